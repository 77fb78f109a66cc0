import os
import shlex
import shutil
from typing import NamedTuple

import numpy as np
import pytest
from colvarkit_cli.main import run
from files import DATA, ENGINE_FILES, RIGHT, ROOT, pip, records, write, write_trajectory

from colvarkit.distances import registry


class Result(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def table(self):
        rows = [line.split() for line in self.out.splitlines() if not line.startswith("#")]
        return np.array(rows, float) if rows else np.zeros((0, 2))

    @property
    def fields(self):
        return self.out.splitlines()[0].split()[2:]


class Cli:
    """Runs command lines in this process."""

    def __init__(self, capfd):
        self.capfd = capfd

    def __call__(self, line, status=0, saying=()):
        self.capfd.readouterr()
        result = Result(run(shlex.split(line)), *self.capfd.readouterr())
        assert result.status == status, result.err
        for words in saying or ():
            assert words in result.err
        if saying is None:
            assert result.err == ""
        return result

    def gives(self, line, values=RIGHT, column=1, saying=None, status=0, tolerance=2e-6):
        """The column has these values, and standard error has these words, or by default nothing."""
        result = self(line, status, saying)
        np.testing.assert_allclose(result.table[:, column], values, rtol=0, atol=tolerance)
        return result

    def refuses(self, line, *words):
        """For bad data or failed I/O."""
        return self(line, 1, words)

    def refuses_usage(self, line, *words):
        """For a command line that would be wrong whatever the files held."""
        return self(line, 2, words)


@pytest.fixture
def cli(capfd, tmp_path, monkeypatch):
    """A command runner, in a folder with ref.pdb and traj.dcd of the small system and a copy of data/."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("COLVARKIT_TRACEBACK", "1")
    write("ref.pdb", records() + "END\n")
    write_trajectory("traj.dcd")
    shutil.copytree(DATA, "data")
    return Cli(capfd)


@pytest.fixture
def in_data(cli):
    """Work in the copy of data/."""
    os.chdir("data")


@pytest.fixture
def in_engine_files(cli):
    """Work in a copy of the files that real programs wrote."""
    os.chdir(shutil.copytree(ENGINE_FILES, "engines"))


@pytest.fixture
def rng():
    return np.random.default_rng(2026)


@pytest.fixture(scope="session")
def plugin_folder(tmp_path_factory):
    """The example plug-in, really installed by pip."""
    work = tmp_path_factory.mktemp("plugin")
    shutil.copytree(ROOT / "tests/example_plugin", work / "source")
    pip("install", "--no-deps", "--no-build-isolation", "--no-index", "--target", work / "site", work / "source")
    return work / "site"


@pytest.fixture
def plugin(plugin_folder, monkeypatch):
    monkeypatch.syspath_prepend(plugin_folder)
    registry._plug_ins.cache_clear()
    yield "IN-PLANE"
    registry._plug_ins.cache_clear()
