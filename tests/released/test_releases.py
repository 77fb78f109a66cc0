"""The flags and names of each release still work, and its files still open. `record.py` wrote the folders."""

import inspect
import runpy
from pathlib import Path

import numpy as np
import pytest

import colvarkit

HERE = Path(__file__).parent
pytestmark = pytest.mark.parametrize("release", [path.parent.name for path in sorted(HERE.glob("*/flags.txt"))])


def rows_in(release, name):
    return [line.split() for line in (HERE / release / name).read_text().splitlines()]


def test_every_flag_is_still_taken(cli, release):
    for command, *flags in rows_in(release, "flags.txt"):
        assert set(flags) <= set(cli(f"{command} --help-all").out.replace(",", " ").split()), command


def test_every_name_still_takes_its_arguments(release):
    for name, *arguments in rows_in(release, "names.txt"):
        thing = getattr(colvarkit, name)
        known = list(inspect.signature(thing).parameters) if arguments else []
        in_order = [argument for argument in arguments if not argument.endswith("=")]
        assert known[: len(in_order)] == in_order, name
        assert {argument.rstrip("=") for argument in arguments} <= set(known), name


def test_its_files_give_the_numbers_that_they_gave(cli, monkeypatch, release):
    monkeypatch.chdir(HERE / release)
    for name, line in runpy.run_path(HERE / "record.py")["READING"].items():
        np.testing.assert_allclose(cli(line).table, np.loadtxt(f"read_{name}.colvar"), atol=1.1e-6, err_msg=name)
    np.testing.assert_allclose(colvarkit.plot("matrix.dat").axes[0].images[0].get_array(), np.loadtxt("matrix.dat"))
