"""A job that stops early looks at no more of a file than it needs."""

from pathlib import Path

import numpy as np
import pytest
from files import FRAMES, RIGHT, RMSD, models_text, write, write_trajectory

import colvarkit


@pytest.fixture(params=["long.xtc", "long.trr", "long.pdb"])
def long_file(cli, request):
    frames = np.tile(FRAMES, (100, 1, 1))
    if request.param.endswith("pdb"):
        write(request.param, models_text(frames))
    else:
        write_trajectory(request.param, frames)
    return request.param


def test_the_frames_after_stop_are_not_counted(cli, long_file):
    frames = colvarkit.open_input(long_file, stop=3)
    assert len(frames) == 3
    assert frames.segments[0].n_frames < 700 == frames.fully_counted().segments[0].n_frames
    cli.gives(f"{RMSD} --stop 3 {long_file}", RIGHT[:3], tolerance=1e-4)


def test_a_cut_at_the_end_matters_only_if_it_is_reached(cli, long_file):
    write(long_file, Path(long_file).read_bytes()[:-150])
    cli(f"{RMSD} --stop 3 {long_file}", saying=None)
    assert len(cli(f"{RMSD} --stop 900 {long_file}", saying=["699 whole frames"]).table) == 699


def test_a_slice_from_the_end_counts_them_all(cli, long_file):
    cli.gives(f"{RMSD} --start -7 --stop 696 {long_file}", RIGHT[:3], tolerance=1e-4)
