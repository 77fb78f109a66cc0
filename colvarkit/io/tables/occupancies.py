"""A table of occupancies as an array, with a row for each run and a column for each pair."""

import re
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from colvarkit.core.residue_names import is_polymer_residue
from colvarkit.errors import ColvarError
from colvarkit.io.tables.in_memory import Table
from colvarkit.io.tables.run_names import ALL_RUNS, RUN_COLUMN
from colvarkit.io.tables.worded import HYDROGEN_BONDS, OCCUPANCY, form_of

_RESIDUE_NAME = re.compile(r"(?:^|(?<=:))[A-Z]+(?=-?\d)")


class PairShares(NamedTuple):
    """The occupancies (runs, pairs), which are 0 where a run never has a pair. Pairs are told by their names,
    but for the kind of an amino acid or a base, so that a mutated residue is still the same, and is called GLY/ALA6.

    runs, n_frames  the name and the frames of each run; those of a run without any pair are not known, and count as 0
    kinds           the kind of each pair's interaction, which is empty for a hydrogen bond between atoms
    ends, ranks     for both ends (pairs, 2) of each pair, the name and a number that puts it in order
    sides           what the two ends are
    """

    values: np.ndarray
    runs: list[str]
    n_frames: np.ndarray
    kinds: np.ndarray
    ends: np.ndarray
    ranks: np.ndarray
    sides: tuple[str, str]

    @property
    def names(self) -> list[str]:
        """A name for each pair as a column, such as saltbridge.ARG36-ASP158."""
        pairs = zip(self.kinds.tolist(), self.ends.tolist(), strict=True)
        return [f"{kind or 'hbond'}.{first}-{second}" for kind, (first, second) in pairs]


def _kind_of_monomer(name: str) -> re.Match[str] | None:
    found = _RESIDUE_NAME.search(name)
    return found if found and is_polymer_residue(found[0]) else None


def _across_mutations(ends: np.ndarray, runs: np.ndarray) -> np.ndarray:
    """Return the names (rows, 2) with all the kinds that their residue has, unless one run has two of them."""
    places = {}
    kinds: dict[str, dict[str, None]] = {}
    for name in dict.fromkeys(ends.ravel().tolist()):
        if found := _kind_of_monomer(name):
            places[name] = found.start(), found.end(), name[: found.start()] + name[found.end() :].partition(":")[0]
            kinds.setdefault(places[name][2], {})[found[0]] = None
    in_runs: dict[tuple[int, str], set[str]] = {}
    for run, name in set(zip(runs.repeat(2).tolist(), ends.ravel().tolist(), strict=True)):
        if name in places:
            in_runs.setdefault((run, places[name][2]), set()).add(name[slice(*places[name][:2])])
    ambiguous = {residue for (_, residue), found in in_runs.items() if len(found) > 1}
    joint = {
        name: name[:start] + "/".join(kinds[residue]) + name[stop:]
        for name, (start, stop, residue) in places.items()
        if residue not in ambiguous
    }
    return np.reshape([joint.get(name, name) for name in ends.ravel().tolist()], ends.shape).astype(str)


def shares_of(table: Table) -> PairShares:
    is_by_atom = form_of(table) is HYDROGEN_BONDS
    sides = ("donor", "acceptor") if is_by_atom else ("first", "second")
    n_rows = len(table[OCCUPANCY])
    ends = np.column_stack([table[side] for side in sides]).astype(str)
    ranks = np.column_stack([table[f"{side}_{'serial' if is_by_atom else 'number'}"] for side in sides])
    if n_rows and not is_by_atom:
        # The residues of one chain stay together.
        chains = np.unique(np.char.rpartition(ends, ":")[..., 0], return_inverse=True)[1]
        ranks = ranks + chains.reshape(ranks.shape) * (np.ptp(ranks) + 1)
    kinds = np.full(n_rows, "") if is_by_atom else table["kind"]
    run_of_row = table[RUN_COLUMN].tolist() if RUN_COLUMN in table else [ALL_RUNS] * n_rows
    runs = list(dict.fromkeys([*table.runs, *run_of_row])) or [ALL_RUNS]
    rows = np.array(list(map({name: run for run, name in enumerate(runs)}.get, run_of_row)), int)
    ends = _across_mutations(ends, rows)
    pair_of: dict[tuple[str, ...], int] = {}
    columns = np.array([pair_of.setdefault(key, len(pair_of)) for key in zip(kinds, *ends.T, strict=True)], int)
    if len(np.unique(rows * len(pair_of) + columns)) < n_rows:
        raise ColvarError("the table of occupancies lists a pair twice in one run. Remove one of the rows.")
    values, n_frames = np.zeros((len(runs), len(pair_of))), np.zeros(len(runs), np.int64)
    values[rows, columns], n_frames[rows] = table[OCCUPANCY], table["frames"]
    firsts = np.unique(columns, return_index=True)[1]
    return PairShares(
        values,
        runs,
        n_frames,
        kinds[firsts],
        ends[firsts],
        ranks[firsts],
        sides if is_by_atom else ("first residue", "second residue"),
    )


def joined_occupancies(tables: Mapping[str, Table | None]) -> Table:
    """Return the occupancies of single runs, which are given under their names, as one table."""
    runs = {name: table for name, table in tables.items() if table is not None and RUN_COLUMN not in table}
    if len(runs) < len(tables) or len({form_of(table) for table in runs.values()}) > 1:
        raise ColvarError("expected tables of occupancies from one command, each of one run. Give no other with them.")
    columns = {name: np.concatenate([table[name] for table in runs.values()]) for name in next(iter(runs.values()))}
    names = np.repeat(list(runs), [len(table[OCCUPANCY]) for table in runs.values()])
    return Table(columns | {RUN_COLUMN: names}, runs=list(runs))
