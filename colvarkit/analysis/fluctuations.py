"""How far each atom strays from its own mean position, from one pass over the frames."""

import os
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Literal, get_args

import numpy as np

from colvarkit.core.arguments import optional_path, require_choice
from colvarkit.core.atom_sets import AtomSets
from colvarkit.core.block import Block
from colvarkit.core.reference import Reference
from colvarkit.core.units import ANGSTROM
from colvarkit.cvs.base import checked_label
from colvarkit.errors import ColvarError, UsageError, first_few, warn
from colvarkit.io.structures.pdb_records import AVERAGE
from colvarkit.io.structures.pdb_writer import reference_text
from colvarkit.io.tables.in_memory import Table
from colvarkit.io.tables.output import check_outputs, save_pdb
from colvarkit.metrics.complete import CompleteMetric
from colvarkit.molecules.naming import measured_residues
from colvarkit.runtime.engine import Engine
from colvarkit.runtime.small_tables import save_table
from colvarkit.sources.source import Source

RowsBy = Literal["atom", "residue"]
# The most that a PDB's column holds, in Å².
_LARGEST_B_FACTOR = 999.99


def _sums(metric: CompleteMetric, block: Block) -> tuple[int, int, np.ndarray]:
    """Return a block's run counted from 0, its number of finite frames, and their Σ d and Σ d², shape (2, entries)."""
    count, sums = metric.displacement_sums(metric.prepare(block))
    if count < len(block):
        frame = block.frame_name(np.argmax(block.broken()))
        block.note("fit", f"{frame} holds NaN. Frames like it are left out of the fluctuations.")
    return max(block.first_run - 1, 0), count, sums


def _warn_of_short_runs(counts: np.ndarray, run_names: Sequence[str]) -> None:
    if counts.max() < 2:
        raise ColvarError(f"fluctuations need at least 2 frames, found {counts.max()}. Choose more.")
    if short := [run_names[run] for run in np.flatnonzero(counts < 2).tolist()]:
        warn(f"fluctuations need at least 2 frames, so they are nan for the runs {first_few(short, 8)}.")


class Fluctuations:
    """The root mean square fluctuation (RMSF) of each atom, as `fluctuations` gives it.

    Attributes
    ----------
    mean : Reference
        The mean of the fitted frames, where the reference lies. Several runs get a frame each.
    rmsf : ndarray, shape (atoms,), or (runs, atoms) for several runs
        For every atom of `mean`, fitted or measured, in the reference's unit.
    n_frames : int
        The frames that it is a mean over.
    """

    def __init__(self, metric: CompleteMetric, source: Source, engine: Engine) -> None:
        reference = metric.reference
        n_runs = max(len(source.run_names), 1)
        counts = np.zeros(n_runs, int)
        sums = np.zeros((2, n_runs, metric.size))
        # Small blocks stay in the cache from the fit to the sums.
        for run, count, own in engine.map(
            partial(_sums, metric), source, reference.request, 4 * metric.bytes_per_frame
        ):
            counts[run] += count
            sums[:, run] += own
        _warn_of_short_runs(counts, source.run_names)
        self.n_frames = int(counts.sum())
        shifts, squares = sums / np.maximum(counts, 1)[:, None]
        self.mean = reference.with_flat(reference.flat + shifts)
        self._rmsf_by_run = np.sqrt(np.maximum(squares - shifts**2, 0).reshape(n_runs, 3, -1).sum(axis=1))
        self._rmsf_by_run[counts < 2] = np.nan
        self.rmsf = self._rmsf_by_run if source.run_names else self._rmsf_by_run[0]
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
        columns = {"chain": residues.residues.chain_numbers[residues.chosen]} if residues.with_chains else {}
        columns["residue"] = residues.residues.numbers[residues.chosen]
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
        return Table.of_runs(columns, np.repeat(np.arange(1, n_runs + 1), n_rows), self._run_names)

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
