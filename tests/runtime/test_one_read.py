"""Several analyses on one read of the frames, and several passes on one read."""

import collections

import numpy as np
import pytest
from files import write_trajectory
from systems import joined, moved, peptide, save, shaken

import colvarkit
from colvarkit.api.command import prepared
from colvarkit.api.tasks import run_together
from colvarkit.core import block_size
from colvarkit.io.trajectories.xtc import XtcSegment
from colvarkit.sources import kept_frames

pytestmark = pytest.mark.usefixtures("in_data")


@pytest.fixture
def reads(monkeypatch):
    """How often each frame of each XTC file is decoded. Blocks are small, so that there are many."""
    counts = collections.Counter()
    read = XtcSegment.read

    def counting(segment, locations, atoms):
        counts.update((segment.path, location) for location in locations.tolist())
        return read(segment, locations, atoms)

    monkeypatch.setattr(XtcSegment, "read", counting)
    monkeypatch.setattr(block_size, "MOST_FRAMES", 64)
    return counts


def study(top, ligand="chainID B"):
    return [
        (colvarkit.rmsd, {"top": top, "select": "name CA"}),
        (colvarkit.rmsd, {"top": top, "select": "name CA", "measure": ligand}),
        (colvarkit.rmsf, {"top": top, "select": "backbone", "by": "residue"}),
        (colvarkit.gyration, {"top": top, "select": "all", "measure": ["name CA", "name N"], "weights": "mass"}),
        (colvarkit.contacts, {"top": top, "select": "not name H*"}),
        (colvarkit.torsions, {"top": top}),
    ]


def assert_as_alone(tables, frames, calls):
    for table, (function, options) in zip(tables, calls, strict=True):
        alone = function(frames, **options)
        assert list(table) == list(alone)
        # Only the RMSF adds over blocks, whose size changes its last bits.
        for name in table:
            np.testing.assert_allclose(table[name], alone[name], rtol=1e-11 if name == "rmsf" else 0, atol=0)


def test_five_analyses_read_each_frame_once_and_give_their_own_numbers(reads):
    frames = colvarkit.open_input("traj.xtc")
    tasks = [prepared(function, frames, threads=1, **options) for function, options in study("top.pdb")]
    passes = [task.start() for task in tasks]
    reads.clear()
    results = tasks[0].job.engine.run_together([each.analysis for each in passes], frames)
    assert list(reads.values()) == [1] * 500
    assert_as_alone(
        [each.finish(result) for each, result in zip(passes, results, strict=True)], frames, study("top.pdb")
    )


def test_each_run_of_other_systems_is_made_whole_by_its_own_bonds():
    """The ends of a chain are joined through its middle, where only the second system has an extra residue."""
    wild = peptide(1, 40)
    systems = {"wild": wild, "tagged": joined(moved(peptide(60, 62, "B"), [0, 40, 0]), wild)}
    for name, atoms in systems.items():
        save(f"{name}.pdb", atoms)
        write_trajectory(f"{name}.dcd", shaken(atoms) % [34, 90, 34], [34, 90, 34])
    frames = colvarkit.open_input(
        runs={name: f"{name}.dcd" for name in systems}, topology={name: f"{name}.pdb" for name in systems}
    )
    calls = [(function, {"select": "resid 1:3 38:40"}) for function in (colvarkit.gyration, colvarkit.rmsf)]
    calls.append((colvarkit.rmsd, {"select": "resid 20:30"}))
    tables = run_together([prepared(function, frames, **options) for function, options in calls])
    assert_as_alone(tables, frames, calls)
    assert np.ptp(tables[0]["rg"]) < 0.01


def test_analyses_of_other_frames_or_units_do_not_run_together():
    frames = colvarkit.open_input("traj.xtc")
    for data, units in (("traj.xtc", "nm"), (frames, "A")):
        tasks = [
            prepared(colvarkit.rmsd, frames, ref="ca.pdb"),
            prepared(colvarkit.rmsd, data, ref="ca.pdb", units=units),
        ]
        with pytest.raises(colvarkit.UsageError, match="same frames"):
            run_together(tasks)


@pytest.mark.parametrize(
    "line",
    [
        "pca --top top.pdb --select 'name CA' --fit 3 --save out.pdb",
        "pca --top top.pdb --select 'resid 2 10' --fit 2 --motion out.pdb --replicas study/../traj.xtc",
        "path --ref ends.pdb --build 5 --refine --save out.pdb",
        "mds --ref ca.pdb --landmarks 30 --save-landmarks out.pdb",
        "cluster --ref ca.pdb --cutoff 0.2 --save out.pdb",
    ],
)
def test_a_fit_reads_once_if_it_can_and_gives_the_same_bytes_if_not(cli, reads, monkeypatch, line):
    def outcome():
        reads.clear()
        printed = cli(f"{line} traj.xtc --start 1 --fmt %.17g --threads 2").out
        with open("out.pdb") as saved:
            return printed, saved.read(), np.median(list(reads.values())), sorted(reads.values())[-5]

    *kept, _, most_reads = outcome()
    monkeypatch.setattr(kept_frames, "MOST_KEPT_BYTES", 50_000)
    *read_again, usual_reads, _ = outcome()
    assert kept == read_again
    # The first frame of a file is read for the checks as well.
    assert most_reads == 1
    assert usual_reads > 1


def test_damage_ends_a_fit_of_kept_frames(cli):
    with open("traj.dcd", "r+b") as file:
        file.seek(-4, 2)
        file.write(b"junk")
    cli.refuses("pca --ref ca.pdb --fit 1 traj.dcd", "frame 499")
