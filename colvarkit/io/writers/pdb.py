"""Writing PDB models, with the time in each title as GROMACS puts it."""

import numpy as np

from colvarkit.core import cells
from colvarkit.core.labels import AtomLabels
from colvarkit.io.structures.pdb_writer import ModelText, model_start
from colvarkit.io.tables.output import OutputFile
from colvarkit.io.writers.base import TITLE, FrameFile, Stamps, WrittenFormat

_CELL = "CRYST1%9.3f%9.3f%9.3f%7.2f%7.2f%7.2f P 1           1\n"


class _PdbFile(FrameFile):
    """It puts the first lines before each model, as only it knows the model's number."""

    def add(self, encoded: np.ndarray, stamps: Stamps) -> None:
        dimensions = cells.as_dimensions(stamps.boxes).tolist()
        pieces = []
        for row, time in enumerate(stamps.times.tolist()):
            cell = _CELL % tuple(dimensions[row]) if dimensions[row][0] else ""
            pieces += [model_start(self.n_frames + row + 1, f"{TITLE} t= {time:.6f}", cell), encoded[row]]
        self.file.write(*pieces)
        self.n_frames += len(encoded)


class Pdb(WrittenFormat):
    def __init__(self, atoms: np.ndarray, labels: AtomLabels, has_boxes: bool) -> None:
        super().__init__(atoms, labels, has_boxes)
        self.text = ModelText(atoms, labels)

    @property
    def bytes_per_frame(self) -> int:
        return len(self.text.template)

    def encode(self, planes: np.ndarray, stamps: Stamps) -> np.ndarray:
        return self.text(planes)

    def open(self, path: str, first: Stamps) -> FrameFile:
        return _PdbFile(OutputFile(path))
