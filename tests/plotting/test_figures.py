"""Figures for a paper: their words, contours, error bars and the user's own axes."""

import numpy as np
import pytest
from files import write
from matplotlib.figure import Figure

import colvarkit
from colvarkit.api.plots import chart_from
from colvarkit.core.block import Request
from colvarkit.core.columns import AREA, Column
from colvarkit.cvs.base import FunctionCV

KT = 0.0083144626 * 300


@pytest.mark.parametrize(
    ("line", "column", "label"),
    [
        ("rmsd --ref ca.pdb --units A traj.dcd", "rmsd", "RMSD (Å)"),
        ("rmsd --ref ends.pdb --by residue traj.dcd", "rmsd.2.res5", "RMSD 2 of residue 5 (nm)"),
        ("pca --ref modes.pdb traj.dcd", "pca_eig.1", "PC 1 (nm)"),
        ("pca --ref ca.pdb --fit 1 traj.dcd", "pca_eig", "PC 1 (nm)"),
        ("pca --fit 2 --arg phi,psi COLVAR", "pca_eig.2", "PC 2"),
        ("torsions --top top.pdb traj.dcd", "psi.5", "ψ 5 (rad)"),
        ("secondary alpha --top top.pdb traj.dcd", "alpha", "α-helical segments"),
        ("gyration --ref ca.pdb traj.dcd", "rg", "radius of gyration (nm)"),
        ("gyration --ref ca.pdb traj.dcd --label my.name", "my.name", "my.name"),
        ("modes modes.pdb", "share.1", "share of PC 1"),
    ],
)
def test_an_axis_speaks_the_fields_words(cli, in_data, line, column, label):
    cli(f"{line} -o table")
    assert colvarkit.plot("table", y=column).axes[0].get_ylabel() == label


def test_a_table_in_memory_keeps_its_unit(cli, in_data):
    assert colvarkit.plot(colvarkit.rmsd("traj.dcd", ref="ca.pdb", units="A")).axes[0].get_ylabel() == "RMSD (Å)"
    write("log", "#Frame RMSD_1\n1 0.0\n2 1.5\n")
    assert colvarkit.plot("log").axes[0].get_ylabel().endswith("(Å)")


def test_a_free_energy_as_contours_and_as_a_table(cli):
    """Four frames lie in the lower left bin, two in the lower right and one in the upper right."""
    write(
        "t",
        "#! FIELDS time a b\n"
        + "".join(f"{k} {a} {b}\n" for k, (a, b) in enumerate([(0, 10)] * 4 + [(4, 10)] * 2 + [(4, 30)])),
    )
    figure = colvarkit.plot("t", kind="fes", bins=2, temperature=300)
    assert [each.filled for each in figure.axes[0].collections] == [False, True]
    assert figure.axes[1].get_ylabel() == "free energy (kJ/mol)"
    result = cli("plot t --kind fes --bins 2 --temperature 300 --grid - -o fes.png")
    assert result.fields == ["a", "b", "free_energy"]
    expected = [[1, 15, 0], [3, 15, KT * np.log(2)], [1, 25, np.nan], [3, 25, KT * np.log(4)]]
    np.testing.assert_allclose(result.table, expected, atol=1e-6)
    cli("plot t -x b --kind fes --bins 2 --temperature 300 --grid profile")
    np.testing.assert_allclose(np.loadtxt("profile"), [[15, 0], [25, KT * np.log(6)]], atol=1e-6)
    cli.refuses_usage("plot t --kind fes --grid g", "--temperature")
    cli.refuses_usage("plot t --kind fes --temperature 300 --grid t", "it is the input")


def test_contours_lie_where_the_frames_do(rng):
    spots = np.column_stack([rng.normal(1, 0.1, 20_000), rng.normal(5, 0.5, 20_000)])
    filled = colvarkit.plot({"a": spots[:, 0], "b": spots[:, 1]}, kind="fes", bins=15).axes[0].collections[-1]
    assert filled.get_paths()[0].contains_point((1, 5))
    assert not filled.get_paths()[0].contains_point((1.25, 5))


def test_a_line_or_a_colour_for_each_run():
    table = colvarkit.Table(
        {"time": [0, 1, 0, 1, 2], "a": [1, 2, 3, 4, 5], "b": [0, 1, 0, 1, 0], "run": [1, 1, 2, 2, 2]}, runs=["x", "$y$"]
    )
    figure = colvarkit.plot(table)
    assert [[line.get_ydata().tolist() for line in axes.lines] for axes in figure.axes] == [
        [[1, 2], [3, 4, 5]],
        [[0, 1], [0, 1, 0]],
    ]
    assert [text.get_text() for text in figure.legends[0].texts] == ["x", "$y$"]
    assert [len(dots.get_offsets()) for dots in colvarkit.plot(table, x="a", y="b").axes[0].collections] == [2, 3]
    many = colvarkit.plot({"time": np.tile([0, 1], 50), "a": np.arange(100), "run": np.arange(100) // 2})
    assert len({tuple(line.get_color()) for line in many.axes[0].lines}) == 50
    assert len(many.legends[0].texts) == 10


@pytest.mark.parametrize("name", ["means.txt", "means.csv", None])
def test_a_summary_is_drawn_with_error_bars(cli, name):
    table = colvarkit.Table(
        {"rmsd": np.repeat([1.0, 3.0], 30), "run": np.repeat([1, 2], 30)}, runs=["=wild type", "R2A"]
    )
    table.units = "A"
    means = colvarkit.summary(table, path=name)
    axes = colvarkit.plot(name or means).axes[0]
    assert [label.get_text() for label in axes.get_xticklabels()] == ["=wild type", "R2A", "all"]
    assert axes.collections[0].get_segments()[2].tolist() == [[2, 1], [2, 3]]
    assert name == "means.csv" or axes.get_ylabel() == "RMSD (Å)"
    assert "=wild type, R2A, all" in colvarkit.plot_text(name or means)


def test_the_users_own_axes(cli, in_data):
    figure = Figure()
    left, middle, right = figure.subplots(1, 3)
    assert colvarkit.plot("COLVAR", y=["rmsd", "ends"], ax=[left, middle], title="$5 or $6") is figure
    colvarkit.plot("COLVAR", x="phi", y="psi", kind="fes", ax=right, path="three.png")
    assert [len(axes.lines) for axes in (left, middle)] == [1, 1]
    assert (left.get_ylabel(), right.get_xlabel(), len(figure.axes)) == ("RMSD (nm)", "phi (rad)", 4)
    assert not left.title.get_parse_math()
    with pytest.raises(colvarkit.UsageError, match="expected 2 of matplotlib's Axes"):
        colvarkit.plot("COLVAR", y=["rmsd", "ends"], ax=left)


@pytest.mark.parametrize(
    ("options", "label"),
    [
        ({"label": "size"}, "size (nm)"),
        ({"label": "size", "units": "A"}, "size (Å)"),
        ({"squared": True, "units": "A"}, "RMSD (Å²)"),
        ({"ref": "helix_torsions.pdb", "type": "EUCLIDEAN", "data": "COLVAR"}, "RMSD"),
    ],
)
def test_a_column_in_memory_carries_its_unit_whatever_its_name(in_data, options, label):
    table = colvarkit.rmsd(**{"data": "traj.dcd", "ref": "ca.pdb"} | options)
    assert colvarkit.plot(table).axes[0].get_ylabel() == label


def test_a_file_carries_the_title_and_unit_of_a_new_measure(in_data):
    column = Column("height", AREA, "squared height above z = 0")
    cv = FunctionCV(lambda block: block.planes[:, 2] ** 2, [column], Request(np.arange(1)), system=None, pbc=True)
    colvarkit.write_table(cv, "traj.dcd", "table")
    assert colvarkit.plot("table").axes[0].get_ylabel() == "squared height above z = 0 (nm²)"


def test_secondary_structure_is_a_timeline_of_classes(in_data):
    table = colvarkit.dssp("traj.xtc", top="top.pdb", by="residue")
    figure = colvarkit.plot(table)
    assert [text.get_text() for text in figure.legends[0].get_texts()] == ["helix", "strand", "coil"]
    np.testing.assert_array_equal(figure.axes[0].images[0].get_array()[3] == 0, table["helix.res5"] == 1)


def test_occupancies_are_bars_or_a_map(in_data):
    pairs = colvarkit.interactions("traj.xtc", top="top.pdb", kinds="hbond", occupancy="pairs.csv").details
    axes = colvarkit.plot("pairs.csv").axes[0]
    np.testing.assert_allclose([bar.get_width() for bar in axes.patches], pairs["occupancy"][:25], atol=1e-6)
    assert axes.get_yticklabels()[0].get_text() == f"{pairs['first'][0]} – {pairs['second'][0]}"
    shade = colvarkit.plot(pairs, kind="map").axes[0].images[0].get_array()
    assert sorted(shade.compressed()) == sorted(pairs["occupancy"])


def test_all_torsions_make_one_ramachandran_plot(in_data):
    charts = [chart_from(colvarkit.torsions("traj.xtc", top="top.pdb", degrees=degrees), {}) for degrees in (0, 1)]
    np.testing.assert_allclose(charts[0].shade, charts[1].shade)
    row, column = np.unravel_index(np.nanargmin(charts[0].shade), charts[0].shade.shape)
    assert (
        charts[0].x_label == "φ (°)"
        and -90 < charts[0].centres[0][column] < -50
        and -60 < charts[0].centres[1][row] < 0
    )


def test_no_line_leads_back_to_where_the_clock_starts_again():
    (line,) = colvarkit.plot({"time": [0.0, 1, 2, 0, 1], "d": [1.0, 2, 3, 4, 5]}).axes[0].lines
    np.testing.assert_array_equal(line.get_ydata(), [1, 2, 3, np.nan, 4, 5])
