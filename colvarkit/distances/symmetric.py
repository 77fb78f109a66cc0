"""The least distance over the exchanges of equivalent atoms, for any metric that has a displacement.

If the exchanges cannot change the fit, each residue takes its best alone. If they can and are few, every combination is
fitted. If they are many, the other atoms all but settle the fit, and fitting and choosing alternate until nothing
changes.
"""

import itertools
import math
from dataclasses import replace

import numpy as np

from colvarkit.core.block import Block
from colvarkit.core.reference import Reference
from colvarkit.distances.complete import CompleteMetric, LongestStep
from colvarkit.distances.exchanges import MOST_EXCHANGES, Exchanges
from colvarkit.errors import ColvarError, UsageError
from colvarkit.kernels.arrays import dense
from colvarkit.kernels.exchanges import choose_exchanges

# Every combination is fitted if their number times the atoms is at most this, or if there is one residue.
_MOST_FITTED_ATOMS = 50_000
_MOST_ROUNDS = 20
_LEAST_ANCHORS = 4


def _reordered(frames: Block, orders: np.ndarray) -> Block:
    return replace(frames, coordinates=np.take_along_axis(frames.coordinates, orders[:, None], axis=2))


def _combinations(exchanges: list[Exchanges], n_atoms: int) -> np.ndarray:
    orders = np.tile(np.arange(n_atoms), (math.prod(len(each.orders) for each in exchanges), 1))
    choices = np.array(list(itertools.product(*(range(len(each.orders)) for each in exchanges))))
    for each, chosen in zip(exchanges, choices.T, strict=True):
        orders[:, each.atoms] = each.orders[chosen]
    return orders


class Symmetric(CompleteMetric):
    """Its displacement is in the order of the reference's atoms, from whichever atom stands in for each."""

    def __init__(self, plain: CompleteMetric, exchanges: list[Exchanges]) -> None:
        if not plain.has_displacement or plain.uses_values:
            raise UsageError("`symmetric=True` needs a metric that fits atoms on atoms. Use OPTIMAL, SIMPLE or NOFIT.")
        reference = plain.reference
        super().__init__(reference, plain.options)
        self.plain = plain
        self.exchanges = exchanges
        self.symmetric = plain.symmetric
        self.rotate = plain.rotate
        self.singles = [plain.with_reference(reference.frame(k)) for k in range(len(reference))]
        sizes = np.array([each.orders.shape for each in exchanges])
        self.residues = np.column_stack([np.cumsum([0, *sizes.prod(axis=1)[:-1]]), sizes])
        self.candidates = np.concatenate([each.orders.ravel() for each in exchanges])

        anchors = reference.align.copy()
        anchors[np.concatenate([each.atoms for each in exchanges])] = 0
        self.moves_the_fit = not np.array_equal(anchors, reference.align) and plain.rotate
        n_combinations = math.prod(len(each.orders) for each in exchanges)
        is_anchored = np.count_nonzero(anchors) >= _LEAST_ANCHORS
        is_few = len(exchanges) == 1 or n_combinations * len(anchors) <= _MOST_FITTED_ATOMS
        self.combinations = None
        if self.moves_the_fit and (is_few or (not is_anchored and n_combinations <= MOST_EXCHANGES)):
            self.combinations = _combinations(exchanges, len(anchors))
            # Exchanging a frame's atoms is the same as exchanging the reference's the other way.
            inverses = np.argsort(self.combinations, axis=1)
            self.starts = [
                plain.with_reference(reference.with_frames(positions[inverses], np.zeros((len(inverses), 0))))
                for positions in reference.positions
            ]
        elif not self.moves_the_fit:
            self.starts = self.singles
        elif is_anchored:
            self.starts = [
                plain.with_reference(replace(single.reference, raw_align=anchors)) for single in self.singles
            ]
        else:
            raise ColvarError(
                f"{reference.source}: the fitted atoms can be exchanged in more than {MOST_EXCHANGES:,} ways, which is "
                "too many for `symmetric=True`. Fit on some atoms that have no equivalent as well."
            )

    def _chosen(self, moved: np.ndarray, frame: int) -> np.ndarray:
        """Return the best order of the atoms (F, N) under a fit that leaves the displacements `moved`."""
        fixed = dense(self.reference.positions[frame].T)
        turned = moved.reshape(len(moved), *fixed.shape) + fixed
        orders = np.tile(np.arange(fixed.shape[1]), (len(moved), 1))
        weights = self.reference.align + self.reference.displace
        choose_exchanges(turned, fixed, weights, self.residues, self.candidates, orders)
        return orders

    def _orders(self, frames: Block, frame: int) -> np.ndarray:
        """Return the atom that stands in for each, shape (F, N), against one frame of the reference."""
        if self.combinations is not None:
            return self.combinations[np.nan_to_num(self.starts[frame].squared_distance(frames)).argmin(axis=1)]
        orders = self._chosen(self.starts[frame].displacement(frames), frame)
        for _ in range(_MOST_ROUNDS if self.moves_the_fit else 0):
            changes = self._chosen(self.singles[frame].displacement(_reordered(frames, orders)), frame)
            if (changes == np.arange(changes.shape[1])).all():
                break
            orders = np.take_along_axis(orders, changes, axis=1)
        return orders

    def squared_distance(self, frames: Block) -> np.ndarray:
        each = enumerate(self.singles)
        return np.hstack([single.squared_distance(_reordered(frames, self._orders(frames, k))) for k, single in each])

    def displacement(self, frames: Block) -> np.ndarray:
        each = enumerate(self.singles)
        return np.hstack([single.displacement(_reordered(frames, self._orders(frames, k))) for k, single in each])

    def gradient(self, frames: Block) -> np.ndarray:
        gradient = np.empty((len(frames), len(self.singles), 3, len(self.reference.atoms)))
        for frame, single in enumerate(self.singles):
            orders = self._orders(frames, frame)
            own = single.gradient(_reordered(frames, orders)).reshape(len(frames), 3, -1)
            np.put_along_axis(gradient[:, frame], orders[:, None], own, axis=2)
        return gradient.reshape(len(frames), len(self.singles), -1)

    def rigid_fit(self, frames: Block) -> tuple[np.ndarray, np.ndarray]:
        return self.singles[0].rigid_fit(_reordered(frames, self._orders(frames, 0)))

    def prepare(self, block: Block) -> Block:
        return self.plain.prepare(block)

    def longest_step(self) -> LongestStep | None:
        return self.plain.longest_step()

    def with_reference(self, reference: Reference) -> CompleteMetric:
        return Symmetric(self.plain.with_reference(reference), self.exchanges)

    @property
    def entry_weights(self) -> np.ndarray:
        return self.plain.entry_weights

    @property
    def printed_scale(self) -> np.ndarray:
        return self.plain.printed_scale

    @property
    def bytes_per_frame(self) -> int:
        return self.starts[0].bytes_per_frame + 32 * self.size + 8 * len(self.singles)

    @property
    def bytes_per_reference(self) -> int:
        return self.plain.bytes_per_reference * (2 + len(self.starts[0].reference))

    def describe(self) -> str:
        return f"equivalent atoms are exchanged in {len(self.exchanges)} residues"
