"""Whether groups of runs differ."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Annotated, Unpack

from colvarkit.api.command import Purpose, command
from colvarkit.api.options import value_types as takes
from colvarkit.api.options.option import Option
from colvarkit.api.options.shared import STATISTICS_FORMAT, StatisticsFormat, StatisticsOptions, Tables, WordedOutput
from colvarkit.api.options.value_types import ValueType

if TYPE_CHECKING:
    from colvarkit.io.tables.in_memory import Table


@command(Purpose.FIGURES)
def compare(
    data: Tables = None,
    *,
    against: Annotated[
        str | None,
        Option("Names the group that the others are compared with.", ValueType("GROUP"), shown_default="the first"),
    ] = None,
    arg: Annotated[
        str | Sequence[str] | None,
        Option("Picks the columns to compare.", takes.NAMES, shown_default="all but the time and the step"),
    ] = None,
    sort: Annotated[bool, Option("Puts the clearest differences first.", shown_default="on for a terminal")] = False,
    output: WordedOutput = None,
    fmt: StatisticsFormat = STATISTICS_FORMAT,
    **shared: Unpack[StatisticsOptions],
) -> "Table":
    """Whether groups of runs differ, in each column.

    The runs' means are the samples, so many frames alone never make a difference certain. Without groups, each run is
    one. It takes series, profiles such as an RMSF, and occupancies. Without a table, the command reads standard input.

    Returns
    -------
    Table
        A row for each `column` and `group`. `difference` is its mean less that of the group `against`, with its
        `error`. `p` is that of Welch's test, and `q` is corrected for the number of rows. `js` is the Jensen–Shannon
        divergence of the distributions in bits, and `js_replicas` that between runs of one group. Profiles add
        `pearson`.

    Examples
    --------
    $ colvarkit compare COLVAR metad/COLVAR --replicas --arg phi,psi

    >>> runs = {"d": [1.0, 1.2, 2.0, 2.2], "run": ["a1", "a2", "b1", "b2"]}
    >>> compare(runs, groups="a,a,b,b")["difference"].round(6).tolist()
    [1.0]
    """
    from colvarkit.analysis.comparison import clearest_first, comparison, groups_to_compare
    from colvarkit.api.job import Job
    from colvarkit.api.statistics import Statistics

    statistics = Statistics(Job(data, shared), arg, output, fmt)
    if statistics.is_series:
        statistics.source.allow_rereading()
    # A run's own error plays no part, so its frames need not be kept in blocks.
    means = statistics.means(most_blocks=2, is_strict_on_bias=True)
    groups_to_compare(means.runs, against)
    table = comparison(means, statistics.distributions(means), against)
    if sort:
        clearest_first(table)
    return statistics.delivered(table)
