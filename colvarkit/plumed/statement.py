"""One action of an input, and typed access to its keywords."""

import contextlib
import math
import re
from typing import Any

import numpy as np

from colvarkit.core.formula import Formula
from colvarkit.errors import ColvarError, excerpt, suggest
from colvarkit.io.tables.periods import parse_number

REQUIRED: Any = object()
_SWITCHED = {"YES": True, "TRUE": True, "ON": True, "NO": False, "FALSE": False, "OFF": False}


class Unsupported(Exception):
    """Something that PLUMED has and colvarkit lacks. It is an error only if an output depends on it.

    Unless it `may_be_nan`, the user cannot ask to go on without it.
    """

    def __init__(self, what: str, statement: "Statement | None" = None, may_be_nan: bool = True) -> None:
        self.what = what
        self.statement = statement
        self.may_be_nan = may_be_nan


class Mistake(Unsupported):
    """An error in an action that is skipped if no output depends on it. `what` is the whole message."""


def to_number(text: str, keyword: str) -> float:
    """Return a number, or a formula without variables."""
    try:
        value = parse_number(text)
    except ValueError:
        value = math.nan
        with contextlib.suppress(ColvarError), np.errstate(all="ignore"):
            value = float(Formula(text)())
    if not math.isfinite(value):
        raise ColvarError(f"expected a number for {keyword}, found {excerpt(text)}.")
    return value


def split_list(text: str) -> list[str]:
    """Return the items between commas or blanks, but not those inside brackets or braces."""
    items = []
    depth = 0
    start = 0
    for mark in re.finditer(r"[,\s(){}]", text + ","):
        depth += (mark[0] in "({") - (mark[0] in ")}")
        if depth <= 0 and mark[0] not in "(){}":
            items.append(text[start : mark.start()])
            start = mark.end()
    return [item for item in (*items, text[start:]) if item]


class Statement:
    """One action of an input.

    Reading a keyword marks it as known, so that `finish` can name any that the action does not have.
    """

    def __init__(self, action: str, label: str, keywords: dict[str, str | None], where: str) -> None:
        self.action = action
        self.label = label
        self.keywords = keywords
        self.where = where
        self._known: dict[str, None] = {}

    def __str__(self) -> str:
        return f"{self.action} ({self.where})"

    @property
    def is_labelled(self) -> bool:
        return not self.label.startswith("@")

    def has(self, key: str) -> bool:
        self._known[key] = None
        return key in self.keywords

    def flag(self, key: str) -> bool:
        if not self.has(key) or (value := self.keywords[key]) is None:
            return key in self.keywords
        if value.upper() not in _SWITCHED:
            raise ColvarError(f"{key} is a flag and takes no value, found {excerpt(value)}.")
        return _SWITCHED[value.upper()]

    def text(self, key: str, default: Any = REQUIRED) -> Any:
        if not self.has(key):
            if default is REQUIRED:
                unread = [other for other in self.keywords if other not in self._known]
                found = f" (found {', '.join(unread[:5])})" if unread else ""
                raise ColvarError(f"the keyword {key} is missing{found}. Add it.")
            return default
        if not (value := self.keywords[key]):
            raise ColvarError(f"expected a value, as in {key}=…, with no blank around the sign.")
        if value.startswith("@replicas:"):
            raise Unsupported("@replicas")
        return value

    def words(self, key: str, default: Any = REQUIRED) -> Any:
        if not self.has(key):
            return self.text(key, default)
        if not (words := split_list(self.text(key))):
            raise ColvarError(f"expected a list for {key}, found none.")
        return words

    def number(self, key: str, default: Any = REQUIRED) -> Any:
        return to_number(self.text(key), key) if self.has(key) else self.text(key, default)

    def numbers(self, key: str, count: int | None = None, default: float = REQUIRED) -> np.ndarray:
        """Read a keyword's list of numbers, of which there must be `count` if that is given.

        `default` fills the list of an absent keyword.
        """
        if not self.has(key):
            return np.full(count or 0, self.text(key, default), float)
        numbers = np.array([to_number(word, key) for word in self.words(key)])
        if count is not None and len(numbers) != count:
            raise ColvarError(f"expected {count} numbers for {key}, found {len(numbers)}.")
        return numbers

    def integer(self, key: str, default: Any = REQUIRED, least: int = 1) -> Any:
        value = self.number(key, default)
        if self.has(key) and (value != int(value) or not least <= value < 2**62):
            raise ColvarError(f"expected a whole number from {least} up for {key}, found {value:g}.")
        return int(value) if self.has(key) else default

    def series(self, key: str, first: int = 1) -> list[str]:
        """Return the keywords KEY1, KEY2… that are there; or just KEY."""
        if self.has(key):
            return [key]
        count = 0
        while self.has(f"{key}{first + count}"):
            count += 1
        return [f"{key}{first + offset}" for offset in range(count)]

    def ignore(self, *keys: str) -> None:
        """Accept keywords that change only how PLUMED goes about its work."""
        self._known |= dict.fromkeys(keys)

    def refuse(self, *keys: str) -> None:
        for key in keys:
            if self.has(key):
                raise Unsupported(f"the keyword {key}")

    def finish(self) -> None:
        for key in self.keywords:
            if key not in self._known:
                raise ColvarError(f"unknown keyword {key}. {suggest(key, self._known)}")
