"""Fluctuations, fitted trajectories, clusters, torsions and motions, against plain numpy."""

import subprocess
from dataclasses import replace
from pathlib import Path

import MDAnalysis as mda
import naive
import numpy as np
import pytest
from files import BOX, EXECUTABLE, FRAMES, PICKED, RIGHT, records, write, write_trajectory
from MDAnalysis.lib.distances import calc_dihedrals

import colvarkit
from colvarkit.analysis import clusters, matrix
from colvarkit.core import block_size, machine

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning:MDAnalysis")
CA = "--top top.pdb --select 'name CA'"
FIXED = FRAMES[0, PICKED]


def fitted(frames, on=PICKED):
    """All atoms in nm, after a fit of the atoms `on` on the first frame."""
    weights = np.isin(np.arange(frames.shape[1]), on) * 1.0
    return np.array([frames[0] + naive.displacement(frame, frames[0], weights) for frame in frames]) / 10


@pytest.fixture
def system(cli):
    """The small system, cut by a box, as two chains that each have residues 1 and 2."""
    write_trajectory("traj.dcd", FRAMES % BOX, BOX, dt=2.5, istart=4)
    lines = records(FRAMES[0], range(1, 41)).splitlines(keepends=True)
    write(
        "top.pdb",
        "".join(line.replace("A   1", f"{'AB'[k // 20]}   {k // 10 % 2 + 1}") for k, line in enumerate(lines)),
    )
    write("ref.pdb", "".join(Path("top.pdb").read_text().splitlines(keepends=True)[1::2]))


def test_rmsf_by_atom_and_by_residue(cli, system, monkeypatch):
    monkeypatch.setattr(block_size, "MOST_FRAMES", 3)
    squares = fitted(FRAMES)[:, PICKED].var(axis=0).sum(axis=1)
    result = cli.gives("rmsf --ref ref.pdb traj.dcd --average mean.pdb --fmt %.12f", np.sqrt(squares), column=3)
    assert result.fields == ["serial", "chain", "residue", "rmsf"]
    assert result.table[[0, -1], :3].tolist() == [[2, 1, 1], [40, 2, 2]]
    assert cli("rmsf --ref ref.pdb traj.dcd --threads 1 --fmt %.12f").out == result.out
    cli.gives("rmsf --ref ref.pdb traj.dcd --by residue", np.sqrt(squares.reshape(4, 5).mean(axis=1)), column=2)
    mean = mda.Universe("mean.pdb").atoms
    np.testing.assert_allclose(mean.positions, 10 * fitted(FRAMES)[:, PICKED].mean(axis=0), atol=6e-4)
    np.testing.assert_allclose(mean.tempfactors, 8 * np.pi**2 / 3 * 100 * squares, atol=6e-3)


@pytest.mark.parametrize("metric", ["OPTIMAL", "MULTI-OPTIMAL"])
def test_rmsf_leaves_out_a_frame_that_blew_up(cli, metric):
    frames = FRAMES.copy()
    frames[3, 5] = np.nan
    write_trajectory("traj.dcd", frames)
    expected = np.sqrt(np.delete(fitted(FRAMES), 3, axis=0)[:, PICKED].var(axis=0).sum(axis=1))
    cli.gives(f"rmsf --ref ref.pdb --type {metric} traj.dcd", expected, column=2, saying=["frame 3"])


def test_the_atoms_of_a_residue_count_by_their_weights(cli, system):
    weights = np.tile([1.0, 2, 0, 2, 1], 4) * np.repeat([1, 2, 1, 2], 5)
    reference = replace(colvarkit.read_reference("ref.pdb"), raw_displace=weights)

    def by_residue(squares):
        return np.sqrt((squares * weights).reshape(-1, 4, 5).sum(axis=2) / weights.reshape(4, 5).sum(axis=1))

    positions = fitted(FRAMES)[:, PICKED]
    rmsf = colvarkit.fluctuations(reference, "traj.dcd").table(by="residue")["rmsf"]
    np.testing.assert_allclose(rmsf, by_residue(positions.var(axis=0).sum(axis=1))[0], atol=1e-6)
    _, *rmsd = colvarkit.compute(colvarkit.distance_cv(reference, by="residue"), "traj.dcd").values()
    np.testing.assert_allclose(np.transpose(rmsd), by_residue(((positions - FIXED / 10) ** 2).sum(axis=2)), atol=1e-6)


def test_rmsd_by_residue(cli, system):
    result = cli("rmsd --ref ref.pdb --type OPTIMAL --by residue traj.dcd", saying=None)
    assert result.fields[1:] == ["rmsd.resA1", "rmsd.resA2", "rmsd.resB1", "rmsd.resB2"]
    squares = ((fitted(FRAMES) - FRAMES[0] / 10)[:, PICKED] ** 2).sum(axis=2)
    np.testing.assert_allclose(result.table[:, 1:], np.sqrt(squares.reshape(7, 4, 5).mean(axis=2)), atol=2e-6)


@pytest.mark.parametrize(
    ("suffix", "error"), [("dcd", 1e-5), ("trr", 1e-5), ("nc", 1e-5), ("xtc", 6e-3), ("pdb", 6e-4)]
)
def test_the_fitted_trajectory_with_its_times(cli, system, monkeypatch, suffix, error):
    monkeypatch.setattr(block_size, "MOST_FRAMES", 1)
    write(f"out.{suffix}", "earlier")
    cli(
        f"align --ref ref.pdb --top top.pdb --write all --whole chain --start 1 --stride 2 traj.dcd -o out.{suffix}",
        saying=None,
    )
    universe = mda.Universe(f"out.{suffix}")
    found = np.array([universe.atoms.positions for _ in universe.trajectory])
    np.testing.assert_allclose(found, 10 * fitted(FRAMES)[1::2], atol=error)
    assert (universe.dimensions is None) == (suffix not in ("xtc", "trr"))
    cli.gives(f"rmsd --ref ref.pdb out.{suffix}", [12.5, 17.5, 22.5], column=0)
    assert Path(f"bck.0.out.{suffix}").read_text() == "earlier"


def test_rotations_and_chosen_frames(cli):
    cli("align --ref ref.pdb --frames 5,2 --rotations turns --fmt %.9f traj.dcd -o out.trr", saying=None)
    for row, frame in zip(np.loadtxt("turns"), (5, 2), strict=True):
        np.testing.assert_allclose(
            FRAMES[frame] / 10 @ row[1:10].reshape(3, 3).T + row[10:], fitted(FRAMES)[frame], atol=1e-6
        )
    cli("align --ref ref.pdb --frames 0,1,5 traj.dcd -o out.dcd", saying=["evenly spaced"])
    cli.refuses_usage("align --ref ref.pdb traj.dcd -o out.txt", ".xtc")
    cli.refuses_usage("align --ref ref.pdb --type DRMSD traj.dcd -o out.xtc", "one body")
    cli.refuses_usage("align --ref ref.pdb --write all traj.dcd -o out.xtc", "--top")


@pytest.mark.parametrize("suffix", ["xtc", "nc", "pdb"])
def test_a_frame_that_blew_up_takes_its_time_with_it(cli, suffix):
    frames = FRAMES.copy()
    frames[2, 5] = np.nan
    write_trajectory("traj.trr", frames, times=10 * np.arange(7))
    cli(f"align --ref ref.pdb traj.trr --rotations turns -o out.{suffix}", saying=["frame 2"])
    reference = colvarkit.Reference.from_arrays(FIXED / 10)
    written = colvarkit.compute(colvarkit.distance_cv(reference), f"out.{suffix}")
    assert written["time"].tolist() == np.loadtxt("turns")[:, 0].tolist() == [0, 10, 30, 40, 50, 60]
    np.testing.assert_allclose(written["distance"], np.delete(RIGHT, 2), atol=1e-3)


def test_solvent_is_whole_and_around_the_solute(cli, in_engine_files):
    cli("align --top gromacs.tpr --select 'name CA' --write all gromacs.trr -o out.trr")
    universe = mda.Universe("gromacs.tpr", "out.trr")
    for _ in universe.trajectory:
        assert universe.bonds.values(pbc=False).max() < 1.8
        offsets = universe.select_atoms("name OW").positions - universe.select_atoms("protein").center_of_geometry()
        # No point of a dodecahedron is further from its centre.
        assert np.linalg.norm(offsets, axis=1).max() < 32 / np.sqrt(2) + 1


def daura(distances, cutoff):
    numbers, centres = np.zeros(len(distances), int), []
    while not numbers.all():
        near = (distances < cutoff) & np.outer(numbers == 0, numbers == 0)
        centres.append(near.sum(axis=1).argmax())
        numbers[near[centres[-1]]] = len(centres)
    return numbers, np.array(centres)


@pytest.mark.parametrize("cutoff", [0.01, 0.5, 1, 1.1, 2, 2.1, 99])
def test_clusters_of_values_with_many_ties(rng, monkeypatch, cutoff):
    monkeypatch.setattr(matrix, "LARGEST_TILE", 70)
    points = rng.integers(0, 12, (203, 2)).astype(float)
    distances = np.linalg.norm(points[:, None] - points, axis=2)
    numbers, centres = daura(distances, cutoff)
    found = colvarkit.find_clusters(["a", "b"], {"a": points[:, 0], "b": points[:, 1]}, cutoff)
    assert found.table["cluster"].tolist() == numbers.tolist()
    assert found.centre_frames.tolist() == centres.tolist()
    np.testing.assert_allclose(found.table["distance"], distances[np.arange(203), centres[numbers - 1]])


def test_clusters_of_structures_and_their_centres(cli, in_data):
    frames = colvarkit.select_reference("top.pdb", "name CA", "traj.dcd", frames=slice(0, None, 10)).positions
    distances = np.array([[naive.rmsd(first, second) for second in frames] for first in frames])
    numbers, centres = daura(distances, 0.2)
    command = f"cluster {CA} --cutoff 0.2 --stride 10 --save centres.pdb traj.dcd"
    cli.gives(command, numbers, saying=[f"cluster 1: size {np.sum(numbers == 1)}", f"frame {10 * centres[0]}"])
    cli.gives(
        "rmsd --type OPTIMAL --ref centres.pdb --number 2 --stride 10 traj.dcd", distances[centres[1]], tolerance=1e-4
    )


def test_too_many_frames_are_refused_with_a_stride(cli, in_data, monkeypatch):
    for module in (clusters, machine):
        monkeypatch.setattr(module, "available_memory", lambda: clusters._OTHER_BYTES + 2**20)
    cli.refuses(
        f"cluster --ref ca.pdb --cutoff 0.2 --timestep 1 {'traj.dcd ' * 12}", "6,000 frames", "one in 3", "--stride"
    )


def test_torsions(cli, in_data):
    result = cli("torsions --top top.pdb --residues 5-6 --stop 20 traj.dcd", saying=None)
    assert result.fields == ["time", "phi.5", "psi.5", "phi.6", "psi.6"]
    assert "#! SET min_psi.6 -pi" in result.out
    universe = mda.Universe("top.pdb", "traj.dcd")
    atoms = universe.residues[5].phi_selection()
    expected = [calc_dihedrals(*atoms.positions, box=universe.dimensions) for _ in universe.trajectory[:20]]
    np.testing.assert_allclose(result.table[:, 3], expected, atol=1e-4)


def test_torsions_stop_at_the_ends_of_chains(cli, in_engine_files):
    fields = cli("torsions --top gromacs.tpr --chi1 gromacs.trr", saying=None).fields
    assert " ".join(fields[1:]) == "psi.A11 phi.A12 psi.A12 phi.A13 psi.A13 chi1.A13 phi.A14 psi.B31 phi.B32"


def test_dihedral_pca_in_a_pipe(cli, in_data):
    angles = cli("torsions --top top.pdb traj.dcd --fmt %.9f")
    write("angles", angles.out)
    points = np.hstack([np.cos(angles.table[:, 1:]), np.sin(angles.table[:, 1:])])
    left, spread, _ = np.linalg.svd(points - points.mean(axis=0), full_matrices=False)
    line = [EXECUTABLE, "pca", "--fit", "2", "--sincos", "--save", "dihedral.pdb", "--variances", "spectrum", "-"]
    piped = subprocess.run(line, input=angles.out, capture_output=True, text=True, check=True).stdout
    np.testing.assert_allclose(np.abs(np.loadtxt(piped.splitlines())[:, 1:3]), np.abs(left * spread)[:, :2], atol=2e-6)
    assert cli("pca --ref dihedral.pdb angles", saying=None).out == piped
    np.testing.assert_allclose(
        np.loadtxt("spectrum")[:, 1:3].T, [spread[:2] ** 2 / 499, spread[:2] ** 2 / sum(spread**2)], rtol=1e-6
    )


def test_pca_of_columns_without_a_reference(cli, in_data):
    values = np.loadtxt("COLVAR")[:, 1:3]
    names = Path("COLVAR").read_text().split()[3:5]
    left, spread, _ = np.linalg.svd(values - values.mean(axis=0), full_matrices=False)
    found = cli(f"pca --fit 1 --arg {','.join(names)} COLVAR").table[:, 1]
    np.testing.assert_allclose(np.abs(found), np.abs(left[:, 0] * spread[0]), atol=2e-6)
    cli.refuses_usage("pca --fit 1 traj.dcd", "--ref")


@pytest.mark.parametrize("flag", ["", "--plain"])
def test_the_motion_spans_a_component(cli, in_data, flag):
    table = cli(f"pca --ref ca.pdb --fit 2 {flag} --save found.pdb --motion motion.pdb --component 2 traj.dcd").table
    saved = colvarkit.read_reference("found.pdb")
    own = colvarkit.Reference.from_arrays(saved.positions)
    along = colvarkit.compute(colvarkit.pca_cv(own, plain=bool(flag)), "motion.pdb")
    np.testing.assert_allclose(along["pca_eig.2"], np.linspace(table[:, 2].min(), table[:, 2].max(), 21), atol=2e-4)
    np.testing.assert_allclose(along["pca_eig.1"], 0, atol=2e-4)
