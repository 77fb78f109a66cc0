"""Tables about saved principal components."""

import os

from colvarkit.analysis.modes import overlaps, residue_shares
from colvarkit.analysis.pca import FittedPCA
from colvarkit.api.references import as_reference
from colvarkit.core.reference import Reference
from colvarkit.core.units import NM
from colvarkit.io.tables.in_memory import Table
from colvarkit.io.tables.output import check_outputs
from colvarkit.runtime.small_tables import save_table
from colvarkit.sources.opening import PathLike


def _components(given: PathLike | Reference | FittedPCA) -> Reference:
    return given.reference if isinstance(given, FittedPCA) else as_reference(given)


def modes(
    components: PathLike | Reference | FittedPCA,
    *,
    against: PathLike | Reference | FittedPCA | None = None,
    path: PathLike | None = None,
    fmt: str = "%f",
) -> Table:
    """Give each residue's share of each principal component, or the overlaps with the components of another fit.

    Parameters
    ----------
    components : path, Reference or FittedPCA
        The mean structure and then the vectors, as `FittedPCA.save` writes them.
    against : path, Reference or FittedPCA, optional
        Other components. Their mean is fitted on that of the first, and different systems are paired as in
        `match_reference`.
    path : path, optional
        Also write the table, as COLVAR text or by its suffix. "-" stands for standard output.
    fmt : str
        The printf format of the numbers in that file.

    Returns
    -------
    Table
        The columns `residue`, `share.1`, `share.2`…, of which each share sums to 1. With `against` there is a row
        for each `component` i instead, with `overlap.K = |aᵢ·b_K|` and the `rmsip` of the first i of both.

    Raises
    ------
    ColvarError
        If a file holds no vectors of atoms, or the two are of different molecules.

    Examples
    --------
    >>> list(modes("modes.pdb"))
    ['residue', 'share.1', 'share.2']
    >>> modes("modes.pdb", against="modes.pdb")["rmsip"].round(3).tolist()
    [1.0, 1.0]
    """
    sets = [_components(given) for given in (components, against) if given is not None]
    table = residue_shares(*sets) if against is None else overlaps(*sets)
    if path is not None:
        check_outputs([os.fspath(path)], [own.source for own in sets])
        save_table(table, os.fspath(path), fmt, NM, whole_numbers=("chain", "residue", "component"))
    return table
