"""The files that we write, read again by us and by other programs."""

from pathlib import Path

import MDAnalysis as mda
import numpy as np
import pytest
from files import FRAMES, PICKED, RIGHT, RMSD, models_text, records, write, write_trajectory

import colvarkit

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning:MDAnalysis")
CA = "--top top.pdb --select 'name CA'"


def test_a_pdb_of_several_structures_has_models(cli):
    write("top.pdb", records(FRAMES[0], range(1, 41)))
    cli("ref --top top.pdb --select all --frames 0,3,5 traj.dcd -o three.pdb")
    np.testing.assert_allclose(
        mda.Universe("three.pdb").trajectory.timeseries(order="fac"), FRAMES[[0, 3, 5]], atol=1e-5
    )
    np.testing.assert_allclose(colvarkit.read_reference("three.pdb", units="A").positions, FRAMES[[0, 3, 5]], atol=1e-9)


def test_our_average_weighs_all_atoms_alike(cli, in_data):
    cli(f"rmsf {CA} --average mean.pdb traj.dcd")
    command = "rmsd --type OPTIMAL --ref mean.pdb --strict traj.dcd"
    assert cli(command).out == cli(f"{command} --weights uniform").out


def test_a_reference_remembers_the_size_of_its_system(cli):
    write("top.pdb", records(FRAMES[0], range(1, 41)))
    cli("ref --top top.pdb --select 'index 1:20' traj.dcd -o made.pdb")
    colvarkit.write_reference("made.pdb", "copy.pdb")
    cli("rmsd --ref copy.pdb traj.dcd", saying=None)
    write_trajectory("other.dcd", FRAMES[:, :30])
    cli("rmsd --ref copy.pdb --strict other.dcd", saying=["system of 40 atoms", "other.dcd has 30"])


def test_components_under_a_selection(cli, in_data):
    saved = cli(f"pca {CA} --fit 2 --plain --save saved.pdb traj.dcd").table
    cli.gives(f"pca {CA} --ref saved.pdb --plain --strict traj.dcd", saved[:, 1], saying=[])
    cli(f"pca {CA} --ref saved.pdb traj.dcd", saying=["warning", "Add --plain"])
    part = "--top top.pdb --select 'name CA and not resid 4:6'"
    cli(f"pca {part} --ref saved.pdb --plain traj.dcd", saying=["warning", "4-6 are missing"])


@pytest.mark.parametrize("command", ["rmsd", "rmsf", "cluster --cutoff 9", "displacement", "pca --fit 1"])
def test_only_a_table_that_is_not_in_nm_names_its_unit(cli, command):
    line = f"{command} --ref ref.pdb traj.dcd"
    assert "SET" not in cli(line).out
    assert cli(f"{line} --units A").out.splitlines()[1] == "#! SET length_unit A"


def test_plot_labels_the_unit_that_a_table_names(cli):
    cli(f"{RMSD} --units A traj.dcd -o a.colvar")
    cli(f"{RMSD} traj.dcd -o nm.colvar")
    assert cli("plot a.colvar").out.startswith("RMSD (Å)")
    cli.refuses("plot a.colvar nm.colvar", "in Å by a.colvar, and in nm by nm.colvar")
    cli.refuses("plot a.colvar --units nm", "in nm by --units")
    write("cpptraj.dat", "#Frame RMSD_00000\n1 0.0\n2 1.5\n")
    assert cli("plot cpptraj.dat").out.startswith("RMSD_00000 (Å)")
    write("log.csv", '#"Step","Time (ps)","Potential Energy (kJ/mole)"\n500,1.0,-14.01\n1000,2.0,-14.04\n')
    assert cli("plot log.csv").out.startswith("Potential Energy (kJ/mole)\n  -14.0100┤")


@pytest.mark.parametrize("header", ["#! FIELDS time rmsd\n", "#! FIELDS time rmsd\n#! SET length_unit A\n"])
def test_resuming_a_table_in_angstrom_with_or_without_its_unit(cli, header):
    rows = cli(f"{RMSD} --units A traj.dcd").out.splitlines(keepends=True)[2:]
    write("out", header + "".join(rows[:3]))
    cli.refuses(f"{RMSD} traj.dcd -o out --resume", "another calculation")
    cli(f"{RMSD} --units A traj.dcd -o out --resume", saying=None)
    assert Path("out").read_text() == header + "".join(rows)


def test_a_long_series_with_missing_values_keeps_its_extremes():
    values = np.where(np.arange(50_000) % 3, np.sin(np.arange(50_000) / 900), np.nan)
    values[20_000:22_000] = np.nan
    drawn = colvarkit.plot({"a": values}).axes[0].lines[0].get_ydata()
    assert (np.nanmin(drawn), np.nanmax(drawn)) == (np.nanmin(values), np.nanmax(values))
    assert 0 < np.isnan(drawn).mean() < 0.1


def test_a_cell_of_one_angstrom_means_no_cell(cli):
    write("models.pdb", models_text(FRAMES, "CRYST1    1.000    1.000    1.000  90.00  90.00  90.00 P 1           1\n"))
    cli.gives(f"{RMSD} --strict models.pdb", saying=["notice"])


@pytest.mark.parametrize(("holds", "is_sorted"), [("group saved", False), ("group saved and all", True)])
def test_a_trajectory_holds_a_group_in_its_own_order(cli, holds, is_sorted):
    order = np.r_[25:40, 1:25]
    write("top.pdb", records(FRAMES[0], range(1, 41)))
    write("i.ndx", f"[ saved ]\n{' '.join(map(str, order + 1))}\n[ odd ]\n{' '.join(map(str, PICKED + 1))}\n")
    write_trajectory("saved.dcd", FRAMES[:, np.sort(order) if is_sorted else order])
    cli.gives(f"rmsd --type OPTIMAL --top top.pdb --ndx i.ndx --holds '{holds}' --select 'group odd' saved.dcd", RIGHT)
