"""The kernel cache: shared between runs, damaged, outdated or read-only."""

import os
import shutil
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

import pytest
from files import EXECUTABLE, ROOT, write

from colvarkit.compilation import processes
from colvarkit.compilation.ahead import compiling_ahead
from colvarkit.kernels.numba_support.cache_folders import INSTALLATION_FOLDER
from colvarkit.kernels.numba_support.teamwork import TEAM

NOBODY = 65534
LINE = ["rmsd", "--ref", "ref.pdb", "traj.dcd"]


def compiled_by(arguments, **environment):
    """The names of the kernels that a run had to compile, and what it printed."""
    done = subprocess.run([*arguments, "-v"], env=os.environ | environment, capture_output=True, text=True, check=True)
    return [line.split()[-1] for line in done.stderr.splitlines() if "compiling" in line], done.stdout


@pytest.mark.slow
def test_many_first_runs_at_once_then_a_damaged_cache(cli, tmp_path):
    cache, expected = str(tmp_path / "cache"), cli(" ".join(LINE)).out
    environment = os.environ | {"COLVARKIT_CACHE_DIR": cache, "TMPDIR": str(tmp_path)}
    children = [
        subprocess.Popen([EXECUTABLE, *LINE], env=environment, stdout=subprocess.PIPE, text=True) for _ in range(4)
    ]
    assert [child.communicate()[0] for child in children] == [expected] * 4
    assert compiled_by([EXECUTABLE, *LINE], **environment) == ([], expected)
    (entry,) = Path(cache).glob("records.*")
    write(entry, entry.read_bytes()[:-100])
    assert compiled_by([EXECUTABLE, *LINE], **environment) == (["records.gather_words"], expected)


def test_the_pause_names_its_remedy_once(cli, tmp_path):
    environment = os.environ | {"COLVARKIT_CACHE_DIR": str(tmp_path / "cache"), "TMPDIR": str(tmp_path)}
    done = subprocess.run([EXECUTABLE, *LINE, "-v"], env=environment, capture_output=True, text=True, check=True)
    assert done.stderr.count("compiling") > 1
    assert done.stderr.count("`colvarkit compile`") == 1


def test_a_first_run_calls_for_help_once_with_the_reader_of_its_files(monkeypatch):
    calls = []
    monkeypatch.setattr(processes, "start_helpers", lambda names, n_cores, stack: calls.append((names, n_cores)))
    with compiling_ahead("rmsd", ["a.xtc"], 1):
        assert not calls
        TEAM.claim("first")
        TEAM.claim("second")
    ((names, n_cores),) = calls
    assert "xtc" in names and set(names) <= set(processes.TASKS) and n_cores == 1


def test_the_work_of_a_helper_that_dies_is_made_up_for(monkeypatch):
    done = []
    monkeypatch.setattr(processes, "TASKS", {str(number): partial(done.append, number) for number in range(4)})
    monkeypatch.setattr(processes, "available_cores", lambda: 2)

    def take_a_task_and_die(queue, claims_folder):
        os.read(queue, 1)
        return subprocess.Popen(["false"])

    monkeypatch.setattr(processes, "_start_helper", take_a_task_and_die)
    processes.compile_all()
    assert set(done) == {0, 1, 2, 3}


def copy_of_the_package(folder):
    for source, name in (("cli", "colvarkit_cli"), ("colvarkit", "colvarkit")):
        shutil.copytree(ROOT / source, Path(folder, name), ignore=shutil.ignore_patterns("*.pyc"))
    shutil.copytree(INSTALLATION_FOLDER, Path(folder, INSTALLATION_FOLDER.name))


def test_a_changed_kernel_is_never_run_stale(cli, tmp_path):
    expected = cli(" ".join(LINE)).out
    copy_of_the_package(".")
    arguments = [sys.executable, "-m", "colvarkit_cli", *LINE]
    source = Path("colvarkit/kernels/numbers.py")
    source.write_text(source.read_text().replace('b" -.0', 'b" -,0'))
    compiled, text = compiled_by(arguments)
    assert "records.gather_words" in compiled
    assert text == expected.replace(".", ",")


@pytest.mark.slow
def test_compile_leaves_nothing_to_compile(cli, tmp_path):
    environment = {"COLVARKIT_CACHE_DIR": str(tmp_path / "cache"), "TMPDIR": str(tmp_path)}
    subprocess.run([EXECUTABLE, "compile", "-q"], env=os.environ | environment, check=True)
    compiled = {entry.name.partition("-")[0] for entry in (tmp_path / "cache").glob("*.kernel")}
    kernels = sum(path.read_text().count("\n@kernel(") for path in (ROOT / "colvarkit/kernels").glob("*.py"))
    assert len(compiled) == kernels
    for line in (
        "displacement --ref data/ends.pdb --type OPTIMAL --whole nearest data/traj.xtc",
        "torsions --top data/top.pdb data/traj.xtc",
        "rmsd --top data/top.pdb --select all --type OPTIMAL --by residue data/traj.xtc",
        *(
            f"align --ref data/ca.pdb --top data/top.pdb --write all data/traj.xtc -o out.{end}"
            for end in ("xtc", "pdb")
        ),
        "pca --ref ref.pdb --fit 2 traj.dcd",
        "matrix --ref data/ref.pdb --metric DRMSD --stride 9 data/traj.dcd",
        "secondary parabeta --top data/top.pdb --metric OPTIMAL data/top.pdb",
    ):
        assert compiled_by([EXECUTABLE, *line.split()], **environment)[0] == []


def test_a_read_only_install_with_no_home(cli):
    expected = cli(" ".join(LINE)).out
    with tempfile.TemporaryDirectory() as folder:
        copy_of_the_package(folder)
        for name in ("ref.pdb", "traj.dcd"):
            shutil.copy(name, folder)
        subprocess.run(["chmod", "-R", "a+rX,a-w", folder], check=True)
        command, user = [sys.executable, "-m", "colvarkit_cli", *LINE], NOBODY if os.getuid() == 0 else None
        settings = {"cwd": folder, "env": {"HOME": "/nonexistent"}, "capture_output": True, "text": True}
        try:
            done = subprocess.run(command, user=user, **settings)
        except PermissionError:
            # The interpreter is in root's home. The user may then read everywhere, but still write nowhere.
            if not (setpriv := shutil.which("setpriv")):
                pytest.skip("no other user can reach this interpreter")
            reader = ["--inh-caps=+dac_read_search", "--ambient-caps=+dac_read_search"]
            as_nobody = [setpriv, f"--reuid={NOBODY}", f"--regid={NOBODY}", "--clear-groups", *reader]
            done = subprocess.run([*as_nobody, *command], **settings)
        assert (done.stdout, done.stderr) == (expected, "")
        assert not list(Path(folder).rglob("*.pyc"))
        subprocess.run(["chmod", "-R", "u+w", folder], check=True)
