"""The columns of tables as axes: their numbers, and labels with units.

A table that does not name its unit of length is taken to be in nm, the commands' default. Only its columns that are
surely lengths are then labelled so.
"""

import itertools
import re
from collections.abc import Sequence

import numpy as np

from colvarkit.core.columns import LENGTH, LIKELY_LENGTHS, NO_UNIT, described, stem_of
from colvarkit.core.units import NATURAL, length_unit
from colvarkit.errors import ColvarError, UsageError, first_few, notice
from colvarkit.io.tables.value_table import ValueTable

_LENGTHS = {"nm": "nm", "a": "Å", "å": "Å", "angstrom": "Å", "natural": NATURAL.name}
_PS_PER_UNIT = {"ps": 1.0, "ns": 1e3, "µs": 1e6}
# A run at least this many of a unit long is shown in it.
_LONG_ENOUGH = 2
_TORSIONS = {
    "phi": "φ", "psi": "ψ", "omega": "ω", "alpha": "α", "beta": "β", "gamma": "γ", "delta": "δ", "epsilon": "ε",
    "zeta": "ζ", **{f"chi{number}": f"χ{number}" for number in ("", *"12345")},
}  # fmt: skip


def _in_words(name: str, title: str) -> str:
    """Return a column's name with a title for its stem, such as `PC 1` for pca_eig.1. Without one it stays as it is."""
    if not title:
        return name
    if name == "pca_eig":
        return "PC 1"
    parts = [re.sub(r"^res(?=\w)", "of residue ", part) for part in name.split(".")[1:] if part not in ("", "dist")]
    parts = [re.sub(r"^mol(?=\d+$)", "of molecule ", part) for part in parts]
    return " ".join([title, *parts])


class Axes:
    def __init__(self, units: Sequence[str], longest_time: float) -> None:
        self.length: str | None = None
        self.time = [
            unit for unit, size in _PS_PER_UNIT.items() if unit == "ps" or longest_time >= _LONG_ENOUGH * size
        ][-1]
        for word in (word.lower() for word in units):
            if word in _LENGTHS:
                self.length = _LENGTHS[word]
            elif (time := word.replace("us", "µs")) in _PS_PER_UNIT:
                self.time = time
            else:
                raise UsageError(f"expected nm or A, and ps, ns or us, for `units=`, found {word!r}.")

    @classmethod
    def for_tables(cls, units: Sequence[str], tables: Sequence[ValueTable]) -> "Axes":
        times = [np.abs(table.values[:, table.args.index("time")]) for table in tables if "time" in table.args]
        axes = cls(units, max((np.fmax.reduce(own, initial=0) for own in times), default=0))
        named = {table.name: length_unit(table.length_unit).name for table in tables if table.length_unit}
        if named:
            name, unit = next(iter(named.items()))
            others = {table.name: named.get(table.name, axes.length or "nm") for table in tables}
            for other_name, other_unit in [*others.items(), ("`units=`", axes.length or unit)]:
                if other_unit != unit:
                    raise ColvarError(
                        f"the lengths are in {unit} by {name}, and in {other_unit} by {other_name}. A plot converts "
                        "none, so compute the tables in one unit. `units=` is for a table that does not name its own."
                    )
            axes.length = unit
        return axes

    @property
    def ps_per_unit(self) -> float:
        return _PS_PER_UNIT[self.time]

    def length_label(self, text: str, is_sure: bool = True) -> str:
        unit = self.length or ("nm" if is_sure else None)
        return f"{text} ({unit})" if unit and unit != NATURAL.name else text

    def label(self, table: ValueTable, name: str) -> str:
        if name == "time":
            return f"time ({self.time})"
        if name in table.units:
            return f"{name.replace('_', ' ')} ({table.units[name]})"
        if period := table.periods.get(name):
            text = _in_words(name, _TORSIONS.get(stem_of(name), "") if "." in name else "")
            unit = "rad" if np.isclose(period.length, 2 * np.pi) else "°" if period.length == 360 else None
            return f"{text} ({unit})" if unit else text
        column = described(name, table.descriptions)
        text = _in_words(name, column.title)
        if column.unit == LENGTH or (not column.unit and stem_of(name) in LIKELY_LENGTHS):
            return self.length_label(text, is_sure=column.unit == LENGTH)
        if column.unit in ("", NO_UNIT):
            return text
        return f"{text} ({re.sub('^A(?![a-zA-Z])', 'Å', column.unit).replace('^2', '²')})"

    def columns(self, table: ValueTable, *names: str) -> np.ndarray:
        """Return the columns, one in each row, with the time in its unit."""
        scales = [self.ps_per_unit if name == "time" else 1 for name in names]
        return (table.values[:, table.column_indices(names)] / scales).T

    def finite(self, table: ValueTable, *names: str) -> np.ndarray:
        """Return some columns as `columns` does, without the frames where any is not finite."""
        columns = self.columns(table, *names)
        is_finite = np.isfinite(columns).all(axis=0)
        if not is_finite.any():
            raise ColvarError(
                f"{table.name}: {' and '.join(names)} hold no finite number, so there is nothing to draw."
            )
        return columns[:, is_finite]

    def with_numbers(self, tables: Sequence[ValueTable], *names: str) -> list[ValueTable]:
        """Return the tables that have a row in which these columns are finite. There must be one."""
        has_numbers = [np.isfinite(self.columns(table, *names)).all(axis=0).any() for table in tables]
        if not any(has_numbers):
            self.finite(tables[0], *names)
        if empty := [table.legend for table, has_some in zip(tables, has_numbers, strict=True) if not has_some]:
            notice(f"{' and '.join(names)} hold no finite number in {first_few(empty, 8)}, which is not drawn.")
        return list(itertools.compress(tables, has_numbers))
