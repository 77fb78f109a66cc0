"""Averages and their errors."""

from collections.abc import Sequence

from colvarkit.analysis.summary import summarise
from colvarkit.api.kinds import ReplicasLike, RunsLike
from colvarkit.api.opener import Opener
from colvarkit.api.workers import Workers, engine_for
from colvarkit.core.arguments import optional_path, require_positive, word_list
from colvarkit.core.units import BOLTZMANN
from colvarkit.errors import ColvarError, UsageError, warn_unused
from colvarkit.io.tables.encoders import checked_format
from colvarkit.io.tables.in_memory import Table
from colvarkit.io.tables.output import check_outputs
from colvarkit.io.tables.periods import Ranges
from colvarkit.io.tables.summaries import check_summary_name, save_summary
from colvarkit.sources.clocks import OverlapRule
from colvarkit.sources.frame_choice import FrameChoice
from colvarkit.sources.opening import Overrides, PathLike
from colvarkit.sources.source import Source

# Columns that count the rows, and hold nothing to average.
_COUNTERS = ("time", "step", "frame", "index")


def _columns_of_values(source: Source) -> list[str]:
    names = source.value_names
    if "time" not in names and {"residue", "component"} & set(names):
        raise ColvarError(f"{source.name}: expected a row for each frame, found rows of residues or components.")
    if not (columns := [name for name in names if name.lower() not in _COUNTERS]):
        raise ColvarError(f"{source.name}: expected a table with a column of values besides the time, found none.")
    return columns


def summary(
    data: ReplicasLike | None = None,
    *,
    replicas: bool = False,
    runs: RunsLike | None = None,
    args: str | Sequence[str] | None = None,
    bias: str | None = None,
    temperature: float | None = None,
    periods: Ranges | None = None,
    start: int | None = None,
    stop: int | None = None,
    stride: int | None = None,
    begin: float | None = None,
    end: float | None = None,
    timestep: float | None = None,
    trajectory_stride: int | None = None,
    drop_overlap: bool = False,
    overlap: OverlapRule | None = None,
    path: PathLike | None = None,
    fmt: str = "%.7g",
    threads: int | None = None,
    workers: Workers | None = None,
) -> Table:
    """Give the mean of each column of a table, with an error bar, for each run and over all the runs.

    Within a run, the error allows for the correlation between frames, and a warning says if the run drifts or is too
    short for that. Over several runs, their means are the samples. A periodic column gets the circular mean.

    Parameters
    ----------
    data : path, Table, DataFrame, dict, or a list of them
        A column `run` parts the rows into runs.
    replicas, runs, periods, start, stop, stride, begin, end, timestep, trajectory_stride, drop_overlap, overlap
        As in `open_input`.
    args : sequence of str, optional
        The columns to average. The default is all but the time and the step.
    bias : str, optional
        The column of a bias V in kJ/mol. Each frame then weighs e^(V/kT).
    temperature : float, optional
        The T of that weight, in kelvin.
    path : path, optional
        Also write the result, aligned for reading or by its suffix as CSV. "-" stands for standard output.
    fmt : str
        The printf format of the numbers in that file.
    threads : int, optional
    workers : Workers, optional

    Returns
    -------
    Table
        The columns `column`, `run`, `frames`, `mean`, `sd` and `error`. The row of the run `all` follows those of
        the single runs, and its `sd` is that of their means.

    Raises
    ------
    ColvarError
        If the input is no table of frames, or no frame is chosen.

    Examples
    --------
    >>> table = summary({"d": [1.0] * 30 + [3.0] * 50, "run": [1] * 30 + [2] * 50})
    >>> table["run"].tolist(), table["mean"].tolist(), table["error"].round(6).tolist()
    (['1', '2', 'all'], [1.0, 3.0, 2.0], [0.0, 0.0, 1.0])
    """
    require_positive("temperature", temperature)
    if bias is not None and temperature is None:
        raise UsageError("`bias=` is an energy, so it needs `temperature=` to give weights.")
    warn_unused({"`temperature=`": temperature is not None and bias is None}, "`bias=` is not given")
    warn_unused({"`fmt=`": fmt != "%.7g" and path is None}, "`path=` is not given")
    checked_format(fmt)
    check_summary_name(optional_path(path))
    choice = FrameChoice(drop_overlap, overlap, start, stop, stride, begin, end, timestep, trajectory_stride)
    opener = Opener(choice, Overrides(periods=periods, expects_tables=True))
    source = opener.open(data, replicas=replicas, runs=runs)
    if path is not None:
        check_outputs([optional_path(path)], source.input_paths)
    columns = list(dict.fromkeys(word_list(args))) if args else _columns_of_values(source)
    with engine_for(threads, workers) as engine:
        table = summarise(source, engine, columns, bias, BOLTZMANN * (temperature or 1.0))
    if path is not None:
        save_summary(table, optional_path(path), fmt)
    return table
