"""Time each stage of colvarkit on one core, on generated frames: python benchmarks/stages.py [WORD ...]

Each line gives microseconds per frame, the best of several runs, and the ratio to the plain
numpy or MDAnalysis way of doing the same thing in the same run. WORDs pick stages by name.
"""

import io
import sys
import tempfile
import timeit
import warnings
from collections.abc import Callable, Iterator
from pathlib import Path

import MDAnalysis as mda
import numpy as np
from MDAnalysis.coordinates.core import reader
from MDAnalysis.lib.distances import minimize_vectors, self_distance_array
from MDAnalysis.lib.mdamath import triclinic_vectors
from threadpoolctl import threadpool_limits

import colvarkit
from colvarkit.core.block import Block, Request
from colvarkit.core.columns import Column
from colvarkit.io.tables.encoders import ColvarEncoder, Layout

N_FRAMES = 128
N_SOLUTE = 3341
N_ALL = 30_000
SPARSE = np.linspace(4, N_SOLUTE - 5, 214).astype(np.int64)
DODECAHEDRON = np.array([8.0, 8.0, 8.0, 60, 60, 90])
Stage = tuple[str, Callable[[], object], Callable[[], object]]


def generated_frames() -> np.ndarray:
    """A chain of 0.15 nm steps folded into a cube of 4 nm, then solvent, with thermal noise:
    (frames, atoms, 3) in nm.
    """
    rng = np.random.default_rng(0)
    steps = rng.normal(size=(N_ALL, 3))
    walk = np.cumsum(0.15 * steps / np.linalg.norm(steps, axis=1, keepdims=True), axis=0)
    return (np.abs(walk % 8 - 4) + 0.02 * rng.normal(size=(N_FRAMES, N_ALL, 3))).astype(np.float32)


def write(path: Path, frames: np.ndarray) -> str:
    universe = mda.Universe.empty(frames.shape[1], trajectory=True)
    universe.dimensions = DODECAHEDRON * [10, 10, 10, 1, 1, 1]
    with mda.Writer(str(path), frames.shape[1]) as writer:
        for frame in frames:
            universe.atoms.positions = 10 * frame
            writer.write(universe.atoms)
    return str(path)


def reading(name: str, path: str, atoms: np.ndarray) -> Stage:
    source = colvarkit.open_input(path)
    theirs = reader(path)
    ours = lambda: [chunk.load() for chunk in source.chunks(Request(atoms), N_FRAMES)]  # noqa: E731
    return name, ours, lambda: [step.positions[atoms] for step in theirs]


def block_of(positions: np.ndarray, boxed: bool = False) -> Block:
    box = np.tile(triclinic_vectors(DODECAHEDRON, np.float64), (len(positions), 1, 1)) if boxed else None
    block = Block.of(positions, box)
    return Block(block.coordinates.astype(np.float32), 1.0, box, block.values, block.periods, block.time, block.index)


def kabsch(positions: np.ndarray, references: np.ndarray) -> np.ndarray:
    mobile, fixed = (array - array.mean(axis=1, keepdims=True, dtype=float) for array in (positions, references))
    return np.linalg.svd(mobile.swapaxes(1, 2)[:, None] @ fixed)[1]


def stages(folder: Path) -> Iterator[Stage]:
    frames = generated_frames()
    solute = frames[:, :N_SOLUTE]
    sparse = frames[:, SPARSE]
    yield reading("read dcd, all atoms", write(folder / "solute.dcd", solute), np.arange(N_SOLUTE))
    yield reading("read dcd, 214 of 3341", str(folder / "solute.dcd"), SPARSE)
    yield reading("read dcd, 214 of 30000", write(folder / "all.dcd", frames), SPARSE)
    yield reading("read xtc, 214 of 30000", write(folder / "all.xtc", frames), SPARSE)
    for name, positions, count in (("3341 atoms", solute, 1), ("214 atoms", sparse, 1), ("50 references", sparse, 50)):
        cv = colvarkit.distance_cv(colvarkit.Reference.from_arrays(positions[-count:] + 0.1 * positions[:count]))
        block = block_of(positions)
        yield f"rmsd, {name}", lambda: cv.compute(block), lambda: kabsch(positions, positions[:count])  # noqa: B023
    metric = colvarkit.distance_cv(colvarkit.Reference.from_arrays(solute[0])).metric
    boxed = block_of(solute, boxed=True)
    steps = np.diff(solute, axis=1).reshape(-1, 3)
    yield "whole, 3341 atoms", lambda: metric.prepare(boxed), lambda: minimize_vectors(steps, DODECAHEDRON)
    drmsd = colvarkit.distance_cv(colvarkit.Reference.from_arrays(sparse[0]), "DRMSD")
    for name, box in (("no box", None), ("triclinic", DODECAHEDRON)):
        block = block_of(sparse, boxed=box is not None)
        yield f"drmsd, {name}", lambda: drmsd.compute(block), lambda: [self_distance_array(x, box) for x in sparse]  # noqa: B023
    rows = 0.01 * np.random.default_rng(1).normal(size=(N_FRAMES, 644))
    encoder = ColvarEncoder(Layout.of([Column(f"c{i}") for i in range(643)], "%f"))
    yield "format, 644 columns", lambda: encoder.encode(rows), lambda: np.savetxt(io.StringIO(), rows, fmt="%f")


def microseconds_per_frame(function: Callable[[], object], repeats: int) -> float:
    function()
    return min(timeit.repeat(function, number=1, repeat=repeats)) / N_FRAMES * 1e6


def main(words: list[str]) -> None:
    warnings.simplefilter("ignore")
    with tempfile.TemporaryDirectory() as folder, threadpool_limits(1):
        for name, ours, plain in stages(Path(folder)):
            if not words or any(word in name for word in words):
                time = microseconds_per_frame(ours, 30)
                print(f"{name:26}{time:9.2f} µs{microseconds_per_frame(plain, 2) / time:8.1f} × plain", flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
