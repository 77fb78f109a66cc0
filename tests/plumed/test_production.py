"""Inputs as written for a simulation: what becomes nan, what is skipped, and what the user is told."""

from pathlib import Path

import MDAnalysis as mda
import numpy as np
import pytest
from files import FRAMES, RIGHT, write

RUN = "run in.dat traj.dcd"
RMSD = "r: RMSD REFERENCE=ref.pdb TYPE=OPTIMAL\n"
MODEL = "net: EMMI ARG=r\n"


def test_values_of_the_original_run_are_nan_under_one_warning(cli):
    write(
        "in.dat",
        f"{RMSD}e: ENERGY\nx: ECV_MULTITHERMAL ARG=e TEMP_MAX=500\no: OPES_METAD ARG=r PACE=500 BARRIER=50\n"
        "w: UPPER_WALLS ARG=e AT=0 KAPPA=1\nPRINT ARG=*",
    )
    result = cli.gives(RUN, RIGHT, saying=["warning", "e, o.bias, o.rct, o.zed, o.neff, o.nker"])
    assert result.out.startswith("#! FIELDS time r e x.e o.bias o.rct o.zed o.neff o.nker w.bias w.force2\n")
    assert np.isnan(result.table[:, 2:]).all()
    assert len(result.err.splitlines()) == 1


def test_a_short_run_is_not_taken_for_a_reweighting(cli):
    write("HILLS", "#! FIELDS time r sigma_r height biasf\n 0 0 1 1 1\n")
    write("in.dat", f"RESTART\n{RMSD}m: METAD ARG=r HEIGHT=1 PACE=500\nPRINT ARG=m.bias")
    assert np.isnan(cli(RUN).table[:, 1]).all()
    write("in.dat", f"{RMSD}m: METAD ARG=r HEIGHT=1 PACE=500\nPRINT ARG=r FILE=HILLS")
    cli.refuses_usage(RUN, "HILLS", "input")


@pytest.mark.parametrize(
    ("before", "keyword", "is_read"),
    [
        ("", "", False),
        ("RESTART", "", True),
        ("RESTART NO", "", False),
        ("", "RESTART=YES", True),
        ("RESTART", "RESTART=NO", False),
    ],
)
def test_hills_are_read_only_on_a_restart(cli, before, keyword, is_read):
    write("HILLS", "#! FIELDS time r sigma_r height biasf\n 0 0 0.1 2 1\n")
    write("in.dat", f"{before}\n{RMSD}m: METAD ARG=r HEIGHT=0 PACE=500 {keyword}\nPRINT ARG=m.bias")
    expected = 2 * np.exp(-50 * RIGHT**2) if is_read else np.full(7, np.nan)
    cli.gives(RUN, expected, saying=[] if is_read else ["RESTART=YES"], tolerance=3e-3)


@pytest.mark.parametrize(("keyword", "share"), [("", 1), ("BIASFACTOR=6", 5 / 6), ("RECT=4", 3 / 4)])
def test_tempered_hills_are_stored_higher_than_they_act(cli, keyword, share):
    write("HILLS", "#! FIELDS time r sigma_r height biasf\n 0 0 0.1 2 1\n")
    write("in.dat", f"{RMSD}m: METAD ARG=r HEIGHT=0 PACE=500 RESTART=YES {keyword}\nPRINT ARG=m.bias")
    cli.gives(RUN, share * 2 * np.exp(-50 * RIGHT**2), saying=[], tolerance=3e-3)


def test_a_ladder_of_bias_factors_is_refused(cli):
    write("HILLS", "#! FIELDS time r sigma_r height biasf\n 0 0 0.1 2 1\n")
    write("in.dat", f"{RMSD}m: METAD ARG=r HEIGHT=0 PACE=500 RESTART=YES RECT=1,2,4\nPRINT ARG=m.bias")
    cli.refuses(RUN, "RECT", "BIASFACTOR")


@pytest.mark.parametrize("pair", ["PAIR", ""])
def test_a_neighbour_list_drops_the_pairs_beyond_its_cutoff(cli, pair):
    distances = np.linalg.norm(FRAMES[:, :10, None] - FRAMES[:, None, 10:20], axis=3) / 10
    distances = distances.diagonal(axis1=1, axis2=2) if pair else distances.reshape(7, -1)
    cutoff = np.median(distances).round(3)
    keywords = f"GROUPA=1-10 GROUPB=11-20 {pair} SWITCH={{EXP R_0=1}} NLIST NL_STRIDE=1 NL_CUTOFF={cutoff}"
    write("in.dat", f"c: COORDINATION {keywords}\nPRINT ARG=c")
    cli.gives(RUN, (np.exp(-distances) * (distances <= cutoff)).sum(axis=1), tolerance=2e-5)


def test_skipping_unsupported_actions(cli):
    write(
        "in.dat",
        f"{RMSD}{MODEL}g: GHOST ATOMS=1,2,3\nd: DISTANCE ATOMS=g,1 COMPONENTS\n"
        "s: COMBINE ARG=r,net.node-0 PERIODIC=NO\nPRINT ARG=r,net.node-1,d.*,s",
    )
    result = cli.gives(f"{RUN} --skip-unsupported", RIGHT, saying=["net.node-1", "EMMI", "GHOST"])
    assert result.table.shape == (7, 7)
    assert np.isnan(result.table[:, 2:]).all()


def test_a_list_that_cannot_be_expanded_is_named_and_feeds_no_function(cli):
    write("in.dat", f"{RMSD}{MODEL}s: COMBINE ARG=r,net.* PERIODIC=NO\nPRINT ARG=r,net.*,s")
    result = cli.gives(f"{RUN} --skip-unsupported", RIGHT, saying=["net.* cannot be expanded"])
    assert np.isnan(result.table[:, 2]).all()


@pytest.mark.parametrize(("pattern", "is_in_doubt"), [("(r|.*force2)", True), ("(r[0-9]?)", False)])
def test_a_pattern_that_might_take_unknown_values(cli, pattern, is_in_doubt):
    write("in.dat", f"{RMSD}{MODEL}PRINT ARG={pattern}")
    result = cli.gives(RUN, RIGHT, saying=["EMMI"])
    assert ("cannot be expanded" in result.err) == is_in_doubt
    assert ("no output depends" in result.err) != is_in_doubt


@pytest.mark.parametrize("mover", ["RESET_CELL", "WHOLEMOLECULES ENTITY0=@replicas:1,2"])
def test_an_action_that_moves_atoms_is_never_skipped(cli, mover):
    write("in.dat", f"MOLINFO STRUCTURE=ref.pdb\n{mover}\n{RMSD}PRINT ARG=r")
    assert "--skip-unsupported" not in cli.refuses(f"{RUN} --skip-unsupported", "line 2").err


def test_a_funnel_has_coordinates_and_no_bias(cli):
    funnel = "f: FUNNEL_PS LIGAND=1 REFERENCE=ref.pdb POINTS=0,0,0,0,0,1\nb: FUNNEL ARG=f.lp,f.ld ZCC=1.8 FILE=BIAS\n"
    write("in.dat", f"{funnel}PRINT ARG=f.lp,b.bias")
    table = cli(RUN, saying=["warning", "b.bias"]).table
    assert np.isnan(table).all(axis=0).tolist() == [False, False, True]
    assert table[0, 1] == pytest.approx(FRAMES[0, 0, 2] / 10, abs=2e-6)


def test_parts_stop_where_a_committor_stops_the_whole_run(cli):
    write("in.dat", f"{RMSD}COMMITTOR ARG=r BASIN_LL1={RIGHT[3] - 1e-5} BASIN_UL1={RIGHT[3] + 1e-5}\nPRINT ARG=r")
    cli.gives(f"{RUN} --strict", RIGHT[:4], saying=["ends the run at frame 3", "3 later frames", "NOSTOP"])
    cli.gives(f"{RUN} --part 2/2", RIGHT[2:4], saying=["frame 3"])
    write("in.dat", f"{RMSD}e: ENERGY\nCOMMITTOR ARG=e BASIN_LL1=0 BASIN_UL1=1\nPRINT ARG=r")
    cli.gives(RUN, RIGHT, saying=["does not stop the run"])


@pytest.mark.parametrize(("action", "has_inner_values"), [("RMSD", False), ("DRMSD UPPER_CUTOFF=1", True)])
def test_a_star_says_if_plumed_prints_more_columns(cli, action, has_inner_values):
    write("in.dat", f"r: {action} REFERENCE=ref.pdb\nPRINT ARG=*")
    assert ("inner values" in cli(f"{RUN} --strict").err) == has_inner_values


def test_the_second_print_to_a_file_backs_up_the_first(cli):
    write("in.dat", f"{RMSD}t: TIME\nPRINT ARG=r FILE=out\nPRINT ARG=t FILE=./out")
    cli(f"{RUN} --strict", saying=["backup"])
    np.testing.assert_allclose(np.loadtxt("bck.0.out")[:, 1], RIGHT, atol=2e-6)
    np.testing.assert_array_equal(np.loadtxt("out")[:, 1], np.arange(7))
    cli.refuses_usage(f"{RUN} --resume", "its own FILE")


def test_a_file_that_is_not_written_gets_a_warning(cli):
    write("in.dat", f"{RMSD}DUMPFORCES ARG=r FILE=forces\nDUMPATOMS ATOMS=1-5 FILE=a.xtc\nPRINT ARG=r")
    result = cli.gives(RUN, RIGHT, saying=["DUMPFORCES", "xtc format", "not written"])
    assert "no output depends" not in result.err


def test_an_input_without_print(cli):
    write("in.dat", f"c: CENTER ATOMS=1-5\nDISTANCE ATOMS=1,2\n{RMSD}")
    assert cli.gives(f"{RUN} --strict", RIGHT, saying=["standard output"]).out.startswith("#! FIELDS time r\n")


def test_approximations_and_strides_get_notices(cli):
    write("in.dat", f"{RMSD}p: FUNCPATHMSD ARG=r,r LAMBDA=1 NEIGH_SIZE=1\nPRINT ARG=p.s STRIDE=500")
    cli.gives(f"{RUN} --strict", [1.5], saying=["NEIGH_SIZE", "one frame in 500", "--trajectory-stride"])
    assert "one frame in" not in cli(f"{RUN} --trajectory-stride 250").err


@pytest.mark.parametrize("suffix", ["xtc", "trr"])
def test_steps_from_the_file(cli, suffix):
    universe = mda.Universe.empty(FRAMES.shape[1], trajectory=True)
    with mda.Writer(f"run.{suffix}", FRAMES.shape[1]) as writer:
        for frame, step in enumerate([100, 150, 200, 400, 450, 500, 550]):
            universe.atoms.positions = FRAMES[frame]
            universe.trajectory.ts.time = frame
            universe.trajectory.ts.data["step"] = step
            writer.write(universe)
    write(
        "in.dat",
        f"{RMSD}m: MOVINGRESTRAINT ARG=r STEP0=0 AT0=0 KAPPA0=1 STEP1=1000 AT1=1\nPRINT ARG=m.r_cntr STRIDE=100",
    )
    table = cli(f"run in.dat run.{suffix} --trajectory-stride 0 --timestep 0.5").table
    assert table.tolist() == [[50, 0.1], [100, 0.2], [200, 0.4], [250, 0.5]]


def test_a_step_that_has_overflowed(cli):
    data = Path("data/traj.xtc").read_bytes()
    write("late.xtc", data[:8] + (2**31).to_bytes(4, "big") + data[12:])
    write("in.dat", "d: DISTANCE ATOMS=1,2\nPRINT ARG=d")
    cli.refuses("run in.dat late.xtc --trajectory-stride 0", "frame 0", "32 bits")


def test_a_file_without_steps(cli):
    write("a.xyz", "2\n\nC 0 0 0\nC 1 0 0\n")
    write("in.dat", "d: DISTANCE ATOMS=1,2\nPRINT ARG=d")
    cli.refuses("run in.dat a.xyz --trajectory-stride 0", "a.xyz", "MD step")


@pytest.mark.parametrize(
    ("units", "flags", "distance"),
    [("", "--length-units A --box 10,10,10", 0.1), ("UNITS LENGTH=A", "--box 1,1,1", 1)],
)
def test_the_box_is_in_the_unit_of_the_driver(cli, units, flags, distance):
    write("a.xyz", "2\n\nC 0 0 0\nC 9 0 0\n")
    write("in.dat", f"{units}\nd: DISTANCE ATOMS=1,2\nPRINT ARG=d")
    cli.gives(f"run in.dat a.xyz {flags}", [distance])


def test_a_remark_gives_a_vector(cli):
    write("v.pdb", "REMARK v=1,2,3\nEND\n")
    write("in.dat", "v: CONSTANT VALUES=4,6,3\nd: TARGET ARG=v REFERENCE=v.pdb TYPE=EUCLIDEAN\nPRINT ARG=d")
    cli.gives(RUN, [5] * 7)


def test_a_geometric_path_across_the_end_of_a_period(cli):
    write("COLVAR", "#! FIELDS time t\n#! SET min_t -pi\n#! SET max_t pi\n 0 3.1\n")
    Path("path.pdb").write_text("".join(f"REMARK t={t}\nEND\n" for t in (2.6, 3.0, 3.4 - 2 * np.pi)))
    write("in.dat", "t: READ FILE=COLVAR VALUES=t\np: GPATH ARG=t REFERENCE=path.pdb\nPRINT ARG=p.s")
    cli.gives("run in.dat", [2.25])


def test_a_gro_file_is_in_nm_and_ps_whatever_the_units(cli):
    write("in.dat", "UNITS LENGTH=A TIME=ns\nf: FIXEDATOM AT=10,20,30\nDUMPATOMS ATOMS=f FILE=a.gro")
    cli(f"{RUN} --timestep 5 --start 1")
    title, _, atom = Path("a.gro").read_text().splitlines()[:3]
    assert (title[-10:], atom.split()[-3:]) == ("t=5.000000", ["1.000", "2.000", "3.000"])
