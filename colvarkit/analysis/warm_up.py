"""Compiling every kernel ahead of time, by giving each a little work of every type that it meets."""

import contextlib
import itertools
import struct
import tempfile
from dataclasses import replace

import numpy as np

from colvarkit.core.block import Block
from colvarkit.core.reference import Reference
from colvarkit.core.switches import Switch
from colvarkit.cvs.one_pass_rmsd import quickest_distance
from colvarkit.errors import ColvarError
from colvarkit.io.tables.encoders import ColvarEncoder, Layout
from colvarkit.io.trajectories.registry import open_segment
from colvarkit.kernels import xtc
from colvarkit.kernels.cell_lists import close_pairs
from colvarkit.kernels.clusters import daura_clusters
from colvarkit.kernels.coordination import coordination, switch_table, switched_distances
from colvarkit.kernels.hills import bias_of_hills
from colvarkit.kernels.lattices import minimum_images
from colvarkit.kernels.stepping_stones import stepping_stones
from colvarkit.kernels.surroundings import images_near
from colvarkit.metrics.base import MetricOptions
from colvarkit.metrics.exchanges import Exchanges
from colvarkit.metrics.registry import build_metric
from colvarkit.metrics.symmetric import Symmetric
from colvarkit.molecules.unwrapper import WHOLE_RULES
from colvarkit.runtime.engine import Engine
from colvarkit.runtime.pools import Threads
from colvarkit.sources.trajectory import Trajectory

_N_ATOMS = 12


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


def _readers() -> None:
    def record(body: bytes) -> bytes:
        return struct.pack("<i", len(body)) + body + struct.pack("<i", len(body))

    header = record(b"CORD".ljust(84, b"\0")) + record(bytes(4)) + record(struct.pack("<i", _N_ATOMS))
    _read(".dcd", header + 3 * record(bytes(4 * _N_ATOMS)))
    _read(".xtc", struct.pack(">ii44xi32xi4x", xtc.MAGIC, _N_ATOMS, _N_ATOMS, 4))
    _read(".xtc", struct.pack(">ii44xi12x", xtc.MAGIC, 1, 1))
    _read(".xyz", b"1\n\nC 0 0 0\n")
    _read(".pdb", b"ATOM".ljust(30) + 3 * b"   0.000" + b"\nEND\n")


def _metrics() -> None:
    positions = np.random.default_rng(0).normal(size=(2, _N_ATOMS, 3))
    boxes = np.tile(9 * np.eye(3), (2, 1, 1))
    references = [Reference.from_arrays(positions[:count], domain_starts=[6]) for count in (1, 2)]
    for dtype, box, rule, reference in itertools.product(
        (np.float32, np.float64), (None, boxes), WHOLE_RULES, references
    ):
        block = Block.of(positions, box)
        block = replace(block, coordinates=block.coordinates.astype(dtype))
        for name in ("OPTIMAL", "DRMSD"):
            metric = build_metric(name, reference, MetricOptions(whole=rule))
            frames = metric.prepare(block)
            metric.squared_distance(frames)
            metric.derivatives(frames)
            quickest_distance(metric).compute(block)
            if metric.has_displacement:
                metric.displacement_sums(frames)
    swap = Exchanges(np.array([0, 1]), np.array([[0, 1], [1, 0]]))
    Symmetric(build_metric("SIMPLE", references[0]), [swap]).squared_distance(Block.of(positions))
    minimum_images(np.zeros((2, 3, 1)), boxes)
    daura_clusters(np.zeros((1, 8), np.uint8))
    close_pairs(np.zeros((2, 3, 1)), boxes, 1.0)
    stepping_stones(np.zeros(1, np.int64), np.zeros(1), np.ones(1, bool), 1.0)
    images_near(np.zeros((2, 3, 1)), np.zeros((2, 3, 1)), np.full((2, 3, 1), 9.0), boxes, 1.0)


def _actions() -> None:
    switches = switch_table([Switch(1.0)])
    ones = np.ones((2, 2))
    coordination(np.zeros((2, 3, 3)), np.arange(3), 1, None, switches[0], 1.0)
    switched_distances(ones[:, :1], switches)
    bias_of_hills(ones, ones, ones, ones[0], ones[0])


def compile_all() -> None:
    _readers()
    _metrics()
    _actions()
    ColvarEncoder(Layout.of(["a"], "%f")).encode(np.zeros((2, 2)))
