from typing import Any

import click

from .. import options
from .distance import stream_distance


@click.command("drmsd")
@options.metric("DRMSD")
@options.squared
@options.number
@options.per_frame
def command(**given: Any) -> None:
    """RMS change of the distances between atoms.

    INTER-DRMSD takes only pairs across domains, and INTRA-DRMSD only pairs within them.

    \b
    Example:
      colvarkit drmsd --ref ref.pdb --lower-cutoff 0.2 --upper-cutoff 0.8 traj.dcd
    """
    stream_distance("drmsd", **given)
