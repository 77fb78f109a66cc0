"""What people type: lists of references, repeated options, units, and the habits of other programs."""

from pathlib import Path

import naive
import numpy as np
import pytest
from files import BOX, FRAMES, PICKED, RIGHT, RMSD, records, write, write_trajectory

TOP = "rmsd --type OPTIMAL --top top.pdb traj.dcd"


@pytest.fixture(autouse=True)
def _topology(cli):
    write("top.pdb", records(FRAMES[0], range(1, 41)))


@pytest.mark.parametrize(("atoms", "beta"), [(PICKED, 1.0), (PICKED, 1 + PICKED % 3), (np.arange(5, 30), 1.0)])
def test_each_of_several_references_gives_what_it_would_alone(cli, atoms, beta):
    write_trajectory("traj.dcd", FRAMES % (3 * BOX), 3 * BOX)
    write("last.pdb", records(FRAMES[-1, atoms], atoms + 1, beta=beta))
    command = "rmsd --type OPTIMAL --ref ref.pdb,last.pdb traj.dcd"
    assert cli.gives(command).fields == ["time", "rmsd.1", "rmsd.2"]
    displace = beta * np.ones(len(atoms))
    cli.gives(command, [naive.rmsd(frame[atoms], FRAMES[-1, atoms], None, displace) / 10 for frame in FRAMES], column=2)
    cli.refuses_usage(f"{command} -o last.pdb", "cannot be an output")


def test_matched_structures_that_lack_different_residues(cli, in_data):
    lines = Path("top.pdb").read_text().splitlines(keepends=True)
    write("short.pdb", "".join(line for line in lines if not (line.startswith("ATOM") and int(line[22:26]) == 2)))
    command = "rmsd --type OPTIMAL --top top.pdb --select 'name CA' traj.xtc --ref"
    both = cli(f"{command} top.pdb,short.pdb").table
    for column, name in enumerate(["top.pdb", "short.pdb"], 1):
        cli.gives(f"{command} {name}", both[:, column], saying=[])
    cli.refuses(
        "displacement --top top.pdb --select 'name CA' traj.xtc --ref top.pdb,short.pdb", "differ in their atoms"
    )


def test_a_file_with_a_comma_in_its_name_is_one_file(cli):
    write("ref.pdb,top.pdb", records())
    assert cli.gives("rmsd --type OPTIMAL --ref ref.pdb,top.pdb traj.dcd").fields == ["time", "rmsd"]


def test_the_last_of_a_repeated_option_counts(cli):
    command = "rmsd --ref ref.pdb --type SIMPLE --type OPTIMAL --strict traj.dcd"
    cli.gives(command, saying=["notice", "--type/--metric is given 2 times", "OPTIMAL"])
    cli.gives(f"{command} -q")


@pytest.mark.parametrize(
    "window", ["--begin 0.1ns --end 300", "--begin 1e5fs --end '0.0003 us'", "--begin 1e2 --end .3NS"]
)
def test_times_with_a_unit(cli, window):
    cli.gives(f"{RMSD} --timestep 0.1ns {window} traj.dcd", [100, 200, 300], column=0)


@pytest.mark.parametrize("option", ["--begin 10min", "--timestep 0ns", "--end ns", "--units furlong"])
def test_units_that_mean_nothing(cli, option):
    cli.refuses_usage(f"{RMSD} {option} traj.dcd", option.split()[0])


@pytest.mark.parametrize("unit", ["angstrom", "Angstroms", "Å", "a"])
def test_angstrom_spelled_out(cli, unit):
    cli.gives(f"{RMSD} --units {unit} traj.dcd", 10 * RIGHT)


@pytest.mark.parametrize(
    ("typed", "answer"),
    [
        ("-s top.tpr", "Here it is --top"),
        ("-f other.xtc", "Trajectories need no flag"),
        ("--mf_xtc other.xtc", "Trajectories need no flag"),
        ("-skip 10", "-skip. Here it is --stride"),
        ("-select all", "Here it is --select"),
        ("--select @CA", '"name CA"'),
        ("--select :3-10@N,CA", '"resindex 2:9 and name N CA"'),
        ("--select :LIG", '"resname LIG"'),
        ("--select C-alpha", '"protein and name CA"'),
        ("--select name CA", '--select "name CA"'),
        ("--select all --measure around 3.5 resid 1-4 --strict", '--measure "around 3.5 resid 1-4"'),
    ],
)
def test_habits_are_answered_with_our_spelling(cli, typed, answer):
    cli.refuses_usage(f"{TOP} {typed}", answer)


@pytest.mark.parametrize(("starts", "kind"), [((0, 14, 7), "warning"), ((0, 0, 0), "notice"), ((0, 7, 14), None)])
def test_part_10_before_part_2(cli, starts, kind):
    for number, start in zip((1, 10, 2), starts, strict=True):
        write_trajectory(f"part{number}.xtc", times=start + np.arange(7))
    said = cli(f"{RMSD} --drop-overlap part1.xtc part10.xtc part2.xtc").err
    assert (f"{kind}: part10.xtc comes before part2.xtc" in said) if kind else not said
    assert "ls -v" not in cli(f"{RMSD} --drop-overlap part1.xtc part2.xtc part10.xtc").err
