"""Averages and their errors."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Annotated, Unpack

from colvarkit.api.command import Purpose, command
from colvarkit.api.options import value_types as takes
from colvarkit.api.options.option import OlderName, Option
from colvarkit.api.options.shared import STATISTICS_FORMAT, StatisticsFormat, StatisticsOptions, Tables, WordedOutput

if TYPE_CHECKING:
    from colvarkit.api.kinds import PathLike
    from colvarkit.io.tables.in_memory import Table
    from colvarkit.io.tables.periods import Ranges


class _SummaryOptions(StatisticsOptions, total=False):
    args: Annotated[str | Sequence[str] | None, OlderName("arg")]
    periods: Annotated["Ranges | None", OlderName("period")]
    path: Annotated["PathLike | None", OlderName("output")]


@command(Purpose.FIGURES)
def summary(
    data: Tables = None,
    *,
    arg: Annotated[
        str | Sequence[str] | None,
        Option("Picks the columns to average.", takes.NAMES, shown_default="all but the time and the step"),
    ] = None,
    output: WordedOutput = None,
    fmt: StatisticsFormat = STATISTICS_FORMAT,
    **shared: Unpack[_SummaryOptions],
) -> "Table":
    """The mean of each column, with an error bar.

    Within a run, the error allows for the correlation between frames. Over several runs, their means are the samples.
    Several tables are the parts of one run, unless `replicas=True` is given. Without one, the command reads standard
    input. It also takes a profile, such as an RMSF, and occupancies.

    Returns
    -------
    Table
        The columns `column`, `run`, `frames`, `mean`, `sd` and `error`. The rows of the groups and of `all` follow
        those of the single runs, and their `sd` is that of the runs' means. A periodic column gets the circular mean.

    Examples
    --------
    $ colvarkit summary COLVAR --arg phi,psi --begin 50

    >>> table = summary({"d": [1.0] * 30 + [3.0] * 50, "run": [1] * 30 + [2] * 50})
    >>> table["run"].tolist(), table["mean"].tolist(), table["error"].round(6).tolist()
    (['1', '2', 'all'], [1.0, 3.0, 2.0], [0.0, 0.0, 1.0])
    """
    from colvarkit.analysis.summary import summarise
    from colvarkit.api.job import Job
    from colvarkit.api.statistics import Statistics

    statistics = Statistics(Job(data, shared), arg, output, fmt)
    return statistics.delivered(summarise(statistics.means()))
