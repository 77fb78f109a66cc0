"""PLUMED's distances from a reference structure, computed fast from any MD trajectory.

The names in `__all__` are the public interface. Submodules are internal and may change.
"""

import importlib
from typing import TYPE_CHECKING

from colvarkit.core.version import VERSION

__version__ = VERSION

if TYPE_CHECKING:
    from colvarkit.analysis.clusters import Clusters
    from colvarkit.analysis.fluctuations import Fluctuations
    from colvarkit.analysis.maps import Map
    from colvarkit.analysis.pca import FittedPCA
    from colvarkit.analysis.sketchmap import SketchMap
    from colvarkit.api.alignment import write_aligned
    from colvarkit.api.clusters import find_clusters
    from colvarkit.api.commands import cluster, contacts, drmsd, gyration, pca, rmsd, rmsf
    from colvarkit.api.contacts import contacts_cv, gyration_cv
    from colvarkit.api.fluctuations import fluctuations
    from colvarkit.api.inputs import open_input
    from colvarkit.api.installation import compile_kernels, describe_metrics
    from colvarkit.api.maps import fit_mds, fit_sketchmap
    from colvarkit.api.matching import match_reference
    from colvarkit.api.matrices import distance_matrix, write_matrix
    from colvarkit.api.modes import modes
    from colvarkit.api.pairs import displacement, distance
    from colvarkit.api.paths import build_path, path_cv
    from colvarkit.api.pca import fit_pca, pca_cv, write_motion
    from colvarkit.api.plots import plot, plot_text
    from colvarkit.api.plumed import plumed_table, run_plumed
    from colvarkit.api.references import check_reference, read_reference, select_reference, write_reference
    from colvarkit.api.secondary import secondary_cv
    from colvarkit.api.summary import summary
    from colvarkit.api.tables import compute, write_table
    from colvarkit.api.torsions import torsions_cv
    from colvarkit.api.variables import displacement_cv, distance_cv
    from colvarkit.api.workers import Workers
    from colvarkit.core.block import Block
    from colvarkit.core.reference import Reference
    from colvarkit.core.units import LengthUnit
    from colvarkit.cvs.base import CV
    from colvarkit.cvs.path import PathCV
    from colvarkit.distances.base import Metric, MetricOptions
    from colvarkit.distances.registry import metric_names
    from colvarkit.errors import ColvarError, ColvarWarning, UnusedInputWarning, UsageError
    from colvarkit.io.structures.topology import Topology
    from colvarkit.io.tables.in_memory import Table
    from colvarkit.sources.source import Source

# Each name is imported on first use, so that `colvarkit --help` needs neither numpy nor numba.
_MODULE_OF = {
    "Block": "core.block",
    "CV": "cvs.base",
    "Clusters": "analysis.clusters",
    "ColvarError": "errors",
    "ColvarWarning": "errors",
    "FittedPCA": "analysis.pca",
    "Fluctuations": "analysis.fluctuations",
    "LengthUnit": "core.units",
    "Map": "analysis.maps",
    "Metric": "distances.base",
    "MetricOptions": "distances.base",
    "PathCV": "cvs.path",
    "Reference": "core.reference",
    "SketchMap": "analysis.sketchmap",
    "Source": "sources.source",
    "Table": "io.tables.in_memory",
    "Topology": "io.structures.topology",
    "UnusedInputWarning": "errors",
    "UsageError": "errors",
    "Workers": "api.workers",
    "build_path": "api.paths",
    "check_reference": "api.references",
    "cluster": "api.commands",
    "compile_kernels": "api.installation",
    "compute": "api.tables",
    "contacts": "api.commands",
    "contacts_cv": "api.contacts",
    "describe_metrics": "api.installation",
    "displacement": "api.pairs",
    "displacement_cv": "api.variables",
    "distance": "api.pairs",
    "distance_cv": "api.variables",
    "distance_matrix": "api.matrices",
    "drmsd": "api.commands",
    "find_clusters": "api.clusters",
    "fit_mds": "api.maps",
    "fit_pca": "api.pca",
    "fit_sketchmap": "api.maps",
    "fluctuations": "api.fluctuations",
    "gyration": "api.commands",
    "gyration_cv": "api.contacts",
    "match_reference": "api.matching",
    "metric_names": "distances.registry",
    "modes": "api.modes",
    "open_input": "api.inputs",
    "path_cv": "api.paths",
    "pca": "api.commands",
    "pca_cv": "api.pca",
    "plot": "api.plots",
    "plot_text": "api.plots",
    "plumed_table": "api.plumed",
    "read_reference": "api.references",
    "rmsd": "api.commands",
    "rmsf": "api.commands",
    "run_plumed": "api.plumed",
    "secondary_cv": "api.secondary",
    "select_reference": "api.references",
    "summary": "api.summary",
    "torsions_cv": "api.torsions",
    "write_aligned": "api.alignment",
    "write_matrix": "api.matrices",
    "write_motion": "api.pca",
    "write_reference": "api.references",
    "write_table": "api.tables",
}

__all__ = [
    "CV",
    "Block",
    "Clusters",
    "ColvarError",
    "ColvarWarning",
    "FittedPCA",
    "Fluctuations",
    "LengthUnit",
    "Map",
    "Metric",
    "MetricOptions",
    "PathCV",
    "Reference",
    "SketchMap",
    "Source",
    "Table",
    "Topology",
    "UnusedInputWarning",
    "UsageError",
    "Workers",
    "build_path",
    "check_reference",
    "cluster",
    "compile_kernels",
    "compute",
    "contacts",
    "contacts_cv",
    "describe_metrics",
    "displacement",
    "displacement_cv",
    "distance",
    "distance_cv",
    "distance_matrix",
    "drmsd",
    "find_clusters",
    "fit_mds",
    "fit_pca",
    "fit_sketchmap",
    "fluctuations",
    "gyration",
    "gyration_cv",
    "match_reference",
    "metric_names",
    "modes",
    "open_input",
    "path_cv",
    "pca",
    "pca_cv",
    "plot",
    "plot_text",
    "plumed_table",
    "read_reference",
    "rmsd",
    "rmsf",
    "run_plumed",
    "secondary_cv",
    "select_reference",
    "summary",
    "torsions_cv",
    "write_aligned",
    "write_matrix",
    "write_motion",
    "write_reference",
    "write_table",
]

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name not in _MODULE_OF:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(importlib.import_module(f"colvarkit.{_MODULE_OF[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
