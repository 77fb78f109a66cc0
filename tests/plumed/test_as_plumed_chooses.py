"""The atoms behind MOLINFO's names, and the rows that READ pairs with frames."""

import numpy as np
import pytest
from files import FRAMES, write, write_trajectory
from systems import dihedral, joined, peptide, save, shaken

RUN = "run in.dat run.dcd"


def test_protein_is_the_residues_whose_names_plumed_knows(cli):
    atoms = peptide(1, 5)
    save("top.pdb", atoms.assign(residue=atoms.number.map({1: "ACE", 2: "HISE", 3: "CYX", 4: "ALA", 5: "NME"})))
    frames = shaken(atoms)[:, atoms.number != 3]
    write("in.dat", "MOLINFO STRUCTURE=top.pdb\ng: GYRATION ATOMS=@protein\nPRINT ARG=g\n")
    cli.gives(f"{RUN} --strict", np.sqrt(frames.var(axis=1).sum(axis=1)) / 10, saying=["CYX"])


def test_a_torsion_goes_by_the_numbers_and_warns_if_the_bonds_disagree(cli):
    atoms = joined(peptide(1, 1), peptide(50, 50).assign(number=2), peptide(2, 2).assign(number=3))
    save("top.pdb", atoms)
    path = atoms.query("number == 2 and name == 'C' or number == 3 and name in ['N', 'CA', 'C']").index
    write("in.dat", "MOLINFO STRUCTURE=top.pdb\nt: TORSION ATOMS=@phi-3\nPRINT ARG=t\n")
    cli.gives(RUN, dihedral(shaken(atoms), path), saying=["warning", "is bonded to"], tolerance=2e-5)


@pytest.mark.parametrize(
    ("times", "keywords", "status", "words"),
    [
        ([0, 2, 4, 6, 8, 10, 12], "", 0, None),
        ([0, 1, 2, 3, 4, 5, 6], "", 0, None),
        ([0, 4, 8, 12], "STRIDE=2", 0, None),
        ([0, 2, 4, 2, 4, 6, 8], "", 1, ["mismatched times", "frame 3"]),
        ([0, 2, 4, 2, 4, 6, 8], "IGNORE_TIME", 0, None),
        ([2, 4, 6, 8, 10, 12, 14], "", 0, ["warning", "mismatched times"]),
    ],
)
def test_read_compares_the_times(cli, times, keywords, status, words):
    write_trajectory("run.trr", times=2.0 * np.arange(len(FRAMES)))
    write("CV", "#! FIELDS time b\n" + "".join(f"{time} 1\n" for time in times))
    write("in.dat", f"b: READ FILE=CV VALUES=b {keywords}\nPRINT ARG=b\n")
    assert "mismatched" not in cli("run in.dat run.trr", status, words or ()).err or words


@pytest.mark.parametrize(
    ("script", "words"),
    [
        ("d: DISTANCE ATOMS=1,2\nh: HISTOGRAM ARG=d\n", ["has no PRINT", "HISTOGRAM"]),
        ("MOLINFO STRUCTURE=a.tpr\n", ["expected a PDB file", "colvarkit ref"]),
    ],
)
def test_messages_speak_of_what_the_input_has(cli, script, words):
    write("in.dat", script)
    write("a.tpr", "")
    cli.refuses("run in.dat traj.dcd", *words)
