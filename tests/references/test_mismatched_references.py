"""References that were not made for the trajectory, and weights that nobody meant."""

from pathlib import Path

import numpy as np
import pytest
from files import FRAMES, PICKED, RMSD, records, write

pytestmark = pytest.mark.usefixtures("in_data")
FIT = "rmsd --type OPTIMAL --stop 1 traj.dcd --ref"


def rewritten(cli, selection, serial_of):
    """A true reference, with each serial changed by a function of the serial and of the atom's place."""
    lines = cli(f"ref --top top.pdb --select '{selection}'").out.splitlines()[1:-1]
    changed = [f"{line[:6]}{serial_of(int(line[6:11]), place):5d}{line[11:]}\n" for place, line in enumerate(lines)]
    write("changed.pdb", "".join(changed))
    return "changed.pdb"


@pytest.mark.parametrize("selection", ["name CA", "chainID A and not name H*", "backbone", "chainID A"])
def test_serials_of_other_atoms(cli, selection):
    cli(f"{FIT} {rewritten(cli, selection, lambda serial, place: serial)}", saying=None)
    cli(
        f"{FIT} {rewritten(cli, selection, lambda serial, place: serial + (serial > 45))}", saying=["same atoms", "TER"]
    )
    if selection != "chainID A":
        cli(f"{FIT} {rewritten(cli, selection, lambda serial, place: place + 1)}", saying=["same atoms", "renumbered"])


def test_a_reference_that_trjconv_renumbered(cli, in_engine_files):
    cli("rmsd --ref renumbered.pdb --weights uniform gromacs.xtc", saying=["renumbered.pdb, line", "same atoms"])


@pytest.mark.parametrize("selection", ["name CA", "chainID A", "chainID A and backbone"])
def test_means_and_paths_raise_no_alarm(cli, selection):
    cli(f"pca --top top.pdb --select '{selection}' --fit 1 --save mean.pdb traj.dcd")
    cli("pca --ref mean.pdb traj.dcd --strict", saying=None)
    cli(f"ref --top top.pdb --select '{selection}' --frames 0,-1 traj.dcd -o two.pdb")
    cli("path --ref two.pdb --build 5 --save built.pdb")
    for number in "12345":
        cli(f"{FIT} built.pdb --number {number} --strict", saying=None)


def test_other_residues_under_the_same_atom_names(cli):
    write("changed.pdb", Path("ca.pdb").read_text().replace("GLY", "SER"))
    cli(f"{FIT} changed.pdb --top top.pdb", saying=["warning", "SER 6", "GLY 6"])
    write("changed.pdb", Path("ca.pdb").read_text().replace("ALA A   2", "NALAA   2"))
    cli(f"{FIT} changed.pdb --top top.pdb", saying=None)


@pytest.mark.parametrize(
    ("beta", "word"), [(np.where(PICKED % 3, 0, 20.0 + PICKED), "B-factor"), (0.5 + PICKED / 100, "pLDDT from 0 to 1")]
)
def test_weights_that_nobody_meant(cli, beta, word):
    write("ref.pdb", records(FRAMES[0, PICKED], beta=beta))
    cli(f"{RMSD} ../traj.dcd", saying=[word, "--weights uniform"])
    cli(f"{RMSD} ../traj.dcd --weights uniform", saying=None)


@pytest.mark.parametrize(
    "command", ["secondary alpha --top top.pdb", "rmsd --type OPTIMAL --top top.pdb --select all", "run helix.dat"]
)
def test_every_command_checks_the_unit(cli, command):
    write("helix.dat", "MOLINFO STRUCTURE=top.pdb\na: ALPHARMSD RESIDUES=2-10\nPRINT ARG=a\n")
    cli(f"{command} traj.dcd --stop 1 --length-units nm", saying=["wrong unit", "--length-units"])
