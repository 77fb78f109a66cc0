"""The columns of a table: their names, units, periods and titles.

A table's header describes only the columns whose names do not already say what they hold. A description covers every
column with the same stem, which is the part of a name before its first dot.
"""

import math
import re
from collections.abc import Iterable, Mapping
from typing import NamedTuple

from colvarkit.core.units import NATURAL, LengthUnit

# The units that stand for the calculation's own unit of length, and for its square.
LENGTH = "{length}"
AREA = "{length}^2"
# What a header says of a column that has no unit, where its name suggests one.
NO_UNIT = "none"


class Period(NamedTuple):
    """The range of a periodic value, with its bounds as they were spelled (`-pi`)."""

    low: float
    high: float
    low_text: str
    high_text: str

    @property
    def length(self) -> float:
        return self.high - self.low


ANGLE = Period(-math.pi, math.pi, "-pi", "pi")
ANGLE_IN_DEGREES = Period(-180.0, 180.0, "-180", "180")


class Column(NamedTuple):
    """One column of results.

    `unit` is LENGTH, AREA, any other unit as text, or empty. A periodic column's unit follows from its `period`.
    `title` is what a paper calls the quantity. Without one, the name's usual title serves, or else the name itself.
    """

    name: str
    unit: str = ""
    title: str = ""
    period: Period | None = None


# What these stems have always meant, here and in PLUMED. Tables without descriptions are read by this list, so it
# never changes: a new measure describes its own columns.
_USUAL = {
    column.name: column
    for column in (
        Column("rmsd", LENGTH, "RMSD"),
        Column("drmsd", LENGTH, "DRMSD"),
        Column("rmsf", LENGTH, "RMSF"),
        Column("rg", LENGTH, "radius of gyration"),
        Column("pca_eig", LENGTH, "PC"),
        Column("pca_residual", LENGTH, "PCA residual"),
        Column("q", "", "native contacts Q"),
        Column("lddt", "", "lDDT"),
        Column("mds", "", "MDS"),
        Column("sketchmap", "", "sketch-map"),
        Column("path_s", "", "path progress s"),
        Column("path_z", "", "path distance z"),
        Column("share", "", "share of PC"),
        Column("overlap", "", "overlap with PC"),
        Column("rmsip", "", "RMSIP"),
        Column("alpha", "", "α-helical segments"),
        Column("antibeta", "", "antiparallel β segments"),
        Column("parabeta", "", "parallel β segments"),
    )
}
# Other programs spell the usual lengths as in RMSD_00000.
_SPELLED_LENGTH = re.compile(r"(d?rmsd|rmsf|rg|pca_eig|pca_residual)(_.*)?", re.IGNORECASE)
_RESIDUE_COLUMN = re.compile(r"(.+)\.res([A-Za-z]?(?:\d+_)?-?\d+[A-Za-z]?(?:_\d+)?)")
# These have always been lengths where the metric compares atoms, and have had no unit where it compares CV values.
LIKELY_LENGTHS = ("distance", "mds", "sketchmap")


def _usual(stem: str) -> Column:
    return _USUAL.get(stem) or Column(stem, LENGTH if _SPELLED_LENGTH.fullmatch(stem) else "")


def stem_of(name: str) -> str:
    return name.partition(".")[0]


def descriptions_of(columns: Iterable[Column], length_unit: LengthUnit) -> dict[str, str]:
    """Return the settings `unit_STEM` and `title_STEM` that a header needs for these columns."""
    settings = {}
    for column in columns:
        stem = stem_of(column.name)
        usual = _usual(stem)
        # In natural units a length has no unit, which the header says once for all columns.
        is_natural = length_unit == NATURAL and column.unit in (LENGTH, AREA)
        is_as_likely = stem in LIKELY_LENGTHS and column.unit == LENGTH and not column.title
        if column.unit != usual.unit and not (is_natural or is_as_likely):
            settings[f"unit_{stem}"] = column.unit.format(length=length_unit.word) or NO_UNIT
        if column.title not in ("", usual.title):
            settings[f"title_{stem}"] = column.title
    return settings


def described(name: str, settings: Mapping[str, str]) -> Column:
    """Return what a header's settings say of a column, or else what its name usually means."""
    stem = stem_of(name)
    usual = _usual(stem)
    return Column(name, settings.get(f"unit_{stem}", usual.unit), settings.get(f"title_{stem}", usual.title))


def residue_of_column(name: str) -> tuple[str, str] | None:
    """Return the quantity and the residue of a name such as rmsd.resA150, or None for any other name."""
    found = _RESIDUE_COLUMN.fullmatch(name)
    return (found[1], found[2]) if found else None


def spelled_period(low: float, high: float) -> Period:
    return ANGLE if (low, high) == ANGLE[:2] else Period(low, high, repr(float(low)), repr(float(high)))
