"""Reading users' tables, and writing exports."""

from siqr_dash.data.errors import AmbiguousData, DataError
from siqr_dash.data.limits import MAX_BYTES, MAX_ROWS, MAX_UNPACKED_BYTES
from siqr_dash.data.reader import read_series, survey
from siqr_dash.data.results import Picker, Series, Survey

__all__ = [
    "MAX_BYTES",
    "MAX_ROWS",
    "MAX_UNPACKED_BYTES",
    "AmbiguousData",
    "DataError",
    "Picker",
    "Series",
    "Survey",
    "read_series",
    "survey",
]
