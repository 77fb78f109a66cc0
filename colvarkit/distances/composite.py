"""Metrics made of others: one for each domain, or several added together."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from colvarkit.core.block import Block
from colvarkit.core.reference import Reference
from colvarkit.distances.base import MetricOptions
from colvarkit.distances.complete import CompleteMetric, LongestStep


class Part(NamedTuple):
    """A metric on a range of the atoms and CV values, and the factor on its square."""

    metric: CompleteMetric
    atoms: slice
    args: slice
    factor: float = 1.0


class Composite(CompleteMetric):
    """The distance √Σ factor × distance² over several parts.

    Each part makes its own atoms whole, unless they come so.
    """

    def __init__(self, reference: Reference, options: MetricOptions, parts: Sequence[Part]) -> None:
        super().__init__(reference, options)
        self.parts = parts
        self.uses_atoms = bool(len(reference.atoms))
        self.uses_values = bool(reference.args)
        self.uses_cutoffs = any(part.metric.uses_cutoffs for part in parts)
        self.measures_lengths = all(part.metric.measures_lengths for part in parts)
        self.uses_weights = any(part.metric.uses_weights for part in parts)
        self.symmetric = all(part.metric.symmetric for part in parts)
        planes, values = np.split(np.arange(self.size), [3 * len(reference.atoms)])
        self.entries = [
            np.concatenate([planes.reshape(3, -1)[:, part.atoms].ravel(), values[part.args]]) for part in parts
        ]

    def prepare(self, block: Block) -> Block:
        return block

    def _each(self, frames: Block) -> Iterator[tuple[Part, Block, np.ndarray]]:
        for part, entries in zip(self.parts, self.entries, strict=True):
            yield part, part.metric.prepare(frames.narrowed(part.atoms, part.args)), entries

    def _side_by_side(self, arrays: Sequence[np.ndarray]) -> np.ndarray:
        joined = np.zeros((*arrays[0].shape[:-1], self.size))
        for array, entries in zip(arrays, self.entries, strict=True):
            joined[..., entries] = array
        return joined

    def _added_derivatives(self, arrays: Sequence[np.ndarray]) -> np.ndarray:
        total = np.zeros((*arrays[0].shape[:-1], self.size + 9))
        for array, entries in zip(arrays, self.entries, strict=True):
            total[..., np.concatenate([entries, self.size + np.arange(9)])] += array
        return total

    def squared_distance(self, frames: Block) -> np.ndarray:
        return np.sum([part.factor * part.metric.squared_distance(own) for part, own, _ in self._each(frames)], axis=0)

    @property
    def has_displacement(self) -> bool:
        """Whether every part has a displacement, and no two parts measure the same thing."""
        return all(part.metric.has_displacement for part in self.parts) and sum(map(len, self.entries)) == self.size

    def displacement(self, frames: Block) -> np.ndarray:
        return self._side_by_side([part.metric.displacement(own) for part, own, _ in self._each(frames)])

    def derivatives(self, frames: Block) -> np.ndarray:
        return self._added_derivatives(
            [part.factor * part.metric.derivatives(own) for part, own, _ in self._each(frames)]
        )

    def projection_derivatives(self, frames: Block, vectors: np.ndarray) -> np.ndarray:
        each = self._each(frames)
        return self._added_derivatives(
            [part.metric.projection_derivatives(own, vectors[:, at]) for part, own, at in each]
        )

    @property
    def entry_weights(self) -> np.ndarray:
        return self._side_by_side([part.factor * part.metric.entry_weights for part in self.parts])

    @property
    def printed_scale(self) -> np.ndarray:
        return self._side_by_side([np.sqrt(part.factor) * part.metric.printed_scale for part in self.parts])

    @property
    def bytes_per_frame(self) -> int:
        return 4 * self.size + sum(part.metric.bytes_per_frame for part in self.parts)

    @property
    def bytes_per_reference(self) -> int:
        return sum(part.metric.bytes_per_reference for part in self.parts)

    def longest_step(self) -> LongestStep | None:
        if self.reference.unwrapper is None:
            steps = [part.metric.longest_step() for part in self.parts]
        else:
            # The frames come whole, so only a part that folds its own pairs adds anything.
            steps = [
                super().longest_step(),
                *(part.metric.longest_step() for part in self.parts if part.metric.uses_cutoffs),
            ]
        return max(filter(None, steps), default=None)

    def against(self, block: Block) -> CompleteMetric:
        parts = [
            part._replace(metric=part.metric.against(block.narrowed(part.atoms, part.args))) for part in self.parts
        ]
        positions = np.empty((len(block), len(self.reference.atoms), 3))
        for part in parts:
            positions[:, part.atoms] = part.metric.reference.positions
        return Composite(self.reference.with_frames(positions, block.values), self.options, parts)

    def with_reference(self, reference: Reference) -> CompleteMetric:
        parts = []
        for part in self.parts:
            own = reference.narrowed(part.atoms, part.args)
            parts.append(
                part._replace(metric=part.metric.with_reference(own.noting(source=part.metric.reference.source)))
            )
        return Composite(reference, self.options, parts)

    def describe(self) -> str:
        details = filter(None, (part.metric.describe() for part in self.parts))
        return "; ".join([f"{len(self.parts)} parts", *details])
