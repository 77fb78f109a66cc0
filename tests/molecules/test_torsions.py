"""Every real peptide bond has its two torsions, and nothing else has."""

import MDAnalysis as mda
import numpy as np
import pandas as pd
import pytest
from files import ROOT, write
from MDAnalysisTests import datafiles
from systems import XYZ, dihedral, joined, oligomer, pdb_text, peptide, save, shaken

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning:MDAnalysis")
FORMATS = ["top.pdb", "top.gro", "top.psf"]


def along(frames, backbone):
    """φ and ψ in turn along the atoms N, CA, C, N…, which start with a C. Each third angle is an ω."""
    return np.transpose([dihedral(frames, backbone[k : k + 4]) for k in range(len(backbone) - 3) if k % 3 != 2])


def backbone_of(atoms, names=("N", "CA", "C")):
    return np.flatnonzero(atoms.name.isin(names)).tolist()


def assert_angles(result, expected):
    np.testing.assert_allclose(np.exp(1j * result.table[:, 1:]), np.exp(1j * expected), atol=2e-5)


@pytest.mark.parametrize("name", FORMATS)
@pytest.mark.parametrize("ranges", ["all", "21-46"])
def test_numbers_that_skip_and_repeat(cli, name, ranges):
    atoms = peptide(31, 42)
    numbers = dict(zip(range(31, 43), [21, 22, 23, 30, 31, 31, 31, 31, 32, 44, 45, 46], strict=True))
    atoms = atoms.assign(number=atoms.number.map(numbers))
    expected = along(shaken(atoms), [0, *backbone_of(atoms)])[:, 1:]
    result = cli(f"torsions --top {save(name, atoms)} --residues {ranges} run.dcd", saying=None)
    assert_angles(result, expected)
    assert result.fields[8:13] == ["phi.31", "psi.31", "phi.31_2", "psi.31_2", "phi.31_3"]


def test_ranges_with_insertion_codes(cli):
    atoms = peptide(1, 6)
    labels = {1: (51, ""), 2: (52, ""), 3: (52, "A"), 4: (52, "B"), 5: (53, ""), 6: (54, "")}
    atoms[["number", "code"]] = pd.DataFrame([labels[number] for number in atoms.number])
    save("top.pdb", atoms)
    shaken(atoms)
    for ranges, expected in {"52": "52", "52-53": "52 52A 52B 53", "52A-52B": "52A 52B", "52B,53": "52B 53"}.items():
        fields = cli(f"torsions --top top.pdb --residues {ranges} run.dcd").fields
        assert fields[1::2] == [f"phi.{label}" for label in expected.split()]
    cli.refuses("torsions --top top.pdb --residues B:52 run.dcd", "no chain or segment B")


@pytest.mark.parametrize("name", FORMATS)
def test_no_torsion_spans_a_loop_that_was_renumbered_away(cli, name):
    later = peptide(15, 18)
    atoms = joined(peptide(1, 4), later.assign(number=later.number - 10))
    save(name, atoms)
    shaken(atoms)
    result = cli("torsions run.dcd --strict --top " + name, saying=["4 and 5"] if name == "top.pdb" else None)
    assert " ".join(result.fields[6:8]) == "phi.4 psi.5"


@pytest.mark.parametrize("name", FORMATS)
def test_a_ring_has_no_ends(cli, name):
    turns = np.linspace(0, 2 * np.pi, 24, endpoint=False)
    heights = np.random.default_rng(3).uniform(0.2, 0.4, 24) * (-1) ** np.arange(24)
    atoms = pd.DataFrame(np.column_stack([4.9 * np.cos(turns), 4.9 * np.sin(turns), heights]), columns=XYZ)
    atoms = atoms.assign(name=["N", "CA", "C"] * 8, residue="GLY", number=np.arange(24) // 3 + 1, chain="A")
    expected = along(shaken(atoms), [23, *range(24), 0])
    assert_angles(cli(f"torsions --top {save(name, atoms)} run.dcd", saying=None), expected)


@pytest.mark.parametrize("name", FORMATS)
@pytest.mark.parametrize("with_methyl", [True, False])
def test_the_caps_that_charmm_puts_inside_a_residue(cli, name, with_methyl):
    """An amide without a methyl group is no peptide bond, so its ψ comes only on request."""
    acetyl = peptide(7, 7).query("name in ['CA', 'C', 'O']")
    amide = peptide(9, 9).query("name in ['N', 'CA']" if with_methyl else "name == 'N'")
    parts = acetyl.assign(name=acetyl.name + "Y"), peptide(8, 8), amide.assign(name=amide.name + "T")
    atoms = joined(*parts).assign(residue="ALA", number=1)
    expected = along(shaken(atoms), backbone_of(atoms, ["CY", "N", "CA", "C", "NT"]))
    line = f"torsions --top {save(name, atoms)} run.dcd --strict"
    assert_angles(cli(line, saying=None if with_methyl else ["--amides"]), expected[:, : 1 + with_methyl])
    assert_angles(cli(f"{line} --amides", saying=None), expected)


@pytest.mark.parametrize("name", FORMATS)
def test_a_residue_whose_backbone_has_other_names(cli, name):
    atoms = peptide(1, 5)
    backbone = backbone_of(atoms)
    is_odd = atoms.number == 3
    atoms = atoms.assign(name=atoms.name.mask(is_odd, atoms.name + "9"), residue=atoms.residue.mask(is_odd, "XYZ"))
    expected = along(shaken(atoms), [0, *backbone])[:, 1:]
    assert_angles(cli(f"torsions --top {save(name, atoms)} run.dcd", saying=None), expected)


def test_a_segment_stands_for_its_chain(cli):
    atoms = joined(*oligomer(peptide(1, 4), 2))
    save("top.psf", atoms)
    shaken(atoms)
    by_segment, by_letter, other = (
        cli(f"torsions --top top.psf --residues {chain}:1-4 run.dcd", saying=None).out for chain in ("SEGB", "B", "A")
    )
    assert by_segment == by_letter != other


def test_nucleic_acids_against_mdanalysis(cli):
    """Its nuclinfo gives degrees from 0 to 360, and has the definitions that PLUMED has."""
    from MDAnalysis.analysis import nuclinfo

    result = cli(f"torsions --top {datafiles.RNA_PSF} {datafiles.RNA_PDB} --strict", saying=None)
    columns = dict(zip(result.fields, result.table[0], strict=True))
    universe = mda.Universe(datafiles.RNA_PSF, datafiles.RNA_PDB)
    for number in range(2, 23):
        found = [columns[f"{kind}.{number}"] for kind in ("alpha", "beta", "gamma", "delta", "epsilon", "zeta", "chi")]
        np.testing.assert_allclose(np.degrees(found) % 360, nuclinfo.tors(universe, "RNAA", number), atol=0.01)
    assert {"gamma.1", "delta.23"} <= columns.keys() and not {"alpha.1", "beta.1", "epsilon.23"} & columns.keys()


def test_nucleic_acids_beside_a_protein_are_asked_for(cli):
    strand = (ROOT / "tests/plumed/nucleotides.pdb").read_text().replace("END\n", "")
    save("top.pdb", peptide(1, 3, "P"))
    write("both.pdb", strand + pdb_text(peptide(1, 3, "P")))
    assert {name[:3] for name in cli("torsions --top both.pdb both.pdb").fields[1:]} == {"phi", "psi"}
    assert {"chi", "psi"} <= {name[:3] for name in cli("torsions --nucleic --top both.pdb both.pdb").fields}
    cli("torsions --nucleic --top top.pdb top.pdb", saying=["--nucleic has no effect"])


def test_run_follows_plumed_across_a_break_and_says_so(cli):
    later = peptide(15, 16)
    atoms = joined(peptide(1, 2), later.assign(number=later.number - 12))
    save("top.pdb", atoms)
    expected = dihedral(shaken(atoms), backbone_of(atoms)[5:9])
    write("plumed.dat", "MOLINFO STRUCTURE=top.pdb\nt: TORSION ATOMS=@phi-3\nPRINT ARG=t FILE=out\n")
    cli("run plumed.dat run.dcd --strict", saying=["not bonded", "As in PLUMED"])
    np.testing.assert_allclose(np.loadtxt("out")[:, 1], expected, atol=2e-5)
