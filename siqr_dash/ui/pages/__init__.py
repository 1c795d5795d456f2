"""The pages, by path."""

from . import embed, papers, simulator

PAGES = {module.PAGE.path: module.PAGE for module in (simulator, papers, embed)}
