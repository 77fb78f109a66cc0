"""How far each atom strays from its own mean position, from one pass over the frames."""

import os
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple, get_args

import numpy as np

from colvarkit.analysis.correlations import CrossCorrelations
from colvarkit.analysis.weighted_sums import displacement_sums
from colvarkit.core.arguments import optional_path, require_choice
from colvarkit.core.atom_sets import AtomSets
from colvarkit.core.block import Block
from colvarkit.core.choices import RowsBy
from colvarkit.core.columns import LENGTH, Column
from colvarkit.core.reference import Reference
from colvarkit.core.reweighting import FrameWeights
from colvarkit.core.units import ANGSTROM
from colvarkit.cvs.base import checked_label
from colvarkit.distances.complete import CompleteMetric
from colvarkit.errors import ColvarError, UsageError, first_few, notice, warn
from colvarkit.io.structures.pdb_records import AVERAGE
from colvarkit.io.structures.pdb_writer import reference_text
from colvarkit.io.tables.in_memory import Table
from colvarkit.io.tables.matrix_file import MatrixFile, add_residues
from colvarkit.io.tables.output import check_outputs, save_pdb
from colvarkit.io.tables.run_names import file_words, runs_by_group, with_word
from colvarkit.molecules.naming import measured_residues
from colvarkit.runtime.analysis import Analysis, Collector
from colvarkit.runtime.small_tables import save_table
from colvarkit.sources.source import Source

# The most that a PDB's column holds, in Å².
_LARGEST_B_FACTOR = 999.99


class _Sums(NamedTuple):
    """The Σ d and Σ d² (2, entries) of a block's finite frames, and if asked for, their √w d (frames, 3, atoms)."""

    run_index: int
    n_frames: int
    weight: float
    sums: np.ndarray
    displacements: np.ndarray | None


def _sums(
    metric: CompleteMetric, correlated_atoms: np.ndarray | None, weights: FrameWeights | None, block: Block
) -> _Sums:
    frames = metric.prepare(block)
    count, weight, sums = displacement_sums(metric, frames, weights)
    if count < len(block):
        frame = block.frame_name(np.argmax(block.broken()))
        block.note("fit", f"{frame} holds NaN. Frames like it are left out of the fluctuations.")
    if correlated_atoms is None:
        return _Sums(block.run_index, count, weight, sums, None)
    moved = metric.displacement(frames).reshape(len(block), 3, -1)
    if weights is not None:
        moved = moved * np.sqrt(weights.of_frames(block.keys))[:, None, None]
    return _Sums(
        block.run_index, count, weight, sums, moved[np.isfinite(moved).all(axis=(1, 2))].take(correlated_atoms, axis=2)
    )


def _warn_of_short_runs(counts: np.ndarray, run_names: Sequence[str]) -> None:
    if counts.max() < 2:
        raise ColvarError(f"fluctuations need at least 2 frames, found {counts.max()}. Choose more.")
    if short := [run_names[run] for run in np.flatnonzero(counts < 2).tolist()]:
        warn(f"fluctuations need at least 2 frames, so they are nan for the runs {first_few(short, 8)}.")


class Fluctuations:
    """The root mean square fluctuation (RMSF) of each atom, as `rmsf` finds it.

    Attributes
    ----------
    mean : Reference
        The mean of the fitted frames, where the reference lies. Several runs get a frame each.
    rmsf : ndarray, shape (atoms,), or (runs, atoms) for several runs
        For every atom of `mean`, fitted or measured, in the reference's unit.
    n_frames : int
        The frames that it is a mean over.
    correlations : ndarray, shape (measured atoms, measured atoms), or None
        The normalised cross-correlations, if they were asked for. Several runs are pooled, each about its own mean.
    correlations_by_group : dict of str to ndarray
        The same for the runs of each group, if there are groups.
    """

    def __init__(
        self,
        reference: Reference,
        source: Source,
        counts: np.ndarray,
        weights: np.ndarray,
        sums: np.ndarray,
        products: Sequence[CrossCorrelations],
    ) -> None:
        """Take each run's number of frames, its Σ w, and its Σ w d and Σ w d² of shape (2, runs, entries).

        If correlations were asked for, `products` are those of all runs, and then of each group.
        """
        n_runs = source.n_runs
        _warn_of_short_runs(counts, source.run_names)
        self.n_frames = int(counts.sum())
        shifts, squares = sums / np.where(weights, weights, 1)[:, None]
        self.mean = reference.with_flat(reference.flat + shifts)
        self._rmsf_by_run = np.sqrt(np.maximum(squares - shifts**2, 0).reshape(n_runs, 3, -1).sum(axis=1))
        self._rmsf_by_run[counts < 2] = np.nan
        self.rmsf = self._rmsf_by_run if source.run_names else self._rmsf_by_run[0]
        means = shifts.reshape(n_runs, 3, -1)[:, :, reference.displace > 0]
        self.correlations = products[0].normalised(means, weights) if products else None
        self.correlations_by_group = {
            group: sums_of_group.normalised(means[runs], weights[runs])
            for (group, runs), sums_of_group in zip(runs_by_group(source.run_names).items(), products[1:], strict=False)
        }
        self._run_names = source.run_names
        self._reference = reference
        self._inputs = [*source.input_paths, reference.source]

    def table(self, by: RowsBy = "atom", label: str = "rmsf") -> Table:
        """Return the columns `serial`, `residue` and `rmsf` for the measured atoms, and `chain` if there are several.

        With `by="residue"` there is no `serial`, and `rmsf` is the root of each residue's weighted mean square.
        Several runs give their rows in turn, with a last column `run`.
        """
        require_choice("by", by, get_args(RowsBy))
        # The mean has shrunk bonds, so the residues are those of the structure that was fitted on.
        residues = measured_residues(self._reference)
        columns = residues.columns
        if by == "residue":
            values = np.sqrt(AtomSets(residues.members, self.mean.displace).means(self._rmsf_by_run**2))
        else:
            sizes = [len(atoms) for atoms in residues.members]
            measured = np.concatenate(residues.members)
            columns = {"serial": self.mean.atoms[measured] + 1} | {
                name: own.repeat(sizes) for name, own in columns.items()
            }
            values = self._rmsf_by_run[:, measured]
        if checked_label(label) in columns:
            raise UsageError(f"the table has a column {label} already. Choose another `label=`.")
        n_runs, n_rows = values.shape
        columns = {name: np.tile(own, n_runs) for name, own in columns.items()} | {label: values.ravel()}
        runs = np.repeat(np.arange(1, n_runs + 1), n_rows)
        return Table.of_runs(columns, runs, self._run_names).describing([Column(label, LENGTH)], self.mean.length_unit)

    def write(
        self, path: str | os.PathLike[str] | None, *, by: RowsBy = "atom", label: str = "rmsf", fmt: str = "%f"
    ) -> None:
        """Write `table` as COLVAR text, or by the suffix as .gz, .csv or .npy. None stands for standard output."""
        check_outputs([optional_path(path)], self._inputs)
        save_table(
            self.table(by, label),
            optional_path(path),
            fmt,
            self.mean.length_unit,
            whole_numbers=("serial", "chain", "residue"),
        )

    def save_correlations(self, path: str | os.PathLike[str]) -> None:
        """Write `correlations` as rows of numbers: text, or by the suffix .gz, .csv or .npy.

        Each group gets a further file with its name, as in map.apo.npy.
        """
        if self.correlations is None:
            raise UsageError("the correlations were not computed. Ask for them with `correlations=True`.")
        pooled = os.fspath(path)
        paths = [with_word(pooled, word) for word in file_words(list(self.correlations_by_group))]
        check_outputs([pooled, *paths], self._inputs)
        if paths:
            notice(f"{pooled} pools the runs of all groups. The map of each group is in {first_few(paths, 4)}.")
        residues = measured_residues(self._reference)
        names = np.repeat(residues.names, [len(atoms) for atoms in residues.members])
        in_order = names[np.argsort(np.concatenate(residues.members))].tolist()
        for file, matrix in zip(
            [pooled, *paths], [self.correlations, *self.correlations_by_group.values()], strict=True
        ):
            MatrixFile(file, (len(matrix), len(matrix))).write([(0, 0, matrix)])
            add_residues(file, in_order)

    def save_average(self, path: str | os.PathLike[str]) -> None:
        """Write the mean structure as a PDB, with the B-factors 8π² RMSF² / 3 in Å².

        As a reference of colvarkit, the file gives all atoms the same weight. Several runs get a model each.
        """
        check_outputs([os.fspath(path)], self._inputs)
        factors = 8 * np.pi**2 / 3 * (np.nan_to_num(self._rmsf_by_run) / self.mean.unit.factor_from(ANGSTROM)) ** 2
        factors = np.where(factors > _LARGEST_B_FACTOR, factors.clip(max=99_999).round(), factors.round(2))
        structure: Reference = replace(self.mean, raw_align=np.ones(factors.shape[1]))
        comments = [f"{AVERAGE} {self.n_frames} frames, with B-factors from their fluctuations"]
        save_pdb(os.fspath(path), reference_text(structure, comments, b_factors=factors))


class _RunSums(Collector[_Sums, Fluctuations]):
    def __init__(self, metric: CompleteMetric, source: Source, correlated_atoms: np.ndarray | None) -> None:
        self._reference = metric.reference
        self._source = source
        self._counts = np.zeros(source.n_runs, int)
        self._weights = np.zeros(source.n_runs)
        self._sums = np.zeros((2, source.n_runs, metric.size))
        groups = runs_by_group(source.run_names).values()
        self._runs_of_maps = [] if correlated_atoms is None else [range(source.n_runs), *groups]
        self._products = [CrossCorrelations(int((self._reference.displace > 0).sum())) for _ in self._runs_of_maps]

    def add(self, part: _Sums) -> None:
        self._counts[part.run_index] += part.n_frames
        self._weights[part.run_index] += part.weight
        self._sums[:, part.run_index] += part.sums
        for runs, products in zip(self._runs_of_maps, self._products, strict=True):
            if part.run_index in runs and part.displacements is not None:
                products.add(part.displacements)

    def finish(self) -> Fluctuations:
        return Fluctuations(self._reference, self._source, self._counts, self._weights, self._sums, self._products)


def fluctuations_of(
    metric: CompleteMetric, source: Source, correlations: bool, weights: FrameWeights | None
) -> Analysis[_Sums, Fluctuations]:
    """Return the analysis that fits each frame on the metric's reference, and finds the atoms' fluctuations."""
    correlated_atoms = np.flatnonzero(metric.reference.displace) if correlations else None
    return Analysis(
        metric.reference.request,
        # Small blocks stay in the cache from the fit to the sums.
        (16 if correlations else 4) * metric.bytes_per_frame,
        partial(_sums, metric, correlated_atoms, weights),
        partial(_RunSums, metric, source, correlated_atoms),
    )
