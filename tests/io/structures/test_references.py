import gzip
import itertools
from pathlib import Path

import MDAnalysis as mda
import naive
import numpy as np
import pytest
from files import BOX, FRAMES, PICKED, RIGHT, RMSD, gro_text, records, write, write_trajectory, xyz_text

import colvarkit
from colvarkit.io.structures import hybrid36

DCD = f"{RMSD} traj.dcd"
TEXT = "REMARK 1.9 Å, R=0.18\n" + records() + "END\n"
LINES = records().splitlines(keepends=True)


@pytest.mark.parametrize(
    "content",
    [
        *(TEXT.encode(encoding) for encoding in ("utf-8-sig", "latin-1", "utf-16", "utf-16-le", "utf-16-be", "utf-32")),
        *(TEXT.replace("\n", end) for end in ("\r\n", "\r", "   \n", "\n\n")),
        gzip.compress(TEXT.encode()),
        TEXT.lower(),
        TEXT.replace("ATOM", "\x1b[01;31m\x1b[KATOM\x1b[m\x1b[K"),
        records().rstrip(),
        records(beta=None),
        records(occupancy=None, beta=None),
        "HEADER\nMODEL        1\n" + records().replace("ATOM  ", "HETATM") + "TER\nENDMDL\nCONECT    2    4\nEND\n",
        "".join(line + "ANISOU" + line[6:28] + "   2406   1892   1614\n" for line in LINES),
        "".join(reversed(LINES)),
    ],
    ids=itertools.count(),
)
def test_saved_in_other_ways(cli, content):
    write("ref.pdb", content)
    assert cli.gives(DCD + " --nopbc").fields == ["time", "rmsd"]


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("", ["found none"]),
        (records(serials=[2, 4, "*****"]), ["line 3", "*****"]),
        (records(serials=[2, 0]), ["line 2"]),
        (records(serials=[99998, "186a0"]), ["line 2", "hybrid-36"]),
        (records(serials=[99990, 99998, 6]), ["line 3", "wrapped"]),
        (records(serials=[f"{0xA0000 + k:X}" for k in range(20)]), ["line 1", "hexadecimal"]),
        (records(serials=[2, 4, 6, 4]), ["line 4", "serial 4", "line 2"]),
        (records() + "END\n" + "".join(LINES[1:]), ["frame 2", "20", "19"]),
        (records() + "END\n" + "".join(reversed(LINES)), ["line 22", "serial 2", "40"]),
        ("".join(" ".join(line.split()) + "\n" for line in LINES), ["line 1", "columns"]),
        ("".join(line.replace("   ", "\t") for line in LINES), ["line 1", "tab"]),
        (LINES[0] + " " + LINES[1], ["line 2", "column 1"]),
        (LINES[0] + LINES[1].replace("ATOM", "AT0M"), ["line 2", "AT0M"]),
        (records().replace(".", ","), ["line 1", "x"]),
        (records()[:-20], ["line 20"]),
        (records(beta=-1), ["line 1", "beta"]),
        (LINES[0] + LINES[1][:54], ["line 2", "occupancy"]),
        (gzip.compress(TEXT.encode())[:-30], ["incomplete"]),
        (b"T\0\0\0CORD\7\0\0\0", ["binary"]),
    ],
    ids=itertools.count(),
)
def test_bad_references_are_refused_by_line(cli, content, words):
    write("ref.pdb", content)
    write("out", "precious")
    cli.refuses(DCD + " -o out", "ref.pdb", *words)
    assert Path("out").read_text() == "precious"


def test_weights(cli, rng):
    align, displace = rng.uniform(0.1, 3, (2, 20)).round(2)
    write("ref.pdb", records(occupancy=align, beta=displace))
    cli.gives(DCD, [naive.rmsd(frame[PICKED], FRAMES[0, PICKED], align, displace) / 10 for frame in FRAMES])
    cli.gives(DCD + " --weights uniform")
    write("ref.pdb", records(beta=0))
    cli.gives(DCD, saying=["beta"])
    write("ref.pdb", records(beta=rng.uniform(8, 70, 20)))
    cli(DCD, saying=["B-factor", "--weights uniform"])
    cli.gives(DCD + " --weights uniform")


def test_alternate_locations_keep_the_first(cli):
    first, second = (
        LINES[3][:16] + mark + LINES[3][17:54] + weight + "  1.00\n"
        for mark, weight in (("A", "  0.60"), ("B", "  0.40"))
    )
    write("ref.pdb", "".join([*LINES[:3], first, second[:30] + "  99.000" + second[38:], *LINES[4:]]))
    cli.gives(DCD, saying=["alternate", "line 5"])


def test_many_frames_and_number(cli):
    write("ref.pdb", "".join(records(frame[PICKED]) + "END\n" for frame in FRAMES[2::-1]))
    assert cli.gives(DCD, column=3).fields == ["time", "rmsd.1", "rmsd.2", "rmsd.3"]
    assert cli.gives(DCD + " --number 3 --squared --label r", RIGHT**2).fields == ["time", "r"]
    cli.refuses(DCD + " --number 4", "1 to 3")


def test_later_frames_with_other_weights_are_pointed_out(cli):
    write("ref.pdb", records() + "END\n" + records(beta=np.arange(20) % 2))
    cli.gives(DCD, column=2, saying=["other weights"])
    cli.gives(DCD + " --number 2", saying=["other weights"])


def test_hybrid_36():
    known = {99999: "99999", 100000: "A0000", 100035: "A000Z", 43770015: "ZZZZZ", 43770016: "a0000", 87440031: "zzzzz"}
    assert {serial: hybrid36.encode(serial) for serial in known} == known
    assert [hybrid36.decode(text) for text in known.values()] == list(known)


@pytest.mark.parametrize("first_shifted", [0, 8])
def test_shifted_serials_are_caught_with_a_topology(cli, first_shifted):
    write("top.pdb", records(FRAMES[0], range(1, 41)))
    cli.gives(DCD + " --top top.pdb")
    shifted = [f"ATOM  {int(line[6:11]) + 1:5d}{line[11:]}" for line in LINES[first_shifted:]]
    write("ref.pdb", "".join(LINES[:first_shifted] + shifted))
    cli.refuses(DCD + " --top top.pdb", f"line {first_shifted + 1}", "offset of -1")


def test_a_topology_of_another_system(cli):
    cli.refuses("rmsd --top data/top.pdb --select all traj.dcd", "111", "40")
    cli.refuses("rmsd --top data/top.pdb --select 'name ZZ' data/traj.dcd", "matches no atom")
    cli.refuses_usage("rmsd --top data/top.pdb --select 'nme CA' data/traj.dcd", "nme")
    cli.refuses_usage("rmsd --select all traj.dcd", "--top")


def test_a_selection_needs_no_preparation(cli):
    write("top.gro", gro_text(FRAMES[3:4] % BOX, "1.4 1.5 1.6").replace("\n", "\r\n").encode("utf-8-sig"))
    write_trajectory("cut.xtc", FRAMES % BOX, BOX)
    selection = f"--top top.gro --select 'index {' '.join(map(str, PICKED))}'"
    cli.gives(f"rmsd {selection} --type OPTIMAL cut.xtc")
    cli.gives(f"rmsd {selection} --type OPTIMAL cut.xtc --start 3", RIGHT[3:])
    cli(f"ref {selection} cut.xtc -o made.pdb", saying=None)
    cli.gives("rmsd --ref made.pdb --top top.gro --type OPTIMAL cut.xtc")
    cli(f"ref {selection} -o own.pdb")
    assert cli("rmsd --ref own.pdb --type OPTIMAL cut.xtc").table[3, 1] < 1e-6


def example_frames(atoms, frames=range(0, 500, 100)):
    """Whole frames of data/, in nm. The ligand goes to the image nearest the glycine that it is tied to."""
    universe = mda.Universe("data/top.pdb", "data/traj.dcd")
    peptide, ligand = (universe.select_atoms(f"chainID {chain}").indices for chain in "AB")
    glycine = universe.select_atoms("resname GLY and name CA").indices[0]
    for step in universe.trajectory[list(frames)]:
        raw, box = step.positions.astype(float), step.triclinic_dimensions.astype(float)
        whole = naive.whole(raw[peptide], box)
        beside = naive.whole(np.vstack([whole[glycine], raw[ligand]]), box)[1:]
        yield np.vstack([whole, beside])[universe.select_atoms(atoms).indices] / 10


def test_fit_on_the_protein_and_measure_the_ligand(cli):
    frames = list(example_frames("name CA or chainID B"))
    is_protein = np.arange(len(frames[0])) < 9
    expected = [naive.rmsd(frame, frames[0], 1.0 * is_protein, 1.0 * ~is_protein) for frame in frames]
    selection = "--top data/top.pdb --select 'name CA' --measure 'chainID B'"
    cli.gives(f"rmsd {selection} --type OPTIMAL --stride 100 data/traj.dcd", expected)
    cli(f"ref {selection} data/traj.dcd -o made.pdb")
    cli.gives("rmsd --ref made.pdb --whole nearest --type OPTIMAL --stride 100 data/traj.dcd", expected, tolerance=3e-4)


def test_mass_weights(cli):
    frames = list(example_frames("resid 2:5"))
    masses = mda.Universe("data/top.pdb").select_atoms("resid 2:5").masses
    expected = [naive.rmsd(frame, frames[0], masses, masses) for frame in frames]
    selection, rest = "--top data/top.pdb --select 'resid 2:5'", "--type OPTIMAL --stride 100 data/traj.dcd"
    cli.gives(f"rmsd {selection} --weights mass {rest}", expected)
    cli(f"ref {selection} --weights mass data/traj.dcd -o heavy.pdb")
    np.testing.assert_array_equal(colvarkit.read_reference("heavy.pdb").raw_align, masses)
    cli(f"ref {selection} data/traj.dcd -o plain.pdb")
    cli.gives(f"rmsd --ref plain.pdb --weights mass {rest}", expected, tolerance=1e-4)


def test_ref_writes_domains_and_chosen_frames(cli):
    cli(
        "ref --top data/top.pdb --select 'name CA' --domain 'resid 7:10' --domain 'resid 2:6' "
        "--frames 0:200:100,-1 data/traj.dcd -o a.pdb.gz"
    )
    reference = colvarkit.read_reference("a.pdb.gz")
    assert (len(reference), reference.domain_starts, reference.records.residue_numbers[0]) == (3, (0, 4), 7)
    (last,) = example_frames("name CA", [499])
    assert naive.rmsd(reference.positions[2], np.roll(last, 4, axis=0), rotate=False) < 1e-4
    cli.refuses_usage("ref --top data/top.pdb --domain 'resid 1:5' --domain 'resid 5:9'", "two domains")
    cli.refuses("ref --top data/top.pdb --frames 500 data/traj.dcd", "0 to 499")


def test_ref_writes_true_serials_past_99999(cli):
    frames = np.concatenate([np.zeros((2, 99_990, 3)), FRAMES[:2]], axis=1)
    write_trajectory("big.dcd", frames)
    write("big.xyz", xyz_text(frames[:1], ""))
    text = cli("ref --top big.xyz --select 'index 99990:100029' big.dcd").out
    assert [line[6:11] for line in text.splitlines()[9:12]] == ["99999", "A0000", "A0001"]
    write("ref.pdb", text)
    cli.gives(f"{RMSD} big.dcd", [0, naive.rmsd(FRAMES[1], FRAMES[0]) / 10])


@pytest.mark.parametrize("selection", ["all", "'not type H'"])
def test_a_selection_by_type_does_not_make_up_masses(cli, selection):
    write("odd.pdb", Path("data/ca.pdb").read_text().replace(" CA ", " QQ ", 1).replace("   C\n", "    \n", 1))
    cli.refuses(f"ref --top odd.pdb --select {selection} --weights mass", "mass of atom QQ")
