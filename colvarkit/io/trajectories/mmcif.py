"""Every model of an mmCIF file, through gemmi."""

import functools
from typing import NamedTuple

import numpy as np

from colvarkit.core import cells
from colvarkit.core.labels import AtomLabels
from colvarkit.io.structures.mmcif import all_positions, cell_of, mmcif_labels, model_sizes, read_block
from colvarkit.io.trajectories.named_atoms import order_as_in_first_frame
from colvarkit.io.trajectories.segment import Hints, RawFrames, Segment


class _Models(NamedTuple):
    """The models of an mmCIF file.

    `positions` is (models, atoms, 3) in Å, in the order of the first model's `labels`. It ends before the first model
    that holds other atoms, and `damage` then says what is wrong with that. `is_cut` says that it is merely the last.
    """

    positions: np.ndarray
    labels: AtomLabels
    box: np.ndarray
    damage: str | None
    is_cut: bool


@functools.lru_cache(maxsize=2)
def _read_models(identity: str, path: str) -> _Models:
    """Read the models of a file.

    They are kept apart from the segment, so that a worker is not sent the positions, and reads them only once.
    """
    block = read_block(path)
    sizes = model_sizes(block)
    n_atoms = int(sizes[0])
    n_models = int(np.argmin(np.append(sizes == n_atoms, False)))
    damage = None if n_models == len(sizes) else f"expected a model of {n_atoms} atoms, found {sizes[n_models]}"
    is_cut = n_models == len(sizes) - 1 and sizes[-1] < n_atoms
    positions = all_positions(block, path)[: n_models * n_atoms].reshape(n_models, n_atoms, 3)
    labels = mmcif_labels(block)
    first = labels.take(slice(n_atoms))
    for model in range(1, n_models):
        later = labels.take(slice(model * n_atoms, (model + 1) * n_atoms))
        if not first.are_listed_alike(later):
            order, complaint = order_as_in_first_frame(first, later)
            if complaint is not None:
                positions, damage, is_cut = positions[:model], complaint, False
                break
            positions[model] = positions[model, order]
    return _Models(positions, first, cells.from_numbers(cell_of(block, path)), damage, is_cut)


class MmcifSegment(Segment):
    def __init__(self, path: str, hints: Hints) -> None:
        super().__init__(path)
        models = _read_models(self.identity, self.location)
        self.n_frames, self.n_atoms, _ = models.positions.shape
        if models.is_cut:
            self.cut = f"frame {self.n_frames} is incomplete"
        else:
            self.damage = models.damage

    def first_labels(self) -> AtomLabels:
        return _read_models(self.identity, self.location).labels

    def read(self, locations: np.ndarray, atoms: np.ndarray) -> RawFrames:
        models = _read_models(self.identity, self.location)
        planes = models.positions[locations[:, None], atoms].swapaxes(1, 2)
        return RawFrames(
            np.ascontiguousarray(planes), np.tile(models.box, (len(locations), 1, 1)), locations.astype(float)
        )
