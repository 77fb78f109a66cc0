"""Averages and their errors."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Annotated, Unpack

from colvarkit.api.command import Purpose, command
from colvarkit.api.options import value_types as takes
from colvarkit.api.options.option import OlderName, Option
from colvarkit.api.options.shared import (
    RunsOptions,
    TableReadingOptions,
    ThreadOptions,
    output_file,
)
from colvarkit.api.options.value_types import ValueType
from colvarkit.core.units import BOLTZMANN
from colvarkit.errors import ColvarError, UsageError, warn_unused

if TYPE_CHECKING:
    from colvarkit.api.kinds import PathLike, ReplicasLike
    from colvarkit.io.tables.in_memory import Table
    from colvarkit.io.tables.periods import Ranges
    from colvarkit.sources.source import Source


# Columns that count the rows, and hold nothing to average.
_COUNTERS = ("time", "step", "frame", "index")


def _columns_of_values(source: "Source") -> list[str]:
    from colvarkit.io.tables.named_columns import is_time_heading

    names = source.value_names
    if "time" not in names and {"residue", "component"} & set(names):
        raise ColvarError(f"{source.name}: expected a row for each frame, found rows of residues or components.")
    if not (columns := [name for name in names if name.lower() not in _COUNTERS and not is_time_heading(name)]):
        raise ColvarError(f"{source.name}: expected a table with a column of values besides the time, found none.")
    return columns


_USUAL_FORMAT = "%.7g"


class _SummaryOptions(RunsOptions, TableReadingOptions, ThreadOptions, total=False):
    args: Annotated[str | Sequence[str] | None, OlderName("arg")]
    periods: Annotated["Ranges | None", OlderName("period")]
    path: Annotated["PathLike | None", OlderName("output")]


@command(Purpose.FIGURES)
def summary(
    data: Annotated[
        "ReplicasLike | None",
        Option(
            "A file, a Table, a DataFrame or a dict, or a list of them. A column `run` parts the rows into runs.",
            ValueType("[TABLE]...", repeats=True, file="read"),
        ),
    ] = None,
    *,
    arg: Annotated[
        str | Sequence[str] | None,
        Option("Picks the columns to average.", takes.NAMES, shown_default="all but the time and the step"),
    ] = None,
    bias: Annotated[
        str | None, Option("Gives each frame the weight e^(V/kT), where V is this column in kJ/mol.", takes.COLUMN)
    ] = None,
    temperature: Annotated[
        float | None, Option("Gives the temperature for `bias=`, in kelvin.", takes.TEMPERATURE)
    ] = None,
    output: Annotated[
        "PathLike | None", output_file("Writes aligned text, or a .csv file.", "standard output, or in Python no file")
    ] = None,
    fmt: Annotated[str, Option("Sets the format of the numbers, as in C.", takes.FORMAT, is_rare=True)] = _USUAL_FORMAT,
    **shared: Unpack[_SummaryOptions],
) -> "Table":
    """The mean of each column, with an error bar.

    Within a run, the error allows for the correlation between frames. Over several runs, their means are the samples.
    Several tables are the parts of one run, unless `replicas=True` is given. Without one, the command reads standard
    input.

    Returns
    -------
    Table
        The columns `column`, `run`, `frames`, `mean`, `sd` and `error`. The row of the run `all` follows those of
        the single runs, and its `sd` is that of their means. A periodic column gets the circular mean.

    Examples
    --------
    $ colvarkit summary COLVAR --arg phi,psi --begin 50

    >>> table = summary({"d": [1.0] * 30 + [3.0] * 50, "run": [1] * 30 + [2] * 50})
    >>> table["run"].tolist(), table["mean"].tolist(), table["error"].round(6).tolist()
    (['1', '2', 'all'], [1.0, 3.0, 2.0], [0.0, 0.0, 1.0])
    """
    from colvarkit.analysis.summary import summarise
    from colvarkit.api.job import Job
    from colvarkit.api.opener import Opener
    from colvarkit.core.arguments import optional_path
    from colvarkit.io.tables.output import check_outputs
    from colvarkit.io.tables.worded import check_name_for_words, save_worded
    from colvarkit.sources.frame_choice import FrameChoice
    from colvarkit.sources.opening import Overrides

    job = Job(data, shared)
    path = optional_path(output)
    if bias is not None and temperature is None:
        raise UsageError("`bias=` is an energy, so it needs `temperature=` to give weights.")
    warn_unused({"`temperature=`": temperature is not None and bias is None}, "`bias=` is not given")
    warn_unused({"`fmt=`": fmt != _USUAL_FORMAT and path is None}, "`output=` is not given")
    check_name_for_words(path)
    opener = Opener(FrameChoice.among(shared), Overrides(periods=job.option("period"), expects_tables=True))
    source = opener.open(data, replicas=job.has("replicas"), runs=job.option("runs"))
    check_outputs(job.call.outputs, source.input_paths)
    columns = list(dict.fromkeys(arg)) if arg else _columns_of_values(source)
    table = summarise(source, job.engine, columns, bias, BOLTZMANN * (temperature or 1.0))
    if path is not None:
        save_worded(table, path, fmt)
    return table
