"""The share of the frames in which each pair of atoms or residues is found. Memory grows only with the pairs."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from colvarkit.core.indexing import distinct, starts_of_runs
from colvarkit.core.reweighting import FrameWeights
from colvarkit.core.structure import Kind, Structure
from colvarkit.io.tables.in_memory import Table
from colvarkit.io.tables.run_names import RUN_COLUMN
from colvarkit.io.tables.worded import OCCUPANCY, WATER
from colvarkit.measures.system import Details
from colvarkit.molecules.naming import need_chain_names
from colvarkit.runtime.analysis import Collector

# Gives the columns that name some pairs, from their keys.
PairNames = Callable[[np.ndarray], dict[str, np.ndarray]]


class Sightings(NamedTuple):
    """The rising `pairs` that were seen, as keys, each with the frame of its block that it was seen in."""

    pairs: np.ndarray
    frames: np.ndarray

    @classmethod
    def of(cls, frames: np.ndarray, pairs: np.ndarray) -> "Sightings":
        """Put them in order. A pair that is found twice in a frame counts once."""
        n_frames = frames.max(initial=0) + 1
        return cls(*np.divmod(distinct(pairs * n_frames + frames), n_frames))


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
    """Adds up the frames that have each pair. The table has each run's pairs in turn, the most frequent first."""

    def __init__(
        self, names_of_runs: Sequence[PairNames], run_names: Sequence[str], weights: FrameWeights | None
    ) -> None:
        self._names_of_runs = names_of_runs
        self._run_names = run_names
        self._weights = weights
        self._pairs = [np.zeros(0, np.int64)] * len(names_of_runs)
        self._sums = [np.zeros(0)] * len(names_of_runs)
        self._n_frames = [0] * len(names_of_runs)
        self._total_weights = [0.0] * len(names_of_runs)

    def add(self, part: Details) -> None:
        run, (seen, frames) = part.run, part.found
        weights = np.ones(len(part.keys)) if self._weights is None else self._weights.of_frames(part.keys)
        self._n_frames[run] += len(weights)
        self._total_weights[run] += weights.sum()
        if len(starts := np.flatnonzero(starts_of_runs(seen))):
            pairs = distinct(np.concatenate([self._pairs[run], seen[starts]]))
            sums = np.zeros(len(pairs))
            sums[np.searchsorted(pairs, self._pairs[run])] = self._sums[run]
            sums[np.searchsorted(pairs, seen[starts])] += np.add.reduceat(weights[frames], starts)
            self._pairs[run], self._sums[run] = pairs, sums

    def _rows_of(self, run: int) -> dict[str, np.ndarray]:
        keys, counts = self._pairs[run], self._sums[run]
        order = np.argsort(-counts, kind="stable")
        names = self._names_of_runs[run](keys[order])
        texts = {name: column for name, column in names.items() if column.dtype.kind == "U"}
        rows = texts | {OCCUPANCY: np.minimum(counts[order] / (self._total_weights[run] or 1), 1)} | names
        rows["frames"] = np.full(len(keys), self._n_frames[run])
        return rows | ({RUN_COLUMN: np.full(len(keys), self._run_names[run])} if self._run_names else {})

    def finish(self) -> Table:
        runs = [self._rows_of(run) for run in range(len(self._pairs))]
        return Table({name: np.concatenate([rows[name] for rows in runs]) for name in runs[0]}, runs=self._run_names)
