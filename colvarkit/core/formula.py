"""Formulas as data: parsed into a list of numpy operations, which are applied to whole blocks."""

import math
import re
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np

from colvarkit.errors import ColvarError, excerpt, suggest

MOST_TOKENS = 20_000
DEEPEST = 100
_TOKEN = re.compile(r"(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?|[A-Za-z_]\w*|\S", re.ASCII)
CONSTANTS = {
    "e": math.e, "log2e": 1 / math.log(2), "log10e": 1 / math.log(10), "ln2": math.log(2), "ln10": math.log(10),
    "pi": math.pi, "pi_2": math.pi / 2, "pi_4": math.pi / 4, "sqrt2": math.sqrt(2), "sqrt1_2": math.sqrt(0.5),
}  # fmt: skip


def _special(name: str, x: np.ndarray) -> np.ndarray:
    import scipy.special

    return getattr(scipy.special, name)(x)


def _of_reciprocal(function: Callable[..., Any]) -> Callable[..., Any]:
    return lambda x: function(1 / x)


def _reciprocal_of(function: Callable[..., Any]) -> Callable[..., Any]:
    return lambda x: 1 / function(x)


def _choose(condition: np.ndarray, chosen: Any, otherwise: Any) -> np.ndarray:
    return np.where(np.isnan(condition), np.nan, np.where(condition != 0, chosen, otherwise))


def _trigonometric_functions() -> dict[str, Callable[..., Any]]:
    """Return sin, cos, tan and their reciprocals, each also as an inverse (asin) and hyperbolic (sinh, asinh)."""
    functions = {}
    for name, reciprocal in (("sin", "csc"), ("cos", "sec"), ("tan", "cot")):
        for suffix in ("", "h"):
            forward = getattr(np, name + suffix)
            inverse = getattr(np, f"arc{name}{suffix}")
            functions[name + suffix] = forward
            functions[f"a{name}{suffix}"] = inverse
            functions[reciprocal + suffix] = _reciprocal_of(forward)
            functions[f"a{reciprocal}{suffix}"] = _of_reciprocal(inverse)
    return functions


_UNARY: dict[str, Callable[..., Any]] = {
    **{name: getattr(np, name) for name in ("sqrt", "exp", "log", "abs", "floor", "ceil", "square")},
    **_trigonometric_functions(),
    "erf": partial(_special, "erf"),
    "erfc": partial(_special, "erfc"),
    "cube": lambda x: x * x * x,
    "recip": lambda x: 1 / x,
    "step": lambda x: np.heaviside(x, 1),
    "delta": lambda x: _choose(x, 0, np.inf),
    "nandelta": lambda x: _choose(x, 0, np.nan),
}
FUNCTIONS: dict[str, tuple[int, Callable[..., Any]]] = {
    **{name: (1, function) for name, function in _UNARY.items()},
    "min": (2, np.minimum),
    "max": (2, np.maximum),
    "atan2": (2, np.arctan2),
    "select": (3, _choose),
}
# Binding power, and the power that the right side must exceed; ^ groups to the right.
_OPERATORS: dict[str, tuple[int, int, Callable[..., Any]]] = {
    "+": (5, 5, np.add),
    "-": (5, 5, np.subtract),
    "*": (6, 6, np.multiply),
    "/": (6, 6, np.divide),
    "^": (8, 7, np.power),
}
_SIGN_POWER = 6

# A step pushes a number, or the value in a slot; or replaces the top of the stack by a function of it.
Step = np.float64 | int | tuple[int, Callable[..., Any]]


class Parser:
    """Turns text into `steps`. A subclass may know further operators."""

    operators: Mapping[str, tuple[int, int, Callable[..., Any]]] = _OPERATORS

    def __init__(self, text: str, slots: dict[str, int], token: re.Pattern[str] = _TOKEN) -> None:
        self.text = text
        self.slots = slots
        self.steps = list[Step]()
        self.tokens = ["", *reversed(token.findall(text))]
        self.expression(0, 0)
        self.expect("")

    def expect(self, token: str) -> None:
        found = self.tokens.pop()
        if found != token:
            wanted = repr(token) if token else "an operator or the end"
            shown = repr(found) if found else "the end"
            raise self.error(f"expected {wanted}, found {shown}.")

    def error(self, problem: str) -> ColvarError:
        return ColvarError(f"in the formula {excerpt(self.text)}: {problem}")

    def expression(self, least_power: int, depth: int) -> None:
        if depth > DEEPEST:
            raise self.error(f"it nests deeper than the limit of {DEEPEST}. Split it over several actions.")
        self.operand(depth + 1)
        while (operator := self.operators.get(self.tokens[-1])) and operator[0] > least_power:
            self.tokens.pop()
            self.expression(operator[1], depth + 1)
            self.steps.append((2, operator[2]))

    def operand(self, depth: int) -> None:
        token = self.tokens.pop()
        if token in ("-", "+"):
            self.expression(_SIGN_POWER, depth)
            self.steps.append((1, np.negative if token == "-" else np.positive))
        elif token == "(":
            self.expression(0, depth)
            self.expect(")")
        elif re.match(r"\.?\d", token, re.ASCII) and token not in self.slots:
            self.steps.append(np.float64(token))
        elif not (re.match(r"\w", token, re.ASCII) or token in self.slots):
            shown = repr(token) if token else "the end"
            raise self.error(f"expected a number, a name or '(', found {shown}.")
        elif self.tokens[-1] == "(":
            self.call(token, depth)
        elif token in self.slots or token in CONSTANTS:
            self.steps.append(self.slots[token] if token in self.slots else np.float64(CONSTANTS[token]))
        else:
            raise self.error(f"unknown variable {token}. {suggest(token, self.slots)}")

    def call(self, name: str, depth: int) -> None:
        if name not in FUNCTIONS:
            raise self.error(f"unknown function {name}. {suggest(name, FUNCTIONS)}")
        for argument_index in range(FUNCTIONS[name][0]):
            self.expect("," if argument_index else "(")
            self.expression(0, depth)
        self.expect(")")
        self.steps.append(FUNCTIONS[name])


def evaluated(steps: Sequence[Step], slots: Sequence[Any] | Mapping[int, Any]) -> Any:
    stack: list[Any] = []
    for step in steps:
        if isinstance(step, tuple):
            stack[-step[0] :] = [step[1](*stack[-step[0] :])]
        else:
            stack.append(slots[step] if isinstance(step, int) else step)
    return stack[0]


class Formula:
    """A formula such as `a*b; a=x+1; b=2` in the given variables. Definitions follow the formula that uses them."""

    def __init__(self, text: str, variables: Sequence[str] = ()) -> None:
        if len(_TOKEN.findall(text)) > MOST_TOKENS:
            raise ColvarError(
                f"the formula is longer than the limit of {MOST_TOKENS} tokens. Split it over several actions."
            )
        slots = {name: slot for slot, name in enumerate(variables)}
        main, *definitions = text.split(";")
        self.programs = []
        for name, _, body in (part.partition("=") for part in reversed(definitions) if part.strip()):
            self.programs.append(Parser(body, slots).steps)
            slots[name.strip()] = len(variables) + len(self.programs) - 1
        self.programs.append(Parser(main, slots).steps)

    def __call__(self, *values: np.ndarray) -> np.ndarray:
        slots: list[Any] = list(values)
        for program in self.programs:
            slots.append(evaluated(program, slots))
        return slots[-1]
