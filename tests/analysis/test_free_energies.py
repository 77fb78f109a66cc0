"""Free energies, and frames that a table chooses and weighs."""

from pathlib import Path

import numpy as np
import pytest
from files import write

import colvarkit

KT = 0.008314462618 * 300
pytestmark = pytest.mark.usefixtures("in_data")


def well(x):
    return 8 * (x**2 - 1) ** 2 + 1.5 * x


def metropolis(rng, n_runs, n_steps):
    """Independent walks in the double well, each with its steps correlated. Shape (runs, steps)."""
    x, walks = rng.choice([-1.0, 1.0], n_runs), np.empty((n_steps + 500, n_runs))
    for row in walks:
        tried = x + rng.normal(0, 0.5, n_runs)
        row[:] = x = np.where(rng.random(n_runs) < np.exp(np.minimum((well(x) - well(tried)) / KT, 0)), tried, x)
    return walks[500:].T


def test_the_true_difference_is_within_one_error_two_times_in_three(rng):
    grid = np.linspace(-3, 3, 6000)
    weights = np.exp(-well(grid) / KT)
    true = -KT * np.log(weights[grid > 0].sum() / weights[grid < 0].sum())
    found = [colvarkit.fes({"x": x}, states=("x<0", "x>0"), temperature=300) for x in metropolis(rng, 200, 8000)]
    assert 0.58 < np.mean([abs(each["delta_g"][0] - true) < each["error"][0] for each in found]) < 0.78


def test_a_map_under_two_biases_is_the_weighted_histogram(rng):
    x, phi, first, second = rng.normal(0, [[1], [4], [2], [2]], (4, 3000))
    table = {"x": x, "phi": phi, "a": first + 9000, "b": second}
    options = {"arg": "x,phi", "bins": "6,5", "range": "-4:4,-3:3", "period": "phi=-3,3", "temperature": 300}
    found = colvarkit.fes(table, bias="a,b", energy_units="kcal/mol", **options)
    weights = np.exp((first + second) / KT)
    sums = np.histogram2d((phi + 3) % 6 - 3, x, (5, 6), [(-3, 3), (-4, 4)], weights=weights)[0].ravel()
    expected = KT / 4.184 * np.log(sums.max() / np.where(sums > 0, sums, np.nan))
    np.testing.assert_allclose(found["free_energy"], expected, atol=1e-6)
    np.testing.assert_allclose(found["x"][:6], np.linspace(-4, 4, 13)[1::2])


def test_replicas_give_the_error_and_groups_their_own_result():
    shares = [0.2, 0.3, 0.4, 0.5, 0.5]
    x = np.concatenate([np.tile(np.arange(10) < 10 * share, 20) for share in shares])
    table = {"x": x.astype(float), "run": np.repeat(np.arange(1, 6), 200)}
    found = colvarkit.fes(table, states=("x<0.5", "x>0.5"), groups="a,a,a,b,b")
    assert found.runs == ["a", "b"]
    np.testing.assert_allclose(found["delta_g"], [np.log(0.7 / 0.3), 0], atol=1e-12)
    np.testing.assert_allclose(found["error"], [0.1 / np.sqrt(3) / (0.3 * 0.7), 0], atol=1e-12)


def test_each_stretch_is_what_a_run_that_ended_there_gives():
    options = {"states": ("phi<0", "phi>0"), "bias": "metad.rbias", "temperature": 300}
    growing = colvarkit.fes("metad/COLVAR", every="1ns", **options)
    np.testing.assert_allclose(growing["time"], [1000, 2000, 3000, 4000], atol=1e-3)
    shorter = colvarkit.fes("metad/COLVAR", end=2001, **options)
    for name in shorter:
        np.testing.assert_allclose(growing[name][1], shorter[name][0], rtol=0.05 if name == "error" else 1e-9)


def test_hills_give_what_sum_hills_does_for_one_walker_or_two(cli):
    # From `plumed sum_hills --hills HILLS --mintozero --bin 100` of PLUMED 2.10.
    expected = [[-3.141592654, 15.862853468], [-0.062831853, 36.359418584], [3.078760801, 19.077988398]]
    lines = Path("metad/HILLS").read_text().splitlines(keepends=True)
    for walker in 0, 1:
        write(f"HILLS.{walker}", "".join(line for k, line in enumerate(lines) if line[0] == "#" or k % 2 == walker))
    for files in "metad/HILLS", "HILLS.0 HILLS.1":
        np.testing.assert_allclose(cli(f"fes --hills {files}").table[[0, 49, 99], :2], expected, atol=1e-6)


def test_a_variable_of_hills_is_integrated_out():
    write("HILLS", "#! FIELDS time x y sigma_x sigma_y height biasf\n1 0 0 0.3 0.2 9 1\n2 0.5 1 0.3 0.2 4 1\n")
    whole = colvarkit.fes(hills="HILLS")
    energies = whole["free_energy"].reshape(101, 101)
    for name, axis in ("x", 0), ("y", 1):
        expected = -KT * np.log(np.exp(-energies / KT).sum(axis=axis))
        found = colvarkit.fes(hills="HILLS", arg=name, temperature=300)["free_energy"]
        np.testing.assert_allclose(found, expected - expected.min(), atol=1e-6)


def test_hills_and_grids_are_never_taken_for_samples(cli):
    cli.refuses_usage("fes metad/HILLS --arg phi", "--hills")
    cli("fes --hills metad/HILLS -o grid.dat")
    cli.refuses("summary grid.dat", "no frames")
    for path in "grid.dat", "metad/HILLS":
        (line,) = colvarkit.plot(path, kind="fes", temperature=300).axes[0].lines
        np.testing.assert_allclose(line.get_ydata(), np.loadtxt("grid.dat")[:, 1], atol=1e-5)


def test_a_growing_bias_is_warned_of(cli):
    write("biased", "#! FIELDS time x metad.bias\n" + "".join(f"{k} {k % 3} 0\n" for k in range(30)))
    cli("fes biased --bias metad.bias --temperature 300", saying=["warning", "metad.rbias"])


def test_frames_are_chosen_and_weighed_by_the_row_of_their_time():
    rows = np.loadtxt("metad/COLVAR")[::5]
    options = {"top": "metad/top.pdb", "select": "not name H*"}
    everything = colvarkit.gyration("metad/traj.xtc", **options)
    basin = colvarkit.gyration("metad/traj.xtc", colvar="metad/COLVAR", where="phi>0 and not psi>1", **options)
    np.testing.assert_array_equal(basin["rg"], everything["rg"][(rows[:, 1] > 0) & (rows[:, 2] <= 1)])
    mean = colvarkit.summary(everything, colvar="metad/COLVAR", bias="metad.rbias", temperature=300)["mean"]
    np.testing.assert_allclose(mean, np.average(everything["rg"], weights=np.exp(rows[:, 3] / KT)), rtol=1e-7)


def test_a_weight_of_two_counts_as_the_frame_twice(cli):
    write("weights", "#! FIELDS time v\n" + "".join(f"{k} {KT * np.log(2) * (k < 100):.12f}\n" for k in range(500)))
    cli("align top.pdb traj.dcd --select all --type NOFIT --stop 100 -o start.dcd")
    cli("align top.pdb traj.dcd --select all --type NOFIT -o whole.dcd")
    weighed = {"top": "top.pdb", "colvar": "weights", "bias": "v", "temperature": 300, "timestep": 1}
    doubled = {"top": "top.pdb", "timestep": 1}
    found, expected = (
        [
            colvarkit.rmsf(data, **options)["rmsf"],
            colvarkit.pca(data, fit=2, plain=True, **options).details.shares,
            np.sort(colvarkit.hbonds(data, occupancy=True, **options).details["occupancy"]),
        ]
        for data, options in [("whole.dcd", weighed), (["whole.dcd", "start.dcd"], doubled)]
    )
    for ours, theirs in zip(found, expected, strict=True):
        np.testing.assert_allclose(ours, theirs, atol=1e-5)


def test_frames_without_a_row_are_counted(cli):
    write("sparse", "#! FIELDS time s\n" + "".join(f"{k} 1\n" for k in range(0, 500, 2)))
    assert len(cli("rmsd top.pdb traj.xtc --colvar sparse --where s>0", saying=["250 of the 500"]).table) == 250


@pytest.mark.parametrize("condition", ["0<phi<1", "phi", "__import__('os')", "phi>0 and", "chi>0"])
def test_a_bad_condition_is_refused(condition):
    with pytest.raises(colvarkit.ColvarError):
        colvarkit.summary("COLVAR", where=condition)


def test_a_narrow_field_lies_where_its_frame_is_placed():
    options = {"top": "top.pdb", "select": "name CA", "landmarks": 20, "stop": 20}
    points = colvarkit.sketchmap("traj.xtc", field="field.dat", sigma=0.003, bins=120, **options)
    x, y, energies, _ = np.loadtxt("field.dat").T
    shares = np.nan_to_num(np.exp(-energies))
    for name, values in ("sketchmap.1", x), ("sketchmap.2", y):
        assert abs(np.average(values, weights=shares) - points[name].mean()) < 0.05 * points[name].std()
        assert abs(np.sqrt(np.cov(values, aweights=shares, ddof=0)) / points[name].std() - 1) < 0.1
