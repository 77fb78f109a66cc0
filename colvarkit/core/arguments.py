"""Checks of the plain arguments of public functions. Each error names the argument."""

import math
import numbers
import os
import re
from collections.abc import Collection

from colvarkit.errors import UsageError, suggest

NUMBER_FORMAT = re.compile(r"%[-+ 0#]*\d{0,3}(\.\d{0,3})?l?[fFeEgG]")


def require_count(name: str, value: object, least: int = 1, most: float = math.inf) -> None:
    """Raise unless `value` is None or a whole number in this range."""
    if value is None:
        return
    if not isinstance(value, numbers.Integral) or not least <= int(value) <= most:
        limit = "up" if most == math.inf else f"to {most}"
        raise UsageError(f"expected a whole number from {least} {limit} for `{name}=`, found {value!r}.")


def require_positive(name: str, value: object) -> None:
    """Raise unless `value` is None or a finite number above 0."""
    if value is not None and not (isinstance(value, numbers.Real) and 0 < float(value) < math.inf):
        raise UsageError(f"expected a number above 0 for `{name}=`, found {value!r}.")


def require_choice(name: str, value: object, choices: Collection[str]) -> None:
    if value not in choices:
        raise UsageError(f"unknown value {value!r} for `{name}=`. {suggest(str(value), choices)}")


def word_list(words: str | Collection[str]) -> list[str]:
    """Return the words of a list, or of one text in which commas or blanks separate them."""
    return words.replace(",", " ").split() if isinstance(words, str) else list(words)


def optional_path(path: str | os.PathLike[str] | None) -> str | None:
    return None if path is None else os.fspath(path)


def given_names(**arguments: object) -> frozenset[str]:
    """Return the names of the arguments that are not None, false or empty."""
    return frozenset(name for name, value in arguments.items() if value)
