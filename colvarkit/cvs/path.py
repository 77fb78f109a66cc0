"""Progress along a series of reference frames, and distance from it."""

from collections.abc import Sequence

import numpy as np

from colvarkit.core.block import Block
from colvarkit.core.columns import Column
from colvarkit.cvs.base import MetricCV, checked_label, numbered
from colvarkit.distances.complete import CompleteMetric
from colvarkit.errors import ColvarError


def _shares(squares: np.ndarray, sharpness: float) -> tuple[np.ndarray, np.ndarray]:
    """Return e^(−λD) normalised over the references, and z. Measuring D from its least keeps both finite."""
    least = squares.min(axis=1, keepdims=True)
    terms = np.exp(-sharpness * (squares - least))
    total = terms.sum(axis=1, keepdims=True)
    return terms / total, least - np.log(total) / sharpness


def path_coordinates(squares: np.ndarray, sharpness: float, properties: np.ndarray | None = None) -> np.ndarray:
    """Return the coordinates along a path and the distance from it, shape (F, P + 1).

    They are Σ p e^(−λD) / Σ e^(−λD) for each of `properties` (K, P), and then z = −ln(Σ e^(−λD)) / λ.

    `squares` is D, (F, K). The default property is the frame's number from 1, which gives s.
    """
    shares, z = _shares(squares, sharpness)
    return np.hstack([shares @ _or_numbers(properties, squares.shape[1]), z])


def _or_numbers(properties: np.ndarray | None, count: int) -> np.ndarray:
    return np.arange(1.0, count + 1)[:, None] if properties is None else properties


def require_a_path(n_frames: int, source: str, sharpness: float = 1.0) -> None:
    if n_frames < 2:
        raise ColvarError(f"{source}: a path needs at least 2 frames, found {n_frames}. Close each frame with END.")
    if not 0 < sharpness < np.inf:
        raise ColvarError(f"expected a lambda above 0, found {sharpness:g}.")


class PathCV(MetricCV):
    """Progress s along a path and distance z from it, as `path_cv` gives them.

    Attributes
    ----------
    sharpness : float
        λ, in the inverse of the squared distance's unit.
    """

    def __init__(
        self,
        metric: CompleteMetric,
        sharpness: float,
        label: str = "path",
        *,
        more_metrics: Sequence[CompleteMetric] = (),
        properties: np.ndarray | None = None,
    ) -> None:
        """Make the CV of a path through the frames of a metric's reference.

        `more_metrics` hold later frames with weights of their own. `properties` (K, P) replace frame numbers.
        """
        self.metrics = [metric, *more_metrics]
        self.sharpness = sharpness
        n_frames = sum(len(each.reference) for each in self.metrics)
        require_a_path(n_frames, metric.reference.source, sharpness)
        self.properties = _or_numbers(properties, n_frames)
        progress = numbered(f"{checked_label(label)}_s", self.properties.shape[1])
        super().__init__(metric, [Column(name) for name in (*progress, f"{label}_z")])

    def _squares(self, frames: Block) -> np.ndarray:
        return np.hstack([metric.squared_distance(frames) for metric in self.metrics])

    def compute(self, block: Block) -> np.ndarray:
        return path_coordinates(self._squares(self.metric.prepare(block)), self.sharpness, self.properties)

    def derivatives(self, block: Block) -> np.ndarray:
        frames = self.metric.prepare(block)
        shares = _shares(self._squares(frames), self.sharpness)[0][:, None]
        of_properties = -self.sharpness * shares * (self.properties.T - (shares @ self.properties).swapaxes(1, 2))
        return np.hstack([of_properties, shares]) @ np.hstack([metric.derivatives(frames) for metric in self.metrics])
