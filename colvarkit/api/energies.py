"""From the options of `fes` to its table, for the rows of a run or for hills."""

import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from colvarkit.analysis.bins import Axis
from colvarkit.analysis.free_energy import Difference, Question, Surface, free_energy_of
from colvarkit.analysis.summed_hills import HillBatch, SummedHills
from colvarkit.api.job import Job
from colvarkit.api.options.shared import FrameOptions
from colvarkit.api.statistics import refuse_grids
from colvarkit.core.block import Request
from colvarkit.core.columns import Column, Period, descriptions_of
from colvarkit.core.reweighting import Bias
from colvarkit.core.units import BOLTZMANN, KJ_PER_ENERGY_UNIT, length_unit
from colvarkit.errors import ColvarError, UsageError, first_few, notice, suggest, warn_unused
from colvarkit.io.tables.grids import ERROR, FREE_ENERGY, variables_of_hills
from colvarkit.io.tables.hills import header_settings
from colvarkit.io.tables.in_memory import Table
from colvarkit.runtime.small_tables import save_table
from colvarkit.sources.row_stream import RowStream
from colvarkit.sources.source import Source

if TYPE_CHECKING:
    from colvarkit.analysis.sketchmap import SketchMap

_USUAL_BINS, _USUAL_BINS_OF_HILLS = 50, 100
_TITLES = {FREE_ENERGY: "free energy", "delta_g": "ΔG", ERROR: "error"}


def _one_each(values: Sequence[Any] | None, count: int, option: str) -> list[Any]:
    if values and len(values) not in (1, count):
        raise UsageError(
            f"expected one value for `{option}=`, or one for each of the {count} columns, found {len(values)}."
        )
    return list(values or [None]) * (count // len(values or [None]))


def with_energy_units(table: Table, unit: str) -> Table:
    """Say in a table's header what its energies are."""
    columns = [Column(name, unit, title) for name, title in _TITLES.items() if name in table]
    table.descriptions |= descriptions_of(columns, length_unit(table.units or "nm"))
    return table


@dataclass(frozen=True)
class EnergyOptions:
    """The options of `fes` that are its own."""

    columns: Sequence[str] | None
    bins: Sequence[int] | None
    ranges: Sequence[tuple[float, float]] | None
    bandwidths: Sequence[float] | None
    states: Sequence[str] | None
    every: float | None
    energy_units: str

    def axes(self, names: Sequence[str], periods: Sequence[Period | None], extent: Any, usual_bins: int) -> list[Axis]:
        """Return the bins of some columns. `extent()` gives the least and the most of each, if no range is known."""
        ranges: list[Any] = [
            given or (period and period[:2])
            for given, period in zip(_one_each(self.ranges, len(names), "range"), periods, strict=True)
        ]
        if not all(ranges):
            ranges = [given or tuple(found) for given, found in zip(ranges, extent().T, strict=True)]
        bins, bandwidths = _one_each(self.bins, len(names), "bins"), _one_each(self.bandwidths, len(names), "bandwidth")
        for name, (low, high) in zip(names, ranges, strict=True):
            if not low < high:
                raise ColvarError(
                    f"{name} has no two different values in the chosen rows, so it has no bins. Give `range=`."
                )
        columns = zip(names, ranges, bins, periods, bandwidths, strict=True)
        return [
            Axis(name, low, high, count or usual_bins, period, width)
            for name, (low, high), count, period, width in columns
        ]

    def axes_of_hills(self, variables: Sequence[str], periods: Sequence[Period | None], extent: Any) -> list[Axis]:
        """Return the grid of all variables. If `columns` names some, the bins and ranges are those of just these."""
        axes = EnergyOptions(None, None, None, None, None, None, "").axes(
            variables, periods, extent, _USUAL_BINS_OF_HILLS
        )
        named = list(self.columns or variables)
        places = [variables.index(name) for name in named]
        extents = np.array([(axes[place].low, axes[place].high) for place in places]).T
        chosen = self.axes(named, [periods[place] for place in places], lambda: extents, _USUAL_BINS_OF_HILLS)
        return [chosen[named.index(axis.name)] if axis.name in named else axis for axis in axes]


def _extent(source: Source, job: Job, names: tuple[str, ...]) -> np.ndarray:
    """Return the least and the most (2, columns) of some columns, from a pass of its own."""
    source.allow_rereading()
    extent = np.array([[np.inf], [-np.inf]]).repeat(len(names), axis=1)
    for block in job.engine.map(lambda block: block, source, Request(args=names), 64 * len(names)):
        values = block.values[np.isfinite(block.values).all(axis=1)]
        extent = np.array([np.vstack([extent[:1], values]).min(axis=0), np.vstack([extent[1:], values]).max(axis=0)])
    return extent


def _question(job: Job, source: Source, options: EnergyOptions) -> Question:
    if options.states:
        given = {
            "`arg=`": options.columns,
            "`bins=`": options.bins,
            "`range=`": options.ranges,
            "`bandwidth=`": options.bandwidths,
        }
        warn_unused({name: bool(value) for name, value in given.items()}, "`states=` needs no bins")
        return Difference(options.states, source.value_names)
    left_out = ("time", *source.side_names, *(job.option("bias") or ()))
    names = tuple(options.columns or (name for name in source.value_names if name not in left_out))
    if not 1 <= len(set(names)) == len(names) <= 2 or "time" in names:
        raise UsageError(
            f"expected one or two columns other than the time, found {first_few(list(names), 8) or 'none'}. "
            "Pick them with `arg=`."
        )
    return Surface(options.axes(names, source.periods(names), lambda: _extent(source, job, names), _USUAL_BINS))


def _with_axes_described(
    table: Table, periods: Mapping[str, Period], unit: str | None, descriptions: Mapping[str, str]
) -> Table:
    table.units = unit
    table.periods = {name: period[:2] for name, period in periods.items() if name in table}
    stems = {name.partition(".")[0] for name in table}
    table.descriptions = {name: text for name, text in descriptions.items() if name.partition("_")[2] in stems}
    return table


def energies_of_rows(job: Job, source: Source, options: EnergyOptions) -> Table:
    refuse_grids(source)
    temperature = job.option("temperature")
    if (bias := Bias.of(job.option("bias"), temperature)) is not None:
        bias.warn_if_it_changes_with_time(source.value_names)
    if temperature is None:
        warn_unused({"`energy_units=`": options.energy_units != "kJ/mol"}, "`temperature=` is not given")
        notice("the free energy is in units of kT. `temperature=` gives it in kJ/mol.")
    if options.every is not None and "time" not in source.value_names and not job.has("timestep"):
        raise UsageError(f"{source.name} has no times, which `every=` needs. Give them with `timestep=`.")
    thermal_energy = 1.0 if temperature is None else BOLTZMANN * temperature / KJ_PER_ENERGY_UNIT[options.energy_units]
    question = _question(job, source, options)
    table = free_energy_of(question, source, job.engine, bias, thermal_energy, options.every)
    periods = {
        name: period for name, period in zip(question.columns, source.periods(question.columns), strict=True) if period
    }
    _with_axes_described(table, periods, source.length_unit, source.descriptions)
    return with_energy_units(table, "kT" if temperature is None else options.energy_units)


def energies_of_hills(job: Job, stream: RowStream, options: EnergyOptions) -> Table:
    """Return what the hills of some files add up to. Those of several walkers count together."""
    idle = [
        name
        for name in (*FrameOptions.__annotations__, "bias", "where", "colvar", "period", "replicas", "runs", "groups")
        if job.has(name)
    ]
    if idle := [name for name in idle if name != "end"] + ["bandwidth"] * bool(options.bandwidths):
        raise UsageError(f"the bias is the sum of all hills up to `end=`, so `{idle[0]}=` cannot apply. Leave it out.")
    header = stream.first
    if not (variables := variables_of_hills(header.fields)):
        raise ColvarError(
            f"{header.path}: expected the columns of a HILLS file, such as sigma_x and height, found none."
        )
    for name in set(options.columns or ()) - set(variables):
        raise ColvarError(f"{header.path}: expected hills in {name}, found none. {suggest(name, variables)}")
    stream.keep_a_copy()

    def batches() -> Iterator[HillBatch]:
        for rows in stream:
            batch = HillBatch.of(rows.path, rows.fields, rows.columns, variables)
            yield batch.take(batch.times <= job.option("end")) if job.has("end") else batch

    def extent() -> np.ndarray:
        extents = np.array([batch.extent() for batch in batches()])
        return np.array([extents[:, 0].min(axis=0), extents[:, 1].max(axis=0)])

    periods = header.periods or {}
    axes = options.axes_of_hills(variables, [periods.get(name) for name in variables], extent)
    path = stream.paths[0]
    is_stretched = not os.path.isfile(path) or header_settings(path).get("kerneltype", "gaussian") != "gaussian"
    summed = SummedHills(axes, batches(), is_stretched, options.every)
    thermal_energy = BOLTZMANN * job.option("temperature") if job.has("temperature") else None
    scale = 1 / KJ_PER_ENERGY_UNIT[options.energy_units]
    if not options.states:
        table = summed.surface(options.columns or variables, thermal_energy, scale)
    elif thermal_energy is None:
        raise UsageError("summing over a state takes the temperature. Give `temperature=`.")
    else:
        table = summed.difference(options.states, thermal_energy, scale)
    return with_energy_units(_with_axes_described(table, periods, None, {}), options.energy_units)


def field_saver(
    job: Job, sketch: "SketchMap", frames: Source, path: str, n_bins: int, sigma: float
) -> Callable[[], None]:
    """Find the free energy of the mean field on a sketch-map, and return what writes it."""
    from colvarkit.analysis.fields import mean_field

    temperature = job.option("temperature")
    weights = job.weights(frames) if job.has("bias") else None
    thermal_energy = 1.0 if temperature is None else BOLTZMANN * temperature
    analysis = mean_field(
        sketch, list(frames.run_names), weights, n_bins=n_bins, sigma=sigma, thermal_energy=thermal_energy
    )
    table = job.engine.run(analysis, frames).describing(sketch.described_columns, sketch.length_unit)
    with_energy_units(table, "kT" if temperature is None else "kJ/mol")
    return partial(save_table, table, path, job.option("fmt"), sketch.length_unit)
