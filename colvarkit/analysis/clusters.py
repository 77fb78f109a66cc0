"""Clusters of frames, by the method of Daura et al."""

import math
import os
from collections.abc import Sequence
from functools import cached_property, partial

import numpy as np

from colvarkit.analysis.alignment import Aligner
from colvarkit.analysis.matrix import neighbour_bits
from colvarkit.core.arguments import optional_path
from colvarkit.core.block import KEYS_PER_RUN, Block, frame_name
from colvarkit.core.columns import Column
from colvarkit.core.machine import available_memory, require_memory
from colvarkit.core.reference import Reference
from colvarkit.core.reweighting import FrameWeights
from colvarkit.distances.complete import CompleteMetric
from colvarkit.errors import ColvarError, first_few, notice
from colvarkit.io.structures.pdb_writer import reference_text
from colvarkit.io.tables.in_memory import Table
from colvarkit.io.tables.output import check_outputs, save_pdb
from colvarkit.io.tables.run_names import file_words, with_word
from colvarkit.kernels.clusters import daura_clusters
from colvarkit.runtime.analysis import Analysis, Listed
from colvarkit.runtime.engine import Engine
from colvarkit.runtime.small_tables import save_table
from colvarkit.sources.source import Source
from colvarkit.sources.trajectory import Trajectory

# What the program needs besides the bits.
_OTHER_BYTES = 400 << 20
_FRAMES_AT_A_TIME = 64
_MOST_REPORTED = 10


def _require_room(n_frames: int) -> None:
    most = math.isqrt(8 * max(available_memory() - _OTHER_BYTES, 1 << 20))
    advice = f"Take one in {-(-n_frames // most)} of these frames, with `stride=`."
    if n_frames > most:
        require_memory(n_frames**2 / 8 + _OTHER_BYTES, f"clustering {n_frames:,} frames", advice)


def _distances(metric: CompleteMetric, centres: Block, keys: np.ndarray, rows: np.ndarray, block: Block) -> np.ndarray:
    """Return each frame's time and its distance from its cluster's centre, shape (frames, 2).

    The centre of the frame with keys[k] is the row rows[k] of `centres`, if it has one.
    """
    own_rows = rows[np.searchsorted(keys, block.keys)]
    squares = np.zeros(len(block))
    (members,) = np.nonzero(own_rows >= 0)
    members = members[np.argsort(own_rows[members], kind="stable")]
    for first in range(0, len(members), _FRAMES_AT_A_TIME):
        some = members[first : first + _FRAMES_AT_A_TIME]
        needed, which = np.unique(own_rows[some], return_inverse=True)
        against = metric.against(centres.frames(needed))
        squares[some] = against.squared_distance(against.prepare(block.frames(some)))[np.arange(len(some)), which]
    return np.column_stack([block.time, np.sqrt(squares)])


class Clusters:
    """The clusters that `cluster` found, numbered from 1 by falling size.

    Attributes
    ----------
    table : Table
        For each frame its `time`, its `cluster`, and its `distance` from that cluster's centre.
        Several runs add the column `run`.
    sizes : ndarray, shape (clusters,)
        The number of frames in each.
    shares : ndarray, shape (clusters,)
        The part of all frames that each holds, or under a bias, of their weight.
    sizes_by_run : ndarray, shape (clusters, runs)
        How many of those frames each run has.
    centre_frames : ndarray, shape (clusters,)
        The number of the frame at the centre of each, counted from 0 in its run.
    """

    def __init__(
        self,
        metric: CompleteMetric,
        source: Source,
        engine: Engine,
        cutoff: float,
        label: str,
        weights: FrameWeights | None = None,
    ) -> None:
        if not len(source):
            raise ColvarError("no frame was chosen, so there are no clusters. Check the slice and the time window.")
        _require_room(len(source))
        self._metric = metric
        self._source = source
        self._label = label
        centre_of = daura_clusters(neighbour_bits(metric, source, engine, cutoff))
        is_sound = centre_of >= 0
        if not is_sound.any():
            raise ColvarError(f"{source.name}: every frame holds NaN, so there are no clusters.")
        centres, sizes = np.unique(centre_of[is_sound], return_counts=True)
        by_size = np.argsort(-sizes, kind="stable")
        keys = source.frame_keys()
        runs, frames = np.divmod(keys, KEYS_PER_RUN)
        self._ordinals = centres[by_size]
        self.sizes = sizes[by_size]
        self.centre_frames = frames[self._ordinals]
        self._centre_names = [frame_name(key) for key in keys[self._ordinals].tolist()]

        numbers = np.argsort(by_size)[np.searchsorted(centres, centre_of)] + 1
        times, distances = self._times_and_distances(centre_of, centres[sizes > 1], keys, engine)
        columns = {label: numbers, "distance": distances}
        columns = {name: np.where(is_sound, own, np.nan) for name, own in columns.items()}
        self.table = Table.of_runs({"time": times} | columns, runs, source.run_names)
        self.table.describing([Column(label), Column("distance", metric.unit_of())], metric.reference.length_unit)
        self.sizes_by_run = np.zeros((len(sizes), source.n_runs), int)
        np.add.at(self.sizes_by_run, (numbers[is_sound] - 1, np.maximum(runs[is_sound] - 1, 0)), 1)
        self._is_weighed = weights is not None
        self._weights_by_run = np.zeros(self.sizes_by_run.shape)
        of_frames = 1.0 if weights is None else weights.of_frames(keys[is_sound])
        np.add.at(self._weights_by_run, (numbers[is_sound] - 1, np.maximum(runs[is_sound] - 1, 0)), of_frames)
        self.shares = self._weights_by_run.sum(axis=1) / self._weights_by_run.sum()

    def _times_and_distances(
        self, centre_of: np.ndarray, shared: np.ndarray, keys: np.ndarray, engine: Engine
    ) -> np.ndarray:
        """Return the time of every frame, and its distance from its centre.

        `shared` are the centres that have other members.
        """
        request = self._metric.reference.request
        loaded = engine.load(self._source.take(np.append(shared, len(keys) - 1)[: max(len(shared), 1)]), request)
        is_member = np.isin(centre_of, shared) & (centre_of != np.arange(len(keys)))
        rows = np.where(is_member, np.searchsorted(shared, centre_of), -1)
        order = np.argsort(keys, kind="stable")
        measure = partial(_distances, self._metric, loaded, keys[order], rows[order])
        blocks = engine.run(Analysis(request, 4 * self._metric.bytes_per_frame, measure, Listed), self._source)
        return np.vstack(blocks).T

    @cached_property
    def centres(self) -> Reference:
        """A reference with the frame at the centre of each cluster, made whole."""
        frames = Engine(is_quiet=True).load(self._source.take(np.sort(self._ordinals)), self._metric.reference.request)
        return self._metric.against(frames.frames(np.argsort(np.argsort(self._ordinals)))).reference

    def _shares_of_runs(self, cluster: int) -> list[str]:
        """Return a line for each run that visits a cluster, with its frames there as a share of both."""
        sizes = self.sizes_by_run[cluster]
        weights, of_runs = self._weights_by_run[cluster], self._weights_by_run.sum(axis=0)
        visitors = np.flatnonzero(sizes) if self._source.run_names else sizes[:0]
        lines = [
            f"  {self._source.run_names[run]}: {sizes[run]} of them, "
            f"which is {weights[run] / weights.sum():.1%} of the "
            f"cluster and {weights[run] / of_runs[run]:.1%} of the run"
            for run in visitors[:_MOST_REPORTED]
        ]
        if len(others := visitors[_MOST_REPORTED:]):
            lines.append(f"  {len(others)} other runs: {sizes[others].sum()} of them")
        return lines

    def summary(self) -> list[str]:
        """Return sentences on the sizes and the centres of the largest clusters, and on each run's share of them."""
        total = self.sizes.sum()
        plural = "s" if len(self.sizes) > 1 else ""
        lines = [f"{total} frames form {len(self.sizes)} cluster{plural}"]
        for cluster, size in enumerate(self.sizes[:_MOST_REPORTED]):
            time = self.table["time"][self._ordinals[cluster]]
            centre = f"centre at {self._centre_names[cluster]} (time {time:.10g})"
            share = f"{self.shares[cluster]:.1%}" + " of the weight" * self._is_weighed
            sentence = f"cluster {cluster + 1}: size {size} ({share}), {centre}"
            lines.append("\n".join([sentence, *self._shares_of_runs(cluster)]))
        if len(others := self.sizes[_MOST_REPORTED:]):
            lines.append(f"the other {len(others)} hold {others.sum()} frames")
        return lines

    def write(self, path: str | os.PathLike[str] | None, *, fmt: str = "%f") -> None:
        """Write `table` as COLVAR text, or by the suffix as .gz, .csv or .npy. None stands for standard output."""
        check_outputs([optional_path(path)], [*self._source.input_paths, self._metric.reference.source])
        save_table(
            self.table, optional_path(path), fmt, self._metric.reference.length_unit, whole_numbers=[self._label]
        )

    def save_centres(self, path: str | os.PathLike[str]) -> None:
        """Write the centres as a reference PDB with a model for each."""
        check_outputs([os.fspath(path)], [*self._source.input_paths, self._metric.reference.source])
        save_pdb(os.fspath(path), reference_text(self.centres, self._comments))

    @property
    def _comments(self) -> list[str]:
        return [f"the centre of cluster {number} is {name}" for number, name in enumerate(self._centre_names, 1)]

    def save_whole_centres(self, path: str, fits: Sequence[tuple[Aligner, Trajectory]]) -> None:
        """Write the centres with the atoms that each run's aligner writes. Runs of other atoms get a file each."""
        runs = np.maximum(self._source.frame_keys()[self._ordinals] // KEYS_PER_RUN - 1, 0)
        kinds = [
            next(k for k, (first, _) in enumerate(fits) if first.labels.are_named_alike(aligner.labels))
            for aligner, _ in fits
        ]
        models: dict[int, Reference] = {}
        for run in np.unique(runs).tolist():
            aligner, frames = fits[run]
            (clusters,) = np.nonzero(runs == run)
            clusters = clusters[np.argsort(self.centre_frames[clusters])]
            block = Engine(is_quiet=True).load(frames.at(self.centre_frames[clusters]), aligner.request)
            found = aligner.as_reference(block)
            models |= {cluster: found.frame(row) for row, cluster in enumerate(clusters.tolist())}
        for kind in dict.fromkeys(kinds[run] for run in runs):
            chosen = [cluster for cluster, run in enumerate(runs) if kinds[run] == kind]
            file = with_word(path, file_words(self._source.run_names)[kind]) if any(kinds) else path
            check_outputs([file], [*self._source.input_paths, self._metric.reference.source])
            centres = models[chosen[0]].with_frames(
                np.concatenate([models[cluster].positions for cluster in chosen]), np.zeros((len(chosen), 0))
            )
            save_pdb(file, reference_text(centres, [self._comments[cluster] for cluster in chosen]))
            if any(kinds):
                numbers = first_few([str(cluster + 1) for cluster in chosen], 8)
                notice(f"the runs have other atoms, so {file} has the centres of the clusters {numbers}.")
