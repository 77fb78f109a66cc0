"""Tasks that have every kernel compiled, by giving each a little work of every type that it meets."""

import contextlib
import itertools
import struct
import tempfile
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from colvarkit.core.atom_sets import AtomSets
from colvarkit.core.block import Block
from colvarkit.core.labels import AtomLabels
from colvarkit.core.reference import Reference
from colvarkit.core.switches import Switch
from colvarkit.cvs.contacts import ContactRule, Contacts, NativePairs
from colvarkit.cvs.one_pass_rmsd import quickest_distance
from colvarkit.distances.base import MetricOptions
from colvarkit.distances.exchanges import Exchanges
from colvarkit.distances.registry import build_metric
from colvarkit.distances.symmetric import Symmetric
from colvarkit.errors import ColvarError
from colvarkit.io.tables.encoders import ColvarEncoder, Layout
from colvarkit.io.trajectories.registry import open_segment
from colvarkit.io.writers.base import Stamps
from colvarkit.io.writers.gromacs import Trr, Xtc
from colvarkit.io.writers.pdb import Pdb
from colvarkit.kernels import xtc
from colvarkit.kernels.angles import dihedrals
from colvarkit.kernels.ball_tree import BallTree, shortest_links_out
from colvarkit.kernels.cell_lists import close_pairs
from colvarkit.kernels.clusters import daura_clusters
from colvarkit.kernels.coordination import coordination, switch_table, switched_distances
from colvarkit.kernels.dssp import secondary_structure
from colvarkit.kernels.graphs import as_tree, without_cycles
from colvarkit.kernels.hill_grids import hills_on_grid
from colvarkit.kernels.hills import bias_of_hills
from colvarkit.kernels.hydrogen_bonds import Donors, hydrogen_bonds
from colvarkit.kernels.lattices import lattices_of, minimum_images
from colvarkit.kernels.neighbours import Frames, close_groups
from colvarkit.kernels.own_images import image_distances
from colvarkit.kernels.stepping_stones import stepping_stones
from colvarkit.kernels.surfaces import accessible_areas
from colvarkit.kernels.surroundings import images_near
from colvarkit.kernels.written_frames import moved_rigidly
from colvarkit.measures.hydrogen_bonds import CRITERIA
from colvarkit.molecules.unwrapper import WHOLE_RULES
from colvarkit.runtime.engine import Engine
from colvarkit.runtime.pools import Threads
from colvarkit.sources.trajectory import Trajectory

_N_ATOMS = 12
_POSITIONS = np.random.default_rng(0).normal(size=(2, _N_ATOMS, 3))
_BOXES = np.tile(9 * np.eye(3), (2, 1, 1))


def _read(suffix: str, content: bytes) -> None:
    with tempfile.NamedTemporaryFile(suffix=suffix) as file:
        file.write(content)
        file.flush()
        segment = open_segment(file.name)
        # So many that an RMSD reads them in its own kernel.
        atoms = np.resize(np.arange(segment.n_atoms), 10_000)
        reference = replace(Reference.from_arrays(np.zeros((len(atoms), 3))), atoms=atoms)
        cv = quickest_distance(build_metric("SIMPLE", reference))
        for box in (None, np.eye(3)):
            # The sample of an XTC holds no sound coordinates, and has its decoder compiled all the same.
            with contextlib.suppress(ColvarError):
                list(Engine(Threads(1)).map(cv.compute, Trajectory([segment], box=box), cv.request, 1))


def _read_dcd() -> None:
    def record(body: bytes) -> bytes:
        return struct.pack("<i", len(body)) + body + struct.pack("<i", len(body))

    header = record(b"CORD".ljust(84, b"\0")) + record(bytes(4)) + record(struct.pack("<i", _N_ATOMS))
    _read(".dcd", header + 3 * record(bytes(4 * _N_ATOMS)))
    _read(".xtc", struct.pack(">ii44xi12x", xtc.MAGIC, 1, 1))


def _blocks() -> list[Block]:
    """Return two frames in each precision, without a box and with one."""
    blocks = [Block.of(_POSITIONS, box) for box in (None, _BOXES)]
    return [*blocks, *(replace(block, coordinates=block.coordinates.astype(np.float32)) for block in blocks)]


def _references() -> list[Reference]:
    return [Reference.from_arrays(_POSITIONS[:count], domain_starts=[6]) for count in (1, 2)]


def _make_whole() -> None:
    for block, rule in itertools.product(_blocks(), WHOLE_RULES):
        build_metric("SIMPLE", _references()[0], MetricOptions(whole=rule)).prepare(block)


def _measure(name: str) -> None:
    for block, reference in itertools.product(_blocks(), _references()):
        metric = build_metric(name, reference)
        metric.squared_distance(block)
        metric.derivatives(block)
        if metric.has_displacement:
            metric.displacement_sums(block)
            metric.mean_squares_of_sets(block, AtomSets([np.arange(2)], reference.displace))


def _score_contacts() -> None:
    native = NativePairs(_references()[0], MetricOptions(), ContactRule(cutoff=9.0, separation=0))
    for block in _blocks():
        Contacts(native, "q", by_residue=False).compute(block)


def _measure_in_one_pass(in_float32: bool) -> None:
    for block in _blocks()[2:] if in_float32 else _blocks()[:2]:
        quickest_distance(build_metric("OPTIMAL", _references()[0])).compute(block)


def _write_frames() -> None:
    atoms = np.arange(_N_ATOMS)
    for block in _blocks():
        planes, _ = moved_rigidly(block.coordinates, _BOXES, np.zeros((2, 3)))
    for written in (Xtc, Trr, Pdb):
        written(atoms, AtomLabels.of(_N_ATOMS), has_boxes=True).encode(planes, Stamps(atoms[:2], atoms[:2], _BOXES))


def _search() -> None:
    points = np.zeros((2, 3, 1))
    close_pairs(points, _BOXES, 1.0)
    stepping_stones(np.zeros(1, np.int64), np.zeros(1), np.ones(1, bool), 1.0)
    shortest_links_out(BallTree.of(_POSITIONS[0], lattices_of(_BOXES)[0]), np.arange(_N_ATOMS))
    as_tree(2, without_cycles(2, np.array([[0, 1]])))
    images_near(points, points, points + 9, _BOXES, 1.0)


def _measure_with_neighbours(name: str) -> None:
    atoms = np.arange(_N_ATOMS)
    frames = Frames(_blocks()[0].planes, _BOXES, atoms)
    if name == "neighbours":
        close_groups(frames, atoms, atoms, 1.0, atoms)
        image_distances(frames.planes, _BOXES)
    elif name == "hbonds":
        hydrogen_bonds(frames, Donors.of(atoms.reshape(-1, 2)), atoms, CRITERIA["gromacs"], 1.0)
    elif name == "sasa":
        accessible_areas(frames, atoms, atoms, np.ones(_N_ATOMS), 8)
    else:
        secondary_structure(frames, *np.ones((2, _N_ATOMS // 4), bool))


def _actions() -> None:
    switches = switch_table([Switch(1.0)])
    ones = np.ones((2, 2))
    coordination(np.zeros((2, 3, 3)), np.arange(3), 1, None, switches[0], 1.0)
    switched_distances(ones[:, :1], switches)
    hills_on_grid(ones, np.tile(np.eye(2), (2, 1, 1)), ones[0], list(ones), ones[0], True)
    bias_of_hills(ones, ones, ones, ones[0], ones[0])


def _small_kernels() -> None:
    swap = Exchanges(np.array([0, 1]), np.array([[0, 1], [1, 0]]))
    Symmetric(build_metric("SIMPLE", _references()[0]), [swap]).squared_distance(Block.of(_POSITIONS))
    build_metric("ERMSD", _references()[0])
    minimum_images(np.zeros((2, 3, 1)), _BOXES)
    daura_clusters(np.zeros((1, 8), np.uint8))
    for block in _blocks():
        dihedrals(block.coordinates, None, np.arange(6)[None])


def _format_numbers() -> None:
    ColvarEncoder(Layout(["time", "a"], ["%f", "%f"])).encode(np.zeros((2, 2)))


# The first tasks share few kernels, so that processes which do them side by side seldom compile the same one.
TASKS: dict[str, Callable[[], None]] = {
    "OPTIMAL": partial(_measure, "OPTIMAL"),
    "whole": _make_whole,
    "writing": _write_frames,
    "search": _search,
    "actions": _actions,
    **{name: partial(_measure_with_neighbours, name) for name in ("dssp", "sasa", "hbonds", "neighbours")},
    "DRMSD": partial(_measure, "DRMSD"),
    "contacts": _score_contacts,
    "words": partial(_read, ".xyz", b"1\n\nC 0 0 0\n"),
    "xtc": partial(_read, ".xtc", struct.pack(">ii44xi32xi4x", xtc.MAGIC, _N_ATOMS, _N_ATOMS, 4)),
    "columns": partial(_read, ".pdb", b"ATOM".ljust(30) + 3 * b"   0.000" + b"\nEND\n"),
    "records": _read_dcd,
    "one frame's fit": partial(_measure_in_one_pass, in_float32=True),
    "one frame's fit in float64": partial(_measure_in_one_pass, in_float32=False),
    "small kernels": _small_kernels,
    "numbers": _format_numbers,
}
