"""Hydrogen bonds and other interactions of real systems, and their occupancies."""

import csv
from collections import Counter
from pathlib import Path

import MDAnalysis as mda
import naive
import numpy as np
import pytest
from files import DATA, write, write_trajectory
from MDAnalysisTests import datafiles
from scipy.spatial.distance import cdist
from systems import joined, peptide, save, shaken

import colvarkit
from colvarkit.molecules.chemistry import Chemistry

KINASE = f"--top {datafiles.PSF}"
BOX = [70.0, 72.0, 74.0]


@pytest.fixture(scope="module")
def kinase():
    universe = mda.Universe(datafiles.PSF, datafiles.DCD)
    return universe.atoms, np.array([universe.atoms.positions for _ in universe.trajectory[::33]], float)


def rows_of(path):
    return list(csv.DictReader(line for line in Path(path).read_text().splitlines() if line[0] != "#"))


def bonds_of(atoms, frame, criterion="gromacs"):
    is_polar = np.array([name[0] in "NO" for name in atoms.names])
    pairs = np.vstack([atoms.bonds.indices, atoms.bonds.indices[:, ::-1]])
    to_hydrogens = pairs[is_polar[pairs[:, 0]] & (atoms.masses[pairs[:, 1]] < 2)]
    return naive.hydrogen_bonds(frame / 10, to_hydrogens, np.flatnonzero(is_polar), criterion)


@pytest.mark.parametrize("criterion", ["gromacs", "amber", "baker-hubbard"])
def test_hydrogen_bonds_of_a_protein_that_the_box_cuts(cli, kinase, criterion):
    atoms, frames = kinase
    write_trajectory("cut.dcd", frames % BOX, BOX)
    right = [bonds_of(atoms, frame, criterion) for frame in frames]
    cli.gives(f"hbonds {KINASE} cut.dcd --criterion {criterion} --occupancy pairs.csv", list(map(len, right)))
    rows = rows_of("pairs.csv")
    found = {(int(row["donor_serial"]) - 1, int(row["acceptor_serial"]) - 1): float(row["occupancy"]) for row in rows}
    assert found == pytest.approx({pair: count / 3 for pair, count in Counter(p for s in right for p in s).items()})
    assert list(found.values()) == sorted(found.values(), reverse=True)
    donor = atoms[int(rows[0]["donor_serial"]) - 1]
    assert rows[0]["donor"] == f"{donor.resname}{donor.resid}:{donor.name}"


def test_a_protein_has_no_bond_with_its_own_image(cli, kinase):
    atoms, frames = kinase
    write_trajectory("tight.dcd", frames % 36, [36] * 3)
    cli.gives(f"hbonds {KINASE} tight.dcd", [len(bonds_of(atoms, frame)) for frame in frames])


def test_water_is_one_partner_in_the_occupancies(cli):
    """`gmx hbond -r Protein -t Water` finds these numbers."""
    line = f"hbonds --top {datafiles.TPR} {datafiles.XTC} --between 'resname SOL' --stop 2 --occupancy pairs.csv"
    cli.gives(line, [491, 480])
    rows = rows_of("pairs.csv")
    assert all((row["donor"] == "water") != (row["acceptor"] == "water") for row in rows)
    assert {row["occupancy"] for row in rows} == {"0.5", "1"}
    assert len({(row["donor"], row["acceptor"]) for row in rows}) == len(rows)


def test_a_frame_with_nan_has_no_count_and_no_share_in_the_occupancies(cli, kinase):
    frames = kinase[1][[0, 0, 0]]
    frames[1, 0] = np.nan
    write_trajectory("nan.dcd", frames)
    counts = cli(f"hbonds {KINASE} nan.dcd --occupancy pairs.csv", saying=["frame 1 holds NaN"]).table[:, 1]
    assert np.isnan(counts).tolist() == [False, True, False]
    assert {(row["occupancy"], row["frames"]) for row in rows_of("pairs.csv")} == {("1", "2")}


def test_a_resumed_run_has_the_occupancies_of_all_its_frames(cli, in_data):
    cli("hbonds --top top.pdb traj.xtc --occupancy whole.csv -o whole.colvar")
    write("part.colvar", Path("whole.colvar").read_bytes()[:3000])
    cli("hbonds --top top.pdb traj.xtc --occupancy part.csv -o part.colvar --resume")
    for suffix in ("csv", "colvar"):
        assert Path(f"part.{suffix}").read_bytes() == Path(f"whole.{suffix}").read_bytes()


def test_each_system_keeps_its_own_atoms(cli, in_data):
    study = colvarkit.interactions(runs="study/runs.csv", kinds="contact", by="residue", occupancy=True)
    for number, row in enumerate(rows_of("study/runs.csv"), 1):
        alone = colvarkit.interactions(
            f"study/{row['trajectory']}", top=f"study/{row['top']}", kinds="contact", occupancy=True
        )
        is_own = study.details["run"] == study.runs[number - 1]
        for column in ("first", "second", "occupancy"):
            assert study.details[column][is_own].tolist() == alone.details[column].tolist()


def test_contacts_and_salt_bridges_across_an_interface(cli, kinase):
    atoms, frames = kinase
    write_trajectory("cut.dcd", frames % BOX, BOX)
    sides = "resid 20-100", "resid 101-200"

    def pairs(frame, first, second, cutoff):
        ends = [atoms.select_atoms(f"{side} and ({kind})") for side, kind in zip(sides, (first, second), strict=True)]
        near = np.argwhere(cdist(frame[ends[0].ix], frame[ends[1].ix]) <= cutoff)
        return set(zip(ends[0].resids[near[:, 0]], ends[1].resids[near[:, 1]], strict=True))

    plus, minus = "resname ARG LYS and name NE NH1 NH2 NZ", "resname ASP GLU and name OD1 OD2 OE1 OE2"
    contacts = [pairs(frame, "not name H*", "not name H*", 4.5) for frame in frames]
    bridges = [pairs(frame, plus, minus, 4) | pairs(frame, minus, plus, 4) for frame in frames]
    in_sides = [{tuple(sorted(atoms.resids[list(pair)])) for pair in bonds_of(atoms, frame)} for frame in frames]
    line = f"interactions {KINASE} cut.dcd --select '{sides[0]}' --between '{sides[1]}'"
    result = cli.gives(line, list(map(len, contacts)))
    assert result.fields == ["time", "contact", "hbond", "saltbridge", "hydrophobic", "stacking"]
    assert result.table[:, 2].tolist() == [sum(20 <= a <= 100 < b <= 200 for a, b in found) for found in in_sides]
    assert result.table[:, 3].tolist() == list(map(len, bridges))
    by_residue = cli(f"{line} --by residue --kinds saltbridge").table[:, 1:]
    assert [set(20 + np.flatnonzero(row)) for row in by_residue] == [{first for first, _ in found} for found in bridges]


def test_within_one_selection_a_pair_counts_once(cli):
    atoms = peptide(1, 12)
    frames = shaken(atoms)
    near = [np.argwhere(cdist(frame, frame) <= 4.5) for frame in frames]
    right = [len({(a, b) for a, b in atoms.number.to_numpy()[pairs] if a < b}) for pairs in near]
    cli.gives(f"interactions --top {save('top.pdb', atoms)} run.dcd", right, saying=["the kind hbond is left out"])


def benzene(number, centre, tilt):
    turns = np.arange(6) * np.pi / 3
    ring = np.column_stack(
        [np.cos(turns), np.sin(turns) * np.cos(np.radians(tilt)), np.sin(turns) * np.sin(np.radians(tilt))]
    )
    atoms = peptide(1, 2)[:12].assign(
        name=[f"{element}{k}" for element in "CH" for k in range(6)], residue="BNZ", number=number
    )
    atoms[["x", "y", "z"]] = np.vstack([1.4 * ring, 2.48 * ring]) + centre
    return atoms


@pytest.mark.parametrize(
    ("centre", "tilt", "is_stacked"),
    [
        ([0, 0, 3.7], 0, True),
        ([2.2, 0, 3.6], 0, True),
        ([2.6, 0, 3.6], 0, False),
        ([0, 0, 5.6], 0, False),
        ([0, 0, 5.0], 42, False),
        ([0, 0, 6.3], 90, True),
        ([0, 0, 6.6], 90, False),
        ([0, 1.8, 5.0], 90, False),
    ],
)
def test_rings_stack_by_the_limits_of_prolif(cli, centre, tilt, is_stacked):
    save("rings.pdb", joined(benzene(1, 0, 0), benzene(2, centre, tilt)))
    cli.gives(
        "interactions --top rings.pdb rings.pdb --select 'resid 1' --between 'resid 2' --kinds stacking", [is_stacked]
    )


@pytest.mark.parametrize("has_hydrogens", [True, False])
def test_the_chemistry_of_amino_acids(kinase, has_hydrogens):
    structure = colvarkit.Topology(datafiles.PSF).structure
    structure = structure if has_hydrogens else structure.take(np.flatnonzero(structure.is_heavy))
    chemistry = Chemistry(structure)

    def named(is_taken):
        pairs = zip(structure.labels.residue_names[is_taken], structure.labels.names[is_taken], strict=True)
        return {f"{residue} {name}" for residue, name in pairs}

    assert named(chemistry.is_cation) == {"MET N", "LYS NZ", "ARG NE", "ARG NH1", "ARG NH2"}
    assert named(chemistry.is_anion) == {"ASP OD1", "ASP OD2", "GLU OE1", "GLU OE2", "GLY OT1", "GLY OT2"}
    five, six = (set(structure.labels.residue_names[rings[:, 0]]) for rings in chemistry.aromatic_rings)
    assert (five, six) == ({"HSD"}, {"PHE", "TYR"})
    apolar = named(chemistry.is_hydrophobic)
    assert {"MET SD", "LEU CG", "PHE CZ", "LYS CD"} <= apolar
    assert not apolar & {"LEU CD1", "TYR CZ", "PRO CG", "LYS CE", "ALA CA", "CYS SG"}


def test_what_a_system_cannot_give_is_refused(cli):
    shaken(heavy := peptide(1, 12))
    cli.refuses(f"hbonds --top {save('heavy.pdb', heavy)} run.dcd", "MET 1", "has no hydrogens")
    save("beads.pdb", heavy[heavy.name == "CA"])
    for command, words in {"hbonds": "known elements", "sasa": "atomic radii", "dssp": "N, CA, C and O"}.items():
        cli.refuses(f"{command} --top beads.pdb beads.pdb", words)
    cli.refuses("interactions --top beads.pdb beads.pdb", "--cutoff")
    cli.gives("interactions --top beads.pdb beads.pdb --cutoff 0.4 --kinds contact", [11])
    cli.refuses_usage(f"hbonds --top {DATA}/top.pdb {DATA}/traj.xtc --select all --between 'resid 3'", "in both")
