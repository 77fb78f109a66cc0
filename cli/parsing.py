"""The kinds of value that options take, and how their text is read."""

import re
from typing import Any

import click

import colvarkit

FILE = click.Path(readable=False, allow_dash=True)
POSITIVE = click.FloatRange(0, float("inf"), min_open=True, max_open=True)


class Count(click.IntRange):
    """A whole number from `least` up. Nothing that is counted reaches 2⁶⁰, so a larger number means the same."""

    def __init__(self, least: int = 1) -> None:
        super().__init__(least)

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> int:
        return min(super().convert(value, param, ctx), 1 << 60)


COUNT = Count()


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
