import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from files import ROOT, pip

import colvarkit
from colvarkit.kernels.numba_support.cache_folders import INSTALLATION_FOLDER, cache_folders


def test_a_wheel_works_outside_the_checkout(cli, tmp_path):
    for name in ("cli", "colvarkit", "pyproject.toml", "setup.py", "README.md", "LICENSE"):
        if (ROOT / name).is_dir():
            shutil.copytree(ROOT / name, f"source/{name}", ignore=shutil.ignore_patterns("__pycache__"))
        else:
            shutil.copy(ROOT / name, "source")
    pip("install", "--no-deps", "--no-build-isolation", "--no-index", "--target", "site", "./source")
    assert {name for name in os.listdir("site") if "-info" not in name} == {"bin", "colvarkit", "colvarkit_cli"}
    for folder, installed in (("cli", "colvarkit_cli"), ("colvarkit", "colvarkit")):
        modules = [
            {path.relative_to(root) for path in root.rglob("*.py")}
            for root in (ROOT / folder, tmp_path / "site" / installed)
        ]
        assert modules[0] == modules[1]
    line = "rmsd --ref data/ref.pdb --type OPTIMAL data/traj.dcd"
    environment = os.environ | {
        "PYTHONPATH": "site",
        "COLVARKIT_CACHE_DIR": str(INSTALLATION_FOLDER),
    }
    done = subprocess.run(["site/bin/colvarkit", *line.split()], env=environment, capture_output=True, text=True)
    assert (done.stdout, done.stderr) == (cli(line).out, "")


def test_version(cli):
    assert colvarkit.__version__ in cli("--version").out


@pytest.mark.parametrize(
    ("line", "unwanted"),
    [
        ("--help", {"numpy", "numba"}),
        ("pca --help-all", {"numpy", "numba"}),
        ("metrics", {"numba"}),
        ("rmsd --ref data/ref.pdb data/traj.xtc -o a", {"MDAnalysis", "tqdm", "distributed"}),
    ],
)
def test_slow_imports_stay_off_the_start_up_path(cli, line, unwanted):
    code = f"import sys, colvarkit_cli.main as m; assert m.run({line.split()}) == 0; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout.split()
    assert not unwanted & set(loaded)


def test_an_installation_keeps_its_kernels_outside_the_package():
    """Otherwise pip would leave a folder `colvarkit` behind, which Python imports as an empty package."""
    assert INSTALLATION_FOLDER.parent == ROOT
    assert not INSTALLATION_FOLDER.name.isidentifier()
    assert not any((ROOT / "colvarkit") in folder.parents for folder in cache_folders())


@pytest.mark.slow
def test_an_editable_install_wins_over_the_kernels_that_a_release_left(tmp_path):
    subprocess.run([sys.executable, "-m", "venv", "--without-pip", tmp_path / "venv"], check=True)
    (site,) = (tmp_path / "venv").glob("lib/python*/site-packages")
    (site / "colvarkit/kernels/__pycache__").mkdir(parents=True)
    pip(
        "install",
        "--no-deps",
        "--no-build-isolation",
        "--no-index",
        "--ignore-installed",
        "--prefix",
        tmp_path / "venv",
        "-e",
        ROOT,
    )
    where = "import importlib.util; print(importlib.util.find_spec('colvarkit').origin)"
    found = subprocess.check_output([tmp_path / "venv/bin/python", "-c", where], cwd=tmp_path, text=True)
    assert found.strip() == str(ROOT / "colvarkit/__init__.py")


def test_a_new_measure_is_one_module(cli):
    """A copy of `gyration` under another name is a whole command, with its help."""
    for source, name in (("cli", "colvarkit_cli"), ("colvarkit", "colvarkit")):
        shutil.copytree(ROOT / source, name)
    module = (ROOT / "colvarkit/commands/gyration.py").read_text()
    Path("colvarkit/commands/girth.py").write_text(module.replace("def gyration(", "def girth("))
    environment = os.environ | {"COLVARKIT_CACHE_DIR": str(INSTALLATION_FOLDER)}

    def printed(line):
        return subprocess.check_output(
            [sys.executable, "-m", "colvarkit_cli", *line.split()], env=environment, text=True
        )

    assert "\n  girth " in printed("--help")
    assert printed("girth --ref ref.pdb traj.dcd --begin 2ps") == cli("gyration --ref ref.pdb traj.dcd --start 2").out
