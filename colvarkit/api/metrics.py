"""From a public function's `reference`, `metric` and `options` to a metric, with a word about what has no effect."""

from colvarkit.core.reference import Reference
from colvarkit.distances.base import MetricOptions
from colvarkit.distances.complete import CompleteMetric
from colvarkit.distances.registry import build_metric, default_metric_name, needs_of, uses_domains
from colvarkit.errors import ColvarError, UnusedInputWarning, notice, warn, warn_unused
from colvarkit.molecules.unwrapper import molecules_of


def _warn_of_unused_parts(name: str, reference: Reference, metric: CompleteMetric) -> None:
    given = reference.provenance.given_arguments
    if "domains" in given and not uses_domains(name):
        warn(
            f"`domains=` has no effect on {name.upper()}, which takes all atoms as one body. "
            "Use a metric such as MULTI-OPTIMAL or INTER-DRMSD."
        )
    if reference.measured_sets is not None:
        warn("only a distance has a column for each `measure=`. Here all their atoms are measured as one set.")
    if not metric.uses_weights:
        warn_unused({"`by_mass=True`": "by_mass" in given}, f"{name.upper()} has no weights")
        if "measure" in given:
            warn(f"{name.upper()} has no fit, so the atoms of `select=` count just as those of `measure=` do.")
    warn_unused({"`args=`": "args" in given and not metric.uses_values}, f"{name.upper()} compares no CV values")


def named_metric(name: str, reference: Reference, options: MetricOptions | None) -> CompleteMetric:
    metric = build_metric(name, reference, options)
    _warn_of_unused_parts(name, reference, metric)
    if options is None:
        return metric
    if options.has_cutoffs and not metric.uses_cutoffs:
        warn(
            "`lower_cutoff=` and `upper_cutoff=` pick pairs of atoms, and this metric has no pairs. "
            "Leave the cutoffs out, or use DRMSD.",
            UnusedInputWarning,
        )
    if not metric.uses_atoms:
        warn_unused(
            {
                "`pbc=False`": not options.pbc,
                "`whole=`": options.whole is not None,
                "`symmetric=True`": options.symmetric,
            },
            "the metric uses no atoms",
        )
    elif not options.pbc:
        warn_unused({"`whole=`": options.whole is not None}, "`pbc=False` moves no atom")
    elif options.whole == "contact" and reference.structure is None and not molecules_of(reference).any():
        notice(
            f"{reference.source} has one chain and no TER record, so `whole='contact'` takes it for one molecule. "
            "`topology=` tells the molecules apart."
        )
    return metric


def covering_metric(
    name: str | None, default: str, reference: Reference, options: MetricOptions | None
) -> CompleteMetric:
    """Return the metric `name` or `default` on the reference's atoms, with EUCLIDEAN on any CV values left over."""
    if name is not None and not len(reference.atoms) and not needs_of(name)[1]:
        warn_unused({f"the metric {name}": True}, f"{reference.source} holds no atoms; EUCLIDEAN is used")
    return named_metric(default_metric_name(name, default, reference), reference, options)


def usual_metric(reference: Reference, name: str | None, options: MetricOptions | None) -> CompleteMetric:
    """Build the named metric, or else OPTIMAL on the reference's atoms and EUCLIDEAN on its CV values."""
    return named_metric(name or default_metric_name(None, "OPTIMAL", reference), reference, options)


def metric_between_frames(reference: Reference, name: str | None, options: MetricOptions | None) -> CompleteMetric:
    """Build a metric for comparing frames with each other. The reference gives only atoms, weights and CV values."""
    return usual_metric(reference.frame(0), name, options)


def metric_from_one_frame(reference: Reference, name: str, options: MetricOptions | None) -> CompleteMetric:
    """Build a metric for fitting frames on the first frame of a reference."""
    if len(reference) > 1:
        notice(f"{reference.source} has {len(reference)} models, and the frames are fitted on the first.")
    return named_metric(name, reference.frame(0), options)


def atoms_alone(reference: Reference, options: MetricOptions, purpose: str) -> Reference:
    """Return a reference's atoms, after a warning about the options that only a metric has a use for."""
    if not len(reference.atoms):
        raise ColvarError(f"{reference.source}: {purpose} needs atoms, and there are none. Give a structure.")
    given = reference.provenance.given_arguments
    unused = {
        "`symmetric=True`": options.symmetric,
        "`lower_cutoff=` or `upper_cutoff=`": options.has_cutoffs,
        "`domains=`": "domains" in given,
        "`args=`": "args" in given,
    }
    warn_unused(unused, f"this is {purpose}")
    return reference.narrowed(slice(None), slice(0)).noting(given_arguments=given & {"by_mass"})
