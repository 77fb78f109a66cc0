import pickle

import naive
import numpy as np
import pytest

import colvarkit
from colvarkit import Block, Reference
from colvarkit.kernels import moments


def distances(frames, fixed, metric="OPTIMAL", **weights):
    return colvarkit.distance_cv(Reference.from_arrays(fixed, **weights), metric).compute(Block.of(frames))


@pytest.mark.parametrize("metric", ["SIMPLE", "OPTIMAL"])
@pytest.mark.parametrize("n_references", [1, 3])
@pytest.mark.parametrize("weighting", ["uniform", "same", "different", "disjoint"])
@pytest.mark.parametrize("n_atoms", [6, 17, 130])
def test_rmsd_matches_kabsch(rng, metric, n_references, weighting, n_atoms):
    frames, fixed = rng.normal(size=(131, n_atoms, 3)) + 40, rng.normal(size=(n_references, n_atoms, 3)) - 7
    first, second = rng.uniform(0.1, 3, (2, n_atoms))
    half = np.arange(n_atoms) >= n_atoms // 2
    align, displace = {
        "uniform": np.ones((2, n_atoms)),
        "same": (first, first),
        "different": (first, second),
        "disjoint": (first * half, second * ~half),
    }[weighting]
    expected = [[naive.rmsd(x, y, align, displace, metric == "OPTIMAL") for y in fixed] for x in frames]
    np.testing.assert_allclose(distances(frames, fixed, metric, align=align, displace=displace), expected, rtol=1e-9)


@pytest.mark.parametrize("n_atoms", [1, 2, 3, 4, 500])
@pytest.mark.parametrize("size", [0.1, 30])
def test_a_moved_copy_is_at_distance_zero(rng, n_atoms, size):
    fixed = size * rng.normal(size=(n_atoms, 3))
    half_turns = [np.diag([1, -1, -1]), np.diag([-1, 1, -1]), np.diag([-1, -1, 1]), np.eye(3)]
    frames = np.array([fixed @ turn + 500 for turn in half_turns + [naive.rotation(rng) for _ in range(20)]])
    assert distances(frames, fixed).max() < 1e-9
    assert distances(frames, np.array([fixed, 2 * fixed]))[:, 0].max() < 1e-9


@pytest.mark.parametrize("noise", 10.0 ** np.arange(-9, 0))
def test_small_distances_keep_their_digits(rng, noise):
    fixed = 2 * rng.normal(size=(60, 3))
    frames = (fixed + noise * rng.normal(size=(10, 60, 3))) @ naive.rotation(rng)
    expected = [naive.rmsd(frame, fixed) for frame in frames]
    np.testing.assert_allclose(distances(frames, fixed)[:, 0], expected, rtol=0, atol=1e-11)


def test_a_mirror_image_is_not_reflected_back(rng):
    fixed = rng.normal(size=(20, 3))
    distance = colvarkit.distance(fixed * [1, 1, -1], fixed)
    assert distance == pytest.approx(naive.rmsd(fixed * [1, 1, -1], fixed))
    assert distance > 0.5


@pytest.mark.parametrize("thickness", [0, 1e-6, 1e-3, 0.03, 0.1])
def test_nearly_collinear_atoms(rng, thickness):
    fixed, mobile = rng.normal(size=(2, 12, 3)) * [1, thickness, thickness]
    mobile = mobile @ naive.rotation(rng)
    assert colvarkit.distance(mobile, fixed) == pytest.approx(naive.rmsd(mobile, fixed), abs=1e-12)
    np.testing.assert_allclose(colvarkit.displacement(mobile, fixed), naive.displacement(mobile, fixed), atol=1e-8)


@pytest.mark.parametrize("n_frames", [1, 3, 8, 33])
def test_hard_cases_among_many_references(rng, n_frames):
    thickness = rng.choice([0, 1e-6, 1e-3, 0.03, 1], size=(n_frames + 35, 1, 1))
    shapes = rng.normal(size=(n_frames + 35, 7, 3)) * np.where([True, False, False], 1, thickness)
    frames, fixed = (
        shapes[:n_frames] @ naive.rotation(rng),
        np.concatenate([shapes[n_frames:], shapes[:1], -shapes[:1]]),
    )
    expected = [[naive.rmsd(x, y) for y in fixed] for x in frames]
    np.testing.assert_allclose(distances(frames, fixed), expected, rtol=0, atol=1e-11)


def test_an_inverted_regular_shape_has_a_triple_root():
    tetrahedron = np.array([[1.0, 1, 1], [1, -1, -1], [-1, 1, -1], [-1, -1, 1]])
    assert colvarkit.distance(-tetrahedron, tetrahedron) == pytest.approx(2, abs=1e-12)


def test_distance_is_symmetric_invariant_and_obeys_the_triangle_inequality(rng):
    for _ in range(30):
        a, b, c = rng.normal(size=(3, rng.integers(3, 30), 3))
        between = colvarkit.distance(a, b)
        assert colvarkit.distance(b, a @ naive.rotation(rng) + 3) == pytest.approx(between)
        assert between <= colvarkit.distance(a, b, "SIMPLE") + 1e-12
        assert between <= colvarkit.distance(a, c) + colvarkit.distance(c, b) + 1e-12


@pytest.mark.parametrize("metric", ["SIMPLE", "OPTIMAL", "DRMSD"])
@pytest.mark.parametrize("n_references", [1, 19])
def test_a_frame_does_not_depend_on_its_neighbours(rng, metric, n_references):
    frames, fixed = rng.normal(size=(150, 25, 3)), rng.normal(size=(n_references, 25, 3))
    frames[5, 3], frames[9], frames[14] = np.nan, fixed[-1], frames[14] * [1, 0, 0]
    together = distances(frames, fixed, metric)
    np.testing.assert_array_equal(together, np.vstack([distances(frame[None], fixed, metric) for frame in frames]))
    assert np.isnan(together).sum(axis=1).tolist() == [0] * 5 + [n_references] + [0] * 144


def test_a_metric_sent_to_a_worker_needs_no_other_kernel(rng):
    cv = colvarkit.distance_cv(Reference.from_arrays(rng.normal(size=(3, 9, 3))))
    block = Block.of(rng.normal(size=(5, 9, 3)))
    here, compiled = cv.compute(block), list(moments.against_many.resolve().signatures)
    np.testing.assert_array_equal(pickle.loads(pickle.dumps(cv)).compute(block), here)
    assert moments.against_many.resolve().signatures == compiled
