"""Free energies from the rows of a run: over bins, or between two states, and as the run goes on."""

import math
from collections.abc import Sequence
from functools import partial
from typing import NamedTuple, Protocol

import numpy as np

from colvarkit.analysis.bins import Axis, free_energies, grid_points, weights_in_bins
from colvarkit.analysis.populations import Population, RunWeights, pooled
from colvarkit.core.block import Block, Request
from colvarkit.core.conditions import Condition
from colvarkit.core.machine import require_memory
from colvarkit.core.reweighting import Bias
from colvarkit.errors import ColvarError, UsageError, notice, warn
from colvarkit.io.tables.grids import ERROR, FREE_ENERGY
from colvarkit.io.tables.in_memory import Table
from colvarkit.io.tables.run_names import name_of_run, runs_by_group
from colvarkit.runtime.analysis import Analysis, Collector
from colvarkit.runtime.engine import Engine
from colvarkit.sources.source import Source

# With fewer crossings than this, the error of a difference is itself a guess.
_FEWEST_CROSSINGS = 10
MOST_STRETCHES = 10_000


class Question(Protocol):
    """What is asked of the frames: it sorts their `columns` into cells, and makes rows of the cells' shares."""

    columns: tuple[str, ...]
    n_cells: int

    def cells(self, values: np.ndarray, weights: np.ndarray) -> np.ndarray: ...

    def contrast(self, logarithms: np.ndarray) -> np.ndarray: ...

    def states(self, values: np.ndarray) -> np.ndarray:
        """Return the state of each frame that is in one, so that crossings can be counted."""

    def rows(self, found: Population, n_crossings: int, thermal_energy: float) -> dict[str, np.ndarray]: ...

    def check(self, found: Population, n_crossings: int, where: str) -> None:
        """Say what is amiss with the result for all the frames."""


class Surface:
    """The free energy in each bin of one column or two."""

    def __init__(self, axes: Sequence[Axis]) -> None:
        self._axes = axes
        self.columns = tuple(axis.name for axis in axes)
        self.n_cells = math.prod(axis.n_bins for axis in axes)
        require_memory(20_000 * self.n_cells, f"a grid of {self.n_cells:,} bins", "Give fewer `bins=`.")

    def cells(self, values: np.ndarray, weights: np.ndarray) -> np.ndarray:
        return weights_in_bins(self._axes, values, weights)

    def contrast(self, logarithms: np.ndarray) -> np.ndarray:
        return logarithms

    def states(self, values: np.ndarray) -> np.ndarray:
        return np.zeros(0, bool)

    def rows(self, found: Population, n_crossings: int, thermal_energy: float) -> dict[str, np.ndarray]:
        centres = {
            axis.name: column
            for axis, column in zip(self._axes, grid_points([axis.centres for axis in self._axes]), strict=True)
        }
        return centres | {
            FREE_ENERGY: free_energies(found.shares, thermal_energy),
            ERROR: thermal_energy * found.errors,
        }

    def check(self, found: Population, n_crossings: int, where: str) -> None:
        if not found.shares.any():
            raise ColvarError(f"no frame{where} lies within the bins. Check `range=` and its unit.")
        if self._axes[0].bandwidth is None and (outside := 1 - found.shares.sum()) > 1e-9:
            notice(f"{100 * outside:.3g}% of the weight{where} lies outside the range, and is in no bin.")


class Difference:
    """The free energy of a second state less that of a first."""

    n_cells = 2

    def __init__(self, texts: Sequence[str], known: Sequence[str]) -> None:
        self._conditions = [Condition(text, known) for text in texts]
        self.columns = tuple(dict.fromkeys(name for condition in self._conditions for name in condition.columns))

    def _members(self, values: np.ndarray) -> np.ndarray:
        """Tell which frames are in each state, shape (2, frames)."""
        members = np.array([test(values[:, list(map(self.columns.index, test.columns))]) for test in self._conditions])
        if members.all(axis=0).any():
            first, second = (condition.text for condition in self._conditions)
            raise UsageError(f"a frame is in both the states {first!r} and {second!r}. Make them exclude each other.")
        return members

    def cells(self, values: np.ndarray, weights: np.ndarray) -> np.ndarray:
        return self._members(values) @ weights

    def contrast(self, logarithms: np.ndarray) -> np.ndarray:
        return logarithms[..., 1:] - logarithms[..., :1]

    def states(self, values: np.ndarray) -> np.ndarray:
        members = self._members(values)
        return members[1, members.any(axis=0)]

    def rows(self, found: Population, n_crossings: int, thermal_energy: float) -> dict[str, np.ndarray]:
        logarithms = np.log(np.where(found.shares > 0, found.shares, np.nan))
        difference = 0.0 - thermal_energy * self.contrast(logarithms)
        return {"delta_g": difference, ERROR: thermal_energy * found.errors, "crossings": np.array([n_crossings])}

    def check(self, found: Population, n_crossings: int, where: str) -> None:
        if empty := [test.text for test, share in zip(self._conditions, found.shares, strict=True) if not share > 0]:
            warn(f"no frame{where} is in the state {empty[0]!r}, so delta_g is nan. Check it, or sample for longer.")
        elif n_crossings < _FEWEST_CROSSINGS:
            warn(
                f"the frames{where} cross between the states only {n_crossings} times, "
                "which is too few to trust delta_g "
                "or its error. Sample for longer."
            )


class _Stretch(NamedTuple):
    """What a run shows up to some time."""

    time: float
    population: Population
    n_crossings: int


def stretches_of(times: np.ndarray, every: float) -> np.ndarray:
    """Return the first multiple of `every` that each time does not exceed, as a count. 3 × 0.1 is not after 0.3."""
    # GROMACS gives PLUMED its time step in single precision, so 4000 ps come out as 4000.00019.
    counts = np.maximum(np.ceil(times / every * (1 - 1e-7)), 1)
    if np.ptp(counts) > MOST_STRETCHES:
        raise UsageError(f"`every=` would give over {MOST_STRETCHES:,} stretches. It is in ps, unless it has a unit.")
    return counts.astype(np.int64)


class _Run:
    """Follows one run. `stretches` holds what it showed at each multiple of `every` that it has passed."""

    def __init__(self, question: Question, every: float | None) -> None:
        self._question = question
        self._every = every
        self.weights = RunWeights(question.cells, question.n_cells)
        self.stretches: dict[int, _Stretch] = {}
        self._count = 0
        self._time = -np.inf
        self._last_state = np.zeros(0, bool)
        self._n_crossings = 0

    def so_far(self) -> _Stretch:
        return _Stretch(self._time, self.weights.population(self._question.contrast), self._n_crossings)

    def add(self, times: np.ndarray, values: np.ndarray, log_weights: np.ndarray) -> None:
        # Rows that a restart repeats count where they stand.
        times = np.fmax.accumulate(np.append(self._time, times))[1:]
        counts = np.zeros(len(times), int) if self._every is None else stretches_of(times, self._every)
        for rows in np.split(np.arange(len(times)), np.flatnonzero(np.diff(counts)) + 1):
            if counts[rows[0]] > self._count and self.weights.n_frames:
                self.stretches[self._count] = self.so_far()
            self._count, self._time = counts[rows[0]], times[rows[-1]]
            self.weights.add(values[rows], log_weights[rows])
            states = np.append(self._last_state, self._question.states(values[rows]))
            self._n_crossings += int((states[1:] != states[:-1]).sum())
            self._last_state = states[-1:]


class FreeEnergies(Collector[Block, Table]):
    """Answers a question for all runs, or for each group. The columns of a block after the question's are the bias."""

    def __init__(
        self,
        question: Question,
        run_names: Sequence[str],
        bias: Bias | None,
        thermal_energy: float,
        every: float | None = None,
    ) -> None:
        self._question = question
        self._run_names = run_names
        self._bias = bias
        self._thermal_energy = thermal_energy
        self._every = every
        self._runs: dict[int, _Run] = {}

    def add(self, part: Block) -> None:
        if part.first_run not in self._runs:
            self._runs[part.first_run] = _Run(self._question, self._every)
        log_weights = np.zeros(len(part)) if self._bias is None else self._bias.log_weights(part.values)
        self._runs[part.first_run].add(part.time, part.values[:, : len(self._question.columns)], log_weights)

    def _pooled(self, stretches: Sequence[_Stretch]) -> tuple[Population, int]:
        population = pooled([stretch.population for stretch in stretches], self._question.contrast)
        return population, sum(stretch.n_crossings for stretch in stretches)

    def _rows_of(self, runs: Sequence[_Run], where: str) -> list[dict[str, np.ndarray]]:
        """Return the rows of each stretch of some runs. A run that has ended by then counts whole."""
        finals = [run.so_far() for run in runs]
        self._question.check(*self._pooled(finals), where)
        if self._every is None:
            return [self._question.rows(*self._pooled(finals), self._thermal_energy)]
        by_time = {}
        for count in sorted({count for run in runs for count in run.stretches}):
            time = count * self._every
            reached = [
                final
                if final.time <= time
                else run.stretches.get(max((k for k in run.stretches if k <= count), default=0))
                for run, final in zip(runs, finals, strict=True)
            ]
            by_time[time] = list(filter(None, reached))
        by_time[max(final.time for final in finals)] = finals
        return [
            with_time(self._question.rows(*self._pooled(each), self._thermal_energy), time)
            for time, each in by_time.items()
        ]

    def finish(self) -> Table:
        runs = {name_of_run(number, self._run_names): run for number, run in sorted(self._runs.items())}
        for name, run in runs.items():
            run.weights.report(f" of run {name}" if len(runs) > 1 else "", self._bias is not None)
        names = [name for name, run in runs.items() if run.weights.n_frames]
        if not names:
            raise ColvarError(
                "no frame with finite values was chosen, so there is no free energy. Check the time window."
            )
        groups = runs_by_group(names) or {"": list(range(len(names)))}
        parts = [
            (number, rows)
            for number, (group, members) in enumerate(groups.items(), 1)
            for rows in self._rows_of([runs[names[member]] for member in members], group and f" of {group}")
        ]
        numbers = np.repeat([number for number, _ in parts], [len(rows[ERROR]) for _, rows in parts])
        return Table.of_runs(joined([rows for _, rows in parts]), numbers, list(filter(None, groups)))


def with_time(rows: dict[str, np.ndarray], time: float) -> dict[str, np.ndarray]:
    """Return the rows of one stretch with its time: first for a difference, and last for a grid, whose axes lead."""
    times = {"time": np.full(len(rows[ERROR]), float(time))}
    return rows | times if FREE_ENERGY in rows else times | rows


def joined(parts: Sequence[dict[str, np.ndarray]]) -> dict[str, np.ndarray]:
    return {name: np.concatenate([rows[name] for rows in parts]) for name in parts[0]}


def free_energy_of(
    question: Question, source: Source, engine: Engine, bias: Bias | None, thermal_energy: float, every: float | None
) -> Table:
    request = Request(args=(*question.columns, *(bias.columns if bias else ())))
    collector = partial(FreeEnergies, question, source.run_names, bias, thermal_energy, every)
    return engine.run(Analysis(request, 64 * len(request.args), lambda block: block, collector), source)
