"""Means and their error bars."""

import subprocess
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from files import EXECUTABLE, write
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats
from scipy.signal import lfilter

import colvarkit
from colvarkit.analysis.block_averages import BlockSums

KT = 0.0083144626 * 300


def correlated(rng, memory, *shape):
    """Series along the first axis, of mean 0 and variance 1, whose correlation after k frames is memory ** k."""
    noise = rng.normal(size=(shape[0] + 1000, *shape[1:]))
    return lfilter([np.sqrt(1 - memory**2)], [1, -memory], noise, axis=0)[1000:]


def summary(data, **arguments):
    with warnings.catch_warnings(action="error", category=colvarkit.ColvarWarning):
        return pd.DataFrame(colvarkit.summary(data, **arguments)).set_index(["column", "run"])


def of_many(series, **more):
    columns = {f"x{k}": column for k, column in enumerate(series.T)}
    with warnings.catch_warnings(action="ignore"):
        return colvarkit.summary(columns, **more)


@pytest.mark.parametrize(("n_frames", "memory"), [(200, 0), (600, 0.8), (5000, 0.97)])
def test_two_thirds_of_the_error_bars_cover_the_true_mean(rng, n_frames, memory):
    """With 1,000 series, the share itself scatters by 0.015."""
    table = of_many(correlated(rng, memory, n_frames, 1000))
    assert np.mean(np.abs(table["mean"]) < table["error"]) == pytest.approx(0.68, abs=0.045)
    true_error = np.sqrt((1 + memory) / (1 - memory) / n_frames)
    assert np.median(table["error"]) == pytest.approx(true_error, rel=0.08)


def test_the_error_bars_of_angles_cover_the_true_mean(rng):
    angles = (170 + 40 * correlated(rng, 0.8, 1500, 1000) + 180) % 360 - 180
    table = of_many(angles, periods={f"x{k}": (-180, 180) for k in range(1000)})
    np.testing.assert_allclose(table["mean"], stats.circmean(angles, 180, -180, axis=0))
    np.testing.assert_allclose(table["sd"], stats.circstd(angles, 180, -180, axis=0))
    assert np.mean(np.abs((table["mean"] + 10) % 360 - 180) < table["error"]) == pytest.approx(0.68, abs=0.045)


def test_the_error_bars_under_a_bias_cover_the_true_mean(rng):
    """Weighing a standard normal x by e^(0.7 x) moves its mean to 0.7."""
    tables = [{"x": x, "v": 3000 + 0.7 * KT * x} for x in correlated(rng, 0.6, 2000, 400).T]
    rows = pd.DataFrame(colvarkit.summary(tables, replicas=True, args="x", bias="v", temperature=300))[:-1]
    assert rows["mean"][0] == pytest.approx(np.average(tables[0]["x"], weights=np.exp(0.7 * tables[0]["x"])))
    assert np.mean(np.abs(rows["mean"] - 0.7) < rows["error"]) == pytest.approx(0.68, abs=0.07)


@settings(max_examples=25, deadline=None, derandomize=True, database=None)
@given(st.integers(2, 5000), st.lists(st.integers(1, 5000), max_size=6), st.booleans())
def test_any_split_into_batches_gives_the_weighted_moments(n_frames, cuts, has_bias):
    rng = np.random.default_rng(n_frames)
    values = 1e7 + rng.normal(size=(n_frames, 2))
    log_weights = np.linspace(0, 3, n_frames) * has_bias
    results = []
    for ends in ([], sorted({cut for cut in cuts if cut < n_frames})):
        sums = BlockSums(np.zeros(2))
        for rows in np.split(np.arange(n_frames), ends):
            sums.add(values[rows], log_weights[rows] if has_bias else None)
        with np.errstate(all="ignore"):
            results.append(sums.estimates())
    mean = np.average(values, axis=0, weights=np.exp(log_weights))
    np.testing.assert_allclose(results[1].mean, mean, rtol=1e-14)
    variance = np.average((values - mean) ** 2, axis=0, weights=np.exp(log_weights))
    np.testing.assert_allclose(results[1].sd ** 2, variance, rtol=1e-6)
    np.testing.assert_allclose(results[1].error, results[0].error, rtol=1e-9)


def test_the_means_of_the_runs_are_the_samples(rng):
    runs = [centre + 0.1 * rng.normal(size=size) for centre, size in ((3.0, 100), (-3.1, 4000), (2.9, 300))]
    means = np.array([run.mean() for run in runs])
    names = np.repeat(["z", "a", "m"], [100, 4000, 300])
    rows = summary(pd.DataFrame({"d": np.concatenate(runs), "run": names})).loc["d"]
    assert rows.index.tolist() == ["z", "a", "m", "all"]
    np.testing.assert_allclose(rows.loc["all"], [4400, means.mean(), means.std(ddof=1), stats.sem(means)])
    angles = summary([{"d": run} for run in runs], replicas=True, periods={"d": ("-pi", "pi")}).loc["d"]
    unwrapped = means % (2 * np.pi)
    np.testing.assert_allclose(
        angles.loc["all"], [4400, unwrapped.mean(), unwrapped.std(ddof=1), stats.sem(unwrapped)], rtol=2e-3
    )


def test_warnings_of_drift_and_of_too_few_samples(rng):
    noise = rng.normal(size=4000)
    summary({"steady": noise, "constant": np.ones(4000)})
    with pytest.warns(colvarkit.ColvarWarning, match="drifts between the two halves.*: d\\."):
        colvarkit.summary({"d": noise + 0.22 * (np.arange(4000) > 2000)})
    with pytest.warns(colvarkit.ColvarWarning, match=r"too short.*d in run 2 \(about"):
        colvarkit.summary([{"d": noise}, {"d": correlated(rng, 0.99, 300)}], replicas=True)
    with pytest.warns(colvarkit.ColvarWarning, match="too short"):
        colvarkit.summary({"d": noise, "v": 1e4 * (np.arange(4000) == 7)}, args="d", bias="v", temperature=300)


def test_nan_is_counted_and_left_out(cli, rng):
    values = rng.normal(size=(300, 3))
    values[[0, 5], 0], values[9, 1] = np.nan, np.inf
    np.savetxt("t", np.c_[np.arange(300), values, np.full(300, np.nan)], header="#! FIELDS time a v b c", comments="")
    cli("summary t --strict -o s.csv --fmt %.12g", saying=["2 of 300 for a, 1 of 300 for v, 300 of 300 for c"])
    rows = pd.read_csv("s.csv").set_index("column")
    assert rows.frames.tolist() == [298, 299, 300, 0]
    np.testing.assert_allclose(rows["mean"][["a", "b", "c"]], [np.nanmean(values[:, 0]), values[:, 2].mean(), np.nan])
    assert summary("t", bias="v", temperature=300).frames.tolist() == [297, 299, 299, 0]


def test_a_pipe_with_runs_is_trimmed_and_aligned(cli):
    rows = [f"{time} {100 if time < 2 else run} {run}\n" for time in range(40) for run in (0, 3)]
    done = subprocess.run(
        [EXECUTABLE, "summary", "--begin", "2", "--strict"],
        input="".join(["#! FIELDS time long_name run\n", *rows]),
        capture_output=True,
        text=True,
    )
    assert done.stdout.splitlines() == [
        "column     run  frames  mean       sd  error",
        "long_name  0        38     0        0      0",
        "long_name  3        38     3        0      0",
        "long_name  all      76   1.5  2.12132    1.5",
    ]


def test_what_is_refused(cli):
    write("profile", "#! FIELDS component share\n1 0.1\n2 0.2\n")
    write("halves", "#! FIELDS time d run\n0 1 1.5\n")
    cli.refuses("summary profile", "rows of components")
    cli.refuses("summary halves", "column run", "1.5")
    cli.refuses("summary traj.dcd", "binary")
    cli.refuses("summary data/COLVAR --arg phy", "Did you mean phi")
    cli.refuses("summary data/COLVAR --begin 1us", "no frame was chosen")
    cli.refuses_usage("summary data/COLVAR --bias phi", "--temperature")
    cli.refuses_usage("summary data/COLVAR -o s.npy", ".csv")
    cli("summary data/COLVAR --temperature 300", saying=["--temperature has no effect"])
    assert not Path("s.npy").exists()
