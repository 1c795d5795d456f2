"""Evaluates the formulas that models declare. They come from model files, never from users."""

import ast
from collections.abc import Mapping
from functools import cache, reduce
from types import CodeType
from typing import Any

import numpy as np

_FUNCTIONS = {
    "__builtins__": {},
    "sqrt": np.sqrt,
    "min": lambda *terms: reduce(np.minimum, terms),
    "max": lambda *terms: reduce(np.maximum, terms),
}


@cache
def _compiled(formula: str) -> CodeType:
    return compile(formula, "<formula>", "eval")


@cache
def split_comparison(condition: str) -> tuple[str, str, str]:
    """`"a < 2*b"` as `("a", "<", "2 * b")`."""
    tree = ast.parse(condition, mode="eval").body
    if not isinstance(tree, ast.Compare) or len(tree.ops) != 1:
        raise ValueError(f"{condition!r} is not a single comparison")
    sign = {ast.Lt: "<", ast.LtE: "≤", ast.Gt: ">", ast.GtE: "≥"}[type(tree.ops[0])]
    return ast.unparse(tree.left), sign, ast.unparse(tree.comparators[0])


class Values(dict[str, Any]):
    """Numbers or arrays by name. Call it with a formula; definitions are worked out as they are needed."""

    def __init__(self, definitions: Mapping[str, Any], known: Mapping[str, Any]) -> None:
        # NumPy's floats give inf or NaN where Python's raise, and an edge case then fails its hypothesis.
        super().__init__({name: np.float64(x) if isinstance(x, int | float) else x for name, x in known.items()})
        self._definitions = definitions

    def __missing__(self, name: str) -> Any:
        definition = self._definitions[name]
        self[name] = definition if callable(definition) else eval(_compiled(definition), _FUNCTIONS, self)
        return self[name]

    def __call__(self, formula: str) -> Any:
        with np.errstate(all="ignore"):
            return eval(_compiled(formula), _FUNCTIONS, self)
