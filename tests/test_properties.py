"""What must hold for any input, tried on inputs that Hypothesis draws. The draws are the same in every run."""

import itertools
import tempfile
from pathlib import Path

import naive
import numpy as np
import pytest
from files import write_trajectory
from hypothesis import given, settings
from hypothesis import strategies as st
from systems import as_ligand, beside, joined, oligomer, peptide, positions, save

import colvarkit
from colvarkit.core import block_size

settings.register_profile("quick", max_examples=25, derandomize=True, database=None, deadline=None)
settings.load_profile("quick")
pytestmark = pytest.mark.filterwarnings("ignore::UserWarning:MDAnalysis")
generators = st.integers(0, 2**32).map(np.random.default_rng)
bounds = st.none() | st.integers(-25, 25)


@given(generators, st.integers(4, 90), st.sampled_from(["OPTIMAL", "MULTI-OPTIMAL", "DRMSD"]), st.data())
def test_a_fitted_metric_ignores_rigid_motion_and_the_images_of_single_atoms(rng, n_atoms, metric, data):
    fixed = naive.chain(rng, n_atoms, 0.1)
    mobile = fixed + 0.01 * rng.normal(size=(3, n_atoms, 3))
    box = naive.triclinic(rng, data.draw(st.floats(0.8, 9)))
    options = colvarkit.MetricOptions(
        whole=data.draw(st.sampled_from(["chain", "nearest", "contact"])),
        upper_cutoff=0.25 if metric == "DRMSD" else np.inf,
    )
    weights = rng.uniform(0.1, 1, (2, n_atoms))
    reference = colvarkit.Reference.from_arrays(fixed, align=weights[0], displace=weights[1])
    cv = colvarkit.distance_cv(reference, metric, options=options)
    moved = mobile @ naive.rotation(rng) + 50 * rng.normal(size=3) + rng.integers(-3, 4, mobile.shape) @ box
    found = colvarkit.compute(cv, colvarkit.open_input(moved, box=box))["distance"]
    if metric == "DRMSD":
        expected = [naive.drmsd(frame, fixed, upper=0.25) for frame in mobile]
    else:
        expected = [naive.rmsd(frame, fixed, *weights) for frame in mobile]
    np.testing.assert_allclose(found, expected, atol=1e-9)


@given(generators, st.integers(1, 30), st.integers(1, 3), st.sampled_from(["nm", "A"]), st.sampled_from(["", ".gz"]))
def test_a_reference_is_read_back_as_it_was_written(rng, n_atoms, n_frames, units, suffix):
    written = colvarkit.Reference.from_arrays(
        rng.uniform(-90, 900, (n_frames, n_atoms, 3)).round(3),
        atoms=rng.choice(2_000_000, n_atoms, replace=False),
        align=rng.integers(1, 400, n_atoms) / 4 + 1.5,
        displace=rng.integers(1, 4, n_atoms),
        domain_starts=rng.integers(0, n_atoms, 2),
        values={"a": rng.normal(size=n_frames) * 10.0 ** rng.integers(-20, 20)},
        units=units,
    )
    with tempfile.TemporaryDirectory() as folder:
        colvarkit.write_reference(written, path := Path(folder, f"ref.pdb{suffix}"))
        found = colvarkit.read_reference(path, units=units)
    for name in ("atoms", "positions", "align", "displace", "values", "domain_starts"):
        np.testing.assert_allclose(getattr(found, name), getattr(written, name), rtol=1e-12, err_msg=name)


@given(
    st.lists(st.floats(-1e12, 1e12) | st.just(np.nan), min_size=1, max_size=40),
    st.sampled_from(["table", "table.gz", "table.csv"]),
)
def test_a_table_is_read_back_as_it_was_written(values, name):
    cv = colvarkit.displacement_cv(colvarkit.Reference.from_arrays(values={"a": 0.0}), label="d")
    again = colvarkit.displacement_cv(colvarkit.Reference.from_arrays(values={cv.columns[0]: 0.0}))
    with tempfile.TemporaryDirectory() as folder, pytest.MonkeyPatch.context() as patch:
        # These numbers hold NaN, and may look like angles.
        patch.setattr("warnings.warn", lambda *given, **more: None)
        colvarkit.write_table(cv, {"a": values}, path := Path(folder, name), fmt="%.17g")
        np.testing.assert_array_equal(colvarkit.compute(again, path)[again.columns[0]], values)


@given(generators, st.integers(1, 9), st.integers(1, 5), st.sets(st.integers(1, 19), max_size=3), st.integers(1, 3))
def test_any_split_into_blocks_parts_and_files_gives_the_same_rows(rng, block, n_parts, cuts, threads):
    frames = 10 * (naive.chain(rng, 12) + 0.05 * rng.normal(size=(20, 12, 3)))
    cv = colvarkit.displacement_cv(colvarkit.Reference.from_arrays(frames[0] / 10), "OPTIMAL")
    with tempfile.TemporaryDirectory() as folder, pytest.MonkeyPatch.context() as patch:

        def text(paths, part=None):
            colvarkit.write_table(cv, paths, out := Path(folder, "out"), fmt="%.12f", part=part, threads=threads)
            return [line for line in out.read_text().splitlines() if not line.startswith("#")]

        def file_of(first, stop):
            return write_trajectory(Path(folder, f"{first}-{stop}.trr"), frames[first:stop], times=range(first, stop))

        expected = text(file_of(0, 20))
        patch.setattr(block_size, "MOST_FRAMES", block)
        paths = [file_of(*ends) for ends in itertools.pairwise([0, *sorted(cuts), 20])]
        assert [line for part in range(n_parts) for line in text(paths, (part + 1, n_parts))] == expected


@settings(max_examples=60)
@given(
    st.lists(st.integers(-2, 4), min_size=1, max_size=20),
    st.tuples(bounds, bounds, st.none() | st.integers(1, 4)),
    st.sampled_from([None, "first", "last"]),
    st.none() | st.integers(0, 20),
)
def test_a_table_and_a_trajectory_choose_the_same_frames(steps, sliced, overlap, begin):
    times = np.cumsum(steps).tolist()
    is_kept = {
        None: lambda k: True,
        "first": lambda k: times[k] > max(times[:k], default=-99),
        "last": lambda k: times[k] < min(times[k + 1 :], default=99),
    }[overlap]
    frames = list(filter(is_kept, range(len(times))))[slice(*sliced)]
    expected = [k for k in frames if begin is None or times[k] >= begin]
    choice = dict(zip(("start", "stop", "stride"), sliced, strict=True), overlap=overlap, begin=begin)
    with tempfile.TemporaryDirectory() as folder, pytest.MonkeyPatch.context() as patch:
        patch.setattr("warnings.warn", lambda *given, **more: None)
        # A header in between starts a new batch of rows.
        rows = [f"#! FIELDS time {'ab'[k // 3 % 2]}\n {time} 0\n" for k, time in enumerate(times)]
        Path(folder, "table").write_text("".join(rows))
        for data in (Path(folder, "table"), {"time": times}):
            assert colvarkit.open_input(data, **choice).frame_numbers().tolist() == expected


@settings(max_examples=8)
@given(generators, st.permutations("ABC"))
def test_a_shuffled_and_renamed_copy_matches_at_distance_0(rng, letters):
    first = int(rng.integers(1, 190))
    host = peptide(first, first + 19)
    copies = oligomer(joined(host, beside(as_ligand(peptide(104, 106)), host, np.array([0, 0, 1]))), 3)
    parts = []
    for own, letter in sorted(zip(copies, letters, strict=True), key=lambda each: each[1]):
        shuffled = own.sample(frac=1, random_state=rng).assign(chain=letter)
        protein = shuffled.query("residue != 'LIG'").sort_values("number", kind="stable")
        parts += [protein.assign(number=protein.number + 37), as_ligand(shuffled.query("residue == 'LIG'"), "UNL")]
    other = joined(*parts)
    other[["x", "y", "z"]] = positions(other) @ naive.rotation(rng)
    with tempfile.TemporaryDirectory() as folder:
        reference = colvarkit.match_reference(save(f"{folder}/a.pdb", other), save(f"{folder}/b.pdb", joined(*copies)))
    assert len(reference.atoms) == len(other)
    assert naive.rmsd(positions(joined(*copies)) / 10, reference.positions[0]) < 2e-3
