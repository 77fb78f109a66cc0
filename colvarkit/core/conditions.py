"""Conditions on the columns of a table, such as `phi>0 and d<0.5`. They are formulas with comparisons."""

import re
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np

from colvarkit.core.formula import Parser, evaluated
from colvarkit.errors import ColvarError, UsageError, excerpt

_COMPARISONS: dict[str, np.ufunc] = {
    "<": np.less,
    "<=": np.less_equal,
    ">": np.greater,
    ">=": np.greater_equal,
    "==": np.equal,
    "!=": np.not_equal,
}
_NOT_POWER, _COMPARISON_POWER = 2, 4
_TOKEN = r"(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?|[^\W\d][\w.]*|[<>=!]=|\S"


def _taking(are_truths: bool, function: Callable[..., Any], *operands: Any) -> Any:
    """Apply an operator, unless it is given numbers for truths or truths for numbers, as in 0<x<1."""
    if any((np.result_type(operand) == np.bool_) != are_truths for operand in operands):
        raise TypeError
    return function(*operands)


class _ConditionParser(Parser):
    operators = {  # noqa: RUF012
        **Parser.operators,
        **{
            sign: (_COMPARISON_POWER, _COMPARISON_POWER, partial(_taking, False, test))
            for sign, test in _COMPARISONS.items()
        },
        "and": (2, 2, partial(_taking, True, np.logical_and)),
        "or": (1, 1, partial(_taking, True, np.logical_or)),
    }

    def operand(self, depth: int) -> None:
        if self.tokens[-1] != "not":
            super().operand(depth)
            return
        self.tokens.pop()
        self.expression(_NOT_POWER, depth)
        self.steps.append((1, partial(_taking, True, np.logical_not)))


class Condition:
    """A test of rows. `columns` are those among the `known` ones that it reads, in the order that it takes them."""

    def __init__(self, text: str, known: Sequence[str]) -> None:
        self.text = text
        # A column may have any name, such as eig-1, so those in the text are tried first.
        names = sorted((name for name in known if name in text and not name.isdigit()), key=len, reverse=True)
        token = re.compile("".join(rf"{re.escape(name)}(?![\w.])|" for name in names) + _TOKEN)
        try:
            self._steps = _ConditionParser(text, {name: slot for slot, name in enumerate(known)}, token).steps
        except ColvarError as error:
            raise UsageError(str(error)) from None
        self._slots = sorted({step for step in self._steps if isinstance(step, int)})
        self.columns = tuple(known[slot] for slot in self._slots)
        try:
            self(np.zeros((1, len(self.columns))))
        except TypeError:
            raise UsageError(
                f"expected comparisons that are joined by and, or and not, as in 'x>0 and x<1', found {excerpt(text)}."
            ) from None

    def __call__(self, values: np.ndarray) -> np.ndarray:
        """Tell which rows of `values` (rows, columns) meet it. One that holds NaN never does."""
        with np.errstate(all="ignore"):
            is_met = evaluated(self._steps, dict(zip(self._slots, values.T, strict=True)))
        return _taking(True, np.logical_and, is_met, ~np.isnan(values).any(axis=1))
