"""Secondary structure, against `gmx dssp -hmode dssp` and a plain twin."""

from pathlib import Path

import MDAnalysis as mda
import naive
import numpy as np
import pytest
from files import write_trajectory
from MDAnalysisTests import datafiles
from systems import PUBLIC, peptide, save

import colvarkit

# What GROMACS 2026 gives for the two chains of HIV protease with a peptide, and for frame 0 of adenylate kinase.
PROTEASE = (
    "~EE~SSS~~EEEEEETTEEEEEEE~TT~SS~EESS~~~SS~EEEEEEEETTEEEEEEEEEEEEEEETTEEEEEEEEES~~SS~EE~HHHHGGGT~EEE~=~EE~SSS~~E"
    "EEEEETTEEEEEEE~TTBSS~EE~S~~~SS~~EEEEEEETTEEEEEEEEEEEEEEETTEEEEEEEEES~~SS~EE~HHHHTTTT~EEE~=~~~EE~"
)
KINASE = (
    "~EEEE~S~SSSSHHHHHHHHHHHH~~~EEEHHHHHHHHHHHT~TTTTT~HHHHHHT~PPPHHHHHHHHHHHHTSHHHHS~EEEES~S~SHHHHHHHHHTT~~~SEEEEEE"
    "~~HHHHHHHHHTEEEETTT~~EEETTTB~~SSTTB~SSS~~BEEPPTT~SHHHHHHHHHHHHHHTTHHHHHHHHHHHTTSSEEEEEE~SS~HHHHHHHHHHHH~"
)


def test_several_chains_get_the_letters_of_gromacs(cli):
    table = cli(f"dssp --top {datafiles.PDB_full} {datafiles.PDB_full} --letters letters.txt").table
    assert Path("letters.txt").read_text() == f"{PROTEASE}\n"
    counts = [sum(map(PROTEASE.count, letters)) for letters in ("HGI", "EB", "~STP")]
    np.testing.assert_allclose(table[0, 1:], np.divide(counts, sum(counts)), atol=1e-6)


def test_a_frame_that_the_box_cuts_and_one_with_nan(cli):
    frame = mda.Universe(datafiles.PSF, datafiles.DCD).atoms.positions
    write_trajectory("cut.dcd", [frame % 40, frame * np.nan], [40] * 3)
    with pytest.warns(colvarkit.ColvarWarning, match="NaN"):
        assert colvarkit.dssp("cut.dcd", top=datafiles.PSF, letters=True, units="A").details == [KINASE, "?"]


def test_a_strand_keeps_its_partner_that_is_not_selected():
    table = colvarkit.dssp(datafiles.DCD, top=datafiles.PSF, select="resid 1-8", by="residue", stop=1)
    assert [table[f"strand.res{number}"][0] for number in range(1, 9)] == [letter in "EB" for letter in KINASE[:8]]
    assert len(table) == 1 + 3 * 8 and table["strand.res4"][0]


def test_a_residue_without_its_oxygen_is_a_break(cli):
    atoms = peptide(40, 56)
    save("top.pdb", atoms[(atoms.number != 48) | (atoms.name != "O")])
    cli("dssp --top top.pdb top.pdb --letters letters.txt", saying=["the residues 48 lack"])
    assert [len(piece) for piece in Path("letters.txt").read_text().strip().split("=")] == [8, 8]


@pytest.mark.parametrize("name", ["1ahsA", "1h4aX", "2xr6A", "3nbkA", "3gknA", "2gu3A"])
def test_helices_and_strands_are_those_of_the_twin(name):
    path = PUBLIC / f"dssp/{name}.pdb.gz"
    atoms = mda.Universe(path).atoms
    backbone = [atoms.select_atoms(f"name {atom}").positions.astype(float) for atom in ("N", "CA", "C", "O")]
    (letters,) = colvarkit.dssp(path, top=path, letters=True).details
    assert letters.translate(str.maketrans("~STP", "    ")) == naive.dssp_classes(
        *backbone, atoms.residues.resnames == "PRO"
    )
