"""Metrics by name: the built-in ones, those of other packages, MULTI- of any, and sums."""

import functools
import importlib
from dataclasses import replace

from colvarkit.core.reference import Reference
from colvarkit.distances.base import Metric, MetricOptions
from colvarkit.distances.complete import CompleteMetric, PlugIn
from colvarkit.distances.composite import Composite, Part
from colvarkit.distances.exchanges import find_exchanges
from colvarkit.distances.symmetric import Symmetric
from colvarkit.errors import ColvarError, UsageError, notice, suggest, warn

ENTRY_POINT_GROUP = "colvarkit.metrics"
PER_DOMAIN = "MULTI-"
BUILT_IN = {
    "SIMPLE": "colvarkit.distances.rmsd:Simple",
    "OPTIMAL": "colvarkit.distances.rmsd:Optimal",
    "DRMSD": "colvarkit.distances.drmsd:Drmsd",
    "INTER-DRMSD": "colvarkit.distances.drmsd:InterDrmsd",
    "INTRA-DRMSD": "colvarkit.distances.drmsd:IntraDrmsd",
    "NOFIT": "colvarkit.distances.rmsd:NoFit",
    "EUCLIDEAN": "colvarkit.distances.values:Euclidean",
    "NORM-EUCLIDEAN": "colvarkit.distances.values:NormEuclidean",
    "MAHALANOBIS": "colvarkit.distances.values:Mahalanobis",
    "ERMSD": "colvarkit.distances.ermsd:Ermsd",
}
ALIASES = {"OPTIMAL-FAST": "OPTIMAL"}
_ALL = slice(None)
_NONE = slice(0)


@functools.cache
def _plug_ins() -> dict[str, set[str]]:
    """Return the classes that other packages offer under each name. Looked up only when a name is not built in."""
    from importlib.metadata import entry_points

    offered: dict[str, set[str]] = {}
    for point in entry_points(group=ENTRY_POINT_GROUP):
        name = point.name.upper()
        if name in BUILT_IN or name in ALIASES or name.startswith(PER_DOMAIN) or "+" in name:
            warn(f"the metric {point.value} is ignored: its name {point.name} is reserved. Rename its entry point.")
        else:
            offered.setdefault(name, set()).add(point.value)
    return offered


def metric_names() -> list[str]:
    """List the registered metrics, those of plug-ins included.

    Returns
    -------
    list of str
        The names, without MULTI- and without sums.

    Examples
    --------
    >>> metric_names()[:3]
    ['SIMPLE', 'OPTIMAL', 'DRMSD']
    """
    return [*BUILT_IN, *sorted(_plug_ins())]


def metric_class(name: str) -> type[Metric]:
    name = ALIASES.get(name.upper(), name.upper())
    targets = {BUILT_IN[name]} if name in BUILT_IN else _plug_ins().get(name)
    if not targets:
        known = [*metric_names(), *(PER_DOMAIN + other for other in metric_names())]
        raise UsageError(f"unknown metric {name!r}. {suggest(name, known)} `metrics()` lists them.")
    if len(targets) > 1:
        raise ColvarError(f"the metric {name} is offered by both {' and '.join(sorted(targets))}. Uninstall one.")
    (target,) = targets
    module, _, attribute = target.partition(":")
    try:
        loaded = functools.reduce(getattr, attribute.strip().split("."), importlib.import_module(module.strip()))
    except Exception as error:
        raise ColvarError(
            f"the metric {name} cannot be loaded from {target}: {error}. Reinstall its package."
        ) from None
    if not (isinstance(loaded, type) and issubclass(loaded, Metric)):
        raise ColvarError(f"the metric {name}: expected a subclass of colvarkit.Metric at {target}, found {loaded!r}.")
    return loaded


def _terms(name: str) -> list[str]:
    return [term.strip().upper() for term in name.split("+")]


def needs_of(name: str) -> tuple[bool, bool]:
    """Tell whether the named metric compares atoms, and whether CV values."""
    classes = [metric_class(term.removeprefix(PER_DOMAIN)) for term in _terms(name)]
    return any(each.uses_atoms for each in classes), any(each.uses_values for each in classes)


def compares_domains(kind: type[Metric]) -> bool:
    return issubclass(kind, CompleteMetric) and kind.compares_domains


def uses_domains(name: str) -> bool:
    return any(term.startswith(PER_DOMAIN) or compares_domains(metric_class(term)) for term in _terms(name))


def _used_ranges(name: str) -> tuple[slice, slice]:
    uses_atoms, uses_values = needs_of(name)
    return _ALL if uses_atoms else _NONE, _ALL if uses_values else _NONE


def _per_domain(name: str, reference: Reference, options: MetricOptions) -> CompleteMetric:
    if not needs_of(name)[0]:
        raise UsageError(f"{PER_DOMAIN}{name}: domains are made of atoms, and {name} compares CV values. Use {name}.")
    parts = []
    for number, domain in enumerate(reference.domains, 1):
        own = reference.narrowed(domain, _ALL).noting(source=f"{reference.source}, domain {number}")
        factor = reference.remarks[0].get(f"WEIGHT{number}", 1.0)
        if factor < 0:
            raise ColvarError(f"{reference.source}: expected WEIGHT{number} of 0 or more, found {factor}. Correct it.")
        if not (own.raw_align.any() and own.raw_displace.any()):
            warn(f"{own.source}: a weight column is all 0 there, which in a domain of its own means uniform.")
        parts.append(Part(build_metric(name, own, options), domain, _ALL, factor))
    return Composite(reference, options, parts)


def planned_for(reference: Reference, options: MetricOptions) -> Reference:
    """Return a reference without its topology's plan for making it whole, unless the options ask for that rule."""
    follows_the_plan = reference.unwrapper is not None and options.pbc and options.whole == reference.unwrapper.rule
    return reference if follows_the_plan else replace(reference, unwrapper=None)


def build_metric(name: str, reference: Reference, options: MetricOptions | None = None) -> CompleteMetric:
    """Return the named metric on the parts of `reference` that it compares."""
    options = (options or MetricOptions()).completed_for(reference)
    terms = _terms(name)
    uses_atoms, uses_values = needs_of(name)
    if uses_atoms and not len(reference.atoms):
        raise ColvarError(
            f"{reference.source}: {name} compares atoms, and there are none. For CV values use EUCLIDEAN."
        )
    if uses_values and not reference.args:
        raise ColvarError(
            f"{reference.source}: {name} compares CV values, and none is picked. "
            "Give them as `REMARK name=value`, and beside atoms pick them with `REMARK ARG=name` or `args=`."
        )
    reference = planned_for(reference.narrowed(*_used_ranges(name)), options)
    if len(terms) > 1:
        parts = [Part(build_metric(term, reference, options), *_used_ranges(term)) for term in terms]
        return Composite(reference, options, parts)
    if terms[0].startswith(PER_DOMAIN):
        return _per_domain(terms[0].removeprefix(PER_DOMAIN), reference, options)
    written = metric_class(terms[0])(reference, options)
    metric = written if isinstance(written, CompleteMetric) else PlugIn(written)
    if not (options.symmetric and uses_atoms):
        return metric
    if exchanges := find_exchanges(reference):
        return Symmetric(metric, exchanges)
    notice(f"{reference.source} has no equivalent atoms within a residue, so `symmetric=True` changes nothing.")
    return metric


def default_metric_name(name: str | None, default: str, reference: Reference) -> str:
    """Return a metric that covers all that the reference holds.

    Its atoms get `name`, or else `default`. Its CV values get EUCLIDEAN, unless `name` compares them itself.
    """
    if name is not None and needs_of(name)[1]:
        return name
    if not len(reference.atoms):
        return "EUCLIDEAN"
    for_atoms = name or default
    return f"{for_atoms}+EUCLIDEAN" if reference.args else for_atoms
