"""What a metric is: the few members that the writer of one may give."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace

import numpy as np

from colvarkit.core.arguments import require_choice
from colvarkit.core.block import Block
from colvarkit.core.choices import WholeRule
from colvarkit.core.reference import Reference
from colvarkit.molecules.unwrapper import WHOLE_RULES


@dataclass(frozen=True)
class MetricOptions:
    """Settings that any metric may read.

    Parameters
    ----------
    pbc : bool
        Whether the box is used. If false, atoms are taken where the trajectory has them.
    whole : {"chain", "nearest", "contact"}, optional
        How molecules are made whole. "chain" joins each atom to the one listed before it, and "nearest" to its
        nearest in the reference. "contact" joins each molecule along its bonds, and then puts it at the image
        that comes closest to the others. By default a reference file or array uses "chain", and a selection "contact".
    lower_cutoff, upper_cutoff : float
        A DRMSD takes only the pairs whose distance in the reference lies between these, in the reference's unit.
    symmetric : bool
        Take the least distance over the exchanges of equivalent atoms within each residue or ligand, so that a
        flipped ring counts as no change.

    Raises
    ------
    UsageError
        If `whole` is not a known rule.

    Examples
    --------
    >>> cv = distance_cv("ref.pdb", "DRMSD", options=MetricOptions(upper_cutoff=0.8))
    """

    pbc: bool = True
    whole: WholeRule | None = None
    lower_cutoff: float = 0.0
    upper_cutoff: float = np.inf
    symmetric: bool = False

    def __post_init__(self) -> None:
        if self.whole is not None:
            require_choice("whole", self.whole, WHOLE_RULES)

    @property
    def has_cutoffs(self) -> bool:
        return self.lower_cutoff != 0 or self.upper_cutoff != np.inf

    def completed_for(self, reference: Reference) -> "MetricOptions":
        """Return these options, with the reference's own rule for making atoms whole if they name none."""
        return replace(self, whole=self.whole or reference.provenance.default_whole)


class Metric(ABC):
    """How far frames are from each frame of `self.reference`.

    A subclass needs only `squared_distance`. Its frames hold the reference's atoms, in the
    reference's order and already made whole. With F frames, K reference frames, N atoms and M CV
    values, a direction has D = 3N + M entries: all x, all y, all z, then the CV values.
    A metric is shared between threads and sent to other machines, so it must not change once made.
    """

    uses_atoms = True
    uses_values = False
    # Whether it reads `options.lower_cutoff` and `options.upper_cutoff`.
    uses_cutoffs = False
    # Whether swapping a frame and a reference frame leaves the distance as it is.
    symmetric = False

    def __init__(self, reference: Reference, options: MetricOptions) -> None:
        self.reference = reference
        self.options = options

    @abstractmethod
    def squared_distance(self, frames: Block) -> np.ndarray:
        """Return the squared distance of each frame from each reference frame, shape (F, K)."""

    def displacement(self, frames: Block) -> np.ndarray:
        """Return each frame minus each reference frame after any fit, shape (F, K, D). This is optional."""
        raise NotImplementedError

    def gradient(self, frames: Block) -> np.ndarray:
        """Return the derivatives of the squared distance, shape (F, K, D).

        Without this, finite differences stand in.
        """
        raise NotImplementedError

    @property
    def size(self) -> int:
        """The number D of entries in a direction."""
        return 3 * len(self.reference.atoms) + len(self.reference.args)
