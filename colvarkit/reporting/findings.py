"""The sentences that open a report. Fixed rules derive them from the numbers, and none claims convergence."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from colvarkit.analysis.summary import FEWEST_SAMPLES
from colvarkit.errors import first_few
from colvarkit.io.tables.in_memory import Table
from colvarkit.io.tables.run_names import RUN_COLUMN, runs_by_group
from colvarkit.reporting.statistics import Series, can_be_compared, clear_differences, with_error

LARGEST_Q = 0.05
# The usual cutoff of a force field, within which a solute feels its image.
_CUTOFF_NM = 1.0
# A ligand has left if it touches nothing in at least this last part of its run.
_LAST_PART = 0.05


def time_text(time: float) -> str:
    size, unit = (1e6, "µs") if abs(time) >= 1e6 else (1e3, "ns") if abs(time) >= 1e3 else (1, "ps")
    return f"{time / size:.6g} {unit}"


def _listed(words: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(words[:-1]), words[-1]]))


def _in_runs(series: Series, runs: Sequence[str], n_runs: int) -> str:
    return f"the {series.title}" + (f" (in {len(runs)} of {n_runs} runs)" if n_runs > 1 else "")


def on_sampling(series: Sequence[Series], n_runs: int) -> Iterator[str]:
    """Say what drifts and from when, and what is too short to trust."""
    if drifting := [_in_runs(each, each.drifting, n_runs) for each in series if each.drifting]:
        yield f"The mean drifts between the two halves of a run for {_listed(drifting)}."
    if settled := {each.title: each.steady_from for each in series if each.steady_from is not None}:
        words = [f"the {title} from {time_text(time)} on" for title, time in settled.items()]
        yield (
            f"Some measures are unsteady over a whole run, but not without its start: {_listed(words)}. "
            f"To leave that start out, set `begin=` to {max(settled.values()):.10g}."
        )
    if short := [_in_runs(each, each.short, n_runs) for each in series if each.short]:
        yield (
            f"A run holds under {FEWEST_SAMPLES} independent samples of {_listed(short)}. It drifts, or is too short "
            "for its own error to be trusted."
        )
    if series and not (drifting or settled or short):
        yield "No measure drifts. That does not show convergence, as a run says nothing of states that it never visits."


def _runs_of(table: Table, column: str) -> Iterator[tuple[str, np.ndarray, np.ndarray]]:
    """Yield the name of each run, with its times and its values of a column."""
    for number, name in enumerate(table.runs or [""], 1):
        rows = np.isfinite(table[column]) & (table[RUN_COLUMN] == number if name else True)
        if rows.any():
            yield name, table["time"][rows], table[column][rows]


def on_the_ligand(interactions: Table, is_in_time: bool) -> Iterator[str]:
    """Say whether the ligand left."""
    is_always_bound = True
    for name, times, contacts in _runs_of(interactions, "contact"):
        subject = f"In the run {name}, the ligand" if name else "The ligand"
        n_until_last_contact = np.flatnonzero(contacts).max(initial=-1) + 1
        is_always_bound &= bool(contacts.all())
        if not contacts.any():
            yield f"{subject} never touches the solute."
        elif is_in_time and n_until_last_contact <= (1 - _LAST_PART) * len(times):
            yield f"{subject} left: from {time_text(times[n_until_last_contact])} on, it does not touch the solute."
        elif not contacts.all():
            yield f"{subject} is off the solute in {np.count_nonzero(contacts == 0)} of {len(times)} frames."
    if is_always_bound:
        yield "The ligand touches the solute in every frame. Its RMSD shows whether it keeps its pose."


def on_groups(
    series: Sequence[Series], residues: Mapping[tuple[str, str], list[str]], runs: Sequence[str]
) -> Iterator[str]:
    """Say which differences between groups exceed the scatter of their replicas."""
    if len(runs_by_group(runs)) < 2:
        return
    if not can_be_compared(runs):
        yield "The groups are not tested for differences, as that takes at least two runs in each."
        return
    clear = list(clear_differences(series, LARGEST_Q))
    for each, found in clear:
        size, way = with_error(abs(found.value), found.error, each.unit), "higher" if found.value > 0 else "lower"
        yield f"The {each.title} is {way} in {found.group} than in {found.against}, by {size}."
    for (group, against), names in residues.items():
        yield f"The RMSF of {group} differs from that of {against} at these residues: {first_few(names, 12)}."
    yield (
        f"No {'other ' if clear or residues else ''}mean differs between the groups by clearly more than their "
        "replicas scatter. A few replicas can hide a real difference, so this does not show that the groups are alike."
    )


def on_the_image(distances: Table) -> tuple[str, bool]:
    """Return a sentence on how near the solute comes to its periodic image, and whether that is too near."""
    values = distances["image_distance"]
    nearest, n_near = np.fmin.reduce(values), np.count_nonzero(values < _CUTOFF_NM)
    if not n_near:
        return f"The solute stays at least {np.floor(100 * nearest) / 100:.2f} nm from its own periodic image.", False
    return (
        f"The solute is within {_CUTOFF_NM:g} nm of its own periodic image in {n_near} of {len(values)} frames, "
        f"and comes as near as {nearest:.2f} nm. The box may be too small.",
        True,
    )
