"""Every model of an mmCIF file, through gemmi. Atoms count by their order in the file."""

import functools
from typing import NamedTuple

import numpy as np

from colvarkit.io.structures.mmcif import all_positions, cell_of, model_sizes, read_block
from colvarkit.io.trajectories import cells
from colvarkit.io.trajectories.segment import Hints, RawFrames, Segment


class _Models(NamedTuple):
    """The models of an mmCIF file.

    `positions` is (atoms of all models, 3) in Å, and `sizes` counts the atoms of each model.
    """

    positions: np.ndarray
    sizes: np.ndarray
    box: np.ndarray


@functools.lru_cache(maxsize=2)
def _read_models(identity: str, path: str) -> _Models:
    """Read the models of a file.

    They are kept apart from the segment, so that a worker is not sent the positions, and reads them only once.
    """
    block = read_block(path)
    return _Models(all_positions(block, path), model_sizes(block), cells.from_numbers(cell_of(block, path)))


class MmcifSegment(Segment):
    def __init__(self, path: str, hints: Hints) -> None:
        super().__init__(path)
        sizes = _read_models(self.identity, self.location).sizes
        self.n_atoms = int(sizes[0])
        self.n_frames = int(np.argmin(np.append(sizes == self.n_atoms, False)))
        if self.n_frames == len(sizes) - 1 and sizes[-1] < self.n_atoms:
            self.cut = f"frame {self.n_frames} is incomplete"
        elif self.n_frames < len(sizes):
            self.damage = f"expected a model of {self.n_atoms} atoms, found {sizes[self.n_frames]}"

    def read(self, locations: np.ndarray, atoms: np.ndarray) -> RawFrames:
        models = _read_models(self.identity, self.location)
        planes = models.positions[np.add.outer(locations * self.n_atoms, atoms)].swapaxes(1, 2)
        return RawFrames(
            np.ascontiguousarray(planes), np.tile(models.box, (len(locations), 1, 1)), locations.astype(float)
        )
