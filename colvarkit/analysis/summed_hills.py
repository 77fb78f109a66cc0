"""The free energy that the hills of metadynamics add up to, as PLUMED's sum_hills gives it."""

import math
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

import numpy as np

from colvarkit.analysis.bins import Axis, grid_points
from colvarkit.analysis.free_energy import Difference, joined, stretches_of, with_time
from colvarkit.analysis.populations import Population
from colvarkit.core.machine import require_memory
from colvarkit.errors import ColvarError, UsageError
from colvarkit.io.tables.grids import ERROR, FREE_ENERGY
from colvarkit.io.tables.in_memory import Table
from colvarkit.kernels.hill_grids import MOST_AXES, hills_on_grid
from colvarkit.kernels.hills import REACH


class HillBatch(NamedTuple):
    """Some hills, with `centres` (hills, variables) and `covariances` (hills, variables, variables)."""

    times: np.ndarray
    centres: np.ndarray
    covariances: np.ndarray
    heights: np.ndarray

    @classmethod
    def of(
        cls, name: str, fields: Sequence[str], columns: Callable[[Sequence[str]], np.ndarray], variables: Sequence[str]
    ) -> "HillBatch":
        """Return the hills in some rows of the file `name`. Adaptive ones give their covariance's Cholesky factor."""
        rows, others = np.tril_indices(len(variables))
        names = [f"sigma_{variables[row]}_{variables[other]}" for row, other in np.c_[rows, others].tolist()]
        if names[0] not in fields:
            rows = others = np.arange(len(variables))
            names = [f"sigma_{variable}" for variable in variables]
        values = columns(["time", *variables, *names, "height"])
        centres, widths = np.hsplit(values[:, 1:-1], [len(variables)])
        if not (is_sound := np.isfinite(values).all(axis=1) & (widths[:, rows == others] > 0).all(axis=1)).all():
            raise ColvarError(
                f"{name}: expected finite numbers and widths above 0, found others in the hill at the time "
                f"{values[np.argmin(is_sound), 0]:g}. Correct or remove that row."
            )
        factors = np.zeros((len(values), len(variables), len(variables)))
        factors[:, rows, others] = widths
        return cls(values[:, 0], centres, factors @ factors.swapaxes(1, 2), values[:, -1])

    def take(self, rows: np.ndarray) -> "HillBatch":
        return HillBatch(*(array[rows] for array in self))

    def extent(self) -> np.ndarray:
        """Return the lowest and the highest value that the hills reach in each variable, shape (2, variables)."""
        reaches = np.sqrt(2 * REACH * self.covariances.diagonal(axis1=1, axis2=2))
        return np.array(
            [
                (self.centres - reaches).min(axis=0, initial=np.inf),
                (self.centres + reaches).max(axis=0, initial=-np.inf),
            ]
        )


def _points(axis: Axis) -> np.ndarray:
    """Return the edges of the bins, as sum_hills does. A whole period has no last one, which would be its first."""
    is_whole_period = axis.period is not None and np.isclose(axis.high - axis.low, axis.period.length)
    return np.linspace(axis.low, axis.high, axis.n_bins + 1)[: -1 if is_whole_period else None]


class SummedHills:
    """Adds hills up on a grid over all their variables, with a sum for each stretch of time if `every` is given."""

    def __init__(
        self, axes: Sequence[Axis], batches: Iterable[HillBatch], is_stretched: bool, every: float | None = None
    ) -> None:
        if len(axes) > MOST_AXES:
            raise ColvarError(
                f"expected hills in at most {MOST_AXES} variables, found {len(axes)}. Reweight the frames instead."
            )
        self._names = [axis.name for axis in axes]
        self._points = [_points(axis) for axis in axes]
        self._every = every
        self._last_time = -np.inf
        self._sums: dict[int, np.ndarray] = {}
        periods = np.array([axis.period.length if axis.period else 0.0 for axis in axes])
        for batch in (batch for batch in batches if len(batch.times)):
            counts = np.zeros(len(batch.times), int) if every is None else stretches_of(batch.times, every)
            self._last_time = max(self._last_time, batch.times.max())
            for count in np.unique(counts).tolist():
                require_memory(
                    80 * (len(self._sums) + 1) * math.prod(map(len, self._points)), "the grid", "Give fewer `bins=`."
                )
                _, centres, covariances, heights = batch.take(counts == count)
                added = hills_on_grid(centres, covariances, heights, self._points, periods, is_stretched)
                self._sums[count] = self._sums.get(count, 0) + added
        if not self._sums:
            raise ColvarError("no hill was chosen, so there is no free energy. Check `end=`.")

    def _table(self, rows_of: Callable[[np.ndarray], dict[str, np.ndarray]]) -> Table:
        counts = sorted(self._sums)
        parts = [rows_of(-bias) for bias in np.cumsum([self._sums[count] for count in counts], axis=0)]
        if self._every is not None:
            parts = [
                with_time(rows, min(count * self._every, self._last_time))
                for rows, count in zip(parts, counts, strict=True)
            ]
        return Table(joined(parts))

    def surface(self, kept: Sequence[str], thermal_energy: float | None, scale: float = 1.0) -> Table:
        """Return the free energy over some variables, times `scale`. The others are integrated out at kT in kJ/mol."""
        if len(kept) < len(self._names) and thermal_energy is None:
            raise UsageError("integrating a variable out takes the temperature. Give `temperature=`.")
        places = [self._names.index(name) for name in kept]
        points = dict(zip(kept, grid_points([self._points[place] for place in places]), strict=True))

        def rows_of(energies: np.ndarray) -> dict[str, np.ndarray]:
            grid = np.moveaxis(
                energies.reshape([len(along) for along in self._points][::-1]).T, places[::-1], range(len(kept))
            )
            grid = grid.reshape(len(points[kept[0]]), -1)
            projected = (
                grid[:, 0]
                if thermal_energy is None
                else -thermal_energy * np.logaddexp.reduce(-grid / thermal_energy, axis=1)
            )
            return points | {FREE_ENERGY: scale * (projected - projected.min()), ERROR: np.full(len(grid), np.nan)}

        return self._table(rows_of)

    def difference(self, states: Sequence[str], thermal_energy: float, scale: float = 1.0) -> Table:
        """Return the free energy of one region of the grid less that of another, times `scale`."""
        question = Difference(states, self._names)
        points = np.transpose(grid_points(self._points))[:, list(map(self._names.index, question.columns))]

        def rows_of(energies: np.ndarray) -> dict[str, np.ndarray]:
            shares = question.cells(points, np.exp((energies.min() - energies) / thermal_energy))
            if not shares.all():
                raise ColvarError(
                    f"no point of the grid is in the state {states[int(shares.argmin())]!r}. Check `range=`."
                )
            rows = question.rows(Population(shares, np.full(1, np.nan)), 0, scale * thermal_energy)
            return {name: rows[name] for name in ("delta_g", ERROR)}

        return self._table(rows_of)
