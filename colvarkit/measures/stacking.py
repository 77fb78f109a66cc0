"""Stacked aromatic rings, by the geometry of ProLIF (Bouysset and Fiorucci, J. Cheminform. 13, 72, 2021)."""

from typing import NamedTuple

import numpy as np

from colvarkit.kernels.neighbours import Frames, close_groups


class _Limits(NamedTuple):
    """In nm and degrees: between the centres, between the planes, and from either normal to the other centre."""

    distance: float
    plane_angles: tuple[float, float]
    normal_angle: float


_FACE_TO_FACE = _Limits(0.55, (0, 35), 33)
_EDGE_TO_FACE = _Limits(0.65, (50, 90), 30)
# For an edge on a face, the line where the planes meet must pass this near a centre, in nm.
_MEETING_RADIUS = 0.15


def _degrees_between(cosines: np.ndarray) -> np.ndarray:
    return np.degrees(np.arccos(np.minimum(np.abs(cosines), 1)))


class Rings(NamedTuple):
    """Rings as arrays (rings, size) of a frame's atoms, which of them are on each side, and the size of 1 nm.

    The rings of `is_ligand` have the part of ProLIF's ligand, whose rule for an edge on a face is not symmetric.
    """

    by_size: list[np.ndarray]
    is_ligand: np.ndarray
    is_other: np.ndarray
    nm: float

    @property
    def first_atoms(self) -> np.ndarray:
        return np.concatenate([rings[:, 0] for rings in self.by_size])

    def _centres_and_normals(self, planes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return both as (frames, 3, rings). As in ProLIF, a plane goes through the centre and the first two atoms."""
        centres, normals = [], []
        for rings in self.by_size:
            corners = planes[:, :, rings]
            centres.append(corners.mean(axis=3))
            spokes = corners - centres[-1][..., None]
            normals.append(np.cross(spokes[..., 0], spokes[..., 1], axis=1))
        areas = np.concatenate(normals, axis=2)
        return np.concatenate(centres, axis=2), areas / np.linalg.norm(areas, axis=1, keepdims=True)

    def stacked(self, frames: Frames) -> np.ndarray:
        """Return rows of (frame, an atom of the ligand's ring, an atom of the other ring)."""
        centres, normals = self._centres_and_normals(frames.planes)
        pairs, vectors = close_groups(
            Frames(centres, frames.boxes, frames.molecules[self.first_atoms]),
            np.flatnonzero(self.is_ligand),
            np.flatnonzero(self.is_other),
            _EDGE_TO_FACE.distance * self.nm,
            np.arange(centres.shape[2]),
        )
        vectors /= self.nm
        first, second = normals[pairs[:, 0], :, pairs[:, 1]], normals[pairs[:, 0], :, pairs[:, 2]]
        distances = np.linalg.norm(vectors, axis=1)
        over_first, over_second = (np.abs((vectors * normal).sum(axis=1)) for normal in (first, second))
        plane_angles = _degrees_between((first * second).sum(axis=1))
        normal_angles = _degrees_between(np.maximum(over_first, over_second) / distances)

        def meets(limits: _Limits) -> np.ndarray:
            low, high = limits.plane_angles
            is_tilted_so = (low <= plane_angles) & (plane_angles <= high)
            return (distances <= limits.distance) & is_tilted_so & (normal_angles <= limits.normal_angle)

        # Both distances are to the point of the line that is nearest the ligand's ring.
        line = np.cross(first, second)
        from_second = np.hypot(over_first, (vectors * line).sum(axis=1))
        is_line_near = np.minimum(over_second, from_second) <= _MEETING_RADIUS * np.linalg.norm(line, axis=1)
        found = pairs[meets(_FACE_TO_FACE) | (meets(_EDGE_TO_FACE) & is_line_near)]
        return np.column_stack([found[:, 0], self.first_atoms[found[:, 1:]]])
