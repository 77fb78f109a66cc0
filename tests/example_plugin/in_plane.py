import numpy as np

from colvarkit import Block, Metric


class InPlane(Metric):
    """RMSD in the xy plane, after moving the centres together."""

    symmetric = True

    def displacement(self, frames: Block) -> np.ndarray:
        moved = frames.positions[:, None] - self.reference.positions  # (frames, references, atoms, 3)
        moved -= moved.mean(axis=2, keepdims=True)
        moved[..., 2] = 0
        return moved.swapaxes(2, 3).reshape(len(frames), len(self.reference), -1)

    def squared_distance(self, frames: Block) -> np.ndarray:
        return (self.displacement(frames) ** 2).sum(axis=2) / len(self.reference.atoms)
