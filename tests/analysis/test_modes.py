"""What a section on PCA reports: cosine contents, shares, overlaps, arrows and correlations."""

import re
from pathlib import Path

import naive
import numpy as np
import pytest
from files import FRAMES, PICKED, write_trajectory
from systems import joined, oligomer, peptide, positions, save

import colvarkit
from colvarkit.core import block_size, machine


def internal_motions(rng, points, count):
    """Return orthonormal directions (count, atoms, 3) that neither shift nor turn the points."""
    centred = points - points.mean(axis=0)
    rigid = [np.tile(axis, len(points)) for axis in np.eye(3)] + [np.cross(axis, centred).ravel() for axis in np.eye(3)]
    basis = np.linalg.qr(np.column_stack([*rigid, *rng.normal(size=(count, points.size))]))[0]
    return basis[:, 6:].T.reshape(count, -1, 3)


def moving(points, directions, amplitudes):
    return points + np.tensordot(amplitudes, directions, 1)


def cosine(half_periods, n_frames):
    return np.cos(np.pi * half_periods * (np.arange(n_frames) + 0.5) / n_frames)


def cosine_content(series, half_periods):
    """As `gmx analyze -cc` defines it, for a series whose mean is 0."""
    wave = np.cos(np.pi * half_periods * np.linspace(0, 1, len(series)))
    return 2 * (wave @ series) ** 2 / (len(series) * series @ series)


def test_the_cosine_content_of_each_run(cli, rng, monkeypatch):
    monkeypatch.setattr(block_size, "MOST_FRAMES", 32)
    runs = [{"a": 9 * cosine(1, 200) + rng.normal(size=200), "b": cosine(2, 200) + rng.normal(size=200)}]
    runs.append({"a": 20 + rng.normal(size=90), "b": cosine(2, 90) + 0.3 * rng.normal(size=90)})
    frames = colvarkit.open_input(runs, replicas=True)
    fitted = colvarkit.fit_pca(None, frames, 2)
    table = colvarkit.compute(fitted, frames)
    for run, half_periods in np.ndindex(2, 2):
        series = table[f"pca_eig.{half_periods + 1}"][table["run"] == run + 1]
        expected = cosine_content(series - series.mean(), half_periods + 1)
        assert fitted.cosine_contents[run, half_periods] == pytest.approx(expected)
    assert re.fullmatch(
        r"component 1: 99\.\d% of the variance, cosine content 0\.9\d in 1, 0\.0\d in 2", fitted.summary()[0]
    )


def test_a_notice_names_plumeds_scale(cli, in_data):
    cli(
        "pca --ref ca.pdb --fit 1 traj.dcd --strict",
        saying=["31.6% of the variance, cosine", "PLUMED's scale", "--plain"],
    )
    for line in ("pca --ref ca.pdb --fit 1 --plain traj.dcd", "pca --fit 1 --arg phi,psi COLVAR"):
        assert "notice" not in cli(line).err


def fit(name, atoms, directions, turn=None, options="--plain"):
    """Save the components of a run that moves along some directions, each less than the one before."""
    amplitudes = np.column_stack([cosine(k + 1, 40) / (k + 1) for k in range(len(directions))])
    frames = moving(positions(atoms), directions, amplitudes)
    write_trajectory(f"{name}.dcd", frames if turn is None else frames @ turn)
    top = save(f"{name}_top.pdb", atoms)
    return f"pca --top {top} --select all --fit {len(directions)} {options} --save {name}.pdb {name}.dcd"


def test_each_residues_share(cli, rng):
    atoms = joined(*oligomer(peptide(3, 7), 2))
    directions = internal_motions(rng, positions(atoms), 2)
    cli(fit("a", atoms, directions))
    result = cli("modes a.pdb", saying=None)
    assert result.fields == ["chain", "residue", "share.1", "share.2"]
    assert result.table[:, :2].tolist() == [[chain, number] for chain in (1, 2) for number in range(3, 8)]
    for column, direction in zip(result.table.T[2:], directions, strict=True):
        expected = atoms.assign(square=(direction**2).sum(axis=1)).groupby(["chain", "number"]).square.sum()
        np.testing.assert_allclose(column, expected, atol=2e-4)


def test_overlaps_with_a_turned_and_shorter_system(cli, rng):
    """The second set mixes the first two directions of the first by 30°, and its third is new."""
    atoms = peptide(1, 14)
    is_shared = (atoms.number > 2).to_numpy()
    shared = atoms[is_shared].assign(number=atoms.number[is_shared] + 50)
    directions = internal_motions(rng, positions(shared), 4)
    padded = np.zeros((3, len(atoms), 3))
    padded[:, is_shared] = directions[:3]
    cos, sin = np.sqrt(3) / 2, 0.5
    mixed = np.tensordot([[cos, sin, 0, 0], [-sin, cos, 0, 0], [0, 0, 0, 1]], directions, 1)
    cli(fit("a", atoms, padded))
    cli(fit("b", shared, mixed, naive.rotation(rng)))
    result = cli("modes a.pdb --against b.pdb --strict", saying=["residues 1-2"])
    assert result.fields == ["component", "overlap.1", "overlap.2", "overlap.3", "rmsip"]
    expected = [[1, cos, sin, 0, cos], [2, sin, cos, 0, 1], [3, 0, 0, 0, np.sqrt(2 / 3)]]
    np.testing.assert_allclose(result.table, expected, atol=2e-3)
    cli(fit("c", shared, mixed[:1]))
    assert np.isnan(cli("modes b.pdb --against c.pdb").table[:, 2]).tolist() == [False, True, True]


def test_mass_weighted_components_are_at_right_angles(cli, in_data):
    cli("pca --top top.pdb --select 'chainID A' --weights mass --fit 3 --save weighted.pdb traj.dcd")
    np.testing.assert_allclose(cli("modes weighted.pdb --against weighted.pdb").table[:, 1:4], np.eye(3), atol=1e-3)


def test_what_modes_refuses(cli, in_data):
    cli("pca --fit 2 --arg phi,psi --save angles.pdb COLVAR")
    cli.refuses("modes angles.pdb", "CV values")
    cli.refuses("modes ca.pdb", "found one model")


@pytest.mark.parametrize("options", ["--plain", "--units A"])
def test_every_component_for_vmd(cli, rng, options):
    atoms = peptide(1, 5)
    atoms.loc[3, "name"] = "C[x]"
    directions = internal_motions(rng, positions(atoms), 2)
    cli(f"{fit('a', atoms, directions, options=options)} --motion modes.nmd")
    rows = [line.split() for line in Path("modes.nmd").read_text().splitlines()]
    fields = {row[0]: row[1:] for row in rows}
    assert fields["atomnames"] == atoms.name.replace("C[x]", "C_x_").tolist()
    assert fields["resids"] == atoms.number.astype(str).tolist()
    mean = np.array(fields["coordinates"], float).reshape(-1, 3)
    assert naive.rmsd(mean, positions(atoms)) < 2e-3
    modes = np.array([row[1:] for row in rows if row[0] == "mode"], float)
    np.testing.assert_allclose(modes[:, :2], [[1, np.sqrt(0.5)], [2, np.sqrt(0.5) / 2]], atol=1e-3)
    np.testing.assert_allclose(np.abs(modes[:, 2:] @ directions.reshape(2, -1).T), np.eye(2), atol=5e-3)


def correlations_of(runs):
    moved = [np.array([naive.displacement(frame[PICKED], FRAMES[0, PICKED]) for frame in frames]) for frames in runs]
    centred = np.vstack([own - own.mean(axis=0) for own in moved])
    covariance = np.einsum("fik,fjk->ij", centred, centred)
    return covariance / np.sqrt(np.outer(covariance.diagonal(), covariance.diagonal()))


def test_cross_correlations(cli, monkeypatch):
    monkeypatch.setattr(block_size, "MOST_FRAMES", 2)
    cli("rmsf --ref ref.pdb traj.dcd --correlations map.npy", saying=None)
    np.testing.assert_allclose(np.load("map.npy"), correlations_of([FRAMES]), atol=1e-5)
    write_trajectory("a.dcd", FRAMES[:3])
    write_trajectory("b.dcd", [*FRAMES[3:], np.nan * FRAMES[0]])
    cli("rmsf --ref ref.pdb --replicas a.dcd b.dcd --correlations map.txt")
    np.testing.assert_allclose(np.loadtxt("map.txt"), correlations_of([FRAMES[:3], FRAMES[3:]]), atol=1e-5)
    for name in ("map.npy", "map.txt"):
        image = colvarkit.plot(name).axes[0].images[0]
        assert (image.get_cmap().name, image.get_clim()) == ("RdBu_r", (-1, 1))


def test_only_measured_atoms_are_correlated(cli, in_data):
    found = colvarkit.rmsf("traj.dcd", top="top.pdb", select="chainID A", measure="name CA", correlations=True).details
    assert found.correlations.shape == (9, 9)


def test_a_map_too_large_for_the_memory_is_refused_at_once(cli, monkeypatch):
    monkeypatch.setattr(machine, "available_memory", lambda: 9000)
    assert cli.refuses("rmsf --ref ref.pdb traj.dcd --correlations map.npy", "20 × 20 atoms", "fewer atoms").out == ""
