"""The radius of gyration and the shape of sets of atoms, from the tensor Σ w (x − c)(x − c)ᵀ."""

from collections.abc import Sequence

import numpy as np

from colvarkit.core.block import Block
from colvarkit.core.columns import LENGTH, Column
from colvarkit.core.indexing import grouped
from colvarkit.core.reference import Reference
from colvarkit.cvs.base import CV, MetricCV, numbered
from colvarkit.distances.complete import CompleteMetric
from colvarkit.molecules.unwrapper import molecules_of

_OF_THE_SHAPE = [Column("anisotropy", title="shape anisotropy κ²")]
_OF_THE_SHAPE += [Column(f"axis.{number}", LENGTH, "radius along axis") for number in (1, 2, 3)]


class _Shapes(MetricCV):
    """The columns of each set of a metric's atoms, whose names end as the `endings` do."""

    def __init__(
        self, metric: CompleteMetric, sets: Sequence[np.ndarray], endings: Sequence[str], label: str, with_shape: bool
    ) -> None:
        prefix = "" if label == "rg" else f"{label}_"
        kinds = [
            Column(label, LENGTH),
            *(kind._replace(name=prefix + kind.name) for kind in _OF_THE_SHAPE * with_shape),
        ]
        super().__init__(metric, [kind._replace(name=kind.name + ending) for kind in kinds for ending in endings])
        self._members = np.concatenate(sets)
        self._sizes = np.array([len(atoms) for atoms in sets])
        self._starts = np.cumsum(self._sizes) - self._sizes
        weights = metric.reference.displace[self._members]
        self._weights = weights / np.add.reduceat(weights, self._starts).repeat(self._sizes)
        self._with_shape = with_shape
        self.bytes_per_frame = 100 * len(self._members) + 200 * len(sets)

    def _means(self, values: np.ndarray) -> np.ndarray:
        return np.add.reduceat(values * self._weights, self._starts, axis=-1)

    def compute(self, block: Block) -> np.ndarray:
        planes = self.metric.prepare(block).planes.take(self._members, axis=2)
        planes -= self._means(planes).repeat(self._sizes, axis=2)
        radii = np.sqrt(self._means(np.einsum("fxa,fxa->fa", planes, planes)))
        if not self._with_shape:
            return radii
        tensors = np.zeros((*radii.shape, 3, 3))
        for row, column in zip(*np.tril_indices(3), strict=True):
            tensors[..., row, column] = self._means(planes[:, row] * planes[:, column])
        moments = np.maximum(np.linalg.eigvalsh(np.nan_to_num(tensors, posinf=0, neginf=0)), 0)
        moments[~np.isfinite(radii)] = np.nan
        # A single atom has no shape, which counts as round.
        anisotropies = 1.5 * np.square(moments - moments.mean(axis=2, keepdims=True)).sum(axis=2)
        anisotropies /= np.maximum(radii**4, np.finfo(float).tiny)
        return np.hstack([radii, anisotropies, *np.sqrt(np.moveaxis(moments, 2, 0)[::-1])])


def shapes_cv(metric: CompleteMetric, atoms: Reference, label: str, *, with_shape: bool, by_molecule: bool) -> CV:
    """Return the CV of each measured set of some `atoms`, or of each of their molecules. `metric` makes them whole."""
    if by_molecule:
        (measured,) = np.nonzero(atoms.displace)
        sets = [measured[rows] for rows in grouped(molecules_of(atoms)[measured])]
        endings = [f".mol{number}" for number in range(1, len(sets) + 1)]
    else:
        sets = [np.flatnonzero(each.displace) for each in atoms.split_by_measured_sets()]
        endings = numbered("", len(sets))
    return _Shapes(metric, sets, endings, label, with_shape)
