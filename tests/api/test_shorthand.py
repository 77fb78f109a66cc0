"""What people type: a topology as the first input, no selection, folders of structures, and runs apart."""

import os
from pathlib import Path

import MDAnalysis as mda
import naive
import numpy as np
import pytest
from files import write
from MDAnalysisTests import datafiles
from systems import joined, peptide, positions, save

import colvarkit

FIT = "rmsd --type OPTIMAL"


def test_the_first_input_is_the_topology_and_the_ca_atoms_are_taken(cli, in_engine_files):
    right = cli(f"{FIT} --top gromacs.tpr --select 'name CA' gromacs.xtc").out
    assert cli(f"{FIT} gromacs.tpr gromacs.xtc --strict", saying=["the CA atoms are taken"]).out == right
    assert cli(f"{FIT} trjconv.gro gromacs.xtc").table.shape == (right.count("\n") - 1, 2)
    cli.refuses_usage(f"{FIT} gromacs.tpr", "holds no frames")


def test_the_usual_atoms_are_no_calcium_and_suit_nucleic_acids(cli):
    protein = peptide(10, 29)
    save("top.pdb", joined(protein, protein[:1].assign(name="CA", residue="CA", number=50, x=90.0)))
    right = np.sqrt(positions(protein[protein.name == "CA"]).var(axis=0).sum()) / 10
    cli.gives("gyration top.pdb", [right], saying=["CA atoms"])
    phosphorus = mda.Universe(datafiles.RNA_PDB).select_atoms("name P and nucleic").positions
    cli.gives(f"gyration {datafiles.RNA_PDB} --nopbc", [np.sqrt(phosphorus.var(axis=0).sum()) / 10], saying=["P atoms"])
    assert cli("contacts top.pdb", saying=["heavy atoms"]).out == cli("contacts top.pdb --select protein").out


def test_a_folder_is_a_run_in_natural_order(cli, rng):
    atoms = peptide(1, 6)
    os.mkdir("samples")
    frames = (positions(atoms) + rng.normal(0, 0.1, (11, len(atoms), 3))).round(2)
    for number, frame in enumerate(frames, 1):
        save(f"samples/s{number}.pdb", atoms.assign(x=frame[:, 0], y=frame[:, 1], z=frame[:, 2]))
    write("samples/notes.txt", "not a structure")
    right = [naive.rmsd(frame, frames[0]) / 10 for frame in frames]
    cli.gives(f"{FIT} --select all samples --stride 5 --origins origins.csv", right[::5], saying=["natural order"])
    assert Path("origins.csv").read_text().splitlines()[-1] == "10.000000,samples/s11.pdb,0"
    write("runs.csv", "run,trajectory\nall of them,samples\nsome,samples/s1*.pdb\n")
    cli.gives(f"{FIT} --select all --runs runs.csv", [*right, right[0], *right[9:]], saying=[])


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("rmsd", {"select": "not name H*", "type": "OPTIMAL"}),
        ("rmsf", {"select": "all"}),
        ("torsions", {}),
        ("pca", {"fit": 1}),
    ],
)
def test_runs_apart_are_what_each_gives_alone(in_data, name, options):
    function = getattr(colvarkit, name)
    joint = function(runs="study/groups.csv", apart=True, stride=9, output="joint.colvar", **options)
    alone = function("study/mutant2.xtc", top="study/mutant.pdb", stride=9, **options)
    for column, values in alone.items():
        np.testing.assert_allclose(joint[column][joint["run"] == 5], values, atol=1e-9)
    assert "#! SET group_5 G6A" in Path("joint.colvar").read_text()


def test_align_fits_every_run_on_one_reference_and_writes_each(cli, in_data):
    cli("align --runs study/groups.csv --write all --stop 3 -o fit.pdb")
    first, mutant = (mda.Universe(f"fit.{name}.pdb") for name in ("wild_type_1", "G6A_2"))
    assert len(mutant.atoms) == len(first.atoms) + 3
    apart = np.sqrt(
        np.square(mutant.select_atoms("name CA").positions - first.select_atoms("name CA").positions).sum(axis=1).mean()
    )
    table = colvarkit.rmsd(runs="study/groups.csv", type="OPTIMAL", stop=1)
    assert apart / 10 == pytest.approx(table["rmsd"][4], abs=2e-4)


def test_a_plumed_input_writes_files_for_each_run(cli, in_data):
    write("in.dat", "d: DISTANCE ATOMS=1,40\nPRINT ARG=d FILE=out.dat\n")
    cli("run in.dat --replicas study/wild1.xtc study/wild2.xtc")
    cli("run in.dat study/wild2.xtc")
    assert Path("out.wild2.dat").read_text() == Path("out.dat").read_text() != Path("out.wild1.dat").read_text()


def test_the_centres_of_clusters_with_all_their_atoms(cli, in_data):
    found = colvarkit.cluster("traj.dcd", top="top.pdb", cutoff=0.2, save="centres.pdb", write="all").details
    cli(f"align top.pdb traj.dcd --write all --frames {found.centre_frames[1]} -o second.pdb")
    saved = mda.Universe("centres.pdb")
    assert len(saved.trajectory) == len(found.sizes)
    np.testing.assert_allclose(saved.trajectory[1].positions, mda.Universe("second.pdb").atoms.positions, atol=2e-3)
    cli("cluster --runs study/groups.csv --cutoff 0.2 --stride 5 --save both.pdb --write all", saying=["other atoms"])
    assert len(mda.Universe("both.G6A_1.pdb").atoms) == len(mda.Universe("study/mutant.pdb").atoms)
