"""The compiled DCD and XTC readers against MDAnalysis, and on the variants that MDAnalysis misreads."""

import struct
from pathlib import Path

import naive
import numpy as np
import pytest
from files import FRAMES, PICKED, RIGHT, RMSD, write, write_trajectory
from MDAnalysis.lib.formats.libdcd import DCDFile
from MDAnalysis.lib.formats.libmdaxdr import TRRFile, XTCFile
from MDAnalysis.lib.mdamath import triclinic_box
from scipy.linalg import sqrtm

from colvarkit.cvs import one_pass_rmsd
from colvarkit.io.trajectories.dcd import DcdSegment
from colvarkit.io.trajectories.registry import open_segment
from colvarkit.io.trajectories.xtc import XtcSegment


def read_all(segment, atoms):
    raw = segment.read(segment.locate(np.arange(segment.n_frames)), np.asarray(atoms))
    assert raw.damage is None
    return raw


def selections(rng, n_atoms):
    return [
        np.arange(n_atoms),
        [0],
        [n_atoms - 1],
        np.arange(n_atoms // 3, n_atoms // 2 + 1),
        rng.permutation(n_atoms)[:7],
    ]


def system(rng, kind, n_atoms):
    if kind == "water":
        return np.repeat(rng.uniform(0, 1, (n_atoms, 3)), 3, axis=0)[:n_atoms] + 0.01 * rng.normal(size=(n_atoms, 3))
    if kind == "gas":
        # With no close pair at all, MDAnalysis's writer overruns its table of sizes and corrupts the frame.
        return np.vstack([[[0, 0, 0], [0.001, 0, 0]], rng.uniform(-1, 1, (n_atoms, 3))])[:n_atoms]
    return naive.chain(rng, n_atoms, 0.02) if kind == "chain" else np.zeros((n_atoms, 3))


@pytest.mark.parametrize("kind", ["water", "gas", "chain", "point"])
@pytest.mark.parametrize("n_atoms", [1, 9, 10, 11, 700])
@pytest.mark.parametrize(("size", "precision"), [(0.5, 10), (6, 1000), (6, 12345.6), (300, 1000), (7, 1e6), (40, 1e6)])
def test_xtc_is_identical_to_mdanalysis(rng, tmp_path, kind, n_atoms, size, precision):
    path = str(tmp_path / "a.xtc")
    with XTCFile(path, "w") as file:
        for step in range(3):
            file.write(
                (size * system(rng, kind, n_atoms)).astype("f4"),
                naive.triclinic(rng, size),
                step,
                0.5 * step,
                precision,
            )
    with XTCFile(path) as file:
        positions, boxes = map(np.array, zip(*((frame.x.copy(), frame.box.copy()) for frame in file), strict=True))
    segment = open_segment(path)
    assert isinstance(segment, XtcSegment) == (n_atoms > 9)
    for atoms in selections(rng, n_atoms):
        raw = read_all(segment, atoms)
        np.testing.assert_array_equal(raw.coordinates, positions[:, atoms].swapaxes(1, 2))
        np.testing.assert_array_equal(raw.box, boxes)
        assert raw.time.tolist() == [0, 0.5, 1]


@pytest.mark.parametrize("n_atoms", [1, 2, 33, 9000])
@pytest.mark.parametrize("box", [None, [30, 40, 50], [30, 40, 50, 70, 80, 100]])
def test_dcd_is_identical_to_mdanalysis(rng, tmp_path, n_atoms, box):
    path = write_trajectory(
        tmp_path / "a.dcd", 50 * rng.normal(size=(4, n_atoms, 3)), box, dt=0.2, nsavc=100, istart=500
    )
    with DCDFile(path) as file:
        positions = file.readframes().xyz
    segment = open_segment(path)
    assert isinstance(segment, DcdSegment)
    for atoms in selections(rng, n_atoms):
        raw = read_all(segment, atoms)
        np.testing.assert_array_equal(raw.coordinates, positions[:, atoms].swapaxes(1, 2))
    np.testing.assert_allclose(raw.time, [1, 1.2, 1.4, 1.6], rtol=1e-14)
    if box:
        np.testing.assert_allclose(triclinic_box(*raw.box[3]), [*box, 90, 90, 90][:6], rtol=1e-6)
    else:
        assert raw.box is None


def dcd_bytes(frames, cell=None, order="<", marker="i", version=24, every=1, fixed=(), n_atoms=None, claimed=None):
    def record(body):
        return struct.pack(order + marker, len(body)) + body + struct.pack(order + marker, len(body))

    counts = struct.pack(order + "9i", claimed or len(frames), 0, every, 0, 0, 0, 0, 0, len(fixed))
    step = 2 / 0.04888821
    rest = (
        struct.pack(order + "fi8ii", step, cell is not None, *[0] * 8, version)
        if version
        else struct.pack(order + "d36x", step)
    )
    data = record(b"CORD" + counts + rest) + record(struct.pack(order + "i", 1) + b"test".ljust(80))
    data += record(struct.pack(order + "i", n_atoms or frames.shape[1]))
    free = np.setdiff1d(np.arange(frames.shape[1]), fixed)
    if len(fixed):
        data += record((free + 1).astype(order + "i4").tobytes())
    for number, frame in enumerate(frames):
        data += b"" if cell is None else record(struct.pack(order + "6d", *cell))
        data += b"".join(record(plane.astype(order + "f4").tobytes()) for plane in (frame[free] if number else frame).T)
    return data


@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize("marker", "iq")
@pytest.mark.parametrize("version", [0, 24])
def test_byte_orders_and_record_markers(cli, order, marker, version):
    cell, frames = ([14, 0, 15, 0, 0, 16], FRAMES % [14, 15, 16]) if version else (None, FRAMES)
    write("traj.dcd", dcd_bytes(frames, cell, order, marker, version))
    assert cli.gives(f"{RMSD} traj.dcd").table[:, 0].tolist() == list(range(0, 14, 2))


@pytest.mark.parametrize("angles", [(60, 60, 90), (109.47, 109.47, 109.47), (70, 80, 75), (90, 90, 90), (88, 89, 87)])
@pytest.mark.parametrize(
    ("convention", "version"), [("cosines", 24), ("degrees", 24), ("vectors", 24), ("vectors", 36), ("degrees", 36)]
)
def test_cell_conventions(cli, angles, convention, version):
    if (convention, version, angles) == ("vectors", 24, (88, 89, 87)):
        pytest.skip("off-diagonals under 1 Å are cosines unless the version says CHARMM")
    lengths, (cos_alpha, cos_beta, cos_gamma) = np.array([20.0, 21, 22]), np.cos(np.radians(angles))
    gram = np.outer(lengths, lengths) * [[1, cos_gamma, cos_beta], [cos_gamma, 1, cos_alpha], [cos_beta, cos_alpha, 1]]
    box = sqrtm(gram) if convention == "vectors" else np.linalg.cholesky(gram)
    cell = {
        "cosines": [20, cos_gamma, 21, cos_beta, cos_alpha, 22],
        "degrees": [20, angles[2], 21, angles[1], angles[0], 22],
        "vectors": box[np.tril_indices(3)],
    }[convention]
    write("traj.dcd", dcd_bytes(naive.wrap(FRAMES, box), cell, version=version))
    cli.gives(f"{RMSD} traj.dcd")


def test_a_dcd_without_a_save_interval_is_timed_by_frame(cli):
    write("traj.dcd", dcd_bytes(FRAMES, every=0))
    cli.gives(f"{RMSD} traj.dcd", range(7), column=0)


def test_fixed_atoms_go_to_mdanalysis(cli):
    frames = FRAMES.copy()
    frames[:, :4] = frames[0, :4]
    write("traj.dcd", data := dcd_bytes(frames, fixed=range(4)))
    expected = [naive.rmsd(frame[PICKED], frames[0, PICKED]) / 10 for frame in frames]
    cli.gives(f"{RMSD} traj.dcd", expected)
    write("traj.dcd", data[:-20])
    cli.gives(f"{RMSD} traj.dcd", expected[:6], saying=["incomplete"])


def test_a_dcd_that_ends_before_its_header_says(cli):
    write("traj.dcd", dcd_bytes(FRAMES, claimed=100))
    cli.gives(f"{RMSD} traj.dcd", saying=["traj.dcd", "100 frames"])


@pytest.mark.parametrize("n_atoms", [-5, 2_000_000_000, 400_000_000])
def test_absurd_headers_are_refused(cli, n_atoms):
    write("traj.dcd", dcd_bytes(FRAMES, n_atoms=n_atoms))
    cli.refuses(f"{RMSD} traj.dcd", "traj.dcd", "GB")


def frame_starts(name):
    segment = open_segment(name)
    return segment.first_offset + segment.frame_bytes * np.arange(7) if name.endswith("dcd") else segment.offsets


@pytest.mark.parametrize("name", ["a.dcd", "a.xtc", "a.trr"])
@pytest.mark.parametrize("damage", ["zeroed header", "bytes lost", "bytes added"])
@pytest.mark.parametrize("leaves_unread", [False, True])
def test_damage_gives_the_rows_before_it(cli, monkeypatch, name, damage, leaves_unread):
    monkeypatch.setattr(one_pass_rmsd, "WORTH_A_SECOND_READ", 1 if leaves_unread else 1000)
    data, at = Path(write_trajectory(name)).read_bytes(), frame_starts(name)[3]
    middle = at + 140
    damaged = {
        "zeroed header": data[:at] + bytes(8) + data[at + 8 :],
        "bytes lost": data[:middle] + data[middle + 12 :],
        "bytes added": data[:middle] + bytes(range(12)) + data[middle:],
    }
    write(name, damaged[damage])
    cli.gives(f"{RMSD} {name} traj.dcd", RIGHT[:3], saying=[f"{name}, frame 3"], status=1)
    cli.gives(f"{RMSD} {name} --stop 3", RIGHT[:3], saying=[])


def test_zeroed_xtc_coordinates_are_damage(cli):
    data, starts = bytearray(Path(write_trajectory("a.xtc")).read_bytes()), frame_starts("a.xtc")
    data[starts[2] + 92 : starts[3]] = bytes(starts[3] - starts[2] - 92)
    write("a.xtc", bytes(data))
    cli.gives(f"{RMSD} a.xtc", RIGHT[:2], saying=["frame 2"], status=1)


def test_trr_frames_without_positions_are_skipped(cli):
    with TRRFile("a.trr", "w") as file:
        for number, frame in enumerate(FRAMES.astype("f4") / 10):
            file.write(frame, None, None, np.zeros((3, 3)), number, number, 0, 40)
            file.write(None, frame, None, np.zeros((3, 3)), number, number + 0.5, 0, 40)
    assert cli.gives(f"{RMSD} a.trr").table[:, 0].tolist() == list(range(7))
