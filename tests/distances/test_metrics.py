"""Each metric's values, against twins and arithmetic."""

import tracemalloc
from pathlib import Path

import naive
import numpy as np
import pytest
from files import FRAMES, PICKED, RIGHT, ROOT, records, write

import colvarkit
from colvarkit import Block, MetricOptions, Reference

X, Y = FRAMES[:, PICKED] / 10, FRAMES[0, PICKED] / 10
LINES = records().splitlines(keepends=True)
DOMAINS = "".join([*LINES[:8], "TER\n", *LINES[8:]])
COLVAR = "#! FIELDS time d phi\n#! SET min_phi -pi\n#! SET max_phi pi\n" + "".join(f" {k} {k} 3\n" for k in range(7))
DELTA = np.column_stack([np.arange(7) - 1, np.full(7, 6 - 2 * np.pi)])


@pytest.mark.parametrize("boxed", [False, True])
@pytest.mark.parametrize("n_frames", [1, 33])
@pytest.mark.parametrize("cutoffs", [(0, np.inf), (0.4, 1.5)])
def test_drmsd_matches_its_twin(rng, boxed, n_frames, cutoffs):
    frames, fixed = 2 * rng.normal(size=(n_frames, 12, 3)), rng.normal(size=(3, 12, 3))
    boxes = np.array([naive.triclinic(rng, 2) for _ in frames]) if boxed else None
    cv = colvarkit.distance_cv(Reference.from_arrays(fixed), "DRMSD", options=MetricOptions(True, "chain", *cutoffs))
    expected = [
        [naive.drmsd(frame, y, boxes[row] if boxed else None, *cutoffs, chosen_on=fixed[0]) for y in fixed]
        for row, frame in enumerate(frames)
    ]
    np.testing.assert_allclose(cv.compute(Block.of(frames, boxes)), expected, rtol=1e-12)


def test_cutoffs_are_strict_and_follow_the_units(cli):
    line = np.array([[0.0, 0, 0], [1, 0, 0], [3, 0, 0]])
    assert colvarkit.distance(2 * line, line, "DRMSD", options=MetricOptions(lower_cutoff=1, upper_cutoff=3)) == 2
    expected = np.array([naive.drmsd(x, Y, None, 0.2, 0.5) for x in X])
    cli.gives("drmsd --ref ref.pdb --lower-cutoff 2 --upper-cutoff 5 --units A traj.dcd", 10 * expected)
    cli.refuses("drmsd --ref ref.pdb --lower-cutoff 20 --upper-cutoff 50 traj.dcd", "cutoffs 20 and 50 nm")
    cli.refuses_usage("rmsd --ref ref.pdb --upper-cutoff 1 traj.dcd", "cutoffs")


def test_many_atoms_with_a_cutoff_need_no_square_table():
    grid = 0.3 * np.indices((50, 50, 20)).reshape(3, -1).T
    tracemalloc.start()
    distance = colvarkit.distance(1.1 * grid, grid, "DRMSD", options=MetricOptions(upper_cutoff=0.35))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert distance == pytest.approx(0.03)
    assert peak < 150e6


def test_too_many_pairs_are_refused_with_an_estimate():
    with pytest.raises(colvarkit.ColvarError, match=r"499,999,500,000 pairs would need about \d+ TB"):
        colvarkit.distance_cv(Reference.from_arrays(np.zeros((10**6, 3))), "DRMSD")


def test_domains(cli):
    cli.refuses("drmsd --ref ref.pdb --type INTER-DRMSD traj.dcd", "TER")
    write("ref.pdb", "REMARK WEIGHT2=4\n" + DOMAINS + "TER\n")
    for name, across in (("INTER", True), ("intra", False)):
        expected = [naive.drmsd(x, Y, admit=lambda i, j, across=across: ((i < 8) != (j < 8)) == across) for x in X]
        cli.gives(f"drmsd --ref ref.pdb --type {name}-DRMSD traj.dcd", expected)
    for name, twin in (("OPTIMAL", naive.rmsd), ("DRMSD", naive.drmsd)):
        expected = [np.hypot(twin(x[:8], Y[:8]), 2 * twin(x[8:], Y[8:])) for x in X]
        cli.gives(f"rmsd --ref ref.pdb --type MULTI-{name} traj.dcd", expected)


def test_metrics_on_cv_values(cli):
    write("COLVAR", COLVAR)
    write("v.pdb", "REMARK d=1 phi=-3 sigma_d=4 sigma_phi=9\nREMARK sigma_d_d=2 sigma_phi_d=0.5 sigma_phi_phi=1\nEND\n")
    matrices = {"EUCLIDEAN": np.eye(2), "NORM-EUCLIDEAN": np.diag([4, 9]), "MAHALANOBIS": [[2, 0.5], [0.5, 1]]}
    for name, matrix in matrices.items():
        cli.gives(f"distance --ref v.pdb --metric {name} --squared COLVAR", (DELTA @ matrix * DELTA).sum(axis=1))
    assert cli.gives("displacement --ref v.pdb --arg phi,d COLVAR", DELTA[:, 1]).fields == [
        "time",
        "disp_phi",
        "disp_d",
    ]


def test_atoms_and_cv_values_together(cli):
    write("COLVAR", COLVAR)
    write("ref.pdb", "REMARK ARG=d,phi\nREMARK d=1 phi=-3 other=5\n" + records())
    expected = np.sqrt(RIGHT**2 + (DELTA**2).sum(axis=1))
    command = "distance --ref ref.pdb --metric OPTIMAL+EUCLIDEAN traj.dcd"
    cli.gives(f"{command} --colvar COLVAR --stride 3", expected[::3])
    cli.refuses(command, "--colvar")
    write("COLVAR", COLVAR + " 7 7 3\n")
    cli.gives(f"{command} --colvar COLVAR", expected)


@pytest.mark.parametrize(
    ("remarks", "metric", "words"),
    [
        ("d=1 psi=2", "EUCLIDEAN", ["COLVAR", "psi", "Did you mean phi"]),
        ("d=1,5", "EUCLIDEAN", ["line 1", "1,5"]),
        ("ARG=d,phi d=1", "EUCLIDEAN", ["phi="]),
        ("d=1", "NORM-EUCLIDEAN", ["sigma_d"]),
        ("d=1 phi=1 sigma_d_d=1 sigma_phi_phi=1 sigma_d_phi=0 sigma_phi_d=0.1", "MAHALANOBIS", ["symmetric"]),
        ("d=1", "OPTIMAL", ["compares atoms"]),
    ],
)
def test_clear_errors(cli, remarks, metric, words):
    write("COLVAR", COLVAR)
    write("v.pdb", f"REMARK {remarks}\nEND\n")
    cli.refuses(f"distance --ref v.pdb --metric {metric} COLVAR", *words)


def test_a_matrix_that_is_not_semi_definite_gets_a_warning(cli):
    write("COLVAR", "#! FIELDS time a b\n 0 1 1\n 1 1 -1\n")
    write("v.pdb", "REMARK a=0 b=0 sigma_a_a=1 sigma_b_b=1 sigma_a_b=2\nEND\n")
    result = cli("distance --ref v.pdb --metric MAHALANOBIS COLVAR")
    np.testing.assert_allclose(result.table[:, 1], [6**0.5, np.nan], atol=1e-6)
    assert "not positive semi-definite: it has the eigenvalue -1" in result.err


def test_names_that_are_no_metric(cli):
    write("v.pdb", "REMARK d=1\nEND\n")
    cli.refuses_usage("distance --ref v.pdb --metric EUCLIDIAN data/COLVAR", "Did you mean EUCLIDEAN")
    cli.refuses_usage("distance --ref v.pdb --metric MULTI-EUCLIDEAN data/COLVAR", "domains")


def test_displacement_columns_and_scales(cli, rng):
    weights = rng.uniform(0.1, 2, 20).round(2)
    write("ref.pdb", records(occupancy=weights, beta=weights))
    for flags, rotate, scale in (
        ("", False, 1),
        ("--type OPTIMAL", True, np.sqrt(weights / weights.sum())),
        ("--type OPTIMAL --plain", True, 1),
    ):
        result = cli(f"displacement --ref ref.pdb {flags} traj.dcd")
        expected = [(naive.displacement(x, Y, weights, rotate).T * scale).ravel() for x in X]
        np.testing.assert_allclose(result.table[:, 2:], expected, atol=1e-6)
    assert result.fields[:4] == ["time", "rmsd.dist", "rmsd.disp.1", "rmsd.disp.2"]


def test_the_derivative_file(cli):
    cli("rmsd --ref ref.pdb --squared --start 6 --derivatives d traj.dcd")
    gradient = 2 * naive.displacement(X[6], Y, rotate=False) / 20
    assert Path("d").read_text().startswith("#! FIELDS time parameter rmsd\n 6.000000 0 ")
    np.testing.assert_allclose(np.loadtxt("d")[:, 2], [*gradient.ravel(), *-(X[6].T @ gradient).ravel()], atol=1e-6)


def test_the_plug_in_works_in_every_command(cli, plugin):
    flat = [1, 1, 0]
    expected = np.array([naive.rmsd(x * flat, Y * flat, rotate=False) for x in X])
    assert "MULTI-IN-PLANE" in cli("metrics").out
    for command in ("distance", "rmsd", "drmsd", "displacement"):
        cli.gives(f"{command} --ref ref.pdb --metric in-plane --derivatives d traj.dcd", expected)
    cli.gives("distance --ref ref.pdb --metric IN-PLANE+OPTIMAL traj.dcd", np.hypot(expected, RIGHT))
    assert cli("pca --ref ref.pdb --type IN-PLANE --fit 2 --plain traj.dcd").table[:, 1:3].mean() == pytest.approx(
        0, abs=1e-3
    )
    write("ref.pdb", DOMAINS)
    parts = [
        [naive.rmsd(x[part] * flat, Y[part] * flat, rotate=False) for x in X] for part in (slice(8), slice(8, None))
    ]
    cli.gives("rmsd --ref ref.pdb --type MULTI-IN-PLANE traj.dcd", np.hypot(*parts))


def test_the_docs_show_the_plug_in_that_is_tested():
    docs = (ROOT / "docs/metrics.md").read_text()
    for name in ("in_plane.py", "pyproject.toml"):
        assert (ROOT / "tests/example_plugin" / name).read_text() in docs


def test_nofit_neither_shifts_nor_turns(cli):
    weights = 1.0 + PICKED % 3
    write("ref.pdb", records(beta=weights))
    expected = np.sqrt(np.average(((FRAMES - FRAMES[0])[:, PICKED] ** 2).sum(axis=2), axis=1, weights=weights)) / 10
    cli.gives("rmsd --ref ref.pdb --type NOFIT traj.dcd", expected)
