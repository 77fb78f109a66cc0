"""Tables and sheets as people make them. No row or column is lost, gained or mixed in silence."""

import numpy as np
import pandas as pd
import pytest
from files import write, write_trajectory

import colvarkit

VALUES = np.random.default_rng(2).normal(2, 0.1, 90).round(3)


def rows(pattern):
    return "".join(pattern.format(k=k, ns=k / 100, ps=10 * k, x=x) + "\n" for k, x in enumerate(VALUES))


def assert_summary(cli, expected, options="", saying=()):
    """The summary of t.csv has one column, with the count and the mean of these values."""
    cli(f"summary t.csv {options} -o summary.csv", saying=saying)
    summary = pd.read_csv("summary.csv", comment="#")
    np.testing.assert_allclose(summary[["frames", "mean"]], [[len(expected), np.mean(expected)]], atol=1e-6)


@pytest.mark.parametrize(
    "heading", ["Time (ns),d", "time [ns],d", "t/ns,d", "time_ns,d", "time,d\nns,nm", "Time,d\n(ns),"]
)
def test_a_time_in_ns(cli, heading):
    write("t.csv", f"{heading}\n" + rows("{ns},{x}"))
    assert_summary(cli, VALUES[10:], "--begin 0.1ns")


def test_a_time_heading_keeps_its_own_name_and_numbers(cli):
    write("t.csv", "Time (ns),d\n" + rows("{ns},{x}"))
    assert colvarkit.summary("t.csv", arg=["Time (ns)"])["mean"] == pytest.approx([0.445])


def test_a_row_of_totals_is_no_frame(cli):
    write("t.csv", "time,d\n" + rows("{ps},{x}") + f",{VALUES.sum()}\n")
    assert_summary(cli, VALUES, saying=["warning", "line 92", "no time"])


def test_a_typographic_minus_and_a_column_of_text(cli):
    write("t.csv", "time,energy,remark\n" + rows("{ps},\N{MINUS SIGN}{x},fine"))
    assert_summary(cli, -VALUES, saying=["notice", "remark"])


@pytest.mark.parametrize("pattern", ["{x},{run}", "{run},{x}"])
def test_runs_that_are_named_in_words(cli, pattern):
    names = np.repeat(["apo", "holo 2", "mutant"], 30)
    lines = [pattern.format(x=x, run=run) for x, run in zip(["d", *VALUES], ["run", *names], strict=True)]
    write("t.csv", "\n".join(lines) + "\n")
    summary = colvarkit.summary("t.csv")
    means = VALUES.reshape(3, -1).mean(axis=1)
    assert list(summary["run"]) == ["apo", "holo 2", "mutant", "all"]
    assert summary["error"][-1] == pytest.approx(means.std(ddof=1) / np.sqrt(3))


@pytest.mark.parametrize("files", ["nm A", "A nm", "both"])
def test_the_parts_of_a_run_must_share_their_unit(cli, files):
    parts = {"nm": "#! FIELDS time d\n0 1\n", "A": "#! FIELDS time d\n#! SET length_unit A\n1 10\n"}
    for name, text in (parts | {"both": parts["A"] + parts["nm"]}).items():
        write(name, text)
    cli.refuses(f"summary {files}", "expected lengths in", "--units")


@pytest.mark.parametrize(("strength", "warns"), [(0.5, False), (2.5, True)])
@pytest.mark.parametrize("command", ["summary CV --arg x", "plot CV --kind fes -y x -o fes.png"])
def test_a_result_that_few_frames_carry(cli, rng, command, strength, warns):
    x = rng.normal(size=3000)
    write("CV", "#! FIELDS time x bias\n" + "".join(f"{k} {v} {strength * 2.494 * v}\n" for k, v in enumerate(x)))
    assert ("puts the weight on" in cli(f"{command} --bias bias --temperature 300").err) == warns


def runs_in(cli, sheet, **expected):
    for name in "abc":
        write_trajectory(f"{name}.dcd")
    write("runs.csv", sheet)
    result = cli("rmsd --ref ref.pdb --runs runs.csv", **expected)
    return [line.split(maxsplit=3)[3] for line in result.out.splitlines() if line.startswith("#! SET run_")]


def test_ditto_marks_stand_for_the_cell_above(cli):
    assert runs_in(cli, 'run,trajectory,note\na,a.dcd,"two\nlines\n"\nb,b.dcd,"\nc,","\nd,c.dcd,"\n') == list("abcd")


def test_a_run_above_the_header_is_refused(cli):
    runs_in(cli, "apo,a.dcd\nrun,trajectory\nwild,b.dcd\n", status=1, saying=["line 1", "Move the header"])


def test_a_run_that_is_commented_out(cli):
    assert runs_in(cli, "run,trajectory\n#1,a.dcd\n# b,b.dcd\nc,c.dcd\n", saying=["lines 3"]) == ["#1", "c"]
