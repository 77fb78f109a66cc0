"""Other names and numbers for one residue or atom, and frames that list their atoms in another order."""

import gemmi
import MDAnalysis as mda
import numpy as np
import pytest
from files import write, write_trajectory
from MDAnalysisTests import datafiles
from systems import XYZ, as_ligand, dihedral, gro_text, joined, moved, pdb_text, peptide, positions, save, shaken
from systems import rmsd_series as rmsds

import colvarkit

RMSD = "rmsd --type OPTIMAL --strict"


@pytest.mark.parametrize(
    "names", [{"ASP": "AS4", "GLU": "GL4"}, {"THR": "OLT", "SER": "OLS"}, {"LYS": "DLY", "MET": "MED", "ILE": "DILE"}]
)
def test_forms_of_a_residue_are_no_mutations(cli, names):
    atoms = peptide(15, 45)
    save("top.pdb", atoms.assign(residue=atoms.residue.replace(names)))
    expected = rmsds(shaken(atoms), atoms.number > 0)
    cli.gives(f"{RMSD} --top top.pdb --ref {save('crystal.pdb', atoms)} --select all run.dcd", expected)


@pytest.mark.parametrize("patched", [("CG", "CD", "OE1", "OE2"), ("N",)])
def test_a_patch_inside_a_residue(cli, patched):
    atoms = peptide(20, 24)
    save("top.pdb", atoms.assign(residue=atoms.residue.mask((atoms.number == 22) & atoms.name.isin(patched), "GLUP")))
    structure = colvarkit.Topology("top.pdb").structure
    assert structure.residues.names.tolist() == atoms.query("name == 'CA'").residue.tolist()
    path = atoms.query("number == 22 and name in ['N', 'CA', 'C'] or number == 23 and name == 'N'").index
    expected = dihedral(shaken(atoms), path)
    result = cli("torsions --top top.pdb run.dcd")
    np.testing.assert_allclose(result.table[:, result.fields.index("psi.22")], expected, atol=2e-5)


def test_a_backbone_bead_pairs_with_an_alpha_carbon_and_survives_a_mutation(cli):
    atoms = peptide(1, 30)
    beads = atoms.query("name == 'CA'").assign(name="BB")
    line = f"{RMSD} --top {save('top.gro', beads)} --select 'name BB' run.dcd --ref"
    expected = rmsds(shaken(beads), beads.number > 0)
    cli.gives(f"{line} {save('crystal.pdb', atoms)}", expected)
    mutant = beads.assign(residue=beads.residue.mask(beads.number == 13, "ALA"))
    cli.gives(f"{line} {save('mutant.pdb', mutant)}", expected, saying=["30 of 30"])


def test_selenium_has_its_own_mass(cli):
    atoms = peptide(21, 21).assign(residue="MSE", name=lambda table: table.name.replace("SD", "SE"))
    masses = colvarkit.Topology(save("top.gro", atoms)).masses(np.arange(len(atoms)))
    assert masses[atoms.name == "SE"] == pytest.approx(78.96, abs=0.02)


def test_a_loop_with_insertion_codes(cli):
    atoms = peptide(80, 130)
    codes = atoms.number.map({101: "A", 102: "B", 103: "C"}).fillna("")
    save("top.pdb", atoms.assign(number=atoms.number.mask(codes != "", 100), code=codes))
    save("crystal.pdb", atoms.query("name != 'O'"))
    expected = rmsds(shaken(atoms), atoms.name == "CA")
    cli.gives(f"{RMSD} --top top.pdb --ref crystal.pdb --select 'name CA' run.dcd", expected)
    table = cli("rmsf --top top.pdb --select 'name CA' --by residue run.dcd").table
    assert table[19:25, 0].tolist() == [99, 100, 100.01, 100.02, 100.03, 104]


def test_a_poor_match_is_a_warning_and_a_fragment_is_not(cli):
    atoms = peptide(1, 90)
    shaken(atoms)
    line = f"rmsd --top {save('top.pdb', atoms)} --select 'name CA' run.dcd --ref"
    assert "warning" not in cli(f"{line} {save('domain.pdb', peptide(1, 35))}").err
    foreign = peptide(150, 205).assign(number=lambda table: table.number + 1000)
    cli(f"{line} {save('chimera.pdb', joined(peptide(1, 40), foreign))}", saying=["warning", "match poorly"])


def test_a_mean_structure_without_true_bonds_is_not_paired_by_chance_names(cli):
    ligand = as_ligand(peptide(1, 4))
    shaken(ligand)
    shrunk = ligand.assign(name=ligand.name + "X")
    shrunk[XYZ] *= 0.55
    line = f"rmsd --top {save('top.pdb', ligand)} --select all run.dcd --ref {save('mean.pdb', shrunk)}"
    cli.refuses(line, "no true bonds")


def test_glycine_without_hydrogens_gets_one_where_a_cb_would_be(cli):
    universe = mda.Universe(datafiles.PSF, datafiles.DCD)
    atoms = universe.select_atoms("resid 10-30")
    for glycine in atoms.select_atoms("resname GLY").residues:
        n, ca, c, *hydrogens = (
            glycine.atoms.select_atoms(f"name {name}")[0] for name in ("N", "CA", "C", "HA1", "HA2")
        )
        side = np.cross(n.position - ca.position, c.position - ca.position)
        other, in_place_of_cb = sorted(hydrogens, key=lambda atom: side @ (atom.position - ca.position))
        other.name, in_place_of_cb.name = "HA3", "HA2"
    alanine = atoms.select_atoms("resid 17 and name N CA CB C")
    n, ca, cb, c = alanine.positions
    assert np.cross(n - ca, c - ca) @ (cb - ca) > 0
    values = []
    for kept in (atoms, atoms.select_atoms("not name H*")):
        with pytest.warns(UserWarning):
            kept.write("top.pdb")
        result = cli("secondary alpha --top top.pdb top.pdb --strict")
        values.append(result.table[0, 1])
    assert "glycines" in result.err
    assert values[1] == pytest.approx(values[0], abs=0.03)


@pytest.mark.parametrize("first_row", [0, 1, 2])
def test_the_copies_of_a_chain_pair_by_each_runs_own_frame(cli, first_row):
    straight = peptide(1, 40).query("name == 'CA'")
    bent = straight.copy()
    bent[XYZ] = np.arange(40)[:, None] * [3.8, 0, 0]

    def dimer(first, second):
        return joined(first, moved(second, [0, 0, 60]).assign(chain="B"))

    like = dimer(straight, bent)
    swapped = like.copy()
    swapped[XYZ] = np.roll(positions(like), 40, axis=0)
    save("wild.pdb", like)
    save("mutant.pdb", like.assign(residue=like.residue.mask(like.number == 2, "ALA")))
    write_trajectory("like.dcd", positions(like)[None])
    write_trajectory("swapped.dcd", positions(swapped)[None])
    rows = np.roll(["a,wild.pdb,like.dcd", "b,mutant.pdb,like.dcd", "c,mutant.pdb,swapped.dcd"], -first_row)
    write("runs.csv", "\n".join(["run,top,trajectory", *rows]))
    cli.gives(f"{RMSD} --runs runs.csv --select all", [0, 0, 0], saying=["by geometry"], tolerance=1e-5)
    replicas = " ".join(row.split(",")[2] for row in rows)
    line = f"{RMSD} --top wild.pdb --ref wild.pdb --replicas {replicas}"
    cli.gives(f"{line} --select all", [0, 0, 0], saying=["by geometry"], tolerance=1e-5)
    assert cli(line).table[:, 1].max() > 1


def models_in(name, tables):
    if name.endswith("gro"):
        write(name, "".join(map(gro_text, tables)))
        return name
    text = "".join(f"MODEL {k:8d}\n{pdb_text(table)}ENDMDL\n" for k, table in enumerate(tables, 1))
    write(name, gemmi.read_pdb_string(text).make_mmcif_document().as_string() if name.endswith("cif") else text)
    return name


@pytest.mark.parametrize("name", ["models.pdb", "models.gro", "models.cif"])
@pytest.mark.parametrize("shuffled", [[0, 1, 2], [1], [0]])
def test_frames_are_read_by_the_names_of_their_atoms(cli, rng, name, shuffled):
    atoms = peptide(1, 12)
    frames = shaken(atoms).round(2)
    models = [atoms.assign(**dict(zip(XYZ, frame.T, strict=True))) for frame in frames]
    for model in shuffled:
        models[model] = models[model].sample(frac=1, random_state=rng).sort_values("number", kind="stable")
    models = [
        model.assign(name=model.name.mask((model.residue == "ILE") & (model.name == "CD"), "CD1")) for model in models
    ]
    line = f"{RMSD} --top {save('top.pdb', atoms)} --select 'not name CB' {models_in(name, models)}"
    result = cli.gives(line, rmsds(frames, atoms.name != "CB"), saying=[])
    assert ("another order" in result.err) == (0 in shuffled)


@pytest.mark.parametrize("suffix", ["pdb", "gro"])
def test_each_of_many_files_is_read_by_its_own_names(cli, rng, suffix):
    atoms = peptide(1, 12)
    frames = (positions(atoms) + rng.normal(0, 0.1, (6, len(atoms), 3))).round(2)
    shuffles = [atoms.sample(frac=1, random_state=rng).sort_values("number", kind="stable").index for _ in range(2)]
    orders = [*shuffles, atoms.index] * 2
    files = [
        models_in(f"model{k}.{suffix}", [atoms.assign(**dict(zip(XYZ, frame.T, strict=True))).loc[order]])
        for k, (frame, order) in enumerate(zip(frames, orders, strict=True))
    ]
    line = f"{RMSD} --top {save('top.pdb', atoms)} --select 'not name CB' {' '.join(files)}"
    result = cli.gives(line, rmsds(frames, atoms.name != "CB"), saying=["another order"])
    assert [f"{file} lists its atoms in another order" in result.err for file in files] == [True, True, False] * 2


def test_chains_in_another_order_and_under_other_numbers(cli):
    first, second = peptide(1, 8), peptide(30, 40, "B")
    predicted = joined(second.assign(chain="A", number=second.number - 29), first.assign(chain="B"))
    line = f"{RMSD} --top {save('top.pdb', joined(first, second))} --ref top.pdb {save('model.pdb', predicted)}"
    cli.gives(line, [0], saying=["another order"])
    cli.gives(f"{line} --reader mdanalysis", [0], saying=["another order"])


def test_frames_of_other_atoms_are_not_taken_in_silence(cli):
    atoms = peptide(1, 8)
    other = peptide(40, 60).head(len(atoms))
    line = f"rmsd --top {save('top.pdb', atoms)} --ref top.pdb"
    cli(f"{line} {save('other.pdb', other)}", saying=["warning", "listed order"])
    assert len(cli.refuses(f"{line} {models_in('both.pdb', [atoms, other])}", "frame 1", "first frame").table) == 1
