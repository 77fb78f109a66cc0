import bz2
import gzip
import os
from importlib.util import find_spec
from pathlib import Path

import MDAnalysis as mda
import naive
import numpy as np
import pytest
from files import BOX, FRAMES, PICKED, RIGHT, RMSD, gro_text, models_text, records, write, write_trajectory, xyz_text
from MDAnalysis.lib.mdamath import triclinic_box
from MDAnalysisTests import datafiles

import colvarkit
from colvarkit.core.block import Request
from colvarkit.runtime.engine import Engine

CELL = "CRYST1   14.000   15.000   16.000  90.00  90.00  90.00 P 1\n"
SLANTED = np.array([[14.0, 0, 0], [3, 15, 0], [-4, 5, 16]])


def lammps_text(frames):
    head = (
        "ITEM: TIMESTEP\n{}\nITEM: NUMBER OF ATOMS\n40\nITEM: BOX BOUNDS pp pp pp\n0 14\n0 15\n0 16\n"
        "ITEM: ATOMS id type x y z\n"
    )
    atoms = ["".join(f"{i} 1 {x:.3f} {y:.3f} {z:.3f}\n" for i, (x, y, z) in enumerate(frame, 1)) for frame in frames]
    return "".join(head.format(500 * number) + text for number, text in enumerate(atoms))


def amber_text(frames):
    return "title\n" + "".join("".join(f"{x:8.3f}" for x in row) + "\n" for row in frames.reshape(-1, 10))


TEXTS = {
    "plain.xyz": xyz_text(FRAMES, "frame 12"),
    "plumed.xyz": xyz_text(FRAMES % BOX / 10, "1.4 1.5 1.6"),
    "plumed9.xyz": xyz_text(naive.wrap(FRAMES, SLANTED) / 10, " ".join(map(str, SLANTED.ravel() / 10))),
    "extended.extxyz": xyz_text(naive.wrap(FRAMES, SLANTED), 'Lattice="14 0 0 3 15 0 -4 5 16" pbc="T T T"'),
    "slab.xyz": xyz_text(np.where([1, 1, 0], FRAMES % BOX, FRAMES), 'lattice="14 0 0 0 15 0 0 0 2" pbc="T T F"'),
    "columns.xyz": xyz_text(FRAMES, "Properties=species:S:1:id:I:1:pos:R:3").replace("C ", "C 7 "),
    "a.gro": gro_text(FRAMES % BOX, "   1.40000   1.50000   1.60000"),
    "fine.gro": gro_text(naive.wrap(FRAMES, SLANTED), "1.40 1.50 1.60 0.00 0.00 0.30 0.00 -0.40 0.50", width=11),
    "models.pdb": models_text(FRAMES % BOX, CELL),
    "ends.pdb": "".join(CELL + records(frame % BOX, range(1, 41)) + "END\n" for frame in FRAMES),
    "a.lammpstrj": lammps_text(FRAMES % BOX),
    "a.mdcrd": amber_text(FRAMES),
}


@pytest.fixture
def top(cli):
    write("top.pdb", records(FRAMES[0], range(1, 41)))
    return "--top top.pdb"


@pytest.mark.parametrize("name", TEXTS)
def test_text_formats_with_their_boxes_and_all_frames(cli, top, name):
    write(name, TEXTS[name])
    cli.gives(f"{RMSD} {top} {name}")
    cli.gives(f"{RMSD} {top} {name} --stride -2", RIGHT[::-2])
    write(name, TEXTS[name].rstrip())
    cli.gives(f"{RMSD} {top} {name}")


@pytest.mark.parametrize("name", TEXTS)
@pytest.mark.parametrize("lost", [13, 14, 300])
def test_a_cut_text_file_gives_its_whole_frames(cli, top, name, lost):
    write(name, TEXTS[name][: -lost - 15 * name.endswith("pdb")])
    cli.gives(f"{RMSD} {top} {name}", RIGHT[:6], saying=[name, "frame 6 is incomplete"])


@pytest.mark.parametrize("name", ["plumed.xyz", "a.gro", "models.pdb"])
def test_text_trajectories_saved_in_other_ways(cli, name):
    text = TEXTS[name]
    for content in (
        text.replace("\n", "\r\n").encode("utf-16"),
        gzip.compress(text.encode()),
        bz2.compress(text.encode()),
        text + "\n\n",
    ):
        write(name, content)
        cli.gives(f"{RMSD} {name}")


@pytest.mark.parametrize("name", ["plain.xyz", "a.gro", "models.pdb"])
def test_a_lost_line_is_damage(cli, name):
    lines = TEXTS[name].splitlines(keepends=True)
    write(name, "".join(lines[:100] + lines[101:]))
    cli.gives(f"{RMSD} {name}", RIGHT[:2], saying=[f"{name}, frame 2"], status=1)


@pytest.mark.parametrize("name", ["a.dcd", "a.xtc", "a.trr", "a.ncdf"])
def test_binary_formats_whole_and_cut(cli, name):
    write_trajectory(name, FRAMES % BOX, BOX)
    os.rename(name, name := name.upper())
    before = set(os.listdir())
    cli.gives(f"{RMSD} {name}")
    assert set(os.listdir()) == before
    write(name, Path(name).read_bytes()[:-60])
    cli.gives(f"{RMSD} {name}", RIGHT[:6], saying=[name, "incomplete"])
    cli.refuses(f"{RMSD} {name} --strict", "incomplete")


def test_placeholder_and_given_boxes(cli):
    write_trajectory("traj.dcd", box=[1, 1, 1])
    cli.gives(f"{RMSD} traj.dcd", saying=["placeholder"])
    write_trajectory("traj.dcd", naive.wrap(FRAMES, SLANTED))
    cli.gives(f"{RMSD} traj.dcd --box 1.4,0,0,.3,1.5,0,-.4,.5,1.6")
    cli.gives(
        f"{RMSD} traj.dcd --units A --box {','.join(map(str, triclinic_box(*SLANTED)))}", 10 * RIGHT, tolerance=2e-5
    )
    cli.refuses_usage(f"{RMSD} traj.dcd --box 1,2", "found 2")


def test_a_file_without_the_box_of_the_others(cli):
    write_trajectory("boxed.dcd", FRAMES % BOX, BOX)
    cli.gives(f"{RMSD} boxed.dcd traj.dcd --timestep 1", np.tile(RIGHT, 2), saying=["traj.dcd has no box"])


def test_units(cli):
    cli.gives(f"{RMSD} traj.dcd --units A", 10 * RIGHT)
    cli.gives(f"{RMSD} traj.dcd --natural-units", 10 * RIGHT)
    write("nm.xyz", xyz_text(FRAMES / 10, ""))
    cli.gives(f"{RMSD} nm.xyz --length-units nm")
    cli(f"{RMSD} nm.xyz", saying=["nm.xyz", "--length-units"])


def test_a_box_that_would_fold_the_reference(cli):
    rod = np.array([[3.0 * k, k % 2, k % 3] for k in range(12)] + [[0, 4, 1]])
    write("ref.pdb", records(rod, range(1, 14)))
    write_trajectory("traj.dcd", [(rod + 40) % 50], [50, 50, 50])
    assert cli(f"{RMSD} traj.dcd", saying=["serial 12 to 13", "--whole nearest"]).table[0, 1] > 0.5
    cli.gives(f"{RMSD} traj.dcd --whole nearest", [0])
    cli("drmsd --ref ref.pdb traj.dcd", saying=["fold", "cutoff"])


@pytest.mark.parametrize("command", [RMSD, "drmsd --ref ref.pdb", "rmsd --ref ref.pdb"])
@pytest.mark.parametrize("bad", [np.nan, np.inf])
@pytest.mark.parametrize("box", [None, [90, 90, 90]])
def test_a_frame_that_blew_up(cli, command, bad, box):
    frames, expected = FRAMES.copy(), cli(f"{command} traj.dcd").table[:, 1]
    frames[4, PICKED[5], 1], frames[2, 0], expected[4] = bad, bad, np.nan
    write_trajectory("traj.dcd", frames, box)
    cli.gives(f"{command} traj.dcd", expected, saying=["frame 4"])


@pytest.mark.parametrize("bounds", [(2, None, None), (None, -3, 2), (-9, 12, 3), (None, None, -1), (12, 3, -4)])
def test_slices_run_across_files(cli, bounds):
    flags = " ".join(
        f"--{name} {value}" for name, value in zip(("start", "stop", "stride"), bounds, strict=True) if value
    )
    result = cli.gives(
        f"{RMSD} traj.dcd traj.dcd --timestep 0.5 --trajectory-stride 4 {flags}", np.tile(RIGHT, 2)[slice(*bounds)]
    )
    np.testing.assert_array_equal(result.table[:, 0], 2 * np.arange(14)[slice(*bounds)])


def test_stored_times_windows_and_overlaps(cli):
    write_trajectory("a.xtc", FRAMES[:4], times=[1000.1, 1000.2, 1000.3, 1000.4])
    write_trajectory("b.xtc", FRAMES[2:], times=[1000.3, 1000.4, 1000.5, 1000.6, 1007])
    cli.gives(f"{RMSD} a.xtc --begin 1000.2 --end 1000.3", [1000.2, 1000.3], column=0)
    cli.gives(f"{RMSD} a.xtc b.xtc", [*RIGHT[:4], *RIGHT[2:]], saying=["b.xtc", "--drop-overlap"])
    cli.gives(f"{RMSD} a.xtc b.xtc --drop-overlap --stride 2", RIGHT[::2], saying=["2 of the 9"])
    write("joined.xtc", Path("a.xtc").read_bytes() + Path("b.xtc").read_bytes())
    cli(f"{RMSD} joined.xtc", saying=["frame 4", "goes back"])
    cli.gives(f"{RMSD} joined.xtc --drop-overlap", saying=["2 of the 9"])
    cli(f"{RMSD} a.xtc --begin 2000", saying=["no frame"])


def test_unusable_files_are_named(cli):
    write_trajectory("other.dcd", FRAMES[:, :30])
    cli.refuses(f"{RMSD} traj.dcd other.dcd", "other.dcd", "40", "30")
    cli.refuses(f"{RMSD} other.dcd", "ref.pdb, line 16", "32", "30 atoms")
    cli.refuses(f"{RMSD} missing.dcd", "missing.dcd", "No such file")
    os.mkdir("empty")
    cli.refuses(f"{RMSD} empty", "folder")
    write("a.mdcrd", TEXTS["a.mdcrd"])
    cli.refuses(f"{RMSD} a.mdcrd", "--top")
    for name in ("a.xtc", "a.dcd", "a.trr", "a.nc", "a.gro", "a.xyz", "a.pdb", "a.lammpstrj", "a.what"):
        write(name, "this is not a trajectory\n" * 20)
        assert len(cli.refuses(f"{RMSD} {name}", name).err.splitlines()) == 1
    os.rename("traj.dcd", "traj.what")
    cli.gives(f"{RMSD} traj.what --format dcd")


@pytest.mark.parametrize(("name", "package"), [("a.h5md", "h5py"), ("a.gsd", "gsd"), ("a.tng", "pytng")])
def test_a_missing_package_is_named(cli, name, package):
    write(name, "x")
    cli.refuses(f"{RMSD} {name}", name if find_spec(package) else f"pip install {package}")


PUBLIC = """DCD DCD2 DCD_TRICLINIC DCD_NAMD_TRICLINIC DCD_NAMD_GBIS XTC TRR XTC_sub_sol TRR_sub_sol
    TRR_multi_frame COORDINATES_XTC COORDINATES_TRR COORDINATES_DCD COORDINATES_XYZ COORDINATES_XYZ_BZ2 COORDINATES_GRO
    XYZ XYZ_bz2 GRO GRO_velocity GRO_large GRO_huge_box PDB_multiframe PDB_small PDB_cm PDB_mc_gz NCDF PFncdf_Trj
    NCDFtruncoct TRJ_NCBOX TRZ TRJ TRJ_bz2 TRJpbc_bz2 LAMMPSDUMP LAMMPSDUMP_triclinic LAMMPSdcd2 CRD INPCRD PQR
    PDBQT_input mol2_molecules ARC ARC_PBC TXYZ DLP_HISTORY DLP_CONFIG DMS GMS_ASYMOPT NAMDBIN FHIAIMS MMTF
    TRC_TRAJ1_VAC
    TRC_TRAJ_SOLV TRC_TRICLINIC_SOLV TPR LAMMPSdata2""".split()  # noqa: SIM905
ATOM_COUNTS = {"TRJ": 252, "TRJ_bz2": 252, "TRJpbc_bz2": 5071, "TRZ": 8184}
FORMATS = {
    "DLP_HISTORY": "HISTORY",
    "DLP_CONFIG": "CONFIG",
    "LAMMPSDUMP": "LAMMPSDUMP",
    "LAMMPSDUMP_triclinic": "LAMMPSDUMP",
}


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("name", PUBLIC)
def test_public_files_agree_with_mdanalysis(name, tmp_path):
    path = tmp_path / Path(getattr(datafiles, name)).name
    path.symlink_to(getattr(datafiles, name))
    source = colvarkit.open_input(path, format=FORMATS.get(name), n_atoms=ATOM_COUNTS.get(name))
    atoms = np.arange(source.n_atoms)[:: -(1 + source.n_atoms // 50)]
    block = Engine().load(source, Request(atoms))
    assert os.listdir(tmp_path) == [path.name]
    reader = mda.coordinates.core.reader(str(path), format=FORMATS.get(name), n_atoms=source.n_atoms)
    assert len(block) == len(reader)
    for row, step in enumerate(reader):
        found = 10 * block.positions[row]
        expected = step.positions[atoms]
        if name.startswith("LAMMPSDUMP"):
            # MDAnalysis moves the box's lower corner to the origin, and colvarkit leaves the atoms where they are.
            found, expected = found - found[0], expected - expected[0]
        np.testing.assert_allclose(found, expected, rtol=1e-6, atol=1e-5 if name.startswith("LAMMPSDUMP") else 1e-6)
        if name == "MMTF":
            assert block.box is None, "a crystal's cell is no box"
        elif step.dimensions is not None and step.dimensions[:3].min() > 1:
            np.testing.assert_allclose(triclinic_box(*10 * block.box[row]), step.dimensions, rtol=1e-5)
        if source.has_time and "time" in step.data:
            assert block.time[row] == pytest.approx(step.time, rel=1e-5)


def test_a_colvar_file_where_a_trajectory_is_needed(cli):
    cli.refuses(f"{RMSD} data/COLVAR", "data/COLVAR", "found a COLVAR file", "EUCLIDEAN")
