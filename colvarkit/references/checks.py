"""Comparing a reference with the input before the work, to catch what would give a plausible wrong number."""

import logging
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from colvarkit.core.block import Block, Request
from colvarkit.core.reference import Reference, System
from colvarkit.core.structure import NONE, Kind
from colvarkit.core.units import NM, LengthUnit
from colvarkit.cvs.base import CV
from colvarkit.distances.complete import CompleteMetric
from colvarkit.errors import ColvarError, notice, warn
from colvarkit.io.structures.pdb_records import MATCH_INSTEAD
from colvarkit.io.structures.topology import Topology
from colvarkit.io.structures.universes import table_of
from colvarkit.kernels.lattices import minimum_images, safe_lengths
from colvarkit.references.atom_names import name_mismatch
from colvarkit.references.neighbours import neighbour_mismatch
from colvarkit.runtime.pools import Pool
from colvarkit.sources.source import Chunk, Source
from colvarkit.sources.trajectory import Trajectory

log = logging.getLogger(__name__)
# Å for nm, or the reverse, is a factor of 10; no molecule changes its nearest distances nearly so much.
_SUSPECT_RATIO = 6
_CA_TO_CA_NM = 0.38
_ATOMS_ENOUGH = 50


def check_serials(reference: Reference, n_atoms: int, holder: str) -> None:
    beyond = reference.atoms >= n_atoms
    if beyond.any():
        row = int(np.argmax(beyond))
        raise ColvarError(
            f"{reference.where(row)}: serial {reference.atoms[row] + 1} is beyond the {n_atoms} atoms of {holder}. "
            f"A serial is the atom's row in the trajectory. {MATCH_INSTEAD}"
        )


def _loaded(chunks: dict[str, Chunk]) -> dict[str, Block]:
    with np.errstate(all="ignore"):
        return {path: frame for path, chunk in chunks.items() if len(frame := chunk.load())}


def _folding(metric: CompleteMetric, frames: list[Block]) -> Iterator[str]:
    boxes = [frame.box for frame in frames if frame.box is not None]
    if boxes and (step := metric.longest_step()):
        safe = np.fmin.reduce(safe_lengths(np.concatenate(boxes)))
        unit = metric.reference.unit.name
        if step.length > safe:
            yield (
                f"{metric.reference.source}: {step.description} is {step.length:.3g} {unit} long, and the box may "
                f"fold anything over {safe:.3g} {unit}, which would give wrong distances. {step.advice}"
            )


def _typical_step(frame: Block) -> float:
    """Return the median distance between atoms listed in a row."""
    return float(np.median(np.linalg.norm(minimum_images(np.diff(frame.planes), frame.box), axis=1)))


def _scale_message(path: str, ratio: float, yardstick: str) -> str | None:
    if not (0 < ratio < 1 / _SUSPECT_RATIO or _SUSPECT_RATIO < ratio < np.inf):
        return None
    return (
        f"{path}: neighbouring atoms are {ratio:.2g} times as far apart as in {yardstick}. One of the two may be in "
        "the wrong unit: a reference is in Å, and `length_units=` sets the trajectory's."
    )


def _wrong_scale(reference: Reference, frames: dict[str, Block]) -> Iterator[str]:
    if len(reference.atoms) < 8 or not (expected := _typical_step(Block.of(reference.positions[:1]))):
        return
    for path, frame in frames.items():
        if message := _scale_message(path, _typical_step(frame) / expected, reference.source):
            yield message
            return


def check_unit(topology: Topology, source: Trajectory, unit: LengthUnit = NM) -> None:
    """Warn if a protein's CA atoms show that the trajectory is in the wrong unit."""
    structure = topology.structure
    atoms = structure.atoms_named("CA")[structure.residues.kinds == Kind.AMINO_ACID]
    atoms = atoms[atoms != NONE]
    if unit.nm is None or len(atoms) < 4:
        return
    for path, frame in _loaded(source.of_whole_system().first_frames(Request(atoms[:_ATOMS_ENOUGH]))).items():
        if message := _scale_message(path, _typical_step(frame) / _CA_TO_CA_NM, "a protein"):
            warn(message)
            return


def _boxes_missing(metric: CompleteMetric, frames: dict[str, Block]) -> Iterator[str]:
    runs_with_a_box = {frame.first_run for frame in frames.values() if frame.box is not None}
    without = [path for path, frame in frames.items() if frame.box is None and frame.first_run in runs_with_a_box]
    if metric.options.pbc and without:
        yield f"{without[0]} has no box, unlike other files here, so its atoms are not made whole. `box=` gives one."


def _inspect(metric: CompleteMetric, firsts: dict[str, Chunk]) -> tuple[list[str], list[Block]]:
    """Return the warnings that the first frame of each file calls for, and the first of those frames."""
    with np.errstate(all="ignore"):
        frames = _loaded(firsts)
        blocks = list(frames.values())
        reference = metric.reference
        unlike = list(_wrong_scale(reference, frames))
        # Only a reference that names atoms by serial can name the wrong ones.
        if blocks and not unlike and reference.provenance.system is None:
            unlike += filter(None, [neighbour_mismatch(reference, blocks[0], next(iter(frames)))])
        findings = [*unlike, *_folding(metric, blocks), *_boxes_missing(metric, frames)]
    return findings, blocks[:1]


def _log_summary(metric: CompleteMetric, frames: list[Block]) -> None:
    reference = metric.reference
    log.info("%s: %d frames, %d atoms in %d domains, CV values: %s", reference.source, len(reference),
             len(reference.atoms), len(reference.domains), ", ".join(reference.args) or "none")  # fmt: skip
    if frames:
        for role, weights in (("align", reference.align), ("displace", reference.displace)):
            spread = "uniform" if np.ptp(weights[weights > 0]) == 0 else "varied"
            log.info("%s weights: %s, on %d atoms", role, spread, np.count_nonzero(weights))
        box = frames[0].box
        edges = "none" if box is None else " ".join(f"{edge:.4g}" for edge in np.linalg.norm(box[0], axis=1))
        rule = f"made whole by {metric.options.whole}" if metric.options.pbc else "ignored"
        log.info("units: %s; box: %s%s", reference.unit.name, edges, "" if box is None else f", {rule}")
    if details := metric.describe():
        log.info("metric: %s", details)


def note_solute(system: System, source: Trajectory) -> None:
    """Say, once for a run, that it holds only the first molecules of its topology."""
    if source.n_atoms != system.n_atoms and system not in source.partly_held:
        source.partly_held.add(system)
        notice(
            f"{source.name} holds {source.n_atoms} atoms, which are taken for the first molecules among the "
            f"{system.n_atoms} of {system.name}."
        )


def check_first_molecules(topology: Topology, source: Trajectory) -> None:
    """Refuse a trajectory that has as many atoms as the first molecules, if it does not have their shapes."""
    frame = next(iter(source.first_frames(Request(np.arange(source.n_atoms))).values())).load()
    in_one_residue = np.diff(topology.structure.residue_of[: source.n_atoms]) == 0
    if not (len(frame) and in_one_residue.any()):
        return
    steps = np.linalg.norm(minimum_images(np.diff(frame.planes), frame.box)[0], axis=0)[in_one_residue]
    # Within a residue, no atom is many bonds from the one listed before it.
    if (steps > 12 * np.median(steps)).any():
        raise ColvarError(topology.size_advice(source.n_atoms, source.name))


def check_system(system: System | None, source: Source) -> None:
    """Warn if the atoms were picked from a topology of another size than the trajectory."""
    if system is None or not isinstance(source, Trajectory) or system.n_atoms == source.n_atoms:
        return
    if source.n_atoms in system.solute_sizes:
        note_solute(system, source)
    else:
        warn(
            f"the atoms were picked from {system.name}, which has {system.n_atoms} atoms, and {source.name} has "
            f"{source.n_atoms}. Their indices may mean other atoms there; pick them from the trajectory's own topology."
        )


def _check_weights(reference: Reference) -> None:
    if reference.own_weights is None:
        return
    if (reference.own_weights != [reference.raw_align, reference.raw_displace]).any():
        warn(
            f"{reference.source}: later frames have other weights than the first. As in PLUMED, those of the "
            "first apply to all. To use a frame's own, put it in a file of its own."
        )


def _check_atoms(reference: Reference, source: Trajectory) -> None:
    check_serials(reference, source.n_atoms, source.name)
    expected = reference.provenance.written_for_n_atoms
    if expected not in (None, source.n_atoms):
        notice(
            f"{reference.source} was written for a system of {expected} atoms, and {source.name} "
            f"has {source.n_atoms}. Its serials name the same atoms only if the two systems start alike, as when just "
            f"the solvent differs. If they do not: {MATCH_INSTEAD}"
        )
    if source.atom_group is not None:
        table = table_of(source.atom_group.universe)
        if mismatch := name_mismatch(reference, table.labels if "names" in table.columns else None, source.name):
            warn(mismatch)


def _check_first_frames(metric: CompleteMetric, source: Source, pool: Pool | None) -> list[Block]:
    firsts = source.first_frames(replace(metric.reference.request, args=(), unwrapper=None))
    if pool is not None and pool.is_remote:
        ((findings, frames),) = pool.map(partial(_inspect, metric), [firsts])
    else:
        findings, frames = _inspect(metric, firsts)
    for finding in findings:
        warn(finding)
    return frames


def check_against(
    metric: CompleteMetric, source: Source, *, with_values: bool = True, pool: Pool | None = None
) -> None:
    """Raise if the source lacks what the metric needs, and warn if the two look ill-matched."""
    reference = metric.reference
    if with_values:
        source.periods(reference.args)
    _check_weights(reference)
    frames = []
    if len(reference.atoms) and isinstance(source.first_run, Trajectory):
        _check_atoms(reference, source.first_run)
        frames = _check_first_frames(metric, source, pool)
    if log.isEnabledFor(logging.INFO):
        _log_summary(metric, frames)


def check_cv(cv: CV, source: Source, *, with_values: bool = True, pool: Pool | None = None) -> None:
    for metric in cv.metrics_to_check:
        check_against(metric, source, with_values=with_values, pool=pool)
    if cv.model is not None:
        for finding in _wrong_scale(cv.model, _loaded(source.first_frames(cv.model.request))):
            warn(finding)
