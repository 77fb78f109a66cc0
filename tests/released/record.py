"""Record what a release offers and writes: python tests/released/record.py NAME, with that release on the PATH."""

import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

HERE = Path(__file__).resolve().parent
DATA = shlex.quote(str(HERE.parents[1] / "data"))
# Each line writes the file that it ends with.
WRITING = [
    f"ref --top {DATA}/top.pdb --select 'name CA' --frames 0,9 {DATA}/traj.dcd -o ref.pdb",
    f"rmsd --ref ref.pdb --type OPTIMAL --stop 12 {DATA}/traj.dcd -o rmsd.colvar",
    f"pca --ref {DATA}/ca.pdb --fit 2 --stop 12 {DATA}/traj.dcd -o /dev/null --save components.pdb",
    f"matrix --ref {DATA}/ca.pdb --stop 5 {DATA}/traj.dcd -o matrix.dat",
]
# Each line reads such files, and what it prints is kept under its name.
READING = {
    "ref": f"rmsd --ref ref.pdb --type OPTIMAL --stop 5 {DATA}/traj.dcd",
    "components": f"pca --ref components.pdb --stop 5 {DATA}/traj.dcd",
    "colvar": "distance --ref ../values.pdb --metric EUCLIDEAN rmsd.colvar",
}
# This prints each public name, with its arguments in their order. Those that only a keyword can give end with =.
_NAMES = """
import inspect, colvarkit
for name in colvarkit.__all__:
    thing = getattr(colvarkit, name)
    known = inspect.signature(thing).parameters.values() if inspect.isfunction(thing) else []
    named = [each for each in known if each.kind != each.VAR_KEYWORD]
    print(name, *(each.name + "=" * (each.kind == each.KEYWORD_ONLY) for each in named))
"""


def printed(*words):
    return subprocess.run(words, capture_output=True, text=True).stdout


def commands_with_flags():
    for command in sorted(set(re.findall(r"^  ([a-z]+)  ", printed("colvarkit", "--help"), re.MULTILINE))):
        text = printed("colvarkit", command, "--help") + printed("colvarkit", command, "--help-all")
        spellings = re.findall(r"^  (-[\w-]+(?:, -[\w-]+)*)", text, re.MULTILINE)
        yield " ".join([command, *sorted({flag for listed in spellings for flag in listed.split(", ")})]) + "\n"


if __name__ == "__main__":
    (HERE / sys.argv[1]).mkdir()
    os.chdir(HERE / sys.argv[1])
    Path("flags.txt").write_text("".join(commands_with_flags()))
    Path("names.txt").write_text(printed("python", "-c", _NAMES))
    for line in WRITING:
        subprocess.run(["colvarkit", *shlex.split(line)], check=True)
    for name, line in READING.items():
        subprocess.run(["colvarkit", *shlex.split(line), "-o", f"read_{name}.colvar"], check=True)
