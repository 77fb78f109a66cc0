"""Rewrite expected/ with the `plumed` on PATH: python tests/plumed/regenerate.py [CASE ...]"""

import shutil
import subprocess
import sys
import tempfile
import tomllib
from pathlib import Path

HERE = Path(__file__).resolve().parent
DATA = HERE.parent.parent / "data"
PRINTED = "STRIDE=166 FILE=out"
FLAGS = "--timestep 0.5 --pdb masses.pdb"


def cases():
    """Each input by name: those of cases.toml, and the examples of data/."""
    inputs = {
        name: text.replace("{out}", PRINTED) for name, text in tomllib.loads((HERE / "cases.toml").read_text()).items()
    }
    return inputs | {
        path.stem: f"{path.read_text().rstrip()} {PRINTED}\n" for path in sorted(DATA.glob("examples/*.dat"))
    }


def lay_out(folder, text):
    for source in (DATA, HERE):
        shutil.copytree(source, folder, dirs_exist_ok=True)
    Path(folder, "plumed.dat").write_text(text)
    lines = [line for line in (DATA / "top.pdb").read_text().splitlines() if line.startswith("ATOM")]
    masses = {"H": 1.01, "C": 12.01, "N": 14.01, "O": 16.0}
    Path(folder, "masses.pdb").write_text("".join(f"{line[:54]}{masses[line[77]]:6.2f}  0.00\n" for line in lines))


def main(names):
    for name, text in cases().items():
        if name in names or not names:
            with tempfile.TemporaryDirectory() as folder:
                lay_out(folder, text)
                command = f"plumed driver --plumed plumed.dat --mf_dcd traj.dcd {FLAGS}"
                done = subprocess.run(command.split(), cwd=folder, capture_output=True, text=True)
                if done.returncode:
                    print(name, "failed:", (done.stdout + done.stderr)[-600:])
                else:
                    shutil.copy(Path(folder, "out"), HERE / "expected" / name)


if __name__ == "__main__":
    main(sys.argv[1:])
