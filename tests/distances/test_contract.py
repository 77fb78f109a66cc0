"""What every registered metric must do, the example plug-in included."""

import pickle
import re
from dataclasses import replace

import naive
import numpy as np
import pytest
from files import ROOT

import colvarkit
from colvarkit import Block, Reference
from colvarkit.cvs.derivatives import derivatives_of
from colvarkit.distances.registry import BUILT_IN, metric_class

SINGLE = [*colvarkit.metric_names(), "IN-PLANE"]
PER_DOMAIN = ["MULTI-SIMPLE", "MULTI-OPTIMAL", "MULTI-DRMSD", "MULTI-INTRA-DRMSD", "MULTI-IN-PLANE"]
SUMS = ["OPTIMAL+EUCLIDEAN", "simple+drmsd", "MULTI-OPTIMAL+MAHALANOBIS", "IN-PLANE+NORM-EUCLIDEAN"]
REMARKS = {"sigma_a": 2.0, "sigma_b": 0.5, "sigma_a_a": 2.0, "sigma_a_b": -0.6, "sigma_b_b": 1.0, "WEIGHT2": 3.0}
N_ATOMS = 9


class Case:
    def __init__(self, name, rng):
        self.name, self.rng, self.box = name, rng, naive.triclinic(rng, 6)
        molecule = naive.chain(rng, N_ATOMS, 0.3)
        self.positions, self.values = molecule + 0.08 * rng.normal(size=(6, N_ATOMS, 3)), rng.uniform(-3, 3, (6, 2))
        # NOFIT sees where the first atom is, so keep that inside the box.
        self.positions += (name == "NOFIT") * self.box.sum(axis=0) / 12
        self.reference = Reference.from_arrays(
            self.positions[:3], align=rng.uniform(0.5, 2, N_ATOMS), displace=rng.uniform(0.5, 2, N_ATOMS),
            domain_starts=[4], values=dict(zip("ab", self.values[:3].T, strict=True)), remarks=REMARKS,
        )  # fmt: skip
        self.cv = colvarkit.distance_cv(self.reference, name)

    def block(self, cv=None, wrapped=False, frames=slice(None)):
        request = (cv or self.cv).request
        positions = naive.wrap(self.positions, self.box) if wrapped else self.positions
        block = Block.of(positions[:, request.atoms], np.tile(self.box, (6, 1, 1)) if wrapped else None, self.values)
        return (
            replace(block, periods=np.array([0, 2 * np.pi]))
            .narrowed(slice(None), slice(len(request.args)))
            .frames(frames)
        )


@pytest.fixture(params=list(dict.fromkeys(SINGLE + PER_DOMAIN + SUMS)))
def case(request, plugin, rng):
    return Case(request.param, rng)


def test_zero_only_at_the_reference(case):
    distances = case.cv.compute(case.block())
    assert distances.shape == (6, 3)
    assert np.diag(distances).max() < 1e-9
    assert (distances[~np.eye(6, 3, dtype=bool)] > 1e-3).all()


def test_symmetric_if_it_says_so(case):
    distances = case.cv.compute(case.block())[:3]
    assert not case.cv.metric.symmetric or np.allclose(distances, distances.T, atol=1e-9)


def test_unchanged_by_wrapping_and_translation(case):
    expected = case.cv.compute(case.block())
    case.positions += 0 if case.name == "NOFIT" else 7.3
    case.values[:, 1] += 4 * np.pi
    np.testing.assert_allclose(case.cv.compute(case.block(wrapped=True)), expected, atol=1e-9)


def test_keeps_no_state_and_survives_pickling(case):
    block = case.block(wrapped=True)
    before, together = block.coordinates.copy(), case.cv.compute(block)
    np.testing.assert_array_equal(block.coordinates, before)
    copy = pickle.loads(pickle.dumps(case.cv))
    np.testing.assert_allclose(np.vstack([copy.compute(block.frames([row])) for row in range(6)]), together, atol=1e-12)


def test_frames_can_serve_as_references(case):
    metric, block = case.cv.metric.against(case.block(wrapped=True, frames=slice(3))), case.block(wrapped=True)
    np.testing.assert_allclose(metric.squared_distance(metric.prepare(block)), case.cv.compute(block) ** 2, atol=1e-12)


def test_nan_gives_nan(case):
    case.positions[4], case.values[4] = np.nan, np.nan
    assert np.isnan(case.cv.compute(case.block())).all(axis=1).tolist() == [False] * 4 + [True, False]


def test_analytic_derivatives_match_finite_differences(case):
    cvs = [case.cv, colvarkit.distance_cv(case.reference, case.name, squared=True)]
    if case.cv.metric.has_displacement:
        own, vectors = case.cv.metric.reference, case.rng.normal(size=(1, case.cv.metric.size))
        cvs += [colvarkit.pca_cv(own, case.name, vectors=vectors, plain=plain) for plain in (False, True)]
        cvs.append(colvarkit.displacement_cv(own, case.name))
    for cv in cvs:
        block = case.block(cv, wrapped=True, frames=slice(3, None))
        if "IN-PLANE" not in case.name and case.name != "ERMSD":
            assert cv.derivatives(block).shape[:2] == (3, cv.n_scalars)
        with np.errstate(invalid="ignore"):
            np.testing.assert_allclose(derivatives_of(cv, block), derivatives_of(cv, block, numerical=True), atol=2e-6)


def test_displacement_is_zero_at_the_reference_or_refused(case):
    own = case.cv.metric.reference.frame(1)
    if not case.cv.metric.has_displacement:
        with pytest.raises(colvarkit.ColvarError, match="needs a displacement"):
            colvarkit.displacement_cv(own, case.name)
        return
    sizes = np.abs(colvarkit.displacement_cv(own, case.name).compute(case.block(wrapped=True))).max(axis=1)
    assert (sizes < 1e-9).tolist() == [False, True, False, False, False, False]


@pytest.mark.parametrize("name", BUILT_IN)
def test_each_built_in_metric_is_documented(name):
    assert metric_class(name).__doc__
    assert re.search(rf"^### {name}$", (ROOT / "docs/metrics.md").read_text(), re.MULTILINE)
