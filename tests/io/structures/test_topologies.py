"""Topologies as the simulation programs write them."""

import json
import re
from pathlib import Path

import numpy as np
import pytest
from files import ENGINE_FILES, records, write, write_trajectory

import colvarkit
from colvarkit.core.labels import AtomLabels
from colvarkit.io.structures.masses import guessed_masses
from colvarkit.molecules.finding import find_structure

pytestmark = pytest.mark.usefixtures("in_engine_files")
EXPECTED = json.loads((ENGINE_FILES / "expected.json").read_text())
FIT = "rmsd --type OPTIMAL"


def test_a_tpr_has_the_residue_numbers_that_gromacs_writes():
    numbers = colvarkit.Topology("gromacs.tpr").atoms.resids
    np.testing.assert_array_equal(numbers, colvarkit.Topology("trjconv.gro").atoms.resids)
    assert np.unique(numbers).tolist() == [11, 12, 13, 14, *range(31, 38)]


@pytest.mark.parametrize("name", ["gromacs.tpr", "trjconv.gro", "trjconv.pdb", "amber.prmtop", "openmm.cif"])
def test_molecules_and_chains(name):
    structure = colvarkit.Topology(name).structure
    assert np.bincount(structure.molecule_of)[:2].tolist() == [41, 20]
    assert structure.residues.chains[:6].tolist() == [0, 0, 0, 0, 1, 1]


def test_a_chain_ends_where_its_bonds_do(cli):
    """The six residues are numbered in a row, and are four and two."""
    cli.refuses("secondary alpha --top amber.prmtop amber.nc", "chains of 4, 2")


@pytest.mark.parametrize("names", [("OC1", "OC2"), ("O1 ", "O2 "), ("OT1", "OT2")])
def test_terminal_oxygens(cli, names):
    command = "secondary alpha --top {} --residues 2-10 ../data/traj.dcd --stop 3"
    text = Path("../data/top.pdb").read_text()
    write("renamed.pdb", text.replace(" O   ALA A  10", f" {names[0]} ALA A  10"))
    assert Path("renamed.pdb").read_text() != text
    cli.gives(command.format("renamed.pdb"), cli(command.format("../data/top.pdb")).table[:, 1])


@pytest.mark.parametrize("top", ["gromacs.tpr", "trjconv.gro"])
def test_a_trajectory_of_the_solute_alone(cli, top):
    command = f"{FIT} --top {top} --select protein solute.xtc --strict"
    result = cli.gives(command, EXPECTED["gromacs"], tolerance=1e-3, saying=["notice", "61 atoms", "first molecules"])
    assert result.err.count("\n") == 1


@pytest.mark.parametrize("atoms", [range(41), range(64), range(60), [*range(30), *range(45, 76)]])
def test_other_parts_of_a_system_are_refused(cli, atoms):
    """One of two chains, a solute with one water, a part of a molecule, and as many atoms as the solute has."""
    frames = colvarkit.select_reference("trjconv.gro", pbc=False, units="A").positions
    frames[:, 61:] *= 9
    write_trajectory("part.dcd", frames[:, list(atoms)])
    cli.refuses(f"{FIT} --top gromacs.tpr --select protein part.dcd", "76 atoms", f"has {len(atoms)}")


@pytest.mark.parametrize(
    "header",
    [
        "CRYST1    4.000    5.000    6.000  90.00  90.00  90.00 P 21 21 21    4",
        "EXPDTA    X-RAY DIFFRACTION\nCRYST1    4.000    5.000    6.000  90.00  90.00  90.00 P 1           1",
    ],
)
def test_a_crystal_cell_is_no_box(cli, header):
    write("crystal.pdb", f"{header}\n{records(serials=range(1, 21))}END\n")
    write("plain.pdb", records(serials=range(1, 21)))
    assert cli("ref --top crystal.pdb --strict", saying=["deposited"]).out == cli("ref --top plain.pdb").out
    import MDAnalysis

    group = MDAnalysis.Universe("crystal.pdb").atoms
    np.testing.assert_allclose(colvarkit.select_reference(group, units="A").positions[0], group.positions, atol=1e-5)


def labels_of(atoms):
    names, residue_names = zip(*atoms, strict=True)
    return AtomLabels.of(len(names), names=names, residue_names=residue_names)


@pytest.mark.filterwarnings("error::colvarkit.ColvarWarning")
def test_masses_that_names_make_sure():
    atoms = {("CA", "ALA"): 12, ("CA", "CA"): 40, ("HG21", "THR"): 1, ("SG", "CYS"): 32, ("EPW", "WAT"): 0}
    atoms |= {("MW", "SOL"): 0, ("LP1", "LIG"): 0, ("M", "HOH"): 0, ("CL1", "LIG"): 35, ("Na+", "Na+"): 23}
    masses = guessed_masses(find_structure("a.gro", labels_of(atoms)))
    assert masses.round().tolist() == list(atoms.values())


@pytest.mark.parametrize(("name", "residue"), [("BB", "ALA"), ("SC1", "LYS"), ("PO4", "POPC"), ("SE1", "LIG")])
def test_masses_in_doubt_name_their_atom(name, residue):
    with pytest.warns(colvarkit.ColvarWarning, match=re.escape(f"{name} in {residue}")):
        guessed_masses(find_structure("a.gro", labels_of([("CA", "ALA"), (name, residue)])))
