"""What this installation offers: its metrics, and its compiled kernels."""

import inspect
from pathlib import Path

import numpy as np

from colvarkit.distances.base import Metric
from colvarkit.distances.registry import PER_DOMAIN, compares_domains, metric_class, metric_names
from colvarkit.errors import ColvarError, warn
from colvarkit.io.tables.in_memory import Table
from colvarkit.kernels.numba_support.cache_folders import writable_folder


def describe_metrics() -> Table:
    """List the metrics, those of plug-ins and the MULTI- forms included.

    Returns
    -------
    Table
        The columns are `name`, `uses_atoms`, `uses_values`, `has_displacement` and `description`.
        A plug-in that cannot be loaded is left out, with a warning.

    Examples
    --------
    >>> "MULTI-OPTIMAL" in describe_metrics()["name"]
    True
    """
    rows = []
    per_domain = []
    for name in metric_names():
        try:
            metric = metric_class(name)
        except ColvarError as error:
            warn(str(error))
            continue
        traits = metric.uses_atoms, metric.uses_values, metric.displacement is not Metric.displacement
        rows.append((name, *traits, inspect.cleandoc(metric.__doc__ or "").partition("\n")[0]))
        if metric.uses_atoms and not compares_domains(metric):
            per_domain.append((PER_DOMAIN + name, *traits, f"{name} of each domain alone, with the squares added."))
    names = "name", "uses_atoms", "uses_values", "has_displacement", "description"
    columns = zip(*rows, *per_domain, strict=True)
    return Table({name: np.array(column) for name, column in zip(names, columns, strict=True)})


def compile_kernels() -> Path:
    """Compile every kernel now, on all the job's cores, so that no later job on this kind of CPU has to.

    Returns
    -------
    pathlib.Path
        The folder that new kernels are kept in. The variable COLVARKIT_CACHE_DIR chooses it.

    Raises
    ------
    ColvarError
        If no folder can be written.

    Examples
    --------
    >>> compile_kernels().is_dir()
    True
    """
    from colvarkit.compilation.processes import compile_all

    folder = writable_folder()
    if folder is None:
        raise ColvarError("no folder can take the compiled kernels. Set COLVARKIT_CACHE_DIR to one that you can write.")
    compile_all()
    return folder
