"""One CV as a report: its values, and if asked for, its derivatives."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from colvarkit.core.block import Block
from colvarkit.core.units import NM, LengthUnit
from colvarkit.cvs.base import CV
from colvarkit.cvs.derivatives import derivatives_of, n_parameters
from colvarkit.io.tables.encoders import Layout, checked_format, encoder_for
from colvarkit.runtime.analysis import Analysis, Collector, Listed
from colvarkit.runtime.engine import Engine
from colvarkit.runtime.streaming import Output, Report, timed_table
from colvarkit.sources.source import Source


def value_table(cv: CV, block: Block) -> np.ndarray:
    """Return a block's rows, with the time first and any run's number last."""
    return timed_table(block, cv.compute(block)[:, None])


def rows_of(cv: CV) -> Analysis[np.ndarray, list[np.ndarray]]:
    """Return the analysis that keeps a CV's rows in memory, block by block."""
    return Analysis(cv.request, cv.bytes_per_frame, partial(value_table, cv), Listed)


def _part_and_details(measure: Callable[[Block], Any], block: Block) -> tuple[Any, list[Any]]:
    block = replace(block, details=[])
    return measure(block), block.details


class _WithDetails(Collector[tuple[Any, list[Any]], tuple[Any, Any]]):
    def __init__(self, of_parts: Callable[[], Collector[Any, Any]], of_details: Collector[Any, Any]) -> None:
        self._of_parts = of_parts()
        self._of_details = of_details

    def add(self, part: tuple[Any, list[Any]]) -> None:
        self._of_parts.add(part[0])
        for details in part[1]:
            self._of_details.add(details)

    def finish(self) -> tuple[Any, Any]:
        return self._of_parts.finish(), self._of_details.finish()

    def close(self) -> None:
        self._of_parts.close()
        self._of_details.close()


def with_details(analysis: Analysis[Any, Any], collector: Collector[Any, Any]) -> Analysis[Any, tuple[Any, Any]]:
    """Return an analysis of a CV that also collects the details which the CV leaves in each block."""
    measure = partial(_part_and_details, analysis.measure)
    return replace(analysis, measure=measure, collector=partial(_WithDetails, analysis.collector, collector))


def add_details(cv: CV, frames: Source, engine: Engine, collector: Collector[Any, Any]) -> None:
    """Give a collector the details of some frames whose rows are not needed."""
    for _, found in engine.map(partial(_part_and_details, cv.compute), frames, cv.request, cv.bytes_per_frame):
        for details in found:
            collector.add(details)


def derivative_layout(columns: Sequence[str], fmt: str, unit: LengthUnit = NM) -> Layout:
    return Layout(["time", "parameter", *columns], ["%f", "%.0f", *[checked_format(fmt)] * len(columns)], unit=unit)


def derivative_cells(derivatives: np.ndarray) -> np.ndarray:
    """Turn derivatives (frames, columns, parameters) into a row for each parameter, with its number first."""
    numbers = np.broadcast_to(np.arange(derivatives.shape[2]), derivatives[:, :1].shape)
    return np.hstack([numbers, derivatives]).swapaxes(1, 2)


class CVReport(Report):
    def __init__(
        self,
        cv: CV,
        path: str | None,
        *,
        fmt: str = "%f",
        derivatives_path: str | None = None,
        numerical: bool = False,
        run_names: Sequence[str] = (),
    ) -> None:
        self.cv = cv
        self.numerical = numerical
        self.request = cv.request
        self.bytes_per_frame = cv.bytes_per_frame
        unit = cv.length_unit
        outputs = [Output(path, encoder_for(path, Layout.of(cv.described_columns, fmt, unit).with_runs(run_names)))]
        if derivatives_path is not None:
            layout = derivative_layout(cv.columns[: cv.n_scalars], fmt, unit).with_runs(run_names)
            count = n_parameters(cv.request)
            outputs.append(Output(derivatives_path, encoder_for(derivatives_path, layout), count))
            # Derivatives need the atoms themselves, and the same ones in every run.
            self.request = replace(cv.request, loader=None, parts=())
            self.bytes_per_frame += 48 * count * max(cv.n_scalars, cv.n_reference_frames)
        self.outputs = outputs

    def tables(self, block: Block) -> list[np.ndarray]:
        tables = [value_table(self.cv, block)]
        if len(self.outputs) > 1:
            tables.append(timed_table(block, derivative_cells(derivatives_of(self.cv, block, self.numerical))))
        return tables
