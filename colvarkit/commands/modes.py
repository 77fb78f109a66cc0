"""Tables about saved principal components."""

from typing import TYPE_CHECKING, Annotated, Unpack

from colvarkit.api.command import Purpose, command
from colvarkit.api.options import value_types as takes
from colvarkit.api.options.option import OlderName, Option
from colvarkit.api.options.shared import OutputOptions
from colvarkit.api.options.value_types import ValueType
from colvarkit.core.units import NM

if TYPE_CHECKING:
    from colvarkit.analysis.pca import FittedPCA
    from colvarkit.api.kinds import PathLike
    from colvarkit.core.reference import Reference
    from colvarkit.io.tables.in_memory import Table


class _ModesOptions(OutputOptions, total=False):
    path: Annotated["PathLike | None", OlderName("output")]


@command(Purpose.SHAPE)
def modes(
    components: Annotated[
        "PathLike | Reference | FittedPCA",
        Option("The mean structure and then the vectors, as `pca` saves them.", ValueType("SAVED.pdb", file="read")),
    ],
    *,
    against: Annotated[
        "PathLike | Reference | FittedPCA | None",
        Option("Compares the components with these other saved ones instead.", takes.INPUT),
    ] = None,
    **shared: Unpack[_ModesOptions],
) -> "Table":
    """Which residues move in each principal component.

    It reads the file that `pca()` saves. With `against=`, the table says instead how alike two sets of components are,
    as those of two replicas or of a mutant.

    Returns
    -------
    Table
        The columns `residue`, `share.1`, `share.2`…, of which each share sums to 1. With `against` there is a row
        for each `component` i instead, with `overlap.K = |aᵢ·b_K|` and the `rmsip` of the first i of both.

    Examples
    --------
    $ colvarkit modes modes.pdb
    $ colvarkit modes modes.pdb --against modes.pdb

    >>> modes("modes.pdb", against="modes.pdb")["rmsip"].round(3).tolist()
    [1.0, 1.0]
    """
    from colvarkit.analysis.modes import overlaps, residue_shares
    from colvarkit.analysis.pca import FittedPCA
    from colvarkit.api.job import Job
    from colvarkit.api.references import as_reference
    from colvarkit.io.tables.output import check_outputs
    from colvarkit.runtime.small_tables import save_table

    job = Job(None, shared)
    given = [components] if against is None else [components, against]
    sets = [each.reference if isinstance(each, FittedPCA) else as_reference(each) for each in given]
    table = residue_shares(*sets) if against is None else overlaps(*sets)
    if output := job.option("output"):
        check_outputs([output], [each.source for each in sets])
        save_table(table, output, job.option("fmt"), NM, whole_numbers=("chain", "residue", "component"))
    return table
