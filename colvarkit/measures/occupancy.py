"""The share of the frames in which each pair of atoms or residues is found. Memory grows only with the pairs."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from colvarkit.core.indexing import distinct, starts_of_runs
from colvarkit.core.structure import Kind, Structure
from colvarkit.io.tables.in_memory import Table
from colvarkit.io.tables.run_names import RUN_COLUMN
from colvarkit.io.tables.worded import OCCUPANCY, WATER
from colvarkit.measures.system import Details
from colvarkit.molecules.naming import need_chain_names
from colvarkit.runtime.analysis import Collector

# Gives the columns that name some pairs, from their keys.
PairNames = Callable[[np.ndarray], dict[str, np.ndarray]]


class Tally(NamedTuple):
    """The rising `keys` of some pairs, and the number of frames that have each."""

    keys: np.ndarray
    counts: np.ndarray

    @classmethod
    def of(cls, frames: np.ndarray, keys: np.ndarray) -> "Tally":
        """Count the pairs that were found in some frames. One that is found twice in a frame counts once."""
        n_frames = frames.max(initial=0) + 1
        found = distinct(keys * n_frames + frames) // n_frames
        starts = np.flatnonzero(starts_of_runs(found))
        return cls(found[starts], np.diff(starts, append=len(found)))

    def plus(self, other: "Tally") -> "Tally":
        keys = distinct(np.concatenate([self.keys, other.keys]))
        counts = np.zeros(len(keys), np.int64)
        for tally in (self, other):
            counts[np.searchsorted(keys, tally.keys)] += tally.counts
        return Tally(keys, counts)


def with_water_pooled(structure: Structure, residues: np.ndarray, items: np.ndarray) -> np.ndarray:
    """Return some atoms or residues, where the first one in water stands for all in water."""
    is_water = structure.residues.kinds[residues] == Kind.WATER
    return np.where(is_water, items[np.argmax(is_water)], items) if len(items) else items


def residue_texts(structure: Structure, chosen: np.ndarray) -> np.ndarray:
    """Return a name such as ARG36 for each chosen residue, or B:ARG36 in a system of several chains."""
    residues = structure.residues
    is_water = residues.kinds == Kind.WATER
    with_chains = need_chain_names(residues, np.flatnonzero(~is_water & (residues.kinds != Kind.ION)))
    listed, places = np.unique(chosen, return_inverse=True)
    texts = [
        f"{residues.chain_names[residue]}:" * with_chains + f"{residues.names[residue]}{residues.label(residue)}"
        for residue in listed.tolist()
    ]
    return np.where(is_water[listed], WATER, np.array(texts, str))[places]


class Occupancies(Collector[Details, Table]):
    """Adds the tallies of each run. The table has each run's pairs in turn, the most frequent first."""

    def __init__(self, names_of_runs: Sequence[PairNames], run_names: Sequence[str]) -> None:
        self._names_of_runs = names_of_runs
        self._run_names = run_names
        self._tallies = [Tally(*np.zeros((2, 0), np.int64))] * len(names_of_runs)
        self._n_frames = [0] * len(names_of_runs)

    def add(self, part: Details) -> None:
        self._tallies[part.run] = self._tallies[part.run].plus(part.found)
        self._n_frames[part.run] += int(part.is_sound.sum())

    def _rows_of(self, run: int) -> dict[str, np.ndarray]:
        keys, counts = self._tallies[run]
        order = np.argsort(-counts, kind="stable")
        names = self._names_of_runs[run](keys[order])
        texts = {name: column for name, column in names.items() if column.dtype.kind == "U"}
        rows = texts | {OCCUPANCY: counts[order] / max(self._n_frames[run], 1)} | names
        rows["frames"] = np.full(len(keys), self._n_frames[run])
        return rows | ({RUN_COLUMN: np.full(len(keys), self._run_names[run])} if self._run_names else {})

    def finish(self) -> Table:
        runs = [self._rows_of(run) for run in range(len(self._tallies))]
        return Table({name: np.concatenate([rows[name] for rows in runs]) for name in runs[0]}, runs=self._run_names)
