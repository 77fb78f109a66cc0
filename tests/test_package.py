import os
import shutil
import subprocess
import sys

import pytest
from files import ROOT, pip

import colvarkit
from colvarkit.kernels.numba_support.cache_folders import INSTALLATION_FOLDER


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
        ("metrics", {"numba"}),
        ("rmsd --ref data/ref.pdb data/traj.xtc -o a", {"MDAnalysis", "tqdm", "distributed"}),
    ],
)
def test_slow_imports_stay_off_the_start_up_path(cli, line, unwanted):
    code = f"import sys, colvarkit_cli.main as m; assert m.run({line.split()}) == 0; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout.split()
    assert not unwanted & set(loaded)
