"""Sketch-map: points whose switched distances f(d) match the frames' F(D), so that only middling distances count."""

from dataclasses import replace

import numpy as np
from scipy.optimize import minimize
from scipy.spatial.distance import cdist, pdist, squareform

from colvarkit.analysis.landmarks import Landmarks
from colvarkit.analysis.maps import Map, classical_scaling
from colvarkit.core.switches import Switch

# The share of plain distance matching in each stage. Starting smooth steers clear of poor minima.
_MIXES = (0.5, 0.1, 0.02, 0.0)
_MOST_RELOCATIONS = 8
_MOST_STEPS = 40
# A frame is placed when its step is under this fraction of the low-dimensional switch's R_0.
_PLACED = 1e-7


def default_switches(distances: np.ndarray) -> tuple[Switch, Switch]:
    """Return the switching functions for the frames and for the map.

    Both fall to a half at the median distance, to three digits, and the first is the steeper.
    """
    median = np.median(distances[distances > 0]) if distances.any() else 1
    middle = float(f"{median:.3g}")
    return Switch(middle, "SMAP", a=4, b=4), Switch(middle, "SMAP", a=2, b=2)


class SketchMap(Map):
    """A `Map` from `sketchmap`. Its stress is the mean of (F(D) − f(d))² over pairs of landmarks.

    Attributes
    ----------
    switches : (str, str)
        F and f, in PLUMED's spelling.
    """

    def __init__(
        self, landmarks: Landmarks, n_dimensions: int, *, high: Switch | None, low: Switch | None, label: str
    ) -> None:
        super().__init__(landmarks, n_dimensions, label)
        usual_high, usual_low = default_switches(landmarks.distances)
        self.high = high or usual_high
        self.low = low or replace(usual_low, r_0=self.high.r_0)
        self.switches = str(self.high), str(self.low)
        given = squareform(landmarks.distances, checks=False)
        start = classical_scaling(landmarks.distances, n_dimensions)
        targets = self.high(given)
        annealed = start
        for mix in _MIXES:
            annealed = self._relaxed(annealed, given, targets, mix)
        results = [
            self._untangled(points, given, targets) for points in (self._relaxed(start, given, targets), annealed)
        ]
        self.stress, points = min(results, key=lambda result: result[0])
        self.points = points - points.mean(axis=0)
        self.bytes_per_frame += (200 + 50 * n_dimensions) * len(points)
        self.among_landmarks = self.low(squareform(pdist(self.points)))

    def _stress(self, flat: np.ndarray, given: np.ndarray, targets: np.ndarray, mix: float) -> tuple[float, np.ndarray]:
        """Return the stress and its gradient, for points in units of R_0."""
        points = flat.reshape(-1, len(self.columns)) * self.low.r_0
        unit = self.low.r_0
        lengths = pdist(points)
        switched, slopes = self.low.with_slope(lengths)
        misses = switched - targets
        stretches = (lengths - given) / unit
        forces = (1 - mix) * misses * slopes + mix * stretches / unit
        springs = squareform(np.divide(forces, lengths, out=np.zeros_like(forces), where=lengths > 0))
        gradient = 2 * unit / len(given) * (springs.sum(axis=1)[:, None] * points - springs @ points)
        return ((1 - mix) * misses @ misses + mix * stretches @ stretches) / len(given), gradient.ravel()

    def _relaxed(self, points: np.ndarray, given: np.ndarray, targets: np.ndarray, mix: float = 0.0) -> np.ndarray:
        options = {"maxiter": 60 if mix else 1000, "ftol": 1e-13, "gtol": 1e-9}
        start = points.ravel() / self.low.r_0
        found = minimize(self._stress, start, args=(given, targets, mix), method="L-BFGS-B", jac=True, options=options)
        return found.x.reshape(points.shape) * self.low.r_0

    def _untangled(self, points: np.ndarray, given: np.ndarray, targets: np.ndarray) -> tuple[float, np.ndarray]:
        """Move each landmark in turn to the best of many points, which no gradient could lead it to, and relax."""
        wanted = squareform(targets)
        rng = np.random.default_rng(0)
        for _ in range(_MOST_RELOCATIONS):
            low = points.min(axis=0)
            high = points.max(axis=0)
            trials = rng.uniform(1.1 * low - 0.1 * high, 1.1 * high - 0.1 * low, (1000, points.shape[1]))
            points = points.copy()
            moved = False
            switched = self.low(cdist(trials, points))
            norms = (switched**2).sum(axis=1)
            for point, own in enumerate(wanted):
                now = self.low(cdist(points[[point]], points))[0] - own
                there = norms - switched[:, point] ** 2 - 2 * switched @ own + own @ own
                if there.min() < now @ now - now[point] ** 2 - 1e-9:
                    points[point] = trials[np.argmin(there)]
                    moved = True
                    column = self.low(cdist(trials, points[[point]]))[:, 0]
                    norms += column**2 - switched[:, point] ** 2
                    switched[:, point] = column
            if not moved:
                break
            points = self._relaxed(points, given, targets)
        return self._stress(points.ravel() / self.low.r_0, given, targets, 0)[0], points

    def _local_model(self, points: np.ndarray, targets: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Return, for each point, its stress against the landmarks, half the gradient, and the Gauss-Newton matrix."""
        lengths = cdist(points, self.points)
        switched, slopes = self.low.with_slope(lengths)
        misses = switched - targets
        jacobians = (points[:, :, None] - self.points.T) * (slopes / np.maximum(lengths, 1e-300))[:, None]
        return (
            np.einsum("fl,fl->f", misses, misses),
            jacobians @ misses[:, :, None],
            jacobians @ jacobians.swapaxes(1, 2),
        )

    def points_of(self, squares: np.ndarray) -> np.ndarray:
        """Return each frame's point, found by damped Gauss-Newton steps from the landmark where it fits best."""
        targets = self.high(np.sqrt(squares))
        known = self.among_landmarks
        points = self.points[np.argmin((known**2).sum(axis=1) - 2 * targets @ known, axis=1)]
        stresses, gradients, matrices = self._local_model(points, targets)
        damping = np.full(len(points), 1e-4)
        active = np.arange(len(points))
        for _ in range(_MOST_STEPS):
            sizes = damping[active] * np.trace(matrices[active], axis1=1, axis2=2) + 1e-30
            steps = np.linalg.solve(
                matrices[active] + sizes[:, None, None] * np.eye(points.shape[1]), -gradients[active]
            )[:, :, 0]
            moving = np.abs(steps).max(axis=1, initial=0) > _PLACED * self.low.r_0
            active = active[moving]
            if not len(active):
                break
            tried = points[active] + steps[moving]
            model = self._local_model(tried, targets[active])
            better = model[0] < stresses[active]
            for kept, new in zip((points, stresses, gradients, matrices), (tried, *model), strict=True):
                kept[active[better]] = new[better]
            damping[active] = np.where(better, damping[active] / 3, np.maximum(damping[active] * 10, 0.1))
        return points
