"""What a written file keeps of its input, and what is said of the rest."""

import MDAnalysis as mda
import numpy as np
import pytest
from files import FRAMES, RIGHT, RMSD, records, write
from MDAnalysis.lib.formats.libmdaxdr import TRRFile

import colvarkit

CALCIUM = "HETATM    4 CA    CA A   4       8.000   6.000   0.000  1.00  0.00          CA"


def test_a_hetero_atom_with_a_symbol_of_two_letters(cli):
    write("in.pdb", records(FRAMES[0, :3], [1, 2, 3]) + CALCIUM + "\nEND\n")
    cli("align --top in.pdb --select all --type NOFIT in.pdb -o out.pdb")
    with open("out.pdb") as file:
        assert CALCIUM in file.read().splitlines()


@pytest.mark.parametrize("kind", ["velocities", "forces"])
def test_align_names_the_vectors_that_it_drops(cli, kind):
    with TRRFile("in.trr", "w") as file:
        for step, frame in enumerate(FRAMES):
            vectors = [frame if name == kind and step == 3 else None for name in ("velocities", "forces")]
            file.write(frame / 10, *vectors, np.zeros((3, 3)), step, float(step), 0, len(frame))
    cli("align --ref ref.pdb in.trr -o out.trr --strict", saying=["notice", f"not the {kind} that"])


def test_h5md_without_units_takes_the_users(cli):
    universe = mda.Universe.empty(FRAMES.shape[1]).load_new(FRAMES.astype(np.float32) / 10)
    with mda.Writer("a.h5md", n_atoms=FRAMES.shape[1], convert_units=False) as writer:
        writer.units = dict.fromkeys(writer.units)
        for _ in universe.trajectory:
            writer.write(universe)
    cli.refuses(f"{RMSD} a.h5md", "does not name the unit", "--length-units")
    cli.gives(f"{RMSD} a.h5md --length-units nm", RIGHT)


def test_an_atom_group_that_is_part_of_a_chain(in_data):
    atoms = mda.Universe("top.pdb").select_atoms("name CA and resid 4 9")
    half_the_distance = np.linalg.norm(np.diff(atoms.positions, axis=0)) / 20
    assert colvarkit.gyration(atoms)["rg"][0] == pytest.approx(half_the_distance, abs=1e-6)


def test_distance_says_what_it_measures(cli, in_data):
    line = "distance --metric OPTIMAL --top top.pdb --select backbone --measure 'chainID B' traj.dcd --strict"
    cli(line, saying=["not the distance between the two groups"])
