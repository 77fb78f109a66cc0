"""Replicas and different systems as one input."""

import csv
import gc
import os
import resource
from pathlib import Path

import MDAnalysis as mda
import naive
import numpy as np
import pandas as pd
import pytest
from files import FRAMES, PICKED, RIGHT, RMSD, write, write_trajectory
from systems import dihedral, joined, oligomer, peptide, positions, save

import colvarkit
from colvarkit.core import block_size
from colvarkit.io.structures import whole_system

ORDERS = [np.arange(7), np.array([6, 4, 2, 1]), np.array([3, 5, 0, 1, 6])]
REPLICAS = "--replicas r1.dcd r2.dcd r3.dcd"


def numbers_of(runs):
    return np.repeat(np.arange(1, len(runs) + 1), [len(run) for run in runs])


@pytest.fixture
def replicas(cli):
    for number, order in enumerate(ORDERS, 1):
        write_trajectory(f"r{number}.dcd", FRAMES[order])


@pytest.mark.parametrize(
    ("options", "kept"),
    [
        ("", slice(None)),
        ("--start 2", slice(2, None)),
        ("--start -2", slice(-2, None)),
        ("--stride 2 --end 3", slice(0, 4, 2)),
        ("--stop 3 --overlap last", slice(3)),
    ],
)
def test_frame_options_apply_to_each_run(cli, replicas, options, kept):
    chosen = [order[kept] for order in ORDERS]
    result = cli.gives(f"{RMSD} {REPLICAS} {options} --strict", RIGHT[np.concatenate(chosen)])
    assert result.fields == ["time", "rmsd", "run"]
    assert result.out.splitlines()[1:4] == ["#! SET run_1 r1", "#! SET run_2 r2", "#! SET run_3 r3"]
    assert result.table[:, 2].tolist() == numbers_of(chosen).tolist()
    np.testing.assert_allclose(result.table[:, 0], np.hstack([np.arange(len(own))[kept] for own in ORDERS]), atol=1e-5)

    # A table that has runs is trimmed in the same way, and so are tables given as replicas.
    cli(f"{RMSD} {REPLICAS} --timestep 1 -o all.colvar")
    write("zero.pdb", "REMARK ARG=rmsd\nREMARK rmsd=0\nEND\n")
    for number in "123":
        cli(f"{RMSD} r{number}.dcd --timestep 1 -o r{number}.colvar")
    for tables in ("all.colvar", "--replicas r1.colvar r2.colvar r3.colvar"):
        again = cli(f"distance --metric EUCLIDEAN --ref zero.pdb {tables} {options}", saying=None)
        np.testing.assert_allclose(again.table, result.table, atol=1e-5)
        assert again.out.splitlines()[1:4] == result.out.splitlines()[1:4]


@pytest.mark.parametrize(
    "inputs", [f"--ref ref.pdb --metric OPTIMAL {REPLICAS}", "--ref zero.pdb --metric EUCLIDEAN t"]
)
def test_threads_parts_and_resume_give_the_same_bytes(cli, replicas, monkeypatch, inputs):
    monkeypatch.setattr(block_size, "MOST_FRAMES", 3)
    cli(f"{RMSD} {REPLICAS} -o t")
    write("zero.pdb", "REMARK ARG=rmsd\nREMARK rmsd=0\nEND\n")
    line = f"distance {inputs} --fmt %.17g"
    whole = cli(f"{line} --threads 1").out.splitlines(keepends=True)
    assert cli(f"{line} --threads 3").out == "".join(whole)
    for n_parts in (2, 5, 16):
        parts = [cli(f"{line} --part {k}/{n_parts}").out.splitlines(keepends=True) for k in range(1, n_parts + 1)]
        assert [row for part in parts for row in part[4:]] == whole[4:]
    for n_lines in (2, 4, 11, 12, 19):
        write("cut", "".join(whole[:n_lines]) + whole[n_lines][:5])
        cli(f"{line} --resume -o cut")
        assert Path("cut").read_text() == "".join(whole)


def test_a_profile_and_an_average_for_each_run(cli, replicas):
    table = cli(f"rmsf --ref ref.pdb {REPLICAS} --average mean.pdb", saying=None).table
    moved = np.array([naive.displacement(frame[PICKED], FRAMES[0, PICKED]) for frame in FRAMES])
    expected = [np.sqrt(moved[order].var(axis=0).sum(axis=1)) for order in ORDERS]
    np.testing.assert_allclose(table[:, 2], np.concatenate(expected) / 10, atol=2e-6)
    assert table[:, 3].tolist() == numbers_of(expected).tolist()
    factors = [float(line[60:66]) for line in Path("mean.pdb").read_text().splitlines() if line.startswith("ATOM")]
    np.testing.assert_allclose(factors, 8 * np.pi**2 / 3 * np.concatenate(expected) ** 2, atol=0.006)
    short = cli(f"rmsf --ref ref.pdb {REPLICAS} --start 3", saying=["at least 2 frames", "r2"]).table
    assert np.isnan(short[:, 2]).tolist() == (short[:, 3] == 2).tolist()


def test_frames_are_pooled(cli, replicas):
    pooled = np.concatenate(ORDERS)
    write_trajectory("pooled.dcd", FRAMES[pooled])
    for command in ("pca --fit 2", "cluster --cutoff 0.085", "mds --landmarks 5", "sketchmap --landmarks 5"):
        together = cli(f"{command} --ref ref.pdb {REPLICAS}").table
        np.testing.assert_allclose(
            together[:, 1:-1], cli(f"{command} --ref ref.pdb pooled.dcd").table[:, 1:], atol=2e-6
        )
        assert together[:, -1].tolist() == numbers_of(ORDERS).tolist()
    matrix = cli(f"matrix --ref ref.pdb {REPLICAS}", saying=["0 (r1), 7 (r2), 11 (r3)"]).table
    np.testing.assert_allclose(matrix[0], RIGHT[pooled], atol=2e-6)


def test_each_runs_share_of_each_cluster():
    tables = {"open": {"d": [0, 0, 0, 5.0]}, "closed": {"d": [5, 5, 0, 5, 5, 5.0]}}
    found = colvarkit.find_clusters(["d"], colvarkit.open_input(runs=tables), 1)
    assert found.sizes_by_run.tolist() == [[1, 5], [3, 1]]
    assert found.table.runs == ["open", "closed"]
    assert "frame 3 of run 1" in found.summary()[1]
    assert "closed: 5 of them, which is 83.3% of the cluster and 83.3% of the run" in found.summary()[1]
    assert "open: 3 of them, which is 75.0% of the cluster and 75.0% of the run" in found.summary()[2]
    assert "closed: 1 of them, which is 25.0% of the cluster and 16.7% of the run" in found.summary()[2]


def test_the_run_column_is_no_cv_value(cli, in_data):
    cli("torsions --top top.pdb --residues 5 --replicas traj.dcd traj.xtc -o angles")
    cli("pca --fit 2 --save fit.pdb angles -o out")
    assert colvarkit.read_reference("fit.pdb").args == ("phi.5", "psi.5")
    # Without names in the header, a column of that name stays what it was.
    write("own.csv", "time,a,run\n0,1,3\n1,2,1\n2,0,7\n")
    assert cli("pca --fit 2 own.csv").fields == ["time", "pca_eig.1", "pca_eig.2", "pca_residual"]


@pytest.mark.parametrize(
    "name", ["=1+1", 'a,=B1;@c "d"', "50%2C $x$", "_wild #! FIELDS x", "Δ146–152", "two\nlines", "-1"]
)
@pytest.mark.parametrize("suffix", ["colvar", "csv", "csv.gz"])
def test_names_stay_text(cli, replicas, name, suffix):
    with open("runs.csv", "w", newline="") as file:
        csv.writer(file).writerows([["run", "trajectory"], [name, "r1.dcd"], ["other", "r2.dcd"]])
    name = name.replace("\n", " ")
    cli(f"{RMSD} --runs runs.csv -o out.{suffix}")
    cli(f"summary out.{suffix} -o summary.csv")
    assert pd.read_csv("summary.csv", dtype=str).run.tolist() == [
        "'" * (name[0] in "=-") + name.replace(";@", ";'@"),
        "other",
        "all",
    ]
    assert [text.get_text() for text in colvarkit.plot(f"out.{suffix}").legends[0].texts] == [name, "other"]
    if suffix == "csv":
        assert pd.read_csv("out.csv", comment="#").run.tolist() == numbers_of(ORDERS[:2]).tolist()
        for separator in ",;":
            assert all(
                len(row) == 1 for row in csv.reader(Path("out.csv").read_text().splitlines()[1:3], delimiter=separator)
            )


@pytest.mark.parametrize(
    ("paths", "names"),
    [
        ("a/md.dcd b/md.dcd", ["a", "b"]),
        ("a/x.dcd a/x.xtc", ["a/x.dcd", "a/x.xtc"]),
        ("x.dcd x.dcd", ["x (1)", "x (2)"]),
    ],
)
def test_replicas_are_named_after_what_tells_them_apart(cli, paths, names):
    for path in paths.split():
        Path(path).parent.mkdir(exist_ok=True)
        write_trajectory(path)
    frames = colvarkit.open_input(paths.split(), replicas=True)
    assert colvarkit.compute(colvarkit.distance_cv("ref.pdb"), frames).runs == names


SHEET = "run,top,trajectory\nwild type,,../r1.dcd\nR2A,,../r2.dcd\nwild type,,later.trr\n"


@pytest.mark.parametrize(
    "saved",
    [
        SHEET.encode(),
        SHEET.replace(",", ";").replace("\n", ";\r\n").encode("utf-8-sig"),
        SHEET.replace(",", "\t").encode("utf-16"),
        SHEET.replace(",", " | ").replace("\n", "\r").encode(),
        f"sep=,\nOur study, of 2026\n\n,,\n{SHEET}\n,,\n# the end\n".encode(),
        SHEET.replace("run,top,trajectory", '"Run","Topology","TRAJECTORY"').replace("../", "..\\").encode(),
        b"trajectory,run\n../r1.dcd,wild  type\n../r2.dcd,R2A\ntrajectory,run\nlater.trr,wild type",
    ],
)
def test_a_sheet_as_spreadsheets_save_it(cli, replicas, saved):
    os.mkdir("study")
    write_trajectory("study/later.trr", FRAMES[:2], times=[20, 21])
    write("study/runs.csv", saved)
    result = cli.gives(f"{RMSD} --runs study/runs.csv", RIGHT[[*ORDERS[0], 0, 1, *ORDERS[1]]])
    assert result.table[:, 2].tolist() == [1] * 9 + [2] * 4
    assert "#! SET run_1 wild type\n#! SET run_2 R2A\n" in result.out


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ("b,,missing.dcd", ["line 3", "missing.dcd", "relative to the sheet"]),
        ("b,missing.pdb,r2.dcd", ["line 3", "column top"]),
        (",,r2.dcd", ["line 3", "column run empty"]),
        ("b", ["line 3", "column trajectory empty"]),
        ("b,c,,r2.dcd", ["line 3", "expected 3 cells"]),
        ("A,,r2.dcd", ["line 3", "capitals"]),
        ("all,,r2.dcd", ["line 3", "another name"]),
        ("b,,r2.dcd\n\nb,,data/traj.dcd\nb,,r3.dcd", ["line 5", "expected 40 atoms"]),
        ("b,data/top.pdb,r2.dcd", ["line 3", "111 atoms"]),
        ("b,data/top.pdb,data/traj.dcd", ["line 3", "a has no topology"]),
        ("b,data/top.pdb,data/traj.dcd\nb,data/ca.pdb,data/traj.xtc", ["line 4", "another system"]),
        ("b,,data/COLVAR", ["line 3", "not both"]),
        ("b,,runs.csv.txt", ["line 3"]),
    ],
)
def test_a_bad_row_is_named_before_any_work(cli, replicas, rows, words):
    write("runs.csv.txt", "no frames\n")
    write("runs.csv", f"run,top,trajectory\na,,r1.dcd\n{rows}\n")
    assert cli.refuses(f"{RMSD} --runs runs.csv", "runs.csv, ", *words).out == ""


def test_what_is_refused(cli, replicas):
    write("runs.csv", "run,trajectory\na,r1.dcd\nb,r2.dcd\n")
    write("odd.csv", "name file\na r1.dcd\n")
    cli.refuses(f"{RMSD} --runs odd.csv", "names the columns run, top and trajectory", "'name file'")
    cli.refuses(f"{RMSD} --runs runs.xlsx", "Save the sheet as CSV")
    cli.refuses_usage(f"{RMSD} --runs runs.csv r1.dcd", "takes the place of INPUT")
    cli.refuses_usage(f"{RMSD} --replicas", "Missing argument")
    cli.refuses_usage(f"{RMSD} {REPLICAS} --label run", "--label")
    cli.refuses_usage(f"{RMSD} {REPLICAS} --colvar data/COLVAR", "one run")
    cli.refuses_usage("cluster --cutoff 1 --ref ref.pdb --runs runs.csv --save r2.dcd", "it is the input")
    cli.refuses_usage(f"ref {REPLICAS}", "once for each run")
    colvarkit.write_aligned("ref.pdb", colvarkit.open_input(runs="runs.csv"), "out.xtc")
    assert sorted(path.name for path in Path().glob("out*")) == ["out.a.xtc", "out.b.xtc"]
    cli(f"{RMSD} --replicas r1.dcd data/traj.dcd -q --strict", 1, ["40 atoms", "111"])
    cli(f"{RMSD} {REPLICAS} --start 4", saying=["warning: no frame was chosen of the runs r2"])
    cli(f"{RMSD} r1.dcd -o nm")
    cli(f"{RMSD} r1.dcd --units A -o angstrom")
    cli.refuses("summary --replicas nm angstrom", "one unit")
    cli(f"{RMSD} {REPLICAS} -o three")
    cli(f"{RMSD} --runs runs.csv -o two")
    cli.refuses("summary three two", "other runs")
    cli.refuses("summary --replicas three two", "several runs already")


def test_a_frame_with_nan_is_named_with_its_run(cli, replicas):
    write_trajectory("r2.dcd", FRAMES * np.where(np.arange(7) == 4, np.nan, 1)[:, None, None])
    cli(f"{RMSD} {REPLICAS}", saying=["frame 4 of run 2 holds NaN"])


@pytest.mark.parametrize("suffix", ["dcd", "colvar"])
def test_many_runs_keep_few_files_open(cli, suffix):
    cli(f"{RMSD} traj.dcd -o traj.colvar")
    for number in range(150):
        write(f"copy{number}.{suffix}", Path(f"traj.{suffix}").read_bytes())
    copies = " ".join(f"copy{number}.{suffix}" for number in range(150))
    limits = resource.getrlimit(resource.RLIMIT_NOFILE)
    resource.setrlimit(resource.RLIMIT_NOFILE, (len(os.listdir("/dev/fd")) + 50, limits[1]))
    # The command line collects garbage very seldom, so no file may wait for that to be closed.
    gc.disable()
    try:
        result = cli(f"{RMSD if suffix == 'dcd' else 'pca --fit 1'} --replicas {copies}")
    finally:
        gc.enable()
        resource.setrlimit(resource.RLIMIT_NOFILE, limits)
    assert result.table[:, -1].tolist() == np.repeat(np.arange(1, 151), 7).tolist()


class Study:
    """A peptide, a mutant in another order of atoms that a box cuts, and a crystal that lacks the residues 12-14."""

    def __init__(self):
        wild = peptide(1, 30)
        is_side_chain = (wild.number == 2) & ~wild.name.isin(["N", "CA", "C", "O", "CB"])
        mutant = wild[~is_side_chain].sort_values(["number", "name"])
        mutant = mutant.assign(residue=mutant.residue.where(mutant.number != 2, "ALA"), number=mutant.number + 100)
        self.atoms = wild
        self.frames = positions(wild) + np.random.default_rng(3).normal(0, 0.1, (7, len(wild), 3))
        systems = {"wild": wild, "mutant": mutant, "crystal": wild[~wild.number.between(12, 14)]}
        for (name, atoms), frames in zip(systems.items(), np.split(self.frames, [3, 6]), strict=True):
            box = [27, 28, 29] if name == "mutant" else None
            save(f"{name}.pdb", atoms)
            write_trajectory(f"{name}.dcd", frames[:, atoms.index] % box if box else frames[:, atoms.index], box)
        write("runs.csv", "run,top,trajectory\n" + "".join(f"{name},{name}.pdb,{name}.dcd\n" for name in systems))
        is_backbone = wild.name.isin(["N", "CA", "C", "O"])
        self.is_shared = (~wild.number.between(12, 14) & ((wild.number != 2) | is_backbone)).to_numpy()

    def rmsd(self, is_selected=True, fixed=None):
        frames = self.frames[:, self.is_shared & is_selected]
        fixed = frames[0] if fixed is None else fixed[self.is_shared & is_selected]
        return np.array([naive.rmsd(frame, fixed) for frame in frames]) / 10


@pytest.fixture
def study(cli):
    return Study()


def test_only_the_atoms_of_every_system_count(cli, study):
    line = "rmsd --type OPTIMAL --runs runs.csv --strict"
    cli.gives(f"{line} --select all", study.rmsd(), saying=["12-14", "other residues at 2,"], tolerance=1e-5)
    from_the_file = study.rmsd(fixed=positions(study.atoms))
    for reference in ("--ref wild.pdb", "--ref mutant.pdb --select all"):
        cli.gives(f"{line} {reference}", from_the_file, saying=["12-14"], tolerance=1e-5)
    cli.refuses(f"{line} --select 'name CA' --measure 'resid 13'", "--measure", "every run")


@pytest.mark.parametrize("side_chain", ["CB", "CG"])
def test_distant_parts_are_joined_through_each_systems_own_bonds(cli, rng, side_chain):
    """The two ends of a long helix are over half a box apart. The second system lacks one CG."""
    helix = peptide(161, 188)
    frames = positions(helix) + rng.normal(0, 0.1, (4, len(helix), 3))
    box = np.array([34.0, 35.0, 36.0])
    for name, atoms in (("one", helix), ("other", helix[(helix.name != "CG") | (helix.number != 187)])):
        save(f"{name}.pdb", atoms)
        write_trajectory(f"{name}.dcd", frames[:, atoms.index] % box, box)
    write("runs.csv", "run,top,trajectory\none,one.pdb,one.dcd\nother,other.pdb,other.dcd\n")
    is_shared = (helix.number.isin([161, 187]) & helix.name.isin(["N", "CA", "CB"])).to_numpy()
    ends = frames[:, is_shared]
    assert (np.abs(ends[0, :3, None] - ends[0, 3:]) > box / 2).any(axis=2).all()
    selection = f"(resid 161 187 and name N CA CB) or (resid 187 and name {side_chain})"
    expected = [naive.rmsd(frame, ends[0]) / 10 for frame in ends] * 2
    cli.gives(f"rmsd --type OPTIMAL --runs runs.csv --select '{selection}'", expected, saying=(), tolerance=1e-5)


def test_torsions_and_helices_of_different_systems(cli, study):
    result = cli("torsions --runs runs.csv --residues 10-15 --strict", saying=["psi.11, phi.12"])
    assert result.fields == ["time", "phi.10", "psi.10", "phi.11", "psi.15", "run"]
    atoms = study.atoms.reset_index().set_index(["number", "name"])["index"]
    expected = dihedral(study.frames, atoms[[(15, "N"), (15, "CA"), (15, "C"), (16, "N")]])
    np.testing.assert_allclose(result.table[:, 4], expected, atol=1e-4)
    helices = cli("secondary alpha --runs runs.csv --residues 15-24").table[:, 1]
    np.testing.assert_allclose(
        helices[3:6], cli("secondary alpha --top mutant.pdb --residues 115-124 mutant.dcd").table[:, 1]
    )


def test_no_torsion_spans_a_loop_that_only_another_system_has(cli):
    """In the first system the residues 18 and 22 are bonded, as after a deletion."""
    wild = peptide(1, 30)
    before, after = wild[wild.number < 19], wild[wild.number > 21]
    gap = positions(before[before.name == "C"])[-1] + [1.3, 0, 0] - positions(after)[0]
    save("short.pdb", joined(before, after.assign(x=after.x + gap[0], y=after.y + gap[1], z=after.z + gap[2])))
    save("long.pdb", wild)
    write("runs.csv", "run,top,trajectory\nshort,short.pdb,short.pdb\nlong,long.pdb,long.pdb\n")
    assert "psi.18" in cli("torsions --top short.pdb short.pdb").fields
    assert {"psi.18", "phi.22"}.isdisjoint(cli("torsions --runs runs.csv").fields)
    cli("secondary alpha --residues 16-24 --top short.pdb short.pdb")
    cli.refuses("secondary alpha --residues 16-24 --runs runs.csv", "segment")


def test_copies_of_a_chain_pair_by_geometry(cli):
    first, second, third = oligomer(peptide(1, 12), 3)
    save("one.pdb", joined(first, second, third))
    other = joined(first, third.assign(chain="B"), second.assign(chain="C"))
    save("two.pdb", other[other.name != "CE"])
    write("runs.csv", "run,top,trajectory\none,one.pdb,one.pdb\ntwo,two.pdb,two.pdb\n")
    result = cli.gives(
        "rmsd --type OPTIMAL --select all --runs runs.csv", [0, 0], saying=["by geometry", "named CE"], tolerance=1e-3
    )
    assert "--chains" not in result.err


def test_each_distinct_topology_is_read_once(cli, study, monkeypatch):
    write("copy.pdb", Path("wild.pdb").read_bytes())
    rows = ["a,wild.pdb,wild.dcd", "b,mutant.pdb,mutant.dcd", "c,./wild.pdb,wild.dcd", "d,copy.pdb,wild.dcd"]
    write("runs.csv", "\n".join(["run,top,trajectory", *rows]))
    read, real = [], whole_system.topology_format
    monkeypatch.setattr(whole_system, "topology_format", lambda path: read.append(path) or real(path))
    cli("rmsd --select all --runs runs.csv", saying=["not independent"])
    assert read == ["wild.pdb", "mutant.pdb"]


def test_different_systems_in_python(cli, study):
    names = "wild", "mutant", "crystal"
    universes = [mda.Universe(f"{name}.pdb", f"{name}.dcd") for name in names]
    by_name = colvarkit.open_input(
        runs={name: f"{name}.dcd" for name in names}, topology={name: f"{name}.pdb" for name in names}
    )
    for runs in (by_name, colvarkit.open_input(universes, replicas=True)):
        table = colvarkit.compute(colvarkit.distance_cv(colvarkit.select_reference(runs)), runs)
        np.testing.assert_allclose(table["distance"], study.rmsd(), atol=1e-5)
        assert table["run"].tolist() == [1, 1, 1, 2, 2, 2, 3]
    with pytest.raises(colvarkit.ColvarError, match=r"has no partner in mutant\.pdb"):
        colvarkit.compute(colvarkit.distance_cv("wild.pdb"), by_name)
