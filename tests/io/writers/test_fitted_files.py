"""What a fitted trajectory holds besides its atoms, and what happens when it cannot be written."""

import resource
import struct
import subprocess
from pathlib import Path

import MDAnalysis as mda
import numpy as np
import pytest
from files import BOX, EXECUTABLE, FRAMES, records, write, write_trajectory
from MDAnalysis.lib.formats.libmdaxdr import XTCFile
from scipy.spatial.distance import pdist

from colvarkit.core import block_size
from colvarkit.io.trajectories.registry import open_segment

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning:MDAnalysis")
SUFFIXES = ["xtc", "trr", "dcd", "nc", "pdb"]


def write_xtc(times, steps):
    with XTCFile("in.xtc", "w") as file:
        for frame, time, step in zip(FRAMES, times, steps, strict=False):
            file.write(frame / 10, np.zeros((3, 3)), step, time, 1000)


@pytest.mark.parametrize("suffix", SUFFIXES)
@pytest.mark.parametrize("lacking", [1, 1000])
def test_a_write_that_fails_is_an_error_and_leaves_whole_frames(cli, suffix, lacking):
    line = f"align --ref ref.pdb --timestep 1 traj.dcd traj.dcd traj.dcd -o out.{suffix}"
    cli(line)
    limit = Path(f"out.{suffix}").stat().st_size - lacking
    done = subprocess.run(
        [EXECUTABLE, *line.split()],
        capture_output=True,
        text=True,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (limit, limit)),
    )
    assert done.returncode == 1
    assert f"out.{suffix}: cannot write" in done.stderr
    segment = open_segment(f"out.{suffix}")
    assert (segment.cut, segment.damage) == (None, None)
    assert segment.n_frames in (7, 14)


@pytest.mark.parametrize("suffix", ["xtc", "trr"])
def test_after_a_rotation_the_box_folds_no_vector(cli, suffix):
    write_trajectory("traj.dcd", FRAMES % BOX, BOX)
    cli(f"align --ref ref.pdb traj.dcd -o out.{suffix}")
    for step in mda.coordinates.core.reader(f"out.{suffix}"):
        assert step.dimensions[3:].tolist() == [90] * 3
        assert step.dimensions[:3].min() > 2 * pdist(step.positions).max()


@pytest.mark.parametrize("suffix", SUFFIXES)
@pytest.mark.parametrize("options", ["--type NOFIT", "--type SIMPLE --units A", "--type SIMPLE --nopbc"])
def test_the_box_is_kept_where_nothing_turns(cli, suffix, options):
    dimensions = [40, 45, 50, 70, 80, 100]
    universe = mda.Universe.empty(40, trajectory=True)
    universe.atoms.positions, universe.dimensions, universe.trajectory.ts.time = FRAMES[1], dimensions, 0.0
    universe.atoms.write("in.trr")
    cli(f"align --ref ref.pdb {options} in.trr -o out.{suffix}")
    for step in mda.coordinates.core.reader(f"out.{suffix}"):
        np.testing.assert_allclose(step.dimensions, dimensions, atol=1e-3)


def test_a_box_that_lengths_and_angles_cannot_describe(cli):
    turned = "--type NOFIT --box 4,3,0,-3,4,0,0,0,5"
    cli(f"align --ref ref.pdb {turned} traj.dcd -o out.nc", saying=["without a box", "XTC"])
    cli(f"align --ref ref.pdb {turned} traj.dcd -o out.xtc", saying=None)
    with XTCFile("out.xtc") as file:
        assert file.read().box.tolist() == [[4, 3, 0], [-3, 4, 0], [0, 0, 5]]


@pytest.mark.parametrize("suffix", ["xtc", "trr", "dcd"])
def test_the_steps_are_kept(cli, monkeypatch, suffix):
    monkeypatch.setattr(block_size, "MOST_FRAMES", 1)
    write_xtc(np.arange(7.0), 500 * np.arange(7))
    cli(f"align --ref ref.pdb --start 1 --stride 2 in.xtc -o out.{suffix}", saying=None)
    assert open_segment(f"out.{suffix}").steps().tolist() == [500, 1500, 2500]


@pytest.mark.parametrize(("start", "interval"), [(1, 3), (0.2, 100), (-5, 2), (1234.5, 0.7), (1e6, 10), (0, 0.002)])
def test_a_dcd_shows_the_times_whatever_the_steps(cli, start, interval):
    times = start + interval * np.arange(4)
    write_xtc(times, [7, 8, 9, 10])
    cli("align --ref ref.pdb in.xtc -o out.dcd", saying=None)
    np.testing.assert_allclose([step.time for step in mda.coordinates.core.reader("out.dcd")], times, rtol=3e-7)
    np.testing.assert_allclose(open_segment("out.dcd").times(np.arange(4)), times, rtol=1e-12)


def test_a_selection_by_distance_is_made_in_the_first_written_frame(cli):
    write("top.pdb", records(FRAMES[0], range(1, 41)))
    cli("align --ref ref.pdb --top top.pdb --write 'prop x > 0' --start 3 traj.dcd -o out.dcd", saying=["frame 3"])
    assert open_segment("out.dcd").n_atoms == np.count_nonzero(FRAMES[3, :, 0] > 0)


def test_no_frame_is_no_file(cli):
    cli.refuses("align --ref ref.pdb --start 50 traj.dcd -o out.xtc", "no frame was chosen")
    assert not Path("out.xtc").exists()


def test_threads_change_no_byte(cli, monkeypatch):
    monkeypatch.setattr(block_size, "MOST_FRAMES", 16)
    for suffix in SUFFIXES:
        for threads in (1, 3):
            cli(f"align --ref data/ca.pdb data/traj.xtc --threads {threads} -o {threads}.{suffix}")
        assert Path(f"1.{suffix}").read_bytes() == Path(f"3.{suffix}").read_bytes()


@pytest.mark.parametrize("value", [np.inf, -np.inf, np.nan, -np.nan])
def test_an_atom_that_is_only_written_can_spoil_its_frame(cli, value):
    frames = FRAMES.copy()
    frames[2, 4, 1] = value
    write("top.pdb", records(FRAMES[0], range(1, 41)))
    write_trajectory("traj.dcd", frames)
    cli("align --ref ref.pdb --top top.pdb --write all traj.dcd -o out.xtc", saying=["frame 2 holds NaN"])
    assert open_segment("out.xtc").n_frames == 6


def test_the_header_of_a_dcd_counts_its_frames(cli):
    """MDAnalysis goes by the file's size, but CHARMM and cpptraj read this number."""
    cli("align --ref ref.pdb traj.dcd --stop 5 -o out.dcd")
    assert struct.unpack("<4si", Path("out.dcd").read_bytes()[4:12]) == (b"CORD", 5)
