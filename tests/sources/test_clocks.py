import numpy as np
import pytest
from files import FRAMES, RIGHT, RMSD, write, write_trajectory

from colvarkit.core import block_size

VALUES = "distance --ref v.pdb --metric EUCLIDEAN"
LATE = [2**24 + step for step in range(7)]


@pytest.fixture(params=["a.xtc", "a.ncdf", "COLVAR"])
def timed(cli, request):
    """Gives the command for the small system under these times."""

    def command(times):
        if request.param != "COLVAR":
            return f"{RMSD} {write_trajectory(request.param, times=times)}"
        write("v.pdb", "REMARK a=0\nEND\n")
        rows = zip(np.float32(times), RIGHT, strict=True)
        write("COLVAR", "#! FIELDS time a\n" + "".join(f"{time:f} {value:f}\n" for time, value in rows))
        return f"{VALUES} COLVAR"

    return command


def test_the_first_or_the_last_of_a_restarted_run(cli, timed):
    command = timed([0, 1, 2, 3, 2, 3, 4])
    cli.gives(command, saying=["warning", "goes back to 2 ps", "--drop-overlap", "--overlap last"])
    for flag, kept in (("--drop-overlap", 2), ("--overlap first", 2), ("--overlap last", 4)):
        frames = [0, 1, kept, kept + 1, 6]
        result = cli.gives(f"{command} {flag} --strict", RIGHT[frames], saying=["notice: 2 of the 7 frames were"])
        assert result.table[:, 0].tolist() == [0, 1, 2, 3, 4]
    cli.gives(f"{command} --overlap last --start -2", RIGHT[5:], saying=["2 of the 7"])


@pytest.mark.parametrize(
    ("times", "cause", "n_dropped"),
    [([0, 1, 2, 3, 0, 1, 2], "starts again", 3), ([0] * 7, "stands still", 6), (LATE, "float32", 3)],
)
def test_frames_under_a_wrong_time_are_told_from_repeats(cli, timed, times, cause, n_dropped):
    command = timed(times)
    cli.gives(command, saying=[cause, "--timestep"])
    dropping = cli(f"{command} --drop-overlap", saying=["warning", cause, f"{n_dropped} of the 7", "--timestep"])
    assert len(dropping.table) == 7 - n_dropped
    cli.gives(f"{command} --timestep 2", range(0, 14, 2), column=0)


def test_a_fault_between_two_blocks_is_seen(cli, timed, monkeypatch):
    monkeypatch.setattr(block_size, "MOST_FRAMES", 4)
    cli.gives(timed([0, 1, 2, 3, 2, 3, 4]), saying=["goes back"])


def test_a_repeated_frame_in_a_file_is_no_warning(cli):
    cli.gives(
        f"{RMSD} {write_trajectory('a.xtc', times=[0, 1, 2, 2, 3, 4, 5])} --strict", saying=["frame 3", "repeats"]
    )


def test_files_whose_clocks_each_start_from_zero(cli):
    write_trajectory("a.xtc", FRAMES[:4])
    write_trajectory("b.xtc", FRAMES[4:])
    cli.gives(f"{RMSD} a.xtc b.xtc", saying=["b.xtc", "starts again", "--timestep"])


def test_numbers_beyond_64_bits(cli, timed):
    cli.gives(f"{timed(range(7))} --stride {10**23} --stop {10**30}", RIGHT[:1])


def test_rounding_does_not_push_a_frame_out_of_the_window(cli):
    """3 × 0.1 is a little more than 0.3."""
    cli.gives("rmsd --ref ref.pdb --timestep 0.1 --begin 0.1 --end 0.3 traj.dcd", [0.1, 0.2, 0.3], column=0)
