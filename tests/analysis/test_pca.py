from pathlib import Path

import MDAnalysis as mda
import naive
import numpy as np
import pytest
from files import FRAMES, PICKED, RIGHT, records, write, write_trajectory
from MDAnalysis.analysis.pca import PCA

import colvarkit
from colvarkit.analysis import pca

MOVED = np.array([naive.displacement(frame[PICKED], FRAMES[0, PICKED]).T.ravel() / 10 for frame in FRAMES])


def test_projections_from_each_source_of_vectors(cli, rng):
    vectors = np.linalg.qr(rng.normal(size=(60, 2)))[0].T.round(3)
    plain = MOVED @ (vectors.T / np.linalg.norm(vectors, axis=1))
    np.save("v.npy", vectors)
    np.savetxt("v.txt", 3 * vectors, delimiter=", ", header="two vectors")
    write("modes.pdb", records() + "".join("END\n" + records(10 * vector.reshape(3, -1).T) for vector in vectors))
    for source in ("--ref ref.pdb --vectors v.npy", "--ref ref.pdb --vectors v.txt", "--ref modes.pdb"):
        result = cli.gives(f"pca {source} traj.dcd", plain[:, 1] / 20, column=2)
        np.testing.assert_allclose(result.table[:, 3], np.sqrt(RIGHT**2 - (plain**2).sum(axis=1) / 400), atol=1e-6)
        assert result.fields == ["time", "pca_eig.1", "pca_eig.2", "pca_residual"]
    cli.gives(
        "pca --ref modes.pdb --plain traj.dcd", np.sqrt((MOVED**2).sum(axis=1) - (plain**2).sum(axis=1)), column=3
    )
    cli.gives("pca --ref modes.pdb --plain --units A traj.dcd", 10 * plain[:, 0])


def test_one_vector_over_atoms_and_cv_values(cli, rng):
    vector = rng.normal(size=(20, 3)).round(3)
    write("COLVAR", "#! FIELDS time d\n" + "".join(f" {k} {k}\n" for k in range(7)))
    write("modes.pdb", f"REMARK ARG=d d=2\n{records()}END\nREMARK d=0.5\n{records(vector)}END\n")
    expected = (MOVED @ vector.T.ravel() / 10 / 20 + 0.5 * (np.arange(7) - 2)) / np.hypot(
        np.linalg.norm(vector) / 10, 0.5
    )
    assert cli.gives("pca --ref modes.pdb --colvar COLVAR traj.dcd", expected).fields[1] == "pca_eig"


def test_a_negative_square_gives_nan_and_one_warning(cli):
    np.save("v.npy", [MOVED[1], MOVED[1]])
    result = cli("pca --ref ref.pdb --vectors v.npy --plain traj.dcd traj.dcd --timestep 1", saying=["not orthogonal"])
    assert np.isnan(result.table[1, 3])
    assert len(result.err.splitlines()) == 1
    np.save("v.npy", MOVED[1])
    assert cli("pca --ref ref.pdb --vectors v.npy --plain --start 1 traj.dcd", saying=None).table[
        0, 2
    ] == pytest.approx(0, abs=1e-5)


def test_bad_requests(cli):
    np.save("short.npy", np.ones((2, 59)))
    np.save("zero.npy", [np.ones(60), np.zeros(60)])
    cli.refuses("pca --ref ref.pdb --vectors short.npy traj.dcd", "short.npy", "60", "59")
    cli.refuses("pca --ref ref.pdb --vectors zero.npy traj.dcd", "vector 2", "zero length")
    cli.refuses("pca --ref ref.pdb traj.dcd", "--fit")
    cli.refuses("pca --ref ref.pdb --fit 7 traj.dcd", "8 frames")
    cli.refuses_usage("pca --ref ref.pdb --fit 2 --type DRMSD traj.dcd", "displacement")
    cli.refuses_usage("pca --ref ref.pdb --fit 2 --save ref.pdb traj.dcd", "input")


@pytest.mark.parametrize("largest_covariance", [10_000, 0])
def test_fit_agrees_with_mdanalysis(cli, rng, monkeypatch, largest_covariance):
    monkeypatch.setattr(pca, "LARGEST_COVARIANCE", largest_covariance)
    modes, molecule = rng.normal(size=(5, 150, 3)), naive.chain(rng, 150, 3.8)
    frames = (
        molecule
        + np.tensordot(rng.normal(size=(120, 5)) * [1, 0.7, 0.5, 0.3, 0.1], modes, 1)
        + 0.05 * rng.normal(size=(120, 150, 3))
    )
    write_trajectory("a.dcd", [frame @ naive.rotation(rng) for frame in frames])
    write("ref.pdb", records(molecule, range(1, 151)))
    result = cli("pca --ref ref.pdb --fit 3 --plain --save modes.pdb --variances variances a.dcd")

    mean = molecule - molecule.mean(axis=0)
    for _ in range(10):
        fitted = np.array([mean + naive.displacement(frame, mean) for frame in frames])
        mean = fitted.mean(axis=0)
    universe = mda.Universe("ref.pdb").load_new(fitted.astype("f4"))
    theirs = PCA(universe).run()
    expected = theirs.transform(universe.atoms, 3) / 10
    np.testing.assert_allclose(result.table[:, 1:4], expected * np.sign(expected[0] * result.table[0, 1:4]), atol=2e-4)
    _, reported, _, cumulative = np.loadtxt("variances").T
    np.testing.assert_allclose(reported, theirs.results.variance[:3] / 100, rtol=1e-4)
    # With numpy 2.5 MDAnalysis's eigenvalues are complex, with no imaginary part.
    np.testing.assert_allclose(cumulative, np.real(theirs.results.cumulated_variance[:3]), rtol=1e-4)
    assert f"component 1: {cumulative[0]:.1%} of the variance" in result.err

    assert cli("pca --ref modes.pdb --plain a.dcd", saying=None).out == result.out
    vectors = colvarkit.read_reference("modes.pdb").flat[1:]
    assert (vectors.max(axis=1) > -vectors.min(axis=1)).all()
    cli("pca --ref ref.pdb --fit 3 --plain --save again.pdb --threads 1 a.dcd")
    assert Path("again.pdb").read_bytes() == Path("modes.pdb").read_bytes()


@pytest.mark.parametrize("flags", ["", "--units A", "--weights mass"])
def test_fitted_projections_are_uncorrelated_and_saved_exactly(cli, flags):
    result = cli(
        f"pca --ref data/ref.pdb --fit 3 --save modes.pdb --variances variances {flags} data/traj.dcd --fmt %.10f"
    )
    np.testing.assert_allclose(np.corrcoef(result.table[:, 1:4].T), np.eye(3), atol=1e-3)
    reported = np.loadtxt("variances")[:, 1]
    np.testing.assert_allclose(reported, result.table[:, 1:4].var(axis=0, ddof=1), rtol=1e-3)
    assert cli(f"pca --ref modes.pdb {flags.replace('--weights mass', '')} data/traj.dcd --fmt %.10f").out == result.out


def test_fit_on_periodic_cv_values(cli, rng):
    along = 0.3 * rng.normal(size=200)
    along -= along.mean()
    rows = np.column_stack([np.arange(200), 2 + 0.6 * along, (0.8 * along) % (2 * np.pi) - np.pi])
    np.savetxt("COLVAR", rows, header="#! FIELDS time d phi\n#! SET min_phi -pi\n#! SET max_phi pi", comments="")
    write("v.pdb", "REMARK d=0 phi=3\n")
    cli.gives("pca --ref v.pdb --fit 1 --save modes.pdb COLVAR", along, saying=["100.0%"])
    cli.gives("pca --ref modes.pdb COLVAR", along)
    cli.refuses("pca --ref v.pdb --fit 2 COLVAR", "only 1 direction")
