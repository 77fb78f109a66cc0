"""Our encoders, held to the writers of MDAnalysis on random frames."""

import contextlib
from pathlib import Path

import MDAnalysis as mda
import numpy as np
import pytest
from MDAnalysis.lib.formats.libdcd import DCDFile
from MDAnalysis.lib.formats.libmdaxdr import TRRFile, XTCFile
from MDAnalysis.lib.mdamath import triclinic_vectors

import colvarkit
from colvarkit.core.labels import AtomLabels
from colvarkit.io.trajectories.registry import open_segment
from colvarkit.io.writers.base import Stamps
from colvarkit.io.writers.registry import written_format

pytestmark = [pytest.mark.usefixtures("cli"), pytest.mark.filterwarnings("ignore::UserWarning:MDAnalysis")]
DIMENSIONS = [30, 40, 50, 70, 80, 100]
STAMPS = Stamps(np.array([2.0, 4.5, 7]), np.array([400, 900, 1400]), np.tile(triclinic_vectors(DIMENSIONS), (3, 1, 1)))


def gas(rng, n_atoms, size):
    return rng.uniform(-size, size, (3, n_atoms, 3))


def water(rng, n_atoms, size):
    return (gas(rng, n_atoms, size).repeat(3, axis=1) + rng.normal(0, 0.05, (3, 3 * n_atoms, 3)))[:, :n_atoms]


def polymer(rng, n_atoms, size):
    """Its steps grow and shrink, so that the size of a small step changes all along."""
    lengths = size / 100 * 10 ** np.sin(np.arange(n_atoms) / 9)
    return np.cumsum(rng.normal(size=(3, n_atoms, 3)) * lengths[:, None], axis=1) / max(1, n_atoms / 300)


def lattice(rng, n_atoms, size):
    """Atoms coincide, and coordinates lie half way between two integers."""
    return rng.integers(-2, 3, (3, n_atoms, 3)) * 0.0005 + size


def written(name, frames, **settings):
    n_atoms = frames.shape[1]
    form = written_format(name)(np.arange(n_atoms), AtomLabels.of(n_atoms), has_boxes=True)
    vars(form).update(settings)
    with contextlib.closing(form.open(name, STAMPS)) as file:
        file.add(form.encode(np.ascontiguousarray(frames.swapaxes(1, 2)), STAMPS), STAMPS)
    return Path(name).read_bytes()


@pytest.mark.parametrize("system", [gas, water, polymer, lattice])
@pytest.mark.parametrize("n_atoms", [1, 9, 10, 11, 64, 1001, 100_000])
def test_xtc_has_the_bytes_of_xdrfile(rng, system, n_atoms):
    for size, precision in [(3, 1000), (0.2, 10), (8, 1e4), (3, 1e5), (900, 1000), (6000, 1000), (30_000, 1000)]:
        frames = system(rng, n_atoms, size).astype(np.float32)
        # Where no two atoms in a row are close, xdrfile reads beyond the end of a table.
        frames[:, 1:2] = frames[:, :1] + np.float32(size / 2000)
        with XTCFile("theirs.xtc", "w") as file:
            for frame, time, step, box in zip(frames, *STAMPS, strict=True):
                file.write(frame, box, step, time, precision)
        assert written("ours.xtc", frames, precision=precision) == Path("theirs.xtc").read_bytes(), (size, precision)
        with XTCFile("theirs.xtc") as file:
            decoded = np.array([frame.x.T.copy() for frame in file])
        segment = open_segment("ours.xtc")
        np.testing.assert_array_equal(segment.read(segment.offsets, np.arange(n_atoms)).coordinates, decoded)


def test_xtc_of_atoms_that_are_all_far_apart(rng):
    frames = gas(rng, 12, 200_000).astype(np.float32)
    written("ours.xtc", frames)
    with XTCFile("ours.xtc") as file:
        np.testing.assert_allclose([frame.x.copy() for frame in file], frames, rtol=3e-7, atol=5e-4)


@pytest.mark.parametrize(("name", "size"), [("ours.xtc", 3e6), ("ours.xtc", 1e30), ("ours.pdb", 1e4)])
def test_positions_that_a_format_cannot_hold(rng, name, size):
    with pytest.raises(colvarkit.ColvarError, match="do not fit"):
        written(name, gas(rng, 12, size).astype(np.float32))


@pytest.mark.parametrize("n_atoms", [1, 17, 3000])
def test_trr_and_dcd_frames_have_the_bytes_of_mdanalysis(rng, n_atoms):
    frames = gas(rng, n_atoms, 1e4).astype(np.float32)
    with TRRFile("theirs.trr", "w") as file:
        for frame, time, step, box in zip(frames, *STAMPS, strict=True):
            file.write(frame, None, None, box, step, time, 0.0, n_atoms)
    assert written("ours.trr", frames) == Path("theirs.trr").read_bytes()

    with DCDFile("theirs.dcd", "w") as file:
        file.write_header("", n_atoms, 400, 500, 1.0, 1)
        for frame in frames:
            file.write(frame, np.ones(6))
    planes = slice(-3 * (4 * n_atoms + 8), None)
    assert written("ours.dcd", frames)[planes] == Path("theirs.dcd").read_bytes()[planes]


@pytest.mark.parametrize("name", ["ours.dcd", "ours.nc", "ours.pdb"])
def test_mdanalysis_reads_the_positions_and_the_box(rng, name):
    frames = gas(rng, 23, 900).astype(np.float32)
    written(name, frames)
    reader = mda.coordinates.core.reader(name)
    assert len(reader) == 3
    for frame, step in zip(frames, reader, strict=True):
        np.testing.assert_allclose(step.positions, frame, rtol=0, atol=5.4e-4 * name.endswith("pdb"))
        np.testing.assert_allclose(step.dimensions, DIMENSIONS, atol=1e-4)


def test_pdb_numbers_are_those_of_printf(rng):
    edges = [0, -0.0, -0.0004, 0.0625, 0.1875, -0.0625, 9999.999, -999.999, 9.9996, -9.9996, 999.9995, 1e-30]
    numbers = np.concatenate([edges, rng.normal(size=8988) * 10 ** rng.uniform(-3, 2.3, 8988)]).astype(np.float32)
    lines = written("ours.pdb", numbers.reshape(3, -1, 3)).decode().splitlines()
    assert "".join(line[30:54] for line in lines if line.startswith("ATOM")) == "".join(f"{x:8.3f}" for x in numbers)
