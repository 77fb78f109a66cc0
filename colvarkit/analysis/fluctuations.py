"""How far each atom strays from its own mean position, from one pass over the frames."""

import os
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
from colvarkit.errors import ColvarError, UsageError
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


def _sums(metric: CompleteMetric, block: Block) -> tuple[int, np.ndarray]:
    count, sums = metric.displacement_sums(metric.prepare(block))
    if count < len(block):
        frame = block.index[np.argmax(block.broken())]
        block.note("fit", f"frame {frame} holds NaN. Frames like it are left out of the fluctuations.")
    return count, sums


class Fluctuations:
    """The root mean square fluctuation (RMSF) of each atom, as `fluctuations` gives it.

    Attributes
    ----------
    mean : Reference
        The mean of the fitted frames, where the reference lies.
    rmsf : ndarray, shape (atoms,)
        For every atom of `mean`, fitted or measured, in the reference's unit.
    n_frames : int
        The frames that it is a mean over.
    """

    def __init__(self, metric: CompleteMetric, source: Source, engine: Engine) -> None:
        reference = metric.reference
        self.n_frames = 0
        sums = np.zeros((2, metric.size))
        # Small blocks stay in the cache from the fit to the sums.
        for count, own in engine.map(partial(_sums, metric), source, reference.request, 4 * metric.bytes_per_frame):
            self.n_frames += count
            sums += own
        if self.n_frames < 2:
            raise ColvarError(f"fluctuations need at least 2 frames, found {self.n_frames}. Choose more.")
        shift, squares = sums / self.n_frames
        self.mean = reference.with_flat(reference.flat + shift)
        self.rmsf = np.sqrt(np.maximum(squares - shift**2, 0).reshape(3, -1).sum(axis=0))
        self._reference = reference
        self._inputs = [*source.input_paths, reference.source]

    def table(self, by: RowsBy = "atom", label: str = "rmsf") -> Table:
        """Return the columns `serial`, `residue` and `rmsf` for the measured atoms, and `chain` if there are several.

        With `by="residue"` there is no `serial`, and `rmsf` is the root of each residue's weighted mean square.
        """
        require_choice("by", by, get_args(RowsBy))
        # The mean has shrunk bonds, so the residues are those of the structure that was fitted on.
        residues = measured_residues(self._reference)
        columns = {"chain": residues.residues.chain_numbers[residues.chosen]} if residues.with_chains else {}
        columns["residue"] = residues.residues.numbers[residues.chosen]
        if by == "residue":
            values = np.sqrt(AtomSets(residues.members, self.mean.displace).means(self.rmsf**2))
        else:
            sizes = [len(atoms) for atoms in residues.members]
            measured = np.concatenate(residues.members)
            columns = {"serial": self.mean.atoms[measured] + 1} | {
                name: own.repeat(sizes) for name, own in columns.items()
            }
            values = self.rmsf[measured]
        if checked_label(label) in columns:
            raise UsageError(f"the table has a column {label} already. Choose another `label=`.")
        return Table(columns | {label: values})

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

        As a reference of colvarkit, the file gives all atoms the same weight.
        """
        check_outputs([os.fspath(path)], self._inputs)
        factors = 8 * np.pi**2 / 3 * (self.rmsf / self.mean.unit.factor_from(ANGSTROM)) ** 2
        factors = np.where(factors > _LARGEST_B_FACTOR, factors.clip(max=99_999).round(), factors.round(2))
        structure: Reference = replace(self.mean, raw_align=np.ones(len(factors)), raw_displace=factors)
        comments = [f"{AVERAGE} {self.n_frames} frames, with B-factors from their fluctuations"]
        save_pdb(os.fspath(path), reference_text(structure, comments))
