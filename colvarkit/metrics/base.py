"""What a metric is."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from colvarkit.core.arguments import require_choice
from colvarkit.core.block import Block
from colvarkit.core.reference import Reference
from colvarkit.molecules.unwrapper import WHOLE_RULES, Unwrapper, unwrapper_from_positions


class _DefaultRule(str):
    """The rule `chain`, told apart from a user's own choice of it."""


@dataclass(frozen=True)
class MetricOptions:
    """Settings that any metric may read.

    Parameters
    ----------
    pbc : bool
        Whether the box is used. If false, atoms are taken where the trajectory has them.
    whole : {"chain", "nearest", "contact"}
        How molecules are made whole. "chain" joins each atom to the one listed before it, and "nearest" to its
        nearest in the reference. "contact" joins each molecule so, and then puts it at the image that comes closest
        to the others. If it is not given, a reference file or array uses "chain", and a selection "contact".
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
    whole: str = _DefaultRule("chain")
    lower_cutoff: float = 0.0
    upper_cutoff: float = np.inf
    symmetric: bool = False

    def __post_init__(self) -> None:
        require_choice("whole", self.whole, WHOLE_RULES)

    @property
    def names_a_rule(self) -> bool:
        return not isinstance(self.whole, _DefaultRule)

    @property
    def has_cutoffs(self) -> bool:
        return self.lower_cutoff != 0 or self.upper_cutoff != np.inf

    def completed_for(self, reference: Reference) -> "MetricOptions":
        """These options, with the reference's own rule for making atoms whole if they name none."""
        return self if self.names_a_rule else replace(self, whole=reference.default_whole)


class Reach(NamedTuple):
    """The longest vector in the reference that a metric takes the minimum image of."""

    length: float
    description: str
    advice: str


class Metric(ABC):
    """How far frames are from each frame of `self.reference`.

    A subclass needs only `squared_distance`. Its frames hold the reference's atoms, in the
    reference's order and already made whole. With F frames, K reference frames, N atoms and M CV
    values, a direction has D = 3N + M entries: all x, all y, all z, then the CV values.
    A metric is shared between threads and sent to other machines, so it must not change once made.
    """

    uses_atoms = True
    uses_values = False
    uses_cutoffs = False
    uses_weights = True
    # Whether it looks at the domains itself, so that MULTI- of it has no point.
    compares_domains = False
    # Whether swapping a frame and a reference frame leaves the distance as it is.
    symmetric = False

    def __init__(self, reference: Reference, options: MetricOptions) -> None:
        self.reference = reference
        self.options = options

    @abstractmethod
    def squared_distance(self, frames: Block) -> np.ndarray:
        """(F, K): the squared distance of each frame from each reference frame."""

    def displacement(self, frames: Block) -> np.ndarray:
        """(F, K, D): each frame minus each reference frame, after any fit. Optional."""
        raise NotImplementedError

    def gradient(self, frames: Block) -> np.ndarray:
        """(F, K, D): the derivatives of the squared distance. Optional; finite differences stand in."""
        raise NotImplementedError

    @property
    def has_displacement(self) -> bool:
        return type(self).displacement is not Metric.displacement

    @property
    def size(self) -> int:
        """D, the number of entries in a direction."""
        return 3 * len(self.reference.atoms) + len(self.reference.args)

    @property
    def entry_weights(self) -> np.ndarray:
        """(D,) W such that the squared distance is Σ W d², where that can be said."""
        return np.ones(self.size)

    @property
    def printed_scale(self) -> np.ndarray:
        """(D,) the factor that PLUMED gives a displacement when it prints one. It projects with the square."""
        return np.ones(self.size)

    @property
    def bytes_per_frame(self) -> int:
        """Roughly the memory that one frame takes in `squared_distance`."""
        return 8 * self.size * (2 + 2 * len(self.reference))

    @property
    def bytes_per_reference(self) -> int:
        """Roughly the memory that the metric keeps for each reference frame."""
        return 32 * self.size

    @cached_property
    def unwrapper(self) -> Unwrapper:
        """What makes frames whole that hold only the reference's atoms, and were not made whole as they were read."""
        planned = self.reference.unwrapper
        if isinstance(planned, Unwrapper) and not len(planned.extra_atoms):
            return planned
        return unwrapper_from_positions(self.reference, self.options.whole)

    @property
    def reads_records(self) -> bool:
        """Whether `measure` takes a block whose coordinates are still unread."""
        return False

    def measure(self, block: Block) -> np.ndarray:
        """(F, K): `squared_distance` of a block that has not been prepared. A metric may do both in one pass."""
        return self.squared_distance(self.prepare(block))

    def prepare(self, block: Block) -> Block:
        """The frames that the other methods take: the block, with its atoms made whole."""
        if block.box is None or not self.uses_atoms:
            return block
        if not self.options.pbc:
            return replace(block, box=None)
        return block if block.is_whole else self.unwrapper.apply(block)

    def reach(self) -> Reach | None:
        """What the box must leave room for. None if the metric takes no minimum image."""
        if not (self.uses_atoms and self.options.pbc):
            return None
        planned = self.reference.unwrapper
        links = (planned if isinstance(planned, Unwrapper) else self.unwrapper).steps_among(self.reference.positions[0])
        atoms, parents = links.T
        steps = np.linalg.norm(self.reference.positions[0, atoms] - self.reference.positions[0, parents], axis=1)
        first, second = self.reference.atoms[links[np.argmax(steps), ::-1]] + 1
        other_rule = "`whole='nearest'` or `whole='contact'`, " if self.options.whole == "chain" else ""
        return Reach(
            steps.max(),
            f"the step from serial {first} to {second}",
            f"Use {other_rule}a reference that is whole, or `pbc=False` if the trajectory is.",
        )

    def against(self, block: Block) -> "Metric":
        """The same metric, measured from the frames of `block`."""
        frames = self.prepare(block)
        return self.with_reference(self.reference.with_frames(frames.positions, frames.values))

    def with_reference(self, reference: Reference) -> "Metric":
        """The same metric, measured from other frames of the same atoms."""
        other = type(self)(reference, self.options)
        if "unwrapper" in vars(self):
            other.unwrapper = self.unwrapper
        return other

    def derivatives(self, frames: Block) -> np.ndarray:
        """(F, K, D + 9): the gradient, then the virial."""
        return with_virial(frames, self.gradient(frames))

    def projection_derivatives(self, frames: Block, vectors: np.ndarray) -> np.ndarray:
        """(F, V, D + 9): those of v·d, for `vectors` (V, D) and d from the first reference frame."""
        raise NotImplementedError

    def displacement_sums(self, frames: Block) -> tuple[int, np.ndarray]:
        """The number of finite frames, and their Σ d and Σ d² (2, D) from the first reference frame."""
        moved = self.displacement(frames)[:, 0]
        moved = moved[np.isfinite(moved).all(axis=1)]
        return len(moved), np.array([moved.sum(axis=0), np.einsum("fd,fd->d", moved, moved)])

    def rigid_fit(self, frames: Block) -> tuple[np.ndarray, np.ndarray]:
        """R (F, 3, 3) and t (F, 3) such that R x + t lies on the first reference frame. Optional."""
        raise NotImplementedError

    def describe(self) -> str | None:
        """What the log should say beyond atoms and weights."""
        return None


def with_virial(frames: Block, gradient: np.ndarray) -> np.ndarray:
    """`gradient` (F, K, D) followed by the nine entries of −Σ x ⊗ g."""
    planes = frames.planes
    by_atom = gradient[:, :, : planes[0].size].reshape(*gradient.shape[:2], *planes.shape[1:])
    virial = -planes[:, None] @ by_atom.swapaxes(2, 3)
    return np.concatenate([gradient, virial.reshape(*gradient.shape[:2], 9)], axis=2)
