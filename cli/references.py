"""The reference that a command line asks for: from its file, or from its selections."""

from colvarkit.checks import check_serials
from colvarkit.errors import UsageError
from colvarkit.formats.pdb import read_reference
from colvarkit.metrics.base import Metric
from colvarkit.metrics.registry import build_metric, covering_name
from colvarkit.reference import Reference
from colvarkit.selection import reference_from_selection, weighted_by_mass
from colvarkit.sources.trajectory import Trajectory

from .inputs import Inputs


def reference_for(inputs: Inputs, number: int | None = None) -> Reference:
    settings = inputs.settings
    if settings.selection:
        if (number or 1) > 1 or settings.args:
            raise UsageError("--number and --arg pick from a reference file. Use --ref.")
        return selected(inputs, inputs.trajectory.at(range(1)))
    if settings.ref is None:
        raise UsageError("no reference was given. Use --ref FILE, or --top FILE with --select.")
    uniform = settings.weights != "pdb"
    reference = read_reference(settings.ref, number=number, args=settings.args, uniform=uniform, units=settings.unit)
    if topology := inputs.topology:
        topology.check_names(reference)
        check_serials(reference, len(topology), topology.path)
    return weighted_by_mass(reference, topology) if settings.weights == "mass" else reference


def selected(inputs: Inputs, frames: Trajectory) -> Reference:
    topology, settings = inputs.required_topology("a selection"), inputs.settings
    return reference_from_selection(
        topology, settings.selection, frames, settings.unit, not settings.nopbc, settings.weights == "mass"
    )


def metric_between_frames(inputs: Inputs, name: str | None) -> Metric:
    """For analyses that take only the atoms, weights and names of CV values from the reference."""
    settings = inputs.settings
    if settings.args and not (settings.ref or settings.selection):
        reference = Reference.from_arrays(values=dict.fromkeys(settings.args, 0.0))
    else:
        reference = reference_for(inputs).frame(0)
    return build_metric(name or covering_name(None, "OPTIMAL", reference), reference, settings.metric_options)
