"""What every trajectory reader must do, tried on a file that a real program wrote."""

import os
import pickle
from pathlib import Path

import numpy as np
import pytest
from files import ENGINE_FILES, write

import colvarkit
from colvarkit.core import block_size
from colvarkit.core.block import Block, Request
from colvarkit.cvs import one_pass_rmsd
from colvarkit.io.trajectories.registry import OWN_FORMATS, open_segment
from colvarkit.io.trajectories.segment import Hints
from colvarkit.runtime.engine import Engine
from colvarkit.runtime.pools import Threads

pytestmark = pytest.mark.usefixtures("in_engine_files")
SAMPLES = {
    "DCD": "openmm.dcd",
    "XTC": "gromacs.xtc",
    "TRR": "cpptraj.trr",
    "NCDF": "amber.nc",
    "MDCRD": "amber.mdcrd",
    "INPCRD": "amber.rst7",
    "LAMMPSDUMP": "lammps_scaled.lammpstrj",
    "XYZ": "cp2k-pos-1.xyz",
    "GRO": "trjconv.gro",
    "PDB": "trjconv.pdb",
    "CIF": "openmm.cif",
}
MORE = ["cpptraj.dcd", "lammps.dcd", "gromacs.trr", "amber.ncrst", "lammps_timed.dump", "cp2k-pos-1.pdb"]
every_file = pytest.mark.parametrize("name", [*SAMPLES.values(), *MORE])
every_series = pytest.mark.parametrize(
    "name", [name for kind, name in SAMPLES.items() if kind not in ("INPCRD", "CIF")]
)


def opened(name, **options):
    return colvarkit.open_input(name, topology="amber.prmtop" if "mdcrd" in name else None, **options)


def loaded(source, atoms=None, threads=1):
    return Engine(Threads(threads)).load(source, Request(np.arange(source.n_atoms) if atoms is None else atoms))


def rows_until_damage(name):
    """The positions of the frames that are read, and whether an error followed them."""
    blocks = [Block.of(np.zeros((0, 1, 3)))]
    try:
        source = opened(name)
        # One atom near the start is asked for, so damage after it must be found by the reader's own checks.
        blocks += Engine(Threads(1)).map(lambda block: block, source, Request(np.array([1])), 1000)
    except colvarkit.ColvarError:
        return Block.joined(blocks).positions, True
    return Block.joined(blocks).positions, False


def test_every_own_reader_has_a_sample():
    assert set(SAMPLES) == set(OWN_FORMATS)


@every_file
def test_any_atoms_of_any_frames(name, rng):
    everything = loaded(source := opened(name))
    for count in (1, 3, source.n_atoms):
        atoms = rng.permutation(source.n_atoms)[:count]
        frames = rng.integers(len(source), size=4)
        some = loaded(source.at(frames), atoms)
        np.testing.assert_array_equal(some.positions, everything.positions[frames][:, atoms])
        np.testing.assert_array_equal(some.time, everything.time[frames])
        assert some.box is everything.box is None or np.array_equal(some.box, everything.box[frames])


@every_file
def test_threads_and_the_size_of_blocks_change_nothing(name, monkeypatch):
    source = opened(name)
    expected = loaded(source)
    cv = colvarkit.distance_cv(
        colvarkit.Reference.from_arrays(expected.positions[0]), options=colvarkit.MetricOptions(False)
    )
    values = colvarkit.compute(cv, source, threads=1)["distance"]
    monkeypatch.setattr(block_size, "MOST_FRAMES", 1)
    monkeypatch.setattr(one_pass_rmsd, "WORTH_A_SECOND_READ", 1)
    np.testing.assert_array_equal(loaded(source, threads=3).positions, expected.positions)
    np.testing.assert_array_equal(colvarkit.compute(cv, source, threads=3)["distance"], values)


@every_file
def test_a_chunk_is_small_and_loads_in_another_folder(name):
    source = opened(name)
    expected = loaded(source)
    (sent,) = map(pickle.dumps, source.chunks(Request(np.arange(source.n_atoms)), 100))
    assert len(sent) < 8000
    os.chdir("..")
    np.testing.assert_array_equal(pickle.loads(sent).load().positions, expected.positions)


@every_file
def test_nothing_is_written_beside_the_file(name):
    loaded(opened(name))
    assert set(os.listdir()) == set(os.listdir(ENGINE_FILES))


@every_series
@pytest.mark.parametrize("kept", [0.45, 0.72, 0.93])
def test_a_cut_file_gives_its_whole_frames_with_a_warning(name, kept):
    whole = rows_until_damage(name)[0]
    data = Path(name).read_bytes()
    write(name, data[: int(kept * len(data))])
    with pytest.warns(colvarkit.ColvarWarning, match="incomplete"):
        rows, has_failed = rows_until_damage(name)
    assert not has_failed
    assert 0 < len(rows) < len(whole)
    np.testing.assert_array_equal(rows, whole[: len(rows)])


@pytest.mark.filterwarnings("ignore::colvarkit.ColvarWarning")
@pytest.mark.parametrize("kind", ["DCD", "XTC", "TRR", "MDCRD", "LAMMPSDUMP", "XYZ", "GRO", "PDB"])
def test_a_frame_that_was_cut_and_then_appended_to_makes_no_row(kind, rng):
    """NetCDF is left out, as its records have no marks, and its writers never append after part of one."""
    name = SAMPLES[kind]
    whole = rows_until_damage(name)[0]
    data = Path(name).read_bytes()
    segment = open_segment(name, hints=Hints(n_atoms=len(colvarkit.Topology("amber.prmtop"))))
    places = segment.locate(np.arange(1, 3))
    start, stop = map(int, segment.offsets_of(places) if kind == "DCD" else places.reshape(2, -1)[:, 0])
    for cut in rng.integers(start + (stop - start) // 4, stop - (stop - start) // 4, 12):
        write(name, data[:cut] + data[start:])
        rows, has_failed = rows_until_damage(name)
        assert has_failed, cut
        np.testing.assert_array_equal(rows, whole[:1])


@pytest.mark.parametrize(
    "name", ["openmm.dcd", "lammps.dcd", "gromacs.xtc", "gromacs.trr", "amber.nc", "cp2k-pos-1.xyz", "trjconv.pdb"]
)
def test_mdanalysis_reads_the_same(name):
    own, theirs = loaded(opened(name)), loaded(opened(name, reader="mdanalysis"))
    assert set(os.listdir()) == set(os.listdir(ENGINE_FILES))
    # MDAnalysis keeps float32 positions in Å, and the box as edges and angles.
    np.testing.assert_allclose(own.positions, theirs.positions, rtol=3e-7, atol=1e-9)
    assert own.box is theirs.box is None or np.allclose(own.box, theirs.box, atol=1e-5)
    if name.endswith(("xtc", "trr", "nc")):
        np.testing.assert_allclose(own.time, theirs.time, rtol=1e-6)


@pytest.mark.parametrize(
    ("name", "n_frames"), [("amber.mdcrd", 5), ("amber.rst7", 1), ("trjconv.gro", 1), ("cpptraj.dcd", 5)]
)
def test_mdanalysis_reads_the_same_positions_where_it_differs_in_the_box_or_the_frames(name, n_frames):
    theirs = loaded(opened(name, reader="mdanalysis"))
    assert len(theirs) == n_frames
    np.testing.assert_allclose(loaded(opened(name)).positions[:n_frames], theirs.positions, rtol=3e-7, atol=1e-9)


def test_numbers_in_text_are_those_that_python_reads(rng):
    values = rng.normal(size=3000) * 10.0 ** rng.integers(-12, 12, 3000)
    styles = rng.choice(["{:.3f}", "{:.17g}", "{:+.9e}", "{:.0f}", "{:.25f}", "{:.4E}", "{:.1f}"], 3000)
    words = np.array([style.format(value) for style, value in zip(styles, values, strict=True)]).reshape(-1, 3)
    write("a.xyz", "1000\n\n" + "".join(f"C {x}\t{y}  {z}\n" for x, y, z in words))
    segment = open_segment("a.xyz")
    found = segment.read(segment.locate(np.arange(1)), np.arange(1000)).coordinates[0].T
    np.testing.assert_array_equal(found, [[float(word) for word in row] for row in words])
