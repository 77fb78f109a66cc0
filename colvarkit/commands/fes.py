"""Free energies with errors."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Annotated, Any, Literal, Unpack

from colvarkit.api.command import Purpose, command
from colvarkit.api.options import value_types as takes
from colvarkit.api.options.option import Option
from colvarkit.api.options.shared import OutputOptions, StatisticsOptions, Tables
from colvarkit.errors import UsageError

if TYPE_CHECKING:
    from colvarkit.api.kinds import PathLike
    from colvarkit.io.tables.in_memory import Table


class _FesOptions(StatisticsOptions, OutputOptions):
    pass


@command(Purpose.FIGURES)
def fes(
    data: Tables = None,
    *,
    arg: Annotated[
        str | Sequence[str] | None,
        Option(
            "Picks one column or two. Any other variable of `hills=` is integrated out.",
            takes.NAMES,
            shown_default="all",
        ),
    ] = None,
    bins: Annotated[
        int | Sequence[int] | str | None,
        Option("Sets the number of bins along each column.", takes.COUNTS, shown_default="50, or 100 for hills"),
    ] = None,
    range: Annotated[
        Sequence[Any] | str | None,
        Option("Sets the ends of each column's bins.", takes.INTERVALS, shown_default="its period, or all its values"),
    ] = None,
    bandwidth: Annotated[
        float | Sequence[float] | str | None,
        Option("Gives a smooth estimate, in which each frame is a Gaussian of this width.", takes.WIDTHS),
    ] = None,
    states: Annotated[
        Sequence[str] | None,
        Option(
            "Gives the free energy of the state B less that of A, for conditions such as 'x<0' 'x>0'.", takes.CONDITIONS
        ),
    ] = None,
    every: Annotated[
        float | str | None,
        Option(
            "Gives the result for the run up to each multiple of this time, to show its convergence.", takes.DURATION
        ),
    ] = None,
    hills: Annotated[
        "PathLike | Sequence[PathLike] | None",
        Option("Sums the hills of metadynamics, as `plumed sum_hills` does. Give one for each walker.", takes.INPUTS),
    ] = None,
    energy_units: Annotated[
        Literal["kJ/mol", "kcal/mol"], Option("Sets the unit of the result. A bias is always read in kJ/mol.")
    ] = "kJ/mol",
    **shared: Unpack[_FesOptions],
) -> "Table":
    """Free energies with errors, from a run or from its hills.

    The free energy of a bin is −kT ln p, where p is its share of the frames. `bias=` undoes a bias, and `temperature=`
    gives kT. Several runs are replicas, and each group gets its own result. Without a table, the command reads
    standard input.

    Returns
    -------
    Table
        The centres of the bins, `free_energy` from 0 at its lowest, and `error`. With `states=` it has `delta_g`,
        `error` and `crossings`. `every=` adds the `time`.

    Examples
    --------
    $ colvarkit fes COLVAR --arg phi --temperature 500 --bins 18

    >>> list(fes("COLVAR", states=("psi<1", "psi>1"), temperature=500))
    ['delta_g', 'error', 'crossings']
    """
    from colvarkit.api.energies import EnergyOptions, energies_of_hills, energies_of_rows
    from colvarkit.api.job import Job
    from colvarkit.api.statistics import open_tables
    from colvarkit.core.units import length_unit
    from colvarkit.io.tables.grids import variables_of_hills
    from colvarkit.runtime.small_tables import save_table
    from colvarkit.sources.opening import paths_in
    from colvarkit.sources.row_stream import RowStream

    job = Job(data, shared)
    options = EnergyOptions(arg, bins, range, bandwidth, states, every, energy_units)  # type: ignore[arg-type]
    if hills is not None:
        # After --hills HILLS.*, the shell leaves the other walkers' files as inputs.
        table = energies_of_hills(job, RowStream([*paths_in(hills), *paths_in(data)]), options)
    elif variables_of_hills((source := open_tables(job)).value_names):
        raise UsageError(f"{source.name} holds hills, whose centres are no samples. Give it as `hills=`.")
    else:
        table = energies_of_rows(job, source, options)
    if output := job.output():
        save_table(table, output, job.option("fmt"), length_unit(table.units or "nm"), whole_numbers=["crossings"])
    return table
