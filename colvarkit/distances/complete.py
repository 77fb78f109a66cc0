"""A metric with all that the commands need of it, beyond the few members that its writer gives."""

from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from colvarkit.core.atom_sets import AtomSets
from colvarkit.core.block import Block
from colvarkit.core.columns import AREA, LENGTH
from colvarkit.core.reference import Reference
from colvarkit.distances.base import Metric
from colvarkit.errors import ColvarError
from colvarkit.molecules.unwrapper import Unwrapper, unwrapper_from_positions


class LongestStep(NamedTuple):
    """The longest vector in the reference that a metric takes the minimum image of."""

    length: float
    description: str
    advice: str


class CompleteMetric(Metric):
    """What every CV and analysis asks. The built-in metrics derive from it, and `PlugIn` completes any other."""

    uses_weights = True
    # Whether its distance between atoms is a length.
    measures_lengths = True
    # Whether it looks at the domains itself, so that MULTI- of it has no point.
    compares_domains = False
    # Whether its fit rotates the frames.
    rotate = False

    @property
    def has_displacement(self) -> bool:
        return type(self).displacement is not Metric.displacement

    def unit_of(self, power: int = 1) -> str:
        """Return the unit of a column that holds its distance, or its square. Only one of atoms alone has any."""
        return (LENGTH, AREA)[power - 1] if self.measures_lengths and not self.uses_values else ""

    @property
    def entry_weights(self) -> np.ndarray:
        """The weights W, shape (D,), such that the squared distance is Σ W d², where that can be said."""
        return np.ones(self.size)

    @property
    def printed_scale(self) -> np.ndarray:
        """The factor, shape (D,), that PLUMED gives a displacement when it prints one. It projects with the square."""
        return np.ones(self.size)

    @property
    def bytes_per_frame(self) -> int:
        """The memory, roughly, that one frame takes in `squared_distance`."""
        return 8 * self.size * (2 + 2 * len(self.reference))

    @property
    def bytes_per_frame_of_sets(self) -> int:
        """The memory, roughly, that one frame takes in `mean_squares_of_sets`."""
        return self.bytes_per_frame + 16 * self.size * len(self.reference)

    @property
    def bytes_per_reference(self) -> int:
        """The memory, roughly, that the metric keeps for each reference frame."""
        return 32 * self.size

    @cached_property
    def unwrapper(self) -> Unwrapper:
        """What makes frames whole that hold only the reference's atoms, and were not made whole as they were read."""
        planned = self.reference.unwrapper
        if isinstance(planned, Unwrapper) and not len(planned.extra_atoms):
            return planned
        return unwrapper_from_positions(self.reference, self.options.whole or "chain")

    def prepare(self, block: Block) -> Block:
        """Return the frames that the other methods take: the block, with its atoms made whole."""
        if block.box is None or not self.uses_atoms:
            return block
        if not self.options.pbc:
            return replace(block, box=None)
        return block if block.is_whole else self.unwrapper.apply(block)

    def longest_step(self) -> LongestStep | None:
        """Return what the box must leave room for. None if the metric takes no minimum image."""
        if not (self.uses_atoms and self.options.pbc):
            return None
        planned = self.reference.unwrapper
        links = (planned if isinstance(planned, Unwrapper) else self.unwrapper).steps_among(self.reference.positions[0])
        atoms, parents = links.T
        steps = np.linalg.norm(self.reference.positions[0, atoms] - self.reference.positions[0, parents], axis=1)
        first, second = self.reference.atoms[links[np.argmax(steps), ::-1]] + 1
        other_rule = "`whole='nearest'` or `whole='contact'`, " if self.options.whole == "chain" else ""
        return LongestStep(
            steps.max(),
            f"the step from serial {first} to {second}",
            f"Use {other_rule}a reference that is whole, or `pbc=False` if the trajectory is.",
        )

    def against(self, block: Block) -> "CompleteMetric":
        """Return the same metric, measured from the frames of `block`."""
        frames = self.prepare(block)
        return self.with_reference(self.reference.with_frames(frames.positions, frames.values))

    def _rebuilt(self, reference: Reference) -> "CompleteMetric":
        return type(self)(reference, self.options)

    def with_reference(self, reference: Reference) -> "CompleteMetric":
        """Return the same metric, measured from other frames of the same atoms."""
        other = self._rebuilt(reference)
        if "unwrapper" in vars(self):
            other.unwrapper = self.unwrapper
        return other

    def derivatives(self, frames: Block) -> np.ndarray:
        """Return the gradient and then the virial, shape (F, K, D + 9)."""
        return with_virial(frames, self.gradient(frames))

    def projection_derivatives(self, frames: Block, vectors: np.ndarray) -> np.ndarray:
        """Return the derivatives (F, V, D + 9) of v·d, for `vectors` (V, D) and d from the first reference frame."""
        raise NotImplementedError

    def displacement_sums(self, frames: Block) -> tuple[int, np.ndarray]:
        """Return the number of finite frames, and their Σ d and Σ d² (2, D) from the first reference frame."""
        moved = self.displacement(frames)[:, 0]
        moved = moved[np.isfinite(moved).all(axis=1)]
        return len(moved), np.array([moved.sum(axis=0), np.einsum("fd,fd->d", moved, moved)])

    def mean_squares_of_sets(self, frames: Block, sets: AtomSets) -> np.ndarray:
        """Return the weighted mean of |d|² over each set of atoms, shape (F, K, sets)."""
        moved = self.displacement(frames).reshape(len(frames), len(self.reference), 3, -1)
        return sets.means(np.einsum("fkan,fkan->fkn", moved, moved))

    def rigid_fit(self, frames: Block) -> tuple[np.ndarray, np.ndarray]:
        """Return R (F, 3, 3) and t (F, 3) such that R x + t lies on the first reference frame.

        Not every metric has them.
        """
        raise NotImplementedError

    def describe(self) -> str | None:
        """Return what the log should say beyond atoms and weights."""
        return None


class PlugIn(CompleteMetric):
    """A metric that someone else wrote. A result of the wrong shape could broadcast into plausible numbers."""

    def __init__(self, written: Metric) -> None:
        super().__init__(written.reference, written.options)
        self.written = written
        self.uses_atoms = written.uses_atoms
        self.uses_values = written.uses_values
        self.uses_cutoffs = written.uses_cutoffs
        self.symmetric = written.symmetric

    def _checked(self, method: str, frames: Block, *entries: int) -> np.ndarray:
        result = getattr(self.written, method)(frames)
        shape = (len(frames), len(self.reference), *entries)
        if np.shape(result) != shape:
            name = f"{type(self.written).__name__}.{method}"
            raise ColvarError(f"{name}: expected an array of shape {shape}, found {np.shape(result)}.")
        return np.asarray(result, np.float64)

    def squared_distance(self, frames: Block) -> np.ndarray:
        return self._checked("squared_distance", frames)

    def displacement(self, frames: Block) -> np.ndarray:
        return self._checked("displacement", frames, self.size)

    def gradient(self, frames: Block) -> np.ndarray:
        return self._checked("gradient", frames, self.size)

    @property
    def has_displacement(self) -> bool:
        return type(self.written).displacement is not Metric.displacement

    def _rebuilt(self, reference: Reference) -> CompleteMetric:
        return PlugIn(type(self.written)(reference, self.options))


def with_virial(frames: Block, gradient: np.ndarray) -> np.ndarray:
    """Return `gradient` (F, K, D) followed by the nine entries of −Σ x ⊗ g."""
    planes = frames.planes
    by_atom = gradient[:, :, : planes[0].size].reshape(*gradient.shape[:2], *planes.shape[1:])
    virial = -planes[:, None] @ by_atom.swapaxes(2, 3)
    return np.concatenate([gradient, virial.reshape(*gradient.shape[:2], 9)], axis=2)
