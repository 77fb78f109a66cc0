"""Charts of a comparison: a difference along the sequence for residues, and intervals for anything else."""

import re
from collections.abc import Sequence

import numpy as np

from colvarkit.core.columns import residue_of_column, stem_of
from colvarkit.errors import ColvarError, notice, suggest
from colvarkit.io.tables.in_memory import Table
from colvarkit.io.tables.value_table import ValueTable
from colvarkit.plotting.axes import Axes
from colvarkit.plotting.charts import Curve, Panel
from colvarkit.plotting.groups import side_by_side_at

# A row passes if its q is under this.
PASSING_Q = 0.05
_MOST_INTERVALS, _MOST_QUANTITIES = 30, 8


def _curves(table: Table, rows: np.ndarray, x: np.ndarray, style: str) -> list[Curve]:
    """Return a curve for each group from some rows, and rings around those that pass."""
    groups = list(dict.fromkeys(table["group"].tolist()))
    x = x + (side_by_side_at(len(groups))[list(map(groups.index, table["group"][rows]))] if style == "errors" else 0)
    curves = []
    for colour, group in enumerate(groups):
        (own,) = np.nonzero(table["group"][rows] == group)
        own = own[np.argsort(x[own])]
        points = np.array([x[own], table["difference"][rows[own]], table["error"][rows[own]]])
        if style == "line":
            # No line is drawn across residues that are missing.
            points = np.insert(points, np.flatnonzero(np.diff(points[0]) > 1.5) + 1, np.nan, axis=1)
        curves.append(Curve(points[0], points[1], style, f"{group} − {table['against'][0]}", points[2], colour))
    passes = table["q"][rows] < PASSING_Q
    rings = Curve(x[passes], table["difference"][rows][passes], "rings", f"q < {PASSING_Q}", colour=0)
    return [*curves, rings] if passes.any() else curves


def _along_the_sequence(table: Table, rows: np.ndarray, label: str) -> list[Panel]:
    """Return a panel for each chain. An insertion code counts as a fraction of a residue."""
    endings = [name.rpartition(".")[2] for name in table["column"][rows].tolist()]
    parts = [
        re.match(r"(?:res|atom)(?:([A-Za-z])|(\d+)_(?=-?\d+[A-Za-z]?(?:_|$)))?(-?\d+)([A-Z]?)", ending)
        for ending in endings
    ]
    chains = np.array([found[1] or found[2] or "" for found in parts if found])
    x = np.array(
        [
            int(found[3]) + (ord(found[4]) - ord("A") + 1) / 27 if found[4] else int(found[3])
            for found in parts
            if found
        ],
        float,
    )
    what = "serial" if endings[0].startswith("atom") else "residue"
    return [
        Panel(
            _curves(table, rows[chains == chain], x[chains == chain], "line"),
            f"{what} of chain {chain}" if chain else what,
            label,
            marks_zero=True,
        )
        for chain in sorted(set(chains.tolist()))
    ]


def _clearest(table: Table, rows: np.ndarray) -> np.ndarray:
    """Return the rows of as many columns as a picture has room for, the clearest first if they are not all."""
    names = table["column"]
    if (n_columns := len(set(names[rows].tolist()))) <= _MOST_INTERVALS:
        return rows
    rows = rows[np.lexsort((-np.abs(table["difference"][rows]), table["p"][rows]))]
    notice(f"the picture has the {_MOST_INTERVALS} clearest of {n_columns} columns. `y=` picks others.")
    return rows[np.isin(names[rows], list(dict.fromkeys(names[rows].tolist()))[:_MOST_INTERVALS])]


def _intervals(table: Table, rows: np.ndarray, label: str) -> Panel:
    names = table["column"][rows].tolist()
    listed = list(dict.fromkeys(names))
    curves = _curves(table, rows, np.array(list(map(listed.index, names)), float), "errors")
    return Panel(curves, "", f"{label} ± standard error", x_names=listed, is_sideways=True, marks_zero=True)


def differences(table: Table, axes: Axes, wanted: Sequence[str]) -> list[Panel]:
    """Return the differences with their standard errors, for all columns or for the `wanted` ones or quantities."""
    names = table["column"]
    stems = np.array([stem_of(name) for name in names.tolist()])
    for word in wanted:
        if word not in names and word not in stems:
            raise ColvarError(f"the comparison has no column {word}. {suggest(word, names.tolist())}")
    is_shown = np.isfinite(table["difference"]) & (np.isin(names, wanted) | np.isin(stems, wanted) | (not wanted))
    if not len(rows := np.flatnonzero(is_shown)):
        raise ColvarError("the comparison holds no finite difference, so there is nothing to draw.")
    described = ValueTable("", (), np.zeros((0, 0)), {}, descriptions=table.descriptions)

    def label(stem: str) -> str:
        is_of_pairs = all("-" in name for name in names[stems == stem].tolist())
        return "Δ occupancy" if is_of_pairs else f"Δ {axes.label(described, stem)}"

    listed = names[rows].tolist()
    if len(set(listed)) > 2 and all(residue_of_column(name) or re.fullmatch(r".+\.atom\d+", name) for name in listed):
        profiles = (
            _along_the_sequence(table, rows[stems[rows] == stem], label(stem)) for stem in dict.fromkeys(stems[rows])
        )
        return [panel for panels in profiles for panel in panels]
    rows = _clearest(table, rows)
    quantities = dict.fromkeys(stems[rows].tolist())
    if len(quantities) > _MOST_QUANTITIES:
        return [_intervals(table, rows, "difference")]
    return [_intervals(table, rows[stems[rows] == stem], label(stem)) for stem in quantities]
