"""Groups of runs: their summaries, their comparison, and their pictures."""

import csv
import sys
from pathlib import Path

import numpy as np
import pytest
from files import write
from scipy import signal, stats

import colvarkit

GROUPS = ["apo"] * 3 + ["bound"] * 3
STUDY = "--runs study/groups.csv"


def as_runs(*runs, periods=None):
    """A table of several runs, each given as a dict of columns."""
    columns = {name: np.concatenate([run[name] for run in runs]) for name in runs[0]}
    numbers = np.repeat(np.arange(1, len(runs) + 1), [len(next(iter(run.values()))) for run in runs])
    return colvarkit.Table(columns | {"run": numbers}, periods, [f"r{k}" for k in range(len(runs))])


def rows_of(path, *keys):
    rows = csv.DictReader(line for line in Path(path).read_text().splitlines() if line[0] != "#")
    return {tuple(row[key] for key in keys): row for row in rows}


def test_welch_and_benjamini_hochberg_are_those_of_scipy(rng):
    means = rng.normal(size=(7, 60)) + np.outer([0, 0, 0, 1, 1, 1, 1], np.linspace(0, 6, 60))
    runs = [{f"c{k}": mean + np.array([-1.0, 1.0]) for k, mean in enumerate(row)} for row in means]
    table = colvarkit.compare(as_runs(*runs), groups=[*GROUPS, "bound"], against="bound")
    p = stats.ttest_ind(means[:3], means[3:], equal_var=False).pvalue
    np.testing.assert_allclose(table["difference"], means[:3].mean(axis=0) - means[3:].mean(axis=0))
    np.testing.assert_allclose(table["error"], np.hypot(stats.sem(means[:3]), stats.sem(means[3:])))
    np.testing.assert_allclose([table["p"], table["q"]], [p, stats.false_discovery_control(p)])
    assert set(table["group"]) == {"apo"}


def test_groups_that_do_not_differ_pass_one_time_in_twenty(rng):
    """Each series stays correlated for some 50 of its 300 frames, which must not count as evidence."""
    series = signal.lfilter([1], [1, -0.98], rng.normal(size=(10, 500, 3000)), axis=1)[:, 200:]
    table = colvarkit.compare(
        as_runs(*({f"c{k}": own for k, own in enumerate(run.T)} for run in series)), groups="a,a,a,a,a,b,b,b,b,b"
    )
    assert 0.035 < (table["p"] < 0.05).mean() < 0.06
    assert (table["q"] < 0.05).sum() <= 1
    assert table["js_replicas"].mean() > table["js"].mean()


def test_the_divergence_of_distributions_and_the_difference_of_angles(rng):
    def run(width, angle):
        return {
            "d": rng.normal(5, width, 20_000),
            "phi": (rng.normal(angle, 0.3, 20_000) + np.pi) % (2 * np.pi) - np.pi,
        }

    runs = as_runs(run(1, 3), run(1, 3), run(2, 3.3), run(2, 3.3), periods={"phi": (-np.pi, np.pi)})
    table = colvarkit.compare(runs, groups="a,a,b,b")
    x = np.linspace(-12, 12, 4001)
    densities = [(stats.norm.pdf(x), stats.norm.pdf(x, *other)) for other in ((0, 2), (1, 1))]
    right = [(stats.entropy(p, p + q, 2) + stats.entropy(q, p + q, 2)) / 2 for p, q in densities]
    np.testing.assert_allclose(table["js"], right, atol=0.01)
    np.testing.assert_allclose(table["difference"], [0, 0.3], atol=0.03)
    assert (table["js_replicas"] < 0.002).all()


def test_no_test_without_scatter(cli):
    write("a.csv", "run,one,flat\na,1,0\nb,2,0\nc,4,1\nd,6,1\n")
    cli("compare a.csv --groups x,x,y,y -o out.csv", saying=["flat: the groups differ", "no test"])
    assert [row["p"] == "nan" for row in rows_of("out.csv", "column").values()] == [False, True]
    cli("compare a.csv -o out.csv", saying=["one run shows nothing"])
    assert {(row["against"], row["p"]) for row in rows_of("out.csv", "column", "group").values()} == {("a", "nan")}
    cli.refuses_usage("compare a.csv --against e", "Known: a, b, c, d")
    cli.refuses("compare data/COLVAR", "at least two groups")


def test_a_terminal_gets_the_clearest_first(cli, monkeypatch):
    write("a.csv", "run,vague,clear\na,1,1\nb,5,2\nc,4,11\nd,6,12\n")
    for is_terminal, first in ((False, "vague"), (True, "clear")):
        monkeypatch.setattr(sys.stdout, "isatty", lambda answer=is_terminal: answer)
        assert cli("compare a.csv --groups x,x,y,y").out.splitlines()[1].startswith(first)


@pytest.mark.parametrize("name", ["rg.colvar", "rg.csv", "rg.colvar.gz"])
def test_a_table_remembers_its_groups(cli, in_data, name):
    table = colvarkit.gyration(runs="study/groups.csv", output=name)
    assert table.groups["G6A 2"] == "G6A"
    means = [table["rg"][table["run"] == run].mean() for run in (4, 5, 6)]
    cli(f"summary {name} -o out.csv")
    rows = rows_of("out.csv", "run")
    assert [run for (run,) in rows][5:] == ["G6A 3", "wild type", "G6A", "all"]
    assert [float(rows["G6A",][key]) for key in ("mean", "error")] == pytest.approx(
        [np.mean(means), stats.sem(means)], 1e-4
    )


def test_profiles_have_a_row_for_each_residue_and_a_correlation(cli, in_data):
    profile = colvarkit.rmsf(runs="study/groups.csv", by="residue", output="rmsf.colvar")
    wild, mutant = profile["rmsf"].reshape(2, 3, -1).mean(axis=1)
    table = colvarkit.compare("rmsf.colvar")
    assert table["column"].tolist() == [f"rmsf.res{number}" for number in range(2, 11)]
    np.testing.assert_allclose(table["difference"], mutant - wild, atol=1e-6)
    np.testing.assert_allclose(table["pearson"], stats.pearsonr(wild, mutant)[0], atol=1e-4)
    summary = colvarkit.summary(profile, arg="rmsf.res4")
    assert summary["mean"][summary["run"] == "G6A"] == pytest.approx(mutant[2])
    cli.refuses_usage("summary rmsf.colvar --begin 5", "no frames")


def test_the_occupancies_of_a_mutated_residue_are_compared(cli, in_data):
    cli(f"hbonds {STUDY} --occupancy pairs.csv")
    listed = rows_of("pairs.csv", "donor", "acceptor", "run")
    shares = [
        [float(listed.get((f"{kind}6:N", "ALA3:O", f"{group} {k}"), {"occupancy": 0})["occupancy"]) for k in (1, 2, 3)]
        for kind, group in (("GLY", "wild type"), ("ALA", "G6A"))
    ]
    table = colvarkit.compare("pairs.csv", arg="hbond.GLY/ALA6:N-ALA3:O")
    assert table["difference"] == pytest.approx(np.mean(shares[1]) - np.mean(shares[0])) and np.min(shares) > 0


def test_a_header_longer_than_a_csv_field_may_be(cli):
    names = [letter * (csv.field_size_limit() // 2) for letter in "xy"]
    for run, value in ("a", 1), ("b", 4):
        write(f"{run}.colvar", f"#! FIELDS time {' '.join(names)}\n0 {value} 0\n1 {value + 2} 0\n")
    cli("compare --replicas a.colvar b.colvar -o both.csv")
    assert float(rows_of("both.csv", "column")[names[0],]["difference"]) == 3


def test_groups_in_a_sheet(cli, in_data):
    write("a.csv", "run,group,trajectory\na,Wild type,COLVAR\nb,wildtype ,COLVAR\nc,,COLVAR\n")
    result = cli("summary --runs a.csv --arg phi", saying=["differ only in capitals or spaces", "c are in no group"])
    assert [line.split()[1] for line in result.out.splitlines()[1:]] == ["a", "b", "c", "Wild", "all"]
    write("a.csv", "run,group,trajectory\na,x,COLVAR\na,y,COLVAR\n")
    cli.refuses("summary --runs a.csv", "line 3", "another name")


def test_a_group_is_drawn_as_its_mean_with_a_band(in_data):
    table = colvarkit.gyration(runs="study/groups.csv")
    figure = colvarkit.plot(table)
    runs = table["rg"].reshape(2, 3, -1)[1]
    np.testing.assert_allclose(figure.axes[0].lines[1].get_ydata(), runs.mean(axis=0))
    band = figure.axes[0].collections[1].get_paths()[0].vertices[:, 1]
    assert band.max() == pytest.approx((runs.mean(axis=0) + stats.sem(runs)).max())
    assert [text.get_text() for text in figure.legends[0].get_texts()] == ["wild type", "G6A"]


def test_runs_of_other_lengths_and_strides_share_a_mean():
    runs = [
        {"time": np.arange(0.0, stop, step), "d": np.full(stop // step, value)}
        for stop, step, value in ((100, 1, 1.0), (50, 5, 3.0))
    ]
    (line,) = colvarkit.plot(as_runs(*runs), groups="a,a").axes[0].lines
    assert line.get_ydata()[[0, 9, 12]].tolist() == [2, 2, 1]


@pytest.mark.parametrize("kind", ["density", "fes"])
def test_each_group_has_its_own_landscape_on_the_same_axes(in_data, kind):
    first, second, _ = colvarkit.plot(colvarkit.pca(runs="study/groups.csv"), kind=kind).axes
    assert (first.get_title(), second.get_title()) == ("wild type", "G6A")
    assert (first.get_xlim(), first.get_ylim()) == (second.get_xlim(), second.get_ylim())


@pytest.mark.parametrize("suffix", ["npy", "dat"])
def test_each_group_has_its_own_correlations(cli, in_data, suffix):
    cli(f"rmsf {STUDY} --correlations map.{suffix}", saying=["pools the runs of all groups"])
    wild = [f"study/wild{k}.xtc" for k in (1, 2, 3)]
    alone = colvarkit.rmsf(wild, replicas=True, top="study/wild.pdb", correlations=True).details.correlations
    np.testing.assert_allclose(
        (np.load if suffix == "npy" else np.loadtxt)(f"map.wild_type.{suffix}"), alone, atol=1e-6
    )
    axes = colvarkit.plot(f"map.G6A.{suffix}").axes[0]
    assert (axes.get_xlabel(), axes.get_xlim()) == ("residue", (1.5, 10.5))


def test_the_rows_that_pass_are_marked():
    runs = [
        {f"d.res{k}": np.array([0.01 * run + (run > 2) * (k == 7) + (run % 3) * (k != 7)]) for k in range(5, 10)}
        for run in range(6)
    ]
    table = colvarkit.compare(as_runs(*runs), groups=GROUPS)
    axes = colvarkit.plot(table).axes[0]
    assert axes.get_xlabel() == "residue"
    np.testing.assert_allclose(axes.collections[-1].get_offsets(), [[7, 1.03]])
    assert "d.res7  bound − apo  1.03 ± 0.0082 *" in colvarkit.plot_text(table, y="d.res7")
