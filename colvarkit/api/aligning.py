"""From a job to what fits its frames, for `align` and for the centres of `cluster`."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from colvarkit.analysis.alignment import Aligner
from colvarkit.api.inputs import as_trajectory
from colvarkit.api.job import Job
from colvarkit.api.kinds import TopologyLike
from colvarkit.api.topologies import as_topology, topology_of_frames
from colvarkit.core.units import NM
from colvarkit.distances.base import MetricOptions
from colvarkit.distances.complete import CompleteMetric
from colvarkit.distances.registry import build_metric
from colvarkit.errors import UsageError, notice
from colvarkit.io.mdanalysis import AtomGroup, is_atom_group
from colvarkit.io.structures.topology import Topology, is_geometric
from colvarkit.references.selection import give_positions
from colvarkit.sources.runs import Runs
from colvarkit.sources.source import Source
from colvarkit.sources.trajectory import Trajectory


def _atoms_to_write(
    write: "str | AtomGroup", given: TopologyLike | None, source: Trajectory
) -> tuple[Topology, np.ndarray]:
    if is_atom_group(write):
        return topology_of_frames(as_topology(write), source), write.ix
    topology = source.atom_group if given is None else given
    if topology is None:
        raise UsageError("`write=` is a selection, so it needs a topology. Give one with `top=`.")
    held = topology_of_frames(as_topology(topology), source)
    if is_geometric(write):
        give_positions(held, source, NM)
        notice(
            f"`write=` selects by distance, and every frame of a file holds the same atoms. They are those that it "
            f"selects in frame {source.frames[0]}."
        )
    return held, held.select(write)


def _runs_with_metrics(
    job: Job, metric: CompleteMetric, frames: Source
) -> Iterator[tuple[Trajectory, TopologyLike | None, CompleteMetric]]:
    """Yield each run with its topology, and the metric on those of its atoms that pair with the reference's."""
    if not isinstance(frames, Runs):
        yield as_trajectory(frames), job.topology, metric
        return
    reference, asked = metric.reference, metric.reference.request
    for run, request in zip(frames.runs, frames.requests_for(asked), strict=True):
        in_run = metric
        if run.topology is not None and request is not asked:
            structure = run.topology.structure.take(request.atoms)
            paired = replace(
                reference, atoms=request.atoms, unwrapper=request.unwrapper, structure=structure, records=None
            )
            in_run = metric.with_reference(paired)
        yield as_trajectory(run.frames), run.topology or job.topology, in_run


def aligners(
    job: Job, metric: CompleteMetric, frames: Source, write: "str | AtomGroup | None"
) -> list[tuple[Aligner, Trajectory]]:
    """Return each run's frames, with what fits them on the one reference and picks the atoms to `write`."""
    found = []
    for source, topology, in_run in _runs_with_metrics(job, metric, frames):
        aligner = Aligner(in_run)
        if write is not None and len(source):
            held, atoms = _atoms_to_write(write, topology, source)
            aligner.write_instead(atoms, held, source, job.option("whole"))
        found.append((aligner, source))
    return found


def centre_aligners(job: Job, metric: CompleteMetric, write: "str | AtomGroup") -> list[tuple[Aligner, Trajectory]]:
    """Return what `aligners` does for the centres of clusters, which are fitted whatever metric has compared them."""
    if not metric.uses_atoms:
        raise UsageError("`write=` picks atoms, and this metric compares only CV values. Leave it out.")
    atoms = metric.reference.narrowed(slice(None), slice(0)).frame(0)
    options = MetricOptions(metric.options.pbc, job.option("whole"))
    return aligners(job, build_metric("OPTIMAL", atoms, options), job.trajectory, write)
