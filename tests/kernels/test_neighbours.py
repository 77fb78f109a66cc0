"""The shared neighbour search, and the kernels on top of it, against slow twins."""

import naive
import numpy as np
import pytest

from colvarkit.kernels.hydrogen_bonds import Donors, hydrogen_bonds
from colvarkit.kernels.neighbours import Frames, close_groups
from colvarkit.kernels.surfaces import accessible_areas
from colvarkit.measures.hydrogen_bonds import CRITERIA


@pytest.fixture(params=["none", "cube", "slanted", "slab"])
def boxes(request, rng):
    """The box for the kernels, and the same for the twins, which know only periodic directions."""
    box = {"none": None, "cube": 2 * np.eye(3), "slanted": naive.triclinic(rng, 2.2), "slab": np.diag([2.0, 1.9, 0])}
    given = box[request.param]
    return given, np.diag([2, 1.9, 1e3]) if request.param == "slab" else given


def frames_of(points, box, molecules=None):
    molecules = np.arange(len(points)) if molecules is None else molecules
    return Frames(points.T[None], None if box is None else box[None], molecules)


@pytest.mark.parametrize("cutoff", [0.05, 0.4, 1.7])
def test_each_pair_of_groups_comes_once_with_its_shortest_vector(rng, boxes, cutoff):
    points = rng.uniform(-1.5, 1.5, (150, 3))
    first, second, groups, molecules = (
        np.arange(60),
        np.arange(50, 150),
        rng.integers(0, 40, 150),
        rng.integers(0, 3, 150),
    )
    lengths = np.linalg.norm(naive.pair_vectors(points, first, second, boxes[1], molecules), axis=2)
    shortest = np.full((40, 40), np.inf)
    np.minimum.at(shortest, (groups[first][:, None], groups[second]), lengths)
    pairs, vectors = close_groups(frames_of(points, boxes[0], molecules), first, second, cutoff, groups)
    assert sorted(pairs[:, 1:].tolist()) == np.argwhere(shortest <= cutoff).tolist()
    np.testing.assert_allclose(np.linalg.norm(vectors, axis=1), shortest[tuple(pairs[:, 1:].T)], atol=1e-12)


def test_atoms_that_have_flown_far_away_break_nothing(rng, boxes):
    points = rng.uniform(0, 1, (20, 3))
    points[[3, 13]] = [1e30, -1e25, 3e38], [-1e12, 0, 0]
    atoms = np.arange(20)
    pairs, _ = close_groups(frames_of(points, boxes[0]), atoms[:10], atoms[10:], 0.3, atoms)
    assert pairs.max(initial=0) < 20


@pytest.mark.parametrize("criterion", CRITERIA)
@pytest.mark.parametrize("n_acceptors", [20, 200])
def test_hydrogen_bonds(rng, boxes, criterion, n_acceptors):
    heavy = rng.uniform(0, 1.9, (200, 3))
    bonds = np.column_stack([rng.integers(0, 120, 250), 200 + np.arange(250)])
    arms = rng.normal(size=(250, 3))
    points = np.vstack([heavy, heavy[bonds[:, 0]] + 0.1 * arms / np.linalg.norm(arms, axis=1)[:, None]])
    acceptors = np.arange(n_acceptors)
    right = naive.hydrogen_bonds(points, bonds, acceptors, criterion, boxes[1])
    found = hydrogen_bonds(frames_of(points, boxes[0]), Donors.of(bonds), acceptors, CRITERIA[criterion], 0.15)
    assert right and sorted(map(tuple, found[:, 1:].tolist())) == sorted(right)


@pytest.mark.parametrize("n_points", [1, 30, 960])
def test_accessible_areas(rng, boxes, n_points):
    points, radii, atoms = rng.uniform(0, 1.9, (150, 3)), rng.uniform(0.05, 0.35, 150), np.arange(150)
    (areas,) = accessible_areas(frames_of(points, boxes[0]), atoms[::2], atoms, radii, n_points)
    np.testing.assert_allclose(areas, naive.accessible_areas(points, radii, n_points, boxes[1])[::2], atol=1e-12)


def test_two_spheres_have_the_area_that_geometry_gives():
    frames, both = frames_of(np.array([[0, 0, 0], [0.2, 0.1, 0.2]]), None), np.arange(2)
    areas = accessible_areas(frames, both, both, np.array([0.3, 0.3]), 20_000)
    np.testing.assert_allclose(areas, 4 * np.pi * 0.3**2 - 2 * np.pi * 0.3 * 0.15, rtol=1e-3)
