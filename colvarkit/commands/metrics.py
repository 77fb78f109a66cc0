"""The list of the metrics."""

import inspect
from typing import TYPE_CHECKING

from colvarkit.api.command import Purpose, command
from colvarkit.errors import ColvarError, warn

if TYPE_CHECKING:
    from colvarkit.io.tables.in_memory import Table


@command(Purpose.INSTALLATION)
def metrics() -> "Table":
    """List the metrics that `metric=` and `type=` take.

    Those of plug-ins and the MULTI- forms are included. A plug-in that cannot be loaded is left out, with a warning.

    Returns
    -------
    Table
        The columns are `name`, `uses_atoms`, `uses_values`, `has_displacement` and `description`. Its `details` map
        the other spellings of some metrics to their names.

    Examples
    --------
    $ colvarkit metrics

    >>> "MULTI-OPTIMAL" in metrics()["name"]
    True
    """
    import numpy as np

    from colvarkit.distances.base import Metric
    from colvarkit.distances.registry import ALIASES, PER_DOMAIN, compares_domains, metric_class, metric_names
    from colvarkit.io.tables.in_memory import Table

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
    table = Table({name: np.array(column) for name, column in zip(names, columns, strict=True)})
    table.details = dict(ALIASES)
    return table
