"""The types of value that options take. Each reads a Python value, or the text that a user would type for it."""

import math
import operator
import os
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal

from colvarkit.core.arguments import NUMBER_FORMAT, word_list
from colvarkit.core.machine import MOST_THREADS
from colvarkit.core.units import LengthUnit, length_unit
from colvarkit.errors import UsageError

# Nothing that is counted reaches this, so a larger number means the same.
_LARGEST_COUNT = 1 << 60
_POWERS_OF_TEN_TO_PS = {"fs": -3, "ps": 0, "ns": 3, "us": 6, "µs": 6, "μs": 6, "ms": 9}
_TIME_WITH_UNIT = re.compile(r"\s*([-+]?(?:\d+\.?\d*|\.\d+))(?:[eE]([-+]?\d{1,3}))?\s*([^\W\d]+)\s*")


@dataclass(frozen=True)
class ValueType:
    """What an option takes.

    metavar   what stands for the value in help. A flag has none.
    expected  what a message says that the value should have been
    read      returns the value in its one form, or raises ValueError or TypeError. It takes its own results too.
    repeats   whether the command line may give the option several times, which makes a list
    file      whether the value names files that are read or written
    choices   all the values, if they are few
    n_words   how many words follow the flag, which make a tuple
    """

    metavar: str
    expected: str = ""
    read: Callable[[Any], Any] = lambda value: value
    repeats: bool = False
    file: Literal["read", "written"] | None = None
    choices: Sequence[str] = ()
    n_words: int = 1


def choice(choices: Sequence[str]) -> ValueType:
    """Return the type of one of some words, in upper or lower case."""
    by_lower_case = {word.lower(): word for word in choices}

    def read(value: str) -> str:
        if str(value).lower() not in by_lower_case:
            raise ValueError
        return by_lower_case[str(value).lower()]

    metavar = "|".join(choices) if len(choices) <= 3 else "KIND"
    return ValueType(metavar, f"one of {', '.join(choices)}" if choices[1:] else choices[0], read, choices=choices)


def some_of(choices: Sequence[str]) -> ValueType:
    """Return the type of a list of some words, between commas."""
    one = choice(choices)

    def read(value: str | Sequence[str]) -> list[str]:
        if not (words := list(dict.fromkeys(map(one.read, word_list(value))))):
            raise ValueError
        return words

    return ValueType("A,B", f"some of {', '.join(choices)}", read, choices=choices)


def selections(metavar: str, after_a_length: bool = False) -> ValueType:
    """Return the type of several selections that follow one flag, which may be repeated. It makes a list of tuples."""
    n_words = len(metavar.split())

    def read_one(words: Sequence[Any]) -> tuple[Any, ...]:
        if not isinstance(words, list | tuple) or len(words) != n_words:
            raise ValueError
        if not all(isinstance(word, str) for word in words[after_a_length:]):
            raise ValueError
        return (_positive(words[0]), *words[1:]) if after_a_length else tuple(words)

    def read(value: Sequence[Any]) -> list[tuple[Any, ...]]:
        is_several = all(isinstance(item, list | tuple) for item in value)
        return [read_one(words) for words in (value if is_several else [value])]

    expected = "a length above 0 and " * after_a_length + f"{n_words - after_a_length} selections"
    return ValueType(metavar, expected, read, repeats=True, n_words=n_words)


def between(least: float, most: float, metavar: str) -> ValueType:
    """Return the type of a number in a range, with both its ends."""

    def read(value: Any) -> float:
        if not least <= float(value) <= most or math.isinf(float(value)):
            raise ValueError
        return float(value)

    return ValueType(metavar, f"a number from {least:g} {'up' if most == math.inf else f'to {most:g}'}", read)


def _integer(value: Any) -> int:
    return int(value) if isinstance(value, str) else operator.index(value)


def count(least: int = 1, most: float = math.inf, metavar: str = "N") -> ValueType:
    """Return the type of a whole number in this range."""

    def read(value: Any) -> int:
        if not least <= _integer(value) <= most:
            raise ValueError
        return min(_integer(value), _LARGEST_COUNT)

    return ValueType(metavar, f"a whole number from {least} {'up' if most == math.inf else f'to {most}'}", read)


def _positive(value: Any) -> float:
    if not 0 < float(value) < math.inf:
        raise ValueError
    return float(value)


def positive(metavar: str) -> ValueType:
    return ValueType(metavar, "a number above 0", _positive)


def _time_in_ps(value: Any) -> float:
    if not (isinstance(value, str) and (found := _TIME_WITH_UNIT.fullmatch(value))):
        return float(value)
    digits, exponent, unit = found.groups()
    if unit.lower() not in _POWERS_OF_TEN_TO_PS:
        raise ValueError
    # Shifting the exponent rounds nothing, so that 0.3ns is exactly 300.
    return float(f"{digits}e{int(exponent or 0) + _POWERS_OF_TEN_TO_PS[unit.lower()]}")


def _unit_of_length(value: str | LengthUnit) -> LengthUnit:
    is_angstrom = re.fullmatch(r"[aå]ngstr(?:o|ö|oe)ms?", str(value).lower())
    try:
        return length_unit("A" if is_angstrom else value)
    except (UsageError, AttributeError):
        raise ValueError from None


def _as_list(value: Any) -> list[Any]:
    return list(value) if isinstance(value, list | tuple) else [value]


def _numbers(value: Any) -> Any:
    return [float(word) for word in word_list(value)] if isinstance(value, str) else value


def _lengths(value: Any) -> list[float]:
    if not (lengths := [_positive(number) for number in _numbers(value)]):
        raise ValueError
    return lengths


def _path(value: Any) -> Any:
    """Return a path as text. Anything else, such as a Universe, is left for the code that opens it to judge."""
    return os.fspath(value) if isinstance(value, os.PathLike) else value


def _listed_files(value: Any) -> list[Any]:
    """Return the items of a list, or the files of `a.pdb,b.pdb` unless one file has that very name."""
    if isinstance(value, str) and not os.path.lexists(value):
        return [name for name in value.split(",") if name] or [value]
    return _as_list(value)


def _ranges(value: Any) -> Mapping[str, Any]:
    if isinstance(value, Mapping):
        return value
    ranges = {}
    for text in _as_list(value):
        if not (found := re.fullmatch(r"(.+)=([^,=]+),([^,=]+)", text)):
            raise ValueError
        ranges[found[1]] = found[2], found[3]
    return ranges


def _items(value: Any) -> list[Any]:
    return word_list(value) if isinstance(value, str) else _as_list(value)


def _bound(word: Any) -> float:
    return math.copysign(math.pi, -1 if word == "-pi" else 1) if word in ("-pi", "pi") else float(word)


def _intervals(value: Any) -> list[tuple[float, float]]:
    is_one_pair = not isinstance(value, str) and not any(isinstance(item, str | list | tuple) for item in value)
    intervals = []
    for item in [value] if is_one_pair else _items(value):
        low, high = map(_bound, item.split(":") if isinstance(item, str) else item)
        if not -math.inf < low < high < math.inf:
            raise ValueError
        intervals.append((low, high))
    return intervals


def _two_texts(value: Any) -> tuple[str, str]:
    if isinstance(value, str) or len(value) != 2 or not all(isinstance(text, str) for text in value):
        raise ValueError
    return value[0], value[1]


def _share(value: Any) -> tuple[int, int]:
    number, total = map(_integer, value.split("/") if isinstance(value, str) else value)
    if not 1 <= number <= total:
        raise ValueError
    return number, total


def _index_or_slice(word: str) -> int | slice:
    if ":" not in word:
        return int(word)
    bounds = [int(bound) if bound else None for bound in word.split(":")]
    if len(bounds) > 3 or bounds[2:] == [0]:
        raise ValueError
    return slice(*bounds)


def _frame_list(value: Any) -> list[int | slice]:
    chosen: list[int | slice] = []
    for item in value if isinstance(value, Iterable) and not isinstance(value, str) else [value]:
        if isinstance(item, str):
            chosen += map(_index_or_slice, word_list(item))
        else:
            chosen.append(item if isinstance(item, slice) else operator.index(item))
    return chosen


def _number_format(value: str) -> str:
    if not NUMBER_FORMAT.fullmatch(str(value).strip()):
        raise ValueError
    return value


FLAG = ValueType("", read=bool)
TEXT = ValueType("TEXT")
NAME = ValueType("NAME")
METRIC = ValueType("NAME")
COLUMN = ValueType("COLUMN")
SWITCH = ValueType("SWITCH")
SELECTION = ValueType("SEL")
SELECTIONS = ValueType("SEL", read=_as_list, repeats=True)
NAMES = ValueType("A,B", "names between commas", word_list)
GROUPS = ValueType(
    "A,A,B,B", "names between commas", lambda value: value.split(",") if isinstance(value, str) else value
)
COLUMNS = ValueType("COLUMNS", "names of columns", word_list, repeats=True)
INTEGER = ValueType("N", "a whole number", _integer)
COUNT = count()
_THREADS = count(most=MOST_THREADS)
# In Python, 0 has always stood for the default.
THREADS = replace(_THREADS, read=lambda value: None if value == 0 else _THREADS.read(value))
LENGTH = positive("R")
CUTOFF = ValueType("R", "a number", float)
LENGTHS = ValueType("A,B", "numbers above 0 between commas", _lengths)
BOX = ValueType("A,B,C", "numbers between commas", _numbers)
TIME = ValueType("TIME", "a time in ps, or one with a unit such as 10ns or 1.5us,", _time_in_ps)
DURATION = ValueType("TIME", "a time above 0, such as 0.002 or 10ns,", lambda value: _positive(_time_in_ps(value)))
TEMPERATURE = positive("K")
UNIT_OF_LENGTH = ValueType("nm|A", "nm or A", _unit_of_length)
FORMAT = ValueType("FORMAT", "a format for one number, such as %f, %10.4f or %.8e,", _number_format)
RANGES = ValueType("NAME=LOW,HIGH", "NAME=LOW,HIGH, such as phi=-pi,pi,", _ranges, repeats=True)
INTERVALS = ValueType("LOW:HIGH", "LOW:HIGH, such as -1.5:1.5, or several between commas,", _intervals)
COUNTS = ValueType("N[,N]", "whole numbers from 1 up", lambda value: list(map(COUNT.read, _items(value))))
WIDTHS = ValueType("W[,W]", "numbers above 0", lambda value: list(map(_positive, _items(value))))
CONDITIONS = ValueType("A B", "two conditions", _two_texts, n_words=2)
SHARE = ValueType("K/N", "K/N with K from 1 to N, such as 3/8,", _share)
FRAME_LIST = ValueType("LIST", "frames such as 0,10,-1 or 0:100:10", _frame_list, repeats=True)
INPUT = ValueType("FILE", read=_path, file="read")
INPUTS = ValueType("FILE", repeats=True, file="read")
INPUT_LIST = ValueType("FILE", read=_listed_files, file="read")
OUTPUT = ValueType("FILE", read=_path, file="written")
