"""A report is its single commands, run together, with sentences that follow from their numbers."""

import collections
import html
import itertools
import shlex
import shutil
from pathlib import Path

import numpy as np
import pytest
from files import write, write_trajectory
from systems import as_ligand, beside, joined, peptide, positions, save

import colvarkit
from colvarkit.core import block_size
from colvarkit.errors import ColvarError
from colvarkit.io.trajectories.xtc import XtcSegment
from colvarkit.kernels.own_images import image_distances
from colvarkit.measures import surfaces
from colvarkit.reporting import study

pytestmark = pytest.mark.usefixtures("in_data")


def page(folder="report"):
    return html.unescape(Path(folder, "index.html").read_text())


@pytest.mark.parametrize("inputs", ["top.pdb traj.xtc", "--runs study/groups.csv --begin 0.1ns --stride 2"])
def test_the_listed_commands_write_the_same_files(cli, monkeypatch, inputs):
    monkeypatch.setattr(study, "_MOST_SAMPLED_FRAMES", 200)
    cli(f"report {inputs}")
    assert "one stored frame in" in page()
    for line in Path("report/commands.sh").read_text().splitlines():
        if line.startswith("colvarkit ") and not line.startswith("colvarkit plot"):
            cli(line.removeprefix("colvarkit "))
    tables = list(Path("report").glob("*.colvar"))
    assert len(tables) >= 9
    for table in tables:
        np.testing.assert_allclose(np.loadtxt(table), np.loadtxt(table.name), atol=1.1e-6, err_msg=table.name)


@pytest.mark.parametrize("most_sampled", [5000, 100])
def test_each_frame_is_decoded_once(monkeypatch, most_sampled):
    counts, read = collections.Counter(), XtcSegment.read

    def counting(segment, locations, atoms):
        counts.update((segment.path, location) for location in locations.tolist())
        return read(segment, locations, atoms)

    monkeypatch.setattr(XtcSegment, "read", counting)
    monkeypatch.setattr(block_size, "MOST_FRAMES", 64)
    monkeypatch.setattr(study, "_MOST_SAMPLED_FRAMES", most_sampled)
    monkeypatch.setattr(study.Study, "draw", lambda self: None)
    monkeypatch.setattr("colvarkit.reporting.page._picture", lambda path: "")
    assert {"pca", "cluster", "sasa"} <= set(colvarkit.report(runs="study/groups.csv"))
    assert len(counts) == 6 * 250
    # The first frame of each file is read for the checks as well.
    assert {count for (_, location), count in counts.items() if location} == {1}


def test_a_failure_keeps_the_other_analyses_and_says_so(cli, monkeypatch):
    def failing(frames, *arguments):
        if len(frames.planes) > 1:
            raise ColvarError("no area today.")
        return np.zeros((1, len(arguments[0])))

    monkeypatch.setattr(surfaces, "accessible_areas", failing)
    cli.refuses("report top.pdb traj.xtc --only sasa,rmsd", "Surface area: no area today.")
    assert "incomplete" in page() and len(np.loadtxt("report/rmsd.colvar")) == 500


def test_a_stopped_report_has_no_page_and_loses_no_file(cli):
    Path("report").mkdir()
    write("report/index.html", "mine")
    with open("traj.dcd", "r+b") as file:
        file.seek(-4, 2)
        file.write(b"junk")
    cli.refuses("report top.pdb traj.dcd --only rmsd,rmsf", "frame 499")
    assert not Path("report/index.html").exists()
    assert Path("report/bck.0.index.html").read_text() == "mine"


def test_names_stay_text(cli):
    name = "<b>$(x) it's"
    shutil.copy("traj.xtc", f"{name}.xtc")
    cli(f"report top.pdb {shlex.quote(name + '.xtc')} --only rmsd")
    assert name in page() and "<b>$" not in Path("report/index.html").read_text()
    assert f"{name}.xtc" in shlex.split(Path("report/commands.sh").read_text(), comments=True)


def test_a_ligand_that_leaves_and_a_start_that_drifts(rng):
    protein = peptide(1, 12)
    system = joined(protein, beside(as_ligand(peptide(40, 40, "B")), protein, np.array([1.0, 0, 0])))
    save("complex.pdb", system)
    frames = positions(system) + rng.normal(0, 0.05, (400, len(system), 3))
    frames[300:, len(protein) :, 0] += 30
    frames[:60, : len(protein)] *= np.linspace(1.03, 1, 60)[:, None, None]
    write_trajectory("complex.dcd", frames)
    tables = colvarkit.report("complex.dcd", top="complex.pdb", only="gyration,ligand,interactions", timestep=1)
    assert list(tables) == ["gyration", "ligand_rmsd", "interactions"]
    assert "The ligand left: from 300 ps on" in page()
    assert "the radius of gyration from 79.8 ps on" in page()
    assert "srcdoc" in tables._repr_html_()


def test_groups_differ_only_beyond_the_scatter_of_their_replicas(rng):
    save("peptide.pdb", protein := peptide(1, 12))
    for name, size in {"a": 1.0, "b": 1.002, "c": 1.004, "d": 1.05, "e": 1.052, "f": 1.054}.items():
        write_trajectory(f"{name}.dcd", size * positions(protein) + rng.normal(0, 0.02, (50, len(protein), 3)))
    options = {"top": "peptide.pdb", "replicas": True, "only": "gyration"}
    colvarkit.report([f"{name}.dcd" for name in "abcdef"], groups="x,x,x,y,y,y", **options)
    assert "The radius of gyration is higher in y than in x" in page()
    colvarkit.report([f"{name}.dcd" for name in "abcdef"], groups="x,y,x,y,x,y", **options)
    assert "No mean differs" in page() and "higher" not in page()


def test_the_distance_from_the_own_image_is_that_of_all_pairs(rng):
    planes = rng.normal(0, [[0.9], [0.4], [0.6]], (20, 3, 60))
    boxes = np.tril(rng.uniform(-2, 2, (20, 3, 3)), -1) + 5 * np.eye(3)
    cells = np.array([cell for cell in itertools.product((-1, 0, 1), repeat=3) if any(cell)])
    steps = planes[:, None, :, :, None] - planes[:, None, :, None, :] + (cells @ boxes)[..., None, None]
    np.testing.assert_allclose(image_distances(planes, boxes), np.linalg.norm(steps, axis=2).min(axis=(1, 2, 3)))


def test_a_fault_of_the_frames_is_said_once(cli, rng):
    save("peptide.pdb", protein := peptide(1, 12))
    frames = positions(protein) + rng.normal(0, 0.05, (40, len(protein), 3))
    # The clock goes back between the two centres too, at another frame.
    frames[22:] += rng.normal(0, 3, (len(protein), 3))
    write_trajectory("again.xtc", frames, times=[*range(10, 30), *range(20)])
    with pytest.warns(colvarkit.ColvarWarning) as said:
        colvarkit.report("again.xtc", top="peptide.pdb", only="rmsd,pca,cluster")
    assert len(said) == page().count("the time goes back") == 1


def test_a_condition_picks_the_frames_and_a_box_is_repeated():
    whole = colvarkit.rmsd("traj.xtc", top="top.pdb", label="d", output="side.colvar")
    options = {"colvar": "side.colvar", "where": "d>0.1", "box": np.full(3, 9.0), "only": "gyration"}
    tables = colvarkit.report("traj.xtc", top="top.pdb", **options)
    np.testing.assert_array_equal(tables["gyration"]["time"], whole["time"][whole["d"] > 0.1])
    assert 0 < len(tables["gyration"]["time"]) < len(whole["time"])
    assert "meet the condition “d>0.1”" in page()
    assert "--colvar side.colvar --where 'd>0.1' --box 9,9,9" in Path("report/commands.sh").read_text()
