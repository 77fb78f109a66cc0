from typing import Any

import click

from .. import options
from .distance import stream_distance


@click.command("rmsd")
@options.metric("SIMPLE")
@options.squared
@options.number
@options.per_frame
def command(**given: Any) -> None:
    """RMSD from each frame of a reference.

    SIMPLE removes translation, and OPTIMAL rotation too. Occupancy weighs the fit, and beta the deviations.

    \b
    Example:
      colvarkit rmsd --ref ref.pdb --type OPTIMAL traj.dcd
    """
    stream_distance("rmsd", **given)
