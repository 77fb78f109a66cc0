"""Root mean square change of the distances between pairs of atoms."""

import copy
from functools import cached_property

import numpy as np

from colvarkit.core.block import Block
from colvarkit.core.machine import require_memory
from colvarkit.core.reference import Reference
from colvarkit.distances.base import MetricOptions
from colvarkit.distances.complete import CompleteMetric, LongestStep
from colvarkit.errors import ColvarError
from colvarkit.kernels.lattices import minimum_images
from colvarkit.kernels.pairs import LANES, mean_square_changes
from colvarkit.molecules.unwrapper import Unwrapper, unwrapper_from_positions

# Up to this many atoms, listing all pairs is quicker than importing a k-d tree.
_FEW_ATOMS = 1500
_PAIRS_AT_A_TIME = 1 << 18


def _candidate_pairs(points: np.ndarray, cutoff: float, n_references: int) -> np.ndarray:
    """Return sorted pairs (P, 2) that include all those within `cutoff`."""
    bytes_per_pair = 48 + 16 * n_references
    advice = "Set or lower the upper cutoff, or use fewer atoms."
    if cutoff == np.inf or len(points) <= _FEW_ATOMS:
        count = len(points) * (len(points) - 1) // 2
        require_memory(count * bytes_per_pair, f"DRMSD over {count:,} pairs", advice)
        return np.array(np.triu_indices(len(points), 1), np.uint32).T
    from scipy.spatial import KDTree

    tree = KDTree(points)
    reach = max(cutoff, 0) * (1 + 1e-9)
    count = (tree.count_neighbors(tree, reach) - len(points)) // 2
    require_memory(count * bytes_per_pair, f"DRMSD over {count:,} pairs", advice)
    pairs = tree.query_pairs(reach, output_type="ndarray").astype(np.uint32)
    return pairs[np.lexsort(pairs.T[::-1])]


def _pair_vectors(planes: np.ndarray, box: np.ndarray | None, pairs: np.ndarray) -> np.ndarray:
    return minimum_images(planes[:, :, pairs[:, 1]] - planes[:, :, pairs[:, 0]], box)


def pair_lengths(planes: np.ndarray, box: np.ndarray | None, pairs: np.ndarray) -> np.ndarray:
    """Return the length of each pair in each frame, shape (P, frames)."""
    lengths = np.empty((len(pairs), len(planes)))
    step = max(_PAIRS_AT_A_TIME // len(planes), 1)
    for first in range(0, len(pairs), step):
        some = slice(first, first + step)
        lengths[some] = np.linalg.norm(_pair_vectors(planes, box, pairs[some]), axis=1).T
    return lengths


class Drmsd(CompleteMetric):
    """RMS change of distance, over the pairs between the cutoffs in the first reference frame."""

    symmetric = True
    uses_cutoffs = True
    uses_weights = False
    kind = ""
    cutoff_name = "an upper cutoff"

    def __init__(self, reference: Reference, options: MetricOptions) -> None:
        super().__init__(reference, options)
        self.pairs = np.ascontiguousarray(self.chosen_pairs(), np.uint32)
        self.targets = pair_lengths(reference.positions.transpose(0, 2, 1), None, self.pairs)

    def chosen_pairs(self) -> np.ndarray:
        """Return the pairs to compare, shape (P, 2), as indices among the reference's atoms. There is at least one."""
        reference, options = self.reference, self.options
        pairs = _candidate_pairs(reference.positions[0], options.upper_cutoff, len(reference))
        pairs = pairs[self.admits(reference.domain_of, pairs)]
        lengths = pair_lengths(reference.positions[:1].transpose(0, 2, 1), None, pairs)[:, 0]
        pairs = pairs[(lengths > options.lower_cutoff) & (lengths < options.upper_cutoff)]
        if not len(pairs):
            raise self._no_pairs()
        return pairs

    @cached_property
    def unwrapper(self) -> Unwrapper:
        """Each pair takes its own minimum image, so it does not matter where a whole molecule lies."""
        rule = "nearest" if self.options.whole == "contact" else self.options.whole or "chain"
        return unwrapper_from_positions(self.reference, rule)

    def admits(self, domains: np.ndarray, pairs: np.ndarray) -> np.ndarray | slice:
        return slice(None)

    def _no_pairs(self) -> ColvarError:
        reference = self.reference
        options = self.options
        if isinstance(self, InterDrmsd) and len(reference.domains) == 1:
            return ColvarError(f"{reference.source}: no pair of atoms lies{self.kind}. Separate the domains with TER.")
        span = np.linalg.norm(np.ptp(reference.positions[0], axis=0))
        return ColvarError(
            f"{reference.source}: no pair of atoms{self.kind} lies between the cutoffs {options.lower_cutoff:g} and "
            f"{options.upper_cutoff:g} {reference.unit.name}; its {len(reference.atoms)} atoms span {span:.3g} "
            f"{reference.unit.name}. Widen the cutoffs, and check their unit."
        )

    def squared_distance(self, frames: Block) -> np.ndarray:
        return mean_square_changes(frames.coordinates, frames.scale, frames.box, self.pairs, self.targets)

    def derivatives(self, frames: Block) -> np.ndarray:
        n_atoms = len(self.reference.atoms)
        (first, second) = self.pairs.T
        result = np.empty((len(frames), len(self.reference), self.size + 9))
        for row in range(len(frames)):
            frame = frames.frames(slice(row, row + 1))
            (vectors,) = _pair_vectors(frame.planes, frame.box, self.pairs)
            lengths = np.linalg.norm(vectors, axis=0)
            for out, targets in zip(result[row], self.targets.T, strict=True):
                pulls = vectors * np.where(lengths == 0, 0, 2 * (1 - targets / lengths) / len(lengths))
                out[:-9] = np.ravel(
                    [np.bincount(second, pull, n_atoms) - np.bincount(first, pull, n_atoms) for pull in pulls]
                )
                out[-9:] = -(vectors @ pulls.T).ravel()
        return result

    def against(self, block: Block) -> CompleteMetric:
        """Return the same metric, measured from the frames of `block`.

        The pairs stay those of this reference, so that every distance is over the same ones.
        """
        frames = self.prepare(block)
        other = copy.copy(self)
        other.reference = self.reference.with_frames(frames.positions, frames.values)
        other.targets = pair_lengths(frames.planes, frames.box, self.pairs)
        return other

    def longest_step(self) -> LongestStep | None:
        if not self.options.pbc:
            return None
        first, second = self.reference.atoms[self.pairs[np.argmax(self.targets.max(axis=1))]] + 1
        advice = f"Set {self.cutoff_name} below that, or use `pbc=False` if the trajectory is whole."
        return LongestStep(self.targets.max(), f"the pair of serials {first} and {second}", advice)

    @property
    def bytes_per_frame(self) -> int:
        # Pairs take no memory per frame, but counting them keeps a block's time short.
        return 12 * self.size + 24 * len(self.reference) + min(self.targets.size // 4, (8 << 20) // LANES)

    @property
    def bytes_per_reference(self) -> int:
        return 8 * len(self.pairs) + super().bytes_per_reference

    def describe(self) -> str:
        return f"{len(self.pairs)} pairs"


class InterDrmsd(Drmsd):
    """DRMSD over the pairs whose atoms are in different domains."""

    kind = " across domains"
    compares_domains = True

    def admits(self, domains: np.ndarray, pairs: np.ndarray) -> np.ndarray:
        return domains[pairs[:, 0]] != domains[pairs[:, 1]]


class IntraDrmsd(Drmsd):
    """DRMSD over the pairs whose atoms are in the same domain."""

    kind = " within a domain"
    compares_domains = True

    def admits(self, domains: np.ndarray, pairs: np.ndarray) -> np.ndarray:
        return domains[pairs[:, 0]] == domains[pairs[:, 1]]
