"""The numbers behind the pictures of where frames lie, against counting by hand."""

import numpy as np
import pytest

import colvarkit

# Two bins along each axis. Three frames lie at high x and low y, and one in each of two other corners.
TABLE = {"x": [1.0, 1, 1, 0, 0], "y": [0.0, 0, 0, 0, 4], "bias": [0.0, 0, 0, 5, 2]}
KT = 0.0083144626 * 300


def image(**arguments):
    """The rows run from low y to high y, and the columns from low x to high x."""
    (drawn,) = colvarkit.plot(TABLE, x="x", y="y", bins=2, **arguments).axes[0].images
    assert (drawn.origin, list(drawn.get_extent())) == ("lower", [0, 1, 0, 4])
    return drawn.get_array().filled(np.nan)


def test_a_density_has_x_across_and_y_up():
    np.testing.assert_array_equal(image(kind="density"), [[1, 3], [1, np.nan]])


@pytest.mark.parametrize("bias", [None, "bias"])
def test_a_free_energy_over_two_columns(bias, tmp_path):
    weights = np.array([[np.exp(5 / KT), 3], [np.exp(2 / KT), np.nan]] if bias else [[1, 3], [1, np.nan]])
    expected = -KT * np.log(weights / np.nanmax(weights))
    colvarkit.plot(TABLE, x="x", y="y", bins=2, kind="fes", temperature=300, bias=bias, grid=tmp_path / "grid.npy")
    np.testing.assert_allclose(np.load(tmp_path / "grid.npy")[:, 2], expected.ravel(), atol=1e-12)


def test_a_free_energy_along_one_column():
    (line,) = colvarkit.plot(TABLE, kind="fes", x="x", bins=2, temperature=300, bias="bias").axes[0].lines
    np.testing.assert_allclose(
        line.get_xydata(), [[0.25, 0], [0.75, KT * np.log((np.exp(5 / KT) + np.exp(2 / KT)) / 3)]]
    )


def test_a_crowded_scatter_shows_the_mean_shade_of_each_pixel():
    table = {name: np.tile(column, 5000) for name, column in TABLE.items()}
    (drawn,) = colvarkit.plot(table, x="x", y="y", color="bias").axes[0].images
    assert drawn.get_array()[[0, 0, -1], [0, -1, 0]].tolist() == [5, 0, 2]
