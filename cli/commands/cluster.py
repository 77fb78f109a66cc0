from dataclasses import dataclass

import colvarkit

from ..declare import command, group, option
from ..job import start_job
from ..option_groups import JobOptions, OutputOptions, ReferenceOptions
from ..options import inputs_argument, label_option, metric_option
from ..parsing import FILE, POSITIVE


@dataclass
class ClusterOptions:
    cutoff: float = option("--cutoff", type=POSITIVE, required=True, help="Frames closer than this are neighbours.")
    metric: str | None = metric_option("--metric", shown_default="OPTIMAL")
    save: str | None = option("--save", type=FILE, help="Write the clusters' centres as a PDB for --ref.")
    reference: ReferenceOptions = group()
    output: OutputOptions = group()
    label: str | None = label_option()
    job: JobOptions = group()
    inputs: tuple[str, ...] = inputs_argument()


@command("cluster", ClusterOptions)
def cluster(options: ClusterOptions) -> None:
    """Group the frames into states, by the GROMOS method.

    The frame with the most neighbours is the centre of cluster 1, and takes those neighbours. That repeats on the
    rest. The reference gives only the atoms and weights. For CV values, --arg alone is enough.

    \b
    Example:
      colvarkit cluster --top top.pdb --select "name CA" --cutoff 0.2 --save centres.pdb traj.dcd
    """
    with start_job(
        options.job, options.inputs, output=options.output, reference=options.reference, also_writes=[options.save]
    ) as job:
        reference = job.inputs.reference_or_names()
        found = colvarkit.find_clusters(
            reference,
            job.inputs.frames_for(reference, options.metric),
            options.cutoff,
            metric=options.metric,
            label=options.label or "cluster",
            options=options.reference.for_metric,
            workers=job.workers,
        )
        for line in found.summary():
            job.console.inform(line)
        if options.save:
            found.save_centres(options.save)
        found.write(options.output.path, fmt=options.output.fmt)
