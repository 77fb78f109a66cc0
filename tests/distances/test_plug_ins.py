"""What a metric's writer sees, and that whatever they write is used."""

import numpy as np
import pytest
from files import FRAMES, write_trajectory

import colvarkit
from colvarkit.cvs import one_pass_rmsd
from colvarkit.distances import registry
from colvarkit.distances.rmsd import Optimal, Simple


def use(monkeypatch, kind):
    monkeypatch.setattr(registry, "metric_class", lambda name: kind)
    return colvarkit.Reference.from_arrays(FRAMES[0] / 10)


def test_a_metric_has_only_the_members_that_the_manual_names():
    members = {name for name in vars(colvarkit.Metric) if not name.startswith("_")}
    methods = {"squared_distance", "displacement", "gradient", "size"}
    assert members == methods | {"uses_atoms", "uses_values", "uses_cutoffs", "symmetric"}


@pytest.mark.parametrize("base", [Simple, Optimal])
def test_the_shortcut_never_bypasses_a_subclass(cli, monkeypatch, base):
    class Doubled(base):
        def squared_distance(self, frames):
            return 4 * super().squared_distance(frames)

    monkeypatch.setattr(one_pass_rmsd, "WORTH_A_SECOND_READ", 1)
    plain, doubled = (
        colvarkit.compute(colvarkit.distance_cv(use(monkeypatch, kind)), write_trajectory("all.dcd"))["distance"]
        for kind in (base, Doubled)
    )
    np.testing.assert_allclose(doubled, 2 * plain, atol=1e-7)


def test_a_result_of_the_wrong_shape_is_refused(monkeypatch):
    class Flat(colvarkit.Metric):
        def squared_distance(self, frames):
            return np.zeros(len(frames))

    with pytest.raises(colvarkit.ColvarError, match=r"Flat.squared_distance: expected .* \(7, 1\)"):
        colvarkit.compute(colvarkit.distance_cv(use(monkeypatch, Flat)), FRAMES / 10)


def test_options_that_act_differently_are_not_equal():
    assert colvarkit.MetricOptions() == colvarkit.MetricOptions(whole=None) != colvarkit.MetricOptions(whole="chain")
