"""The functions that are named after the commands."""

import MDAnalysis as mda
import numpy as np
import pytest
from files import FRAMES, RIGHT

import colvarkit

pytestmark = pytest.mark.usefixtures("in_data")
HEAVY = "chainID A and not name H*"


@pytest.mark.parametrize(
    ("line", "options"),
    [
        ("rmsd --type OPTIMAL --measure 'chainID B' --begin 100", {"measure": "chainID B", "begin": 100}),
        (
            "rmsd --type OPTIMAL --ref model.pdb --by residue --units A",
            {"ref": "model.pdb", "by": "residue", "units": "A"},
        ),
        ("drmsd --upper-cutoff 0.8 --stride 7", {"upper_cutoff": 0.8, "stride": 7}),
        ("rmsf --by residue --weights mass", {"by": "residue", "weights": "mass"}),
        ("pca --fit 3 --plain", {"fit": 3, "plain": True}),
        ("cluster --cutoff 0.25 --nopbc", {"cutoff": 0.25, "nopbc": True}),
        (
            "contacts --between 'chainID B' --cutoff 0.7 --lambda 1.1",
            {"between": "chainID B", "cutoff": 0.7, "lambda_": 1.1},
        ),
        ("gyration --weights mass --label size", {"weights": "mass", "label": "size"}),
    ],
)
def test_a_function_gives_its_commands_table_and_plot_takes_it(cli, line, options):
    printed = cli(f"{line} --top top.pdb --select '{HEAVY}' traj.dcd")
    function = getattr(colvarkit, line.split()[0])
    universe = mda.Universe("top.pdb", "traj.dcd")
    universe.trajectory[77]
    for table in (
        function("traj.dcd", top="top.pdb", select=HEAVY, **options),
        function(universe, select=HEAVY, **options),
    ):
        assert list(table) == printed.fields
        np.testing.assert_allclose(np.column_stack(list(table.values())), printed.table, atol=2e-4)
    assert colvarkit.plot(table).axes


def test_what_may_stand_for_the_frames_and_the_reference(cli):
    universe = mda.Universe("top.pdb", "traj.dcd")
    group = universe.select_atoms("name CA")
    expected = cli("rmsd --type OPTIMAL --top top.pdb --select 'name CA' traj.dcd").table[:, 1]
    for table in (
        colvarkit.rmsd(group),
        colvarkit.rmsd(universe, select="name CA", ref=mda.Universe("top.pdb")),
        colvarkit.rmsd("traj.dcd", ref=colvarkit.select_reference(group)),
        colvarkit.rmsd(colvarkit.open_input("traj.dcd"), ref="ca.pdb"),
    ):
        np.testing.assert_allclose(table["rmsd"], expected, atol=1e-4)
    assert list(colvarkit.rmsd(universe, ref=["ca.pdb", "ref.pdb"])) == ["time", "rmsd.1", "rmsd.2"]
    assert list(colvarkit.pca("traj.dcd", ref="modes.pdb")) == list(colvarkit.pca("COLVAR", arg="phi,psi"))


def test_replicas_and_mutants(cli):
    printed = cli("rmsd --type OPTIMAL --runs study/runs.csv --select 'not name H*' --start 200").table
    files = [(f"study/{name}.pdb", f"study/{name}{number}.xtc") for name in ("wild", "mutant") for number in "123"]
    universes = [mda.Universe(top, trajectory, in_memory=True) for top, trajectory in files]
    for table in (
        colvarkit.rmsd(runs="study/runs.csv", select="not name H*", start=200),
        colvarkit.rmsd(universes, replicas=True, select="not name H*", start=200),
        colvarkit.rmsd([universe.select_atoms("not name H*") for universe in universes], replicas=True, start=200),
    ):
        np.testing.assert_allclose(np.column_stack([table["rmsd"], table["run"]]), printed[:, 1:], atol=2e-6)


def test_arrays_as_replicas():
    table = colvarkit.rmsd([FRAMES / 10, FRAMES[::-1] / 10], replicas=True, ref="../ref.pdb")
    np.testing.assert_allclose(table["rmsd"], [*RIGHT, *RIGHT[::-1]], atol=1e-6)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"selct": "all"}, "Did you mean select"),
        ({"topology": "top.pdb"}, "Here it is top="),
        ({"select": "all"}, "`top=`"),
        ({}, "no reference"),
        ({"ref": "ca.pdb", "weights": "masses"}, "Did you mean mass"),
    ],
)
def test_a_wrong_call_says_what_to_write(options, words):
    with pytest.raises(colvarkit.UsageError, match=words):
        colvarkit.rmsd("traj.dcd", **options)
