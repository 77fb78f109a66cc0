"""The structures and CV values that distances are measured from."""

import itertools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from colvarkit.core.block import MakesWhole, Request
from colvarkit.core.choices import WholeRule
from colvarkit.core.labels import AtomLabels
from colvarkit.core.structure import Structure
from colvarkit.core.units import NM, LengthUnit, length_unit
from colvarkit.errors import ColvarError


class System(NamedTuple):
    """The topology whose atoms a calculation counts: its name in messages, and its size.

    A trajectory with one of `solute_sizes` atoms holds its first molecules.
    """

    name: str
    n_atoms: int
    solute_sizes: frozenset[int] = frozenset()


class Provenance(NamedTuple):
    """Where a reference comes from. It stays the same whichever of the atoms and frames are taken."""

    # Its file, or another name for messages.
    source: str = "the reference"
    # The topology that the atoms were picked from, if any.
    system: System | None = None
    # The number of atoms in the system that its file was written for, if the file says.
    written_for_n_atoms: int | None = None
    # How atoms are made whole unless the user says. A PLUMED reference relies on the order of its atoms.
    default_whole: WholeRule = "chain"
    # The arguments that it was made with and that only some metrics have a use for, such as "domains".
    given_arguments: frozenset[str] = frozenset()
    # Whether its vectors were fitted for plain projections.
    has_plain_vectors: bool = False
    # The residues of a matched structure with several models that have atoms which are not used, as in "146-152".
    unused_residues: str = ""
    # Whether geometry chose the copies of a chain that its atoms pair with, as it then does in every run.
    is_matched: bool = False


@dataclass(frozen=True, eq=False, repr=False)
class Reference:
    """One or more reference frames over the same atoms and CV values.

    `read_reference`, `select_reference` and `Reference.from_arrays` make one. `len` gives its number of frames.

    Attributes
    ----------
    atoms : ndarray, shape (atoms,)
        The index of each atom in the trajectory, counted from 0.
    positions : ndarray, shape (frames, atoms, 3)
        In `unit`.
    align, displace : ndarray, shape (atoms,)
        The weights of the fit and of the deviations. Each set sums to 1.
    args : tuple of str
        The names of the CV values.
    values : ndarray, shape (frames, args)
        The CV values.
    remarks : sequence of dict
        For each frame, every numeric `name=value` of its REMARK lines.
    unit : LengthUnit
        The unit of the positions, and of every length computed from them.
    """

    atoms: np.ndarray
    positions: np.ndarray
    raw_align: np.ndarray
    raw_displace: np.ndarray
    args: tuple[str, ...]
    values: np.ndarray
    remarks: Sequence[Mapping[str, float]]
    domain_starts: tuple[int, ...] = (0,)
    unit: LengthUnit = NM
    provenance: Provenance = field(default_factory=Provenance)
    # (frames, 2, atoms): each frame's own occupancy and beta, if the file's frames differ in them.
    own_weights: np.ndarray | None = None
    # What the PDB file that it was read from calls its atoms.
    records: AtomLabels | None = None
    # The part of a topology's structure that holds just its atoms.
    structure: Structure | None = None
    # How that topology's bonds make its atoms whole.
    unwrapper: MakesWhole | None = None
    # (sets, atoms): which atoms each of several sets measures.
    measured_sets: np.ndarray | None = None
    # (frames, 3, 3): the periodic boxes of the frames that a selection was taken from, if they had any.
    boxes: np.ndarray | None = None

    @classmethod
    def from_arrays(
        cls,
        positions: ArrayLike | None = None,
        *,
        atoms: ArrayLike | None = None,
        align: ArrayLike = 1.0,
        displace: ArrayLike = 1.0,
        domain_starts: Sequence[int] = (0,),
        values: Mapping[str, ArrayLike] | None = None,
        remarks: Mapping[str, float] | None = None,
        units: str | LengthUnit = "nm",
    ) -> "Reference":
        """Make a reference of positions, of CV values, or of both.

        Parameters
        ----------
        positions : array_like, shape (atoms, 3) or (frames, atoms, 3), optional
            In `units`.
        atoms : array_like of int, shape (atoms,), optional
            The index of each atom in the trajectory, counted from 0. By default they are the first atoms.
        align, displace : float or array_like, shape (atoms,)
            The weights of the fit and of the deviations, on any scale.
        domain_starts : sequence of int
            The index among these atoms at which each domain starts.
        values : mapping of str to array_like, optional
            Each CV value by name, with an entry for each frame.
        remarks : mapping of str to float, optional
            The `sigma_…` and `WEIGHTk` entries that some metrics read.
        units : str
            "nm", "A", or "natural" for lengths that are never converted.

        Returns
        -------
        Reference

        Raises
        ------
        ColvarError
            If the shapes do not fit together, a number is not finite, or a weight is negative.

        Examples
        --------
        >>> Reference.from_arrays([[0, 0, 0], [0.4, 0, 0]], atoms=[4, 18])
        <Reference: 1 frames, 2 atoms, 0 CV values, in nm>
        """
        try:
            columns = [np.atleast_1d(np.asarray(column, float)) for column in (values or {}).values()]
            frames = np.zeros((len(columns[0]), 0, 3)) if positions is None else np.array(positions, float, ndmin=3)
            n_frames, n_atoms, _ = frames.shape
            table = np.column_stack(columns) if columns else np.zeros((n_frames, 0))
            indices = np.arange(n_atoms) if atoms is None else np.asarray(atoms).astype(np.int64, casting="safe")
            weights = [np.broadcast_to(np.asarray(given, float), n_atoms) for given in (align, displace)]
            fits = frames.shape[2] == 3 and len(table) == n_frames and indices.shape == (n_atoms,)
        except (ValueError, IndexError, TypeError):
            fits = False
        if not fits:
            raise ColvarError(
                "a reference needs positions of shape (atoms, 3) or (frames, atoms, 3), with an integer index and "
                "weights for each atom, or CV values with one entry per frame."
            )
        if len(np.unique(indices)) < n_atoms or (indices < 0).any():
            raise ColvarError("the atoms of a reference must be distinct indices from 0 up.")
        if not all(np.isfinite(array).all() for array in (frames, table, *weights)) or np.any(np.less(weights, 0)):
            raise ColvarError("a reference needs finite numbers, and weights that are not negative.")
        starts = tuple(sorted({0, *(start for start in domain_starts if 0 < start < n_atoms)}))
        return cls(
            atoms=indices,
            positions=frames,
            raw_align=weights[0],
            raw_displace=weights[1],
            args=tuple(values or ()),
            values=table,
            remarks=[remarks or {}] * n_frames,
            domain_starts=starts,
            unit=length_unit(units),
        )

    def __repr__(self) -> str:
        sizes = f"{len(self)} frames, {len(self.atoms)} atoms, {len(self.args)} CV values"
        return f"<Reference: {sizes}, in {self.unit.name}>"

    def __len__(self) -> int:
        return len(self.positions)

    @property
    def source(self) -> str:
        return self.provenance.source

    def noting(self, **facts: Any) -> "Reference":
        """Return the reference with some fields of its `Provenance` changed."""
        return replace(self, provenance=self.provenance._replace(**facts))

    @property
    def align(self) -> np.ndarray:
        return _normalised(self.raw_align)

    @property
    def displace(self) -> np.ndarray:
        return _normalised(self.raw_displace)

    @property
    def domains(self) -> list[slice]:
        return [slice(start, stop) for start, stop in itertools.pairwise([*self.domain_starts, len(self.atoms)])]

    @property
    def domain_of(self) -> np.ndarray:
        """The domain of each atom, counted from 1."""
        return np.searchsorted(self.domain_starts, np.arange(len(self.atoms)), side="right")

    @property
    def length_unit(self) -> LengthUnit:
        """The unit for a table of its results to name. CV values alone are never converted, so they count as nm."""
        return self.unit if len(self.atoms) else NM

    @property
    def request(self) -> Request:
        return Request(
            self.atoms, self.args, self.unit, unwrapper=self.unwrapper, pairs_copies=self.provenance.is_matched
        )

    @property
    def flat(self) -> np.ndarray:
        """Each frame as one row, in the order of a displacement: all x, all y, all z, and then the CV values."""
        return np.hstack([self.positions.transpose(0, 2, 1).reshape(len(self), -1), self.values])

    def with_flat(self, flat: np.ndarray) -> "Reference":
        """Return other frames of the same atoms and CV values, laid out as `flat` is."""
        planes, values = np.hsplit(flat, [3 * len(self.atoms)])
        return self.with_frames(planes.reshape(len(flat), 3, -1).transpose(0, 2, 1), values)

    def with_frames(self, positions: np.ndarray, values: np.ndarray) -> "Reference":
        return replace(
            self,
            positions=positions,
            values=values,
            remarks=[self.remarks[0]] * len(positions),
            own_weights=None,
            provenance=self.provenance._replace(has_plain_vectors=False),
            boxes=None,
        )

    def frame(self, index: int) -> "Reference":
        one = slice(index, index + 1)
        own = None if self.own_weights is None else self.own_weights[one]
        boxes = None if self.boxes is None else self.boxes[one]
        return replace(
            self,
            positions=self.positions[one],
            values=self.values[one],
            remarks=self.remarks[one],
            own_weights=own,
            boxes=boxes,
        )

    def is_like(self, other: "Reference") -> bool:
        """Tell whether another reference has the same atoms, weights, domains and CV values."""
        compared = "atoms", "align", "displace", "domain_starts", "args"
        return all(np.array_equal(getattr(self, name), getattr(other, name)) for name in compared)

    def followed_by(self, other: "Reference") -> "Reference":
        """Return the frames of both, which must be alike."""
        if not self.is_like(other):
            raise ColvarError(
                f"{self.source} and {other.source} differ in their atoms, weights or domains, so they cannot be the "
                "frames of one reference. Select atoms that both have, or run the command once for each."
            )
        both = self.with_frames(
            np.concatenate([self.positions, other.positions]), np.vstack([self.values, other.values])
        )
        boxes = np.concatenate(
            [np.zeros((len(own), 3, 3)) if own.boxes is None else own.boxes for own in (self, other)]
        )
        return replace(both, remarks=[*self.remarks, *other.remarks], boxes=boxes if boxes.any() else None)

    def split_by_weights(self) -> list["Reference"]:
        """Return each frame under its own weights; or, if they all have the same, just this reference."""
        if self.own_weights is None:
            return [self]
        frames = enumerate(self.own_weights)
        return [replace(self.frame(k), raw_align=own[0], raw_displace=own[1], own_weights=None) for k, own in frames]

    def split_by_measured_sets(self) -> list["Reference"]:
        """Return a reference for each of its sets of atoms to measure; or, if it has only one, just this reference."""
        if self.measured_sets is None:
            return [self]
        return [
            replace(self, raw_displace=self.raw_displace * atoms, measured_sets=None) for atoms in self.measured_sets
        ]

    def narrowed(self, atoms: slice | np.ndarray, args: slice) -> "Reference":
        """Return only some of the atoms, which stay in their order, and a range of the CV values."""
        kept = np.arange(len(self.atoms))[atoms]
        domain_starts = {int(start) for start in np.searchsorted(kept, self.domain_starts) if start < len(kept)}
        return replace(
            self,
            measured_sets=None if self.measured_sets is None else self.measured_sets[:, atoms],
            atoms=self.atoms[atoms],
            positions=self.positions[:, atoms],
            raw_align=self.raw_align[atoms],
            raw_displace=self.raw_displace[atoms],
            own_weights=None if self.own_weights is None else self.own_weights[:, :, atoms],
            records=None if self.records is None else self.records.take(atoms),
            domain_starts=tuple(sorted({0, *domain_starts})),
            structure=None if self.structure is None else self.structure.take(atoms),
            unwrapper=self.unwrapper if len(kept) == len(self.atoms) else None,
            args=self.args[args],
            values=self.values[:, args],
        )

    def where(self, row: int) -> str:
        """Return the file and line of an atom, for a message."""
        line = 0 if self.records is None else self.records.lines[row]
        return f"{self.source}, line {line}" if line else self.source


def _normalised(weights: np.ndarray) -> np.ndarray:
    """Return weights that sum to 1. If all are zero, they become equal."""
    return weights / weights.sum() if weights.any() else np.ones(len(weights)) / max(len(weights), 1)
