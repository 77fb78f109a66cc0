"""The ranges of periodic CV values."""

import math
import re
from collections.abc import Mapping, Sequence

from colvarkit.core.columns import Period
from colvarkit.errors import ColvarError, UsageError, suggest

_MULTIPLE_OF_PI = re.compile(r"([+-]?)(\d*\.?\d*)\*?pi(?:/([1-9]\d*\.?\d*))?", re.IGNORECASE)


# The lower and the upper bound of periodic values by name, as numbers or as PLUMED spells them.
Ranges = Mapping[str, tuple[float | str, float | str]]


def parse_number(text: str) -> float:
    """Return a number, or a multiple of pi as PLUMED spells it: `-pi`, `2pi`, `pi/2`. Raises ValueError."""
    if found := _MULTIPLE_OF_PI.fullmatch(text):
        sign, factor, divisor = found.groups()
        return float(sign + (factor or "1")) * math.pi / float(divisor or 1)
    return float(text)


def parse_period(low: str, high: str) -> Period:
    period = Period(parse_number(low), parse_number(high), low, high)
    if not 0 < period.length < math.inf:
        raise ValueError
    return period


def periods_of(fields: Sequence[str], bounds: Mapping[str, str], where: str) -> dict[str, Period]:
    """Return the range of each periodic field, from the `min_NAME` and `max_NAME` of `#! SET` lines."""
    periods = {}
    for name in fields:
        # The range of a vector or matrix is given once, under its name without the entry's numbers.
        owner = name if f"min_{name}" in bounds else re.sub(r"(\.\d+)+$", "", name)
        low = bounds.get(f"min_{owner}", "")
        high = bounds.get(f"max_{owner}", "")
        try:
            if (low or high) and bounds.get(f"periodic_{owner}") != "false":
                periods[name] = parse_period(low, high)
        except ValueError:
            raise ColvarError(
                f"{where}: expected `#! SET` lines with min_{name} below max_{name}, found {low!r} and {high!r}. "
                "Correct them."
            ) from None
    return periods


def as_periods(ranges: Ranges, names: Sequence[str]) -> dict[str, Period]:
    periods = {}
    for name, bounds in ranges.items():
        if name not in names:
            raise UsageError(f"`periods=` names {name}, and there is no such column. {suggest(name, names)}")
        try:
            low, high = bounds
            periods[name] = parse_period(str(low), str(high))
        except (ValueError, TypeError):
            raise UsageError(f"expected a lower and an upper bound for {name} in `periods=`, found {bounds}.") from None
    return periods
