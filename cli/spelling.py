"""Turning the Python names in the library's messages into the flags and commands that mean the same."""

import re

# Arguments whose flag is their own name with dashes.
_SAME_NAME = {
    "against", "arg", "average", "begin", "beta", "between", "bias", "bins", "box", "by", "chains", "chi1", "color",
    "colvar", "component", "correlations", "cutoff", "derivatives", "dim", "drop_overlap", "end", "fit", "fmt",
    "format", "grid", "holds", "kind", "label", "landmarks", "length_units", "lower_cutoff", "measure", "mm",
    "motion", "ndx", "nn", "nucleic", "number", "numerical_derivatives", "overlap", "part", "plain", "reader", "ref",
    "refine", "replicas", "resume", "rotations", "rounds", "runs", "save", "scheduler", "select", "separation",
    "sincos", "skip_unsupported", "squared", "start", "stop", "strands_cutoff", "stride", "style", "switch",
    "symmetric", "temperature", "threads", "thresholds", "timestep", "top", "trajectory_stride", "type", "units",
    "upper_cutoff", "variances", "vectors", "weights", "whole", "write",
}  # fmt: skip
_OTHER_NAME = {
    "args=": "--arg",
    "by_mass=True": "--weights mass",
    "data=": "INPUT",
    "domains=": "--domain",
    "lambda_=": "--lambda",
    "mass_file=": "--mc",
    "mass_pdb=": "--pdb",
    "n_frames=": "--build",
    "path=": "-o",
    "periods=": "--period",
    "pbc=False": "--nopbc",
    "r_0=": "--r0",
    "reference=": "--ref",
    "topology=": "--top",
    "uniform=True": "--weights uniform",
    "x=": "-x",
    "y=": "-y",
    "build_path()": "--build N",
    "describe_metrics()": "`colvarkit metrics`",
    "displacement_cv()": "`colvarkit displacement`",
    "fit_pca()": "--fit",
    "match_reference()": "--ref together with --top and --select",
    "plot()": "`colvarkit plot`",
    "select_reference()": "`colvarkit ref`",
}
PYTHON_NAME = re.compile(r"`([a-z_0-9]+(?:\(\)|=[\w']*))`")


def _flag(found: re.Match[str]) -> str:
    if found[1] in _OTHER_NAME:
        return _OTHER_NAME[found[1]]
    name, _, value = found[1].partition("=")
    if name not in _SAME_NAME:
        return found[0]
    flag = "--" + name.replace("_", "-")
    return flag if value in ("", "True") else flag + " " + value.strip("'")


def in_flags(message: str) -> str:
    return PYTHON_NAME.sub(_flag, message)
