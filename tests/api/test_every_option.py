"""Each command and its function give the same table and files, option by option, and no option is ignored."""

import importlib
import os
import shlex
import sys
import warnings
from pathlib import Path

import numpy as np
import pytest
from colvarkit_cli.main import run
from files import write
from MDAnalysisTests import datafiles

import colvarkit
from colvarkit.commands import command_names, declaration_of

HEAVY = "chainID A and not name H*"
SELECTED = {"data": "traj.dcd", "top": "top.pdb", "select": HEAVY, "stop": 24}
OF_RESIDUES = {"data": "traj.dcd", "top": "top.pdb", "stop": 24}
CALLS = {
    "align": SELECTED | {"output": "out.xtc"},
    "cluster": SELECTED | {"cutoff": 0.12},
    "compare": {"data": "study.colvar", "output": "out.txt"},
    "contacts": SELECTED,
    "displacement": SELECTED | {"type": "OPTIMAL"},
    "distance": SELECTED | {"metric": "OPTIMAL"},
    "drmsd": SELECTED,
    "dssp": OF_RESIDUES,
    "fes": {"data": "COLVAR", "arg": "phi", "temperature": 300},
    "geometry": OF_RESIDUES | {"distance": [["resid 2", "resid 9"]], "angle": [["resid 2", "resid 5", "resid 9"]]},
    "gyration": SELECTED,
    "hbonds": OF_RESIDUES,
    "interactions": OF_RESIDUES,
    "sasa": OF_RESIDUES,
    "matrix": SELECTED,
    "mds": SELECTED,
    "modes": {"components": "modes.pdb"},
    "path": {"data": "traj.dcd", "ref": "path.pdb", "stop": 24},
    "pca": SELECTED | {"fit": 2},
    "plot": {"data": "COLVAR", "y": "phi", "output": "out.png"},
    "ref": SELECTED | {"stop": None, "output": "out.pdb"},
    "rmsd": SELECTED | {"type": "OPTIMAL"},
    "rmsf": SELECTED,
    "run": {"script": "in.dat", "data": "traj.dcd", "stop": 24},
    "secondary": OF_RESIDUES | {"kind": "alpha"},
    "sketchmap": SELECTED | {"landmarks": 6},
    "summary": {"data": "COLVAR", "output": "out.txt"},
    "torsions": OF_RESIDUES,
}
TIMES = [("timestep", "2ps"), ("trajectory_stride", 5)]
UNITS = [("units", "A"), ("natural_units", True)]
# A value for each option, with any others that it needs. `command.option` overrules `option`.
VALUES = {
    "against": "traj.xtc",
    "modes.against": "modes.pdb",
    "angle": [["resid 2", "resid 3", "resid 4"]],
    "hbonds.angle": 10,
    "angles": "omega",
    "apart": (True, {"data": None, "top": None, "runs": "study/runs.csv"}),
    "compare.against": "b",
    "compare.replicas": (True, {"data": ["COLVAR"] * 2}),
    "compare.runs": ("tables.csv", {"data": None}),
    "compare.overlap": ("last", {"data": ["study.colvar"] * 2, "stop": 300}),
    "compare.drop_overlap": (True, {"data": ["study.colvar"] * 2, "stop": 300}),
    "cluster.write": ("all", {"save": "out.pdb"}),
    "groups": ("a,b", {"data": ["traj.xtc", "traj.dcd"], "replicas": True, "stop": 12}),
    **{f"{name}.groups": ("x,x,y,x", {"data": "study.colvar"}) for name in ("summary", "compare", "plot", "fes")},
    **{f"{name}.colvar": ("metad/COLVAR", {"where": "metad.rbias<0"}) for name in ("summary", "plot", "fes")},
    **{f"{name}.colvar": ("COLVAR", {"where": "psi>-0.7"}) for name in ("ref", "run")},
    "compare.where": "psi>-0.7",
    "fes.period": ("rmsd=0,0.2", {"arg": "rmsd"}),
    "origins": "out.csv",
    "bandwidth": 0.3,
    "energy_units": "kcal/mol",
    "every": 100,
    "fes.arg": "psi",
    "fes.bins": 5,
    "fes.temperature": 400,
    "field": "out.fes",
    "hills": ("metad/HILLS", {"data": None}),
    "image_distance": "chainID A",
    "range": "-2:0",
    "sigma": (0.3, {"field": "out.fes"}),
    "sketchmap.bins": (7, {"field": "out.fes"}),
    "states": (("psi<1", "psi>1"), {"arg": None}),
    "where": ("psi>-0.7", {"colvar": "COLVAR"}),
    "sort": True,
    "arg": "phi",
    "criterion": "amber",
    "degrees": True,
    "dihedral": [["resid 2", "resid 3", "resid 4", "resid 5"]],
    "distance": [["resid 2", "resid 3"]],
    "hbonds.distance": 0.28,
    "gyration.by": "molecule",
    "kinds": "contact",
    "letters": "out.txt",
    "min_distance": [["resid 2", "resid 7"]],
    "occupancy": "out.csv",
    "points": 50,
    "probe": 0,
    "shape": True,
    "within": [[0.5, "resid 2", "all"]],
    **{f"{name}.select": "resid 2-7" for name in ("dssp", "hbonds", "interactions", "sasa")},
    "average": "out.pdb",
    "begin": "0.01ns",
    "beta": 20,
    "between": ("chainID B", {"cutoff": 0.9}),
    "bias": ("rmsd", {"temperature": 3}),
    "plot.bias": ("rmsd", {"temperature": 3, "kind": "fes"}),
    "bins": (5, {"kind": "hist"}),
    "box": "0.9,0.9,0.9",
    "build": 4,
    "by": "residue",
    "chains": "A=A",
    "chi1": True,
    "color": ("rmsd", {"x": "psi"}),
    "colvar": "COLVAR",
    "component": (2, {"motion": "out.pdb"}),
    "correlations": "out.npy",
    "cutoff": 0.6,
    "derivatives": ("out.der", {"stop": 4}),
    "dim": 1,
    "domain": ["resid 2:5", "resid 6:10"],
    "drop_overlap": (True, {"data": ["traj.xtc"] * 2, "stop": None, "stride": 50}),
    "end": 12,
    "fit": 3,
    "fmt": "%.2f",
    "format": "XTC",
    "frames": "3,5",
    "grid": ("out.fes", {"kind": "fes", "temperature": 300}),
    "high": "SMAP R_0=0.1 A=2 B=2",
    "holds": "chainID A",
    "plot.kind": "hist",
    "label": "name",
    "lambda_": 1.1,
    "landmarks": 4,
    "length_units": "nm",
    "low": "SMAP R_0=0.1 A=1 B=1",
    "lower_cutoff": 0.5,
    "mc": "missing.dat",
    "measure": "resid 3",
    "metric": "SIMPLE",
    "mm": 14,
    "motion": "out.pdb",
    "natural_units": True,
    "ndx": "missing.ndx",
    "nn": 4,
    "nopbc": (True, {"box": "0.9,0.9,0.9"}),
    "nucleic": True,
    "number": 2,
    "numerical_derivatives": (True, {"derivatives": "out.der", "stop": 4, "fmt": "%.14f"}),
    "output": "out.csv",
    "align.output": "out.dcd",
    "plot.output": "out.svg.png",
    "ref.output": "out2.pdb",
    "overlap": ("last", {"data": ["traj.xtc"] * 2, "stop": None, "stride": 50}),
    "part": "2/3",
    "pdb": "missing.pdb",
    "period": "rmsd=0,0.2",
    "plain": True,
    "r0": 0.2,
    "ref": "model.pdb",
    "refine": (True, {"stop": 200}),
    "replicas": (True, {"data": ["traj.xtc", "traj.dcd"], "stop": 12}),
    **{f"{name}.replicas": (True, {"data": ["COLVAR"] * 2}) for name in ("summary", "fes")},
    "residues": "3-9",
    "rotations": "out.colvar",
    "rounds": (1, {"refine": True, "stop": 200}),
    "runs": ("study/runs.csv", {"data": None, "top": None, "stop": 5}),
    "save": "out.pdb",
    "path.save": ("out.pdb", {"build": 3}),
    "save_landmarks": "out.pdb",
    "select": "name CA",
    "separation": 2,
    "sincos": True,
    "skip_unsupported": (True, {"script": "unsupported.dat"}),
    "squared": True,
    "start": 3,
    "stop": 15,
    "strands_cutoff": (0.3, {"kind": "antibeta"}),
    "stride": 2,
    "amides": True,
    "style": ("inter", {"kind": "antibeta"}),
    "switch": "EXP R_0=0.1",
    "symmetric": (True, {"select": "all", "stop": None, "stride": 25}),
    "temperature": (300, {"bias": "rmsd"}),
    "plot.temperature": (300, {"kind": "fes"}),
    "thresholds": ("0.01,0.02", {"type": "LDDT"}),
    "timestep": "2ps",
    "title": "A title",
    "top": "ca.pdb",
    "trajectory_stride": 5,
    "type": "SIMPLE",
    "contacts.type": "LDDT",
    "units": "A",
    "plot.units": "ns",
    "upper_cutoff": 0.8,
    "variances": "out.colvar",
    "vectors": ("modes.txt", {"fit": None, "ref": "ca.pdb", "select": None}),
    "weights": "mass",
    "whole": ("chain", {"box": "0.9,0.9,0.9"}),
    "write": "all",
    "x": "psi",
    "xlabel": "across",
    "y": "psi",
    "ylabel": "up",
    **{
        f"{name}.{option}": (value, {"begin": 9})
        for name in ("rmsf", "matrix", "ref", "summary", "compare", "fes")
        for option, value in TIMES
    },
    **{f"{name}.{option}": (value, {"box": "9,9,9"}) for name in ("align", "ref") for option, value in UNITS},
    **{f"{name}.overlap": ("last", {"data": ["COLVAR"] * 2}) for name in ("summary", "fes")},
    **{f"{name}.drop_overlap": (True, {"data": ["COLVAR"] * 2}) for name in ("summary", "fes")},
    "fes.runs": ("tables.csv", {"data": None}),
    "summary.runs": ("tables.csv", {"data": None}),
    "torsions.length_units": ("nm", {"box": "0.9,0.9,0.9"}),
    "torsions.chi1": (True, {"top": datafiles.PSF, "data": datafiles.DCD, "residues": "3-5"}),
    "path.weights": ("mass", {"metric": "DRMSD"}),
    "path.whole": ("nearest", {"nopbc": True}),
    "drmsd.whole": ("chain", {"nopbc": True}),
    "path.symmetric": (True, {"ref": "two.pdb", "top": "top.pdb", "select": "all", "stop": None, "stride": 25}),
    "cluster.symmetric": (True, {"select": "all", "cutoff": 9, "stop": None, "stride": 25}),
    # These must change nothing.
    "reader": "mdanalysis",
    "resume": (True, {"output": "out.colvar"}),
    "run.resume": True,
    "threads": 1,
}
# Contacts take the nearest images, and have only numerical derivatives.
WITHOUT_EFFECT = {"amides", "reader", "resume", "threads", "contacts.whole", "contacts.numerical_derivatives"}
# A measure without a reference takes each system apart anyway, and a matrix has no header to name groups in.
WITHOUT_EFFECT |= {f"{name}.apart" for name in ("dssp", "geometry", "hbonds", "interactions", "sasa", "torsions")}
WITHOUT_EFFECT |= {"matrix.groups"}
# Of the commands' own options, these are tried with a value that both must refuse.
REFUSED = {"secondary.style", "drmsd.by", "pca.sincos", "run.mc", "run.pdb"}
# These need more than a value, and have tests of their own.
ELSEWHERE = {"scheduler", "workers", "ax"}


def study_table():
    """The rows of COLVAR as four runs in two groups."""
    lines = Path("COLVAR").read_text().splitlines()
    header, rows = [line for line in lines if line[0] == "#"], [line for line in lines if line[0] != "#"]
    names = [f"#! SET run_{k} r{k}" for k in range(1, 5)] + [f"#! SET group_{k} {'aabb'[k - 1]}" for k in range(1, 5)]
    runs = [f"{row} {k + 1}" for k in range(4) for row in rows[k::4]]
    return "\n".join([f"{header[0]} run", *header[1:], *names, *runs, ""])


def cases():
    # A report writes a folder, and has tests of its own.
    for name in sorted(set(command_names()) - {"metrics", "compile", "report"}):
        declaration = declaration_of(name)
        for option in declaration.options.values():
            if not option.is_positional and option.name not in ELSEWHERE:
                # Every command passes the shared options on in the same way, so the everyday run tries them on one.
                is_everyday = name == "rmsd" or option.name in declaration.function.__annotations__
                yield pytest.param(name, option.name, marks=[] if is_everyday else pytest.mark.slow)


def words_of(name, keywords):
    words = [name]
    for option in declaration_of(name).options.values():
        value = keywords.get(option.name)
        for item in value if isinstance(value, list) else [] if value is None else [value]:
            words += [
                *([] if option.is_positional else option.flags[:1]),
                *map(str, [] if item is True else np.ravel(item)),
            ]
    return words


def taken_files():
    """Return the bytes of the files that a call wrote, and remove them."""
    files = {path.name: path.read_bytes() for path in Path().glob("out*")}
    for name in files:
        os.remove(name)
    return files


def from_the_shell(capfd, name, keywords):
    status = run(words_of(name, keywords))
    printed, said = capfd.readouterr()
    return status, printed, taken_files(), [line for line in said.splitlines() if "warning" in line or "error" in line]


def from_python(name, keywords):
    function = getattr(importlib.import_module(f"colvarkit.commands.{name}"), name)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        warnings.simplefilter("error", colvarkit.UnusedInputWarning)
        try:
            return 0, function(**keywords), taken_files()
        except (colvarkit.ColvarError, colvarkit.UnusedInputWarning) as error:
            return 1 if type(error) is colvarkit.ColvarError else 2, None, taken_files()


@pytest.mark.parametrize(("name", "option"), cases())
def test_an_option_does_the_same_in_both(capfd, monkeypatch, in_data, name, option):
    write("in.dat", "d: DISTANCE ATOMS=1,90\nPRINT ARG=d FILE=out.colvar\n")
    write("unsupported.dat", "d: PUCKERING ATOMS=1-5\nPRINT ARG=d.phs FILE=out.colvar\n")
    if (name, option) == ("path", "symmetric"):
        colvarkit.ref("traj.dcd", top="top.pdb", frames=[0, -1], output="two.pdb")
    write("study.colvar", study_table())
    write("tables.csv", "run,trajectory\na,COLVAR\nb,COLVAR\n")
    monkeypatch.setattr(sys.stdin, "isatty", lambda: True)
    value = VALUES.get(f"{name}.{option}", VALUES.get(option))
    assert value is not None, "give the new option a value in VALUES"
    value, others = value if isinstance(value, tuple) else (value, {})
    without = {key: item for key, item in (CALLS[name] | others).items() if key in declaration_of(name).options}
    keywords = without | {option: value}

    outcome = status, printed, files, _ = from_the_shell(capfd, name, keywords)
    python_status, result, python_files = from_python(name, keywords)
    capfd.readouterr()
    assert (python_status, python_files) == (status, files), shlex.join(words_of(name, keywords))
    if printed and not status:
        rows = np.loadtxt(printed.splitlines(), ndmin=2)
        if isinstance(result, dict):
            assert list(result) == printed.split("\n")[0].split()[2:]
            result = np.column_stack(list(result.values()))
        np.testing.assert_allclose(result, rows, rtol=0, atol=5.1e-3 if option == "fmt" else 5.1e-7)
    if option in declaration_of(name).function.__annotations__:
        assert bool(status) == (f"{name}.{option}" in REFUSED), outcome
    if not {option, f"{name}.{option}"} & WITHOUT_EFFECT:
        assert from_the_shell(capfd, name, without) != outcome


@pytest.mark.parametrize(
    "call",
    [
        lambda: colvarkit.rmsf("traj.dcd", ref="ca.pdb", average="ca.pdb"),
        lambda: colvarkit.pca("traj.dcd", top="top.pdb", select="name CA", save="top.pdb"),
        lambda: colvarkit.cluster(runs="study/runs.csv", select="name CA", cutoff=1, save="study/wild.pdb"),
        lambda: colvarkit.gyration("traj.dcd", ref=colvarkit.read_reference("ca.pdb"), output="ca.pdb"),
    ],
)
def test_a_function_never_replaces_an_input(in_data, call):
    with pytest.raises(colvarkit.UsageError, match="cannot be an output"):
        call()
    assert not list(Path().rglob("bck.*"))


def test_a_table_that_is_written_is_returned_too(cli, in_data):
    table = colvarkit.rmsd("traj.dcd", ref="ca.pdb", output=Path("out.npy"))
    np.testing.assert_array_equal(np.column_stack(list(table.values())), np.load("out.npy"))


def test_the_second_name_of_an_option_and_those_of_a_release(in_data):
    assert colvarkit.rmsd("traj.dcd", ref="ca.pdb", metric="SIMPLE")["rmsd"][-1] > 0.5
    assert colvarkit.summary("COLVAR", args="phi", path="out.csv")["column"].tolist() == ["phi"]
    assert Path("out.csv").exists()
    with pytest.raises(colvarkit.UsageError, match="two of its names"):
        colvarkit.summary("COLVAR", args="phi", arg="psi")
