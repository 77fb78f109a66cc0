"""The kinds of value that options take, and how their text is read."""

import os
import re
from typing import Any

import click

import colvarkit

FILE = click.Path(readable=False, allow_dash=True)
POSITIVE = click.FloatRange(0, float("inf"), min_open=True, max_open=True)
_POWERS_OF_TEN_TO_PS = {"fs": -3, "ps": 0, "ns": 3, "us": 6, "µs": 6, "μs": 6, "ms": 9}


class Count(click.IntRange):
    """A whole number from `least` up. Nothing that is counted reaches 2⁶⁰, so a larger number means the same."""

    def __init__(self, least: int = 1) -> None:
        super().__init__(least)

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> int:
        return min(super().convert(value, param, ctx), 1 << 60)


class Time(click.ParamType):
    """A time in ps. It may be typed with a unit, as in 10ns. `in_ps` is the type of the number that it comes to."""

    name = "time"

    def __init__(self, in_ps: click.ParamType) -> None:
        self.in_ps = in_ps

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> float:
        found = re.fullmatch(r"\s*([-+]?(?:\d+\.?\d*|\.\d+))(?:[eE]([-+]?\d{1,3}))?\s*([^\W\d]+)\s*", str(value))
        if found:
            digits, exponent, unit = found.groups()
            if unit.lower() not in _POWERS_OF_TEN_TO_PS:
                self.fail(f"expected a time such as 250, 10ns or 1.5us, found {value!r}. A bare number is in ps.")
            # Shifting the exponent rounds nothing, so that 0.3ns is exactly 300.
            value = f"{digits}e{int(exponent or 0) + _POWERS_OF_TEN_TO_PS[unit.lower()]}"
        return self.in_ps.convert(value, param, ctx)


class LengthUnit(click.Choice):
    """nm or A. The second may also be spelled out."""

    def __init__(self) -> None:
        super().__init__(["nm", "A"], case_sensitive=False)

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> str:
        is_angstrom = re.fullmatch(r"å|[aå]ngstr(?:o|ö|oe)ms?", str(value).lower())
        return super().convert("A" if is_angstrom else value, param, ctx)


COUNT = Count()
TIME = Time(click.FLOAT)
DURATION = Time(POSITIVE)


def listed_files(text: str | None) -> list[str]:
    """Return the files of `a.pdb,b.pdb`, unless one file has that very name."""
    if text is None or os.path.lexists(text):
        return [text] if text else []
    return [name for name in text.split(",") if name] or [text]


def numbers(context: click.Context, parameter: click.Parameter, text: str | None) -> list[float] | None:
    try:
        return None if text is None else [float(word) for word in text.replace(",", " ").split()]
    except ValueError:
        raise click.BadParameter(f"expected numbers separated by commas, found {text!r}.") from None


def names(context: click.Context, parameter: click.Parameter, text: str | None) -> list[str] | None:
    return None if text is None else text.replace(",", " ").split()


def ranges(context: click.Context, parameter: click.Parameter, texts: tuple[str, ...]) -> dict[str, tuple[str, str]]:
    """Return the bounds of each `NAME=LOW,HIGH`, as they are spelled."""
    bounds = {}
    for text in texts:
        if not (found := re.fullmatch(r"(.+)=([^,=]+),([^,=]+)", text)):
            raise click.BadParameter(f"expected NAME=LOW,HIGH, such as phi=-pi,pi, found {text!r}.")
        bounds[found[1]] = found[2], found[3]
    return bounds


def share(context: click.Context, parameter: click.Parameter, text: str | None) -> tuple[int, int] | None:
    """Parse `K/N` into the two numbers."""
    if text is None:
        return None
    found = re.fullmatch(r"(\d+)/(\d+)", text)
    if not found or not 1 <= int(found[1]) <= int(found[2]):
        raise click.BadParameter(f"expected K/N with K from 1 to N, such as 3/8, found {text!r}.")
    return int(found[1]), int(found[2])


def _index_or_slice(word: str) -> int | slice:
    if ":" not in word:
        return int(word)
    bounds = [int(bound) if bound else None for bound in word.split(":")]
    if len(bounds) > 3 or bounds[2:] == [0]:
        raise ValueError(word)
    return slice(*bounds)


def frame_list(context: click.Context, parameter: click.Parameter, texts: tuple[str, ...]) -> list[int | slice]:
    """Parse a list of Python indices and slices, such as `0,10,-1` or `0:100:10`."""
    chosen = []
    for word in ",".join(texts).replace(",", " ").split():
        try:
            chosen.append(_index_or_slice(word))
        except ValueError:
            raise click.BadParameter(f"expected frames such as 0,10,-1 or 0:100:10, found {word!r}.") from None
    return chosen


def complete_metric(context: click.Context, parameter: click.Parameter, start: str) -> list[str]:
    return [str(name) for name in colvarkit.describe_metrics()["name"] if name.startswith(start.upper())]
