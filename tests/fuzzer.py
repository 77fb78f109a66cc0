"""Seeded mutations of every input that colvarkit parses itself: python tests/fuzzer.py ROUNDS [SEED]

No input may give a crash, or an exception that is not the library's own. Run it with NUMBA_BOUNDSCHECK=1, which
makes a stray index in a kernel such an exception. The frames that lie wholly before the first changed byte must
still be read, and be those of the intact file.
"""

import bisect
import contextlib
import logging
import os
import random
import re
import sys
import tempfile
import warnings
from pathlib import Path

import numpy as np
from files import BOX, ENGINE_FILES, FRAMES, gro_text, models_text, records, write, write_trajectory, xyz_text
from MDAnalysisTests import datafiles
from systems import gro_text as gro_of
from systems import pdb_text, peptide

import colvarkit
from colvarkit.core.block import Request
from colvarkit.io.structures.shortcuts.reading import read_by_shortcut
from colvarkit.io.structures.topology_files import topology_format
from colvarkit.io.tables.vectors import read_vectors
from colvarkit.plumed.program import Program
from colvarkit.plumed.scope import ScriptContext
from colvarkit.plumed.syntax import Script
from colvarkit.runtime.engine import Engine
from colvarkit.runtime.pools import Threads

WORDS = [
    b"nan",
    b"-1",
    b"0",
    b"1e999",
    b"99999999999",
    b"\n",
    b"\nEND\n",
    b"=",
    b"#!",
    b"\xff",
    b"\xc2\xb2",
    b"{",
    b"}",
    b"...",
    b",",
    b"*",
    b".",
]
SCRIPT = """UNITS LENGTH=A
MOLINFO STRUCTURE=in.pdb
g: GROUP ATOMS=1-9:2,@C2-1
c: CENTER ATOMS=g WEIGHTS=1,2,3,4,5,6
r: RMSD ...
  REFERENCE=in.pdb NUMBER=1 DISPLACEMENT # comment
...
d: DISTANCES GROUP=c,1,2 LESS_THAN={RATIONAL R_0=2 NN=4} MIN={BETA=5}
m: CONSTANT NROWS=2 NCOLS=3 VALUES=1,2,3,4,5,2*pi
p: MATRIX_VECTOR_PRODUCT ARG=m,d
s: SELECT_COMPONENTS ARG=m COMPONENTS=1.1,2.3
e: EUCLIDEAN_DISTANCE ARG1=p ARG2=s
PRINT ARG=e,d.*,(r.*) STRIDE=1 FMT=%8.3f
"""
INTEGERS = [0, 1, 9, 72, 73, -1, 2**24, 2**31 - 1, -(2**31)]


def mutated(data, rng):
    data = bytearray(data)
    for _ in range(rng.choice([1, 1, 2, 5])):
        at, length = rng.randrange(min(len(data), rng.choice([120, 400, 10**9])) + 1), rng.choice([1, 2, 4, 8, 60])
        match rng.randrange(7):
            case 0:
                data[at : at + length] = rng.randbytes(length)
            case 1:
                data[at : at + length] = bytes([rng.choice([0, 32, 255])]) * length
            case 2:
                data[at & ~3 : (at & ~3) + 4] = rng.choice(INTEGERS).to_bytes(
                    4, rng.choice(["big", "little"]), signed=True
                )
            case 3:
                data[at : at + rng.choice([0, length])] = rng.choice(WORDS)
            case 4:
                del data[at : at + length]
            case 5:
                data[at:at] = data[rng.randrange(len(data) + 1) :][:length]
            case 6:
                del data[at:]
    return bytes(data)


def frames_of(source, request):
    """Each frame as one row of numbers, up to any damage."""
    rows = []
    with contextlib.suppress(colvarkit.ColvarError):
        for block in Engine(Threads(1)).map(lambda block: block, source, request, 1000):
            boxes = np.zeros((len(block), 9)) if block.box is None else block.box.reshape(-1, 9)
            rows += list(np.column_stack([block.time, boxes, block.values, block.planes.reshape(len(block), -1)]))
    return rows


def read_trajectory(path):
    source = colvarkit.open_input(path, n_atoms=4 if path.endswith("mdcrd") else None)
    frames_of(source, Request(np.array([source.n_atoms // 2 % 5000, 0])))
    return frames_of(source, Request(np.arange(min(source.n_atoms, 5000))))


def read_colvar(path):
    return frames_of(colvarkit.open_input(path, format="COLVAR"), Request(args=("a",)))


def read_table(path):
    """As `read_colvar`, for a dialect in which later rows can change what the earlier ones mean."""
    return read_colvar(path)


def read_topology(path):
    """A file that the shortcut takes must be one that MDAnalysis reads alike, if it reads it at all."""
    quick = read_by_shortcut(path, topology_format(path))
    topology = colvarkit.Topology(path)
    if quick is not None:
        slow = colvarkit.Topology(path, reader="mdanalysis")
        np.testing.assert_equal(vars(topology.structure.labels), vars(slow.structure.labels))
        np.testing.assert_array_equal(topology.structure.bonds, slow.structure.bonds)


def run_script(path):
    program = Program(Script(path), ScriptContext(n_atoms=40))
    source = colvarkit.open_input(FRAMES[:2])
    program.check(source)
    list(Engine(Threads(1)).map(program.report.encoded, source, program.report.request, 1000))


def samples():
    """File name: (content, the function that reads it)."""
    frames = FRAMES[:3]
    binary = [
        write_trajectory("a.dcd", frames, [*BOX, 70, 80, 90]),
        write_trajectory("a.xtc", frames, BOX),
        write_trajectory("fine.xtc", frames, BOX, precision=7),
        write_trajectory("few.xtc", frames[:, :5], BOX),
        write_trajectory("a.trr", frames, BOX),
        write_trajectory("a.ncdf", frames, BOX),
    ]
    texts = {
        "a.xyz": xyz_text(frames[:, :4], "1 2 3"),
        "b.xyz": xyz_text(frames[:, :4], 'Lattice="9 0 0 0 9 0 0 0 9" Properties=species:S:1:pos:R:3 pbc="T T F"'),
        "a.gro": gro_text(frames[:, :4], "1.0 2.0 3.0"),
        "a.pdb": models_text(frames[:, :3], "CRYST1   14.000   15.000   16.000  90.00  90.00  90.00\n"),
    }
    found = {name: (Path(name).read_bytes(), read_trajectory) for name in binary}
    found |= {name: (text.encode(), read_trajectory) for name, text in texts.items()}
    for name in ("lammps_timed.dump", "amber.rst7"):
        found[name] = (ENGINE_FILES / name).read_bytes(), read_trajectory
    for name in ("amber.prmtop", "gromacs.tpr"):
        found[name] = (ENGINE_FILES / name).read_bytes(), read_topology
    found["top.psf"] = Path(datafiles.PSF_NAMD).read_bytes(), read_topology
    for name, text_of in (("top.pdb", pdb_text), ("top.gro", gro_of)):
        found[name] = text_of(peptide(1, 2), [40, 40, 40]).encode(), read_topology
    amber_lines = "".join("".join(f"{x:8.3f}" for x in row) + "\n" for row in np.split(frames[0, :4].ravel(), [10]))
    found["a.mdcrd"] = ("title\n" + 3 * f"{amber_lines}  14.000  15.000  16.000\n").encode(), read_trajectory
    found["a.csv"] = b'time;"a";b\n0;1,5;2\n1;2,5;3\n', read_table
    found["a.xvg"] = b'@ xaxis label "Time (ns)"\n@ s0 legend "a"\n0 1.5\n1 2.5\n', read_table
    found["a.colvars.traj"] = b"# step v a\n 0 ( 1 , 2 ) 1.5\n 9 ( 1 , 2 ) 2.5\n" * 2, read_table
    reference = ("REMARK ARG=a a=1 WEIGHT1=2\n" + records(frames[0, :3]) + "TER\nEND\n") * 2
    found["ref.pdb"] = reference.encode(), colvarkit.read_reference
    found["COLVAR"] = b"#! FIELDS time a b\n#! SET min_a -pi\n#! SET max_a pi\n 0 1.5 2\n 1 2.5 3\n" * 2, read_colvar
    found["vectors"] = b"# two\n1 2 3\n4, 5, 6\n", read_vectors
    write("in.pdb", reference.replace("ARG=a", ""))
    found["a.dat"] = SCRIPT.encode(), run_script
    found["b.dat"] = (
        b"d: DISTANCE ATOMS=1,9\nf: CUSTOM ARG=d FUNC={max(-x^2, 1e-3)/(u+pi); u=step(x)} PERIODIC=0,1\nPRINT ARG=f",
        run_script,
    )
    return found


def rewrite(name, content):
    os.unlink(name)  # Overwriting makes some file systems flush to disk.
    write(name, content)


def attempt(name, content, read):
    rewrite(name, content)
    try:
        return read(name)
    except colvarkit.ColvarError:
        return []


def first_change(content, data):
    size = min(len(content), len(data))
    return next((place for place in range(size) if content[place] != data[place]), size)


def outvotes_the_first_model(name, data):
    """Tell whether a PDB's next two models agree on another atom count, so that the first seems the damaged one."""
    models = [model for model in re.split(rb"(?m)^(?:MODEL|END)", data) if b"\nATOM" in model]
    counts = [model.count(b"\nATOM") for model in models[:3]]
    return name.endswith(".pdb") and len(counts) == 3 and counts[0] != counts[1] == counts[2]


def frame_ends(name, content, read):
    """For each frame, the bytes up to its end: all that are there before the next frame starts."""
    if name.endswith(".pdb"):
        return [found.end() for found in re.finditer(b"ENDMDL\n", content)]
    if name.endswith(".mdcrd"):
        return [found.end() for found in re.finditer(b"16.000\n", content)]
    if name == "COLVAR":
        return [found.end() for found in re.finditer(rb"(?m)^ \d.*\n", content)]
    counts = range(1, len(attempt(name, content, read)) + 1)
    sizes = range(len(content) + 1)
    ends = [
        bisect.bisect_left(sizes, count, key=lambda size: len(attempt(name, content[:size], read))) for count in counts
    ]
    if name.endswith(".rst7"):
        # Its one frame is all of the file, so any change is a change to it.
        return []
    is_text = name.endswith((".xyz", ".gro", ".dump"))
    return [content.index(b"\n", end - 1) + 1 for end in ends] if is_text else ends


def main(rounds, seed=0):
    warnings.simplefilter("ignore")
    logging.disable()
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        for name, (content, read) in samples().items():
            write(name, content)
            intact = read(name)
            ends = frame_ends(name, content, read) if read in (read_trajectory, read_colvar) else []
            for number in range(rounds):
                data = mutated(content, random.Random(f"{seed} {name} {number}"))
                # Bytes added at the start of a frame cannot be told from bytes added inside the frame before.
                doubtful = 8 if name in ("few.xtc", "a.trr") else 0
                n_untouched = bisect.bisect_right(ends, first_change(content, data) - doubtful)
                try:
                    found = attempt(name, data, read)
                    if n_untouched and not outvotes_the_first_model(name, data):
                        np.testing.assert_array_equal(found[:n_untouched], intact[:n_untouched])
                except Exception as error:
                    error.add_note(f"{name}, round {number}: {data[:2000]}")
                    raise
            print(name, "survived", rounds, flush=True)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
