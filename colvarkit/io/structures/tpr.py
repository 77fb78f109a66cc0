"""A TPR file as a topology, with the residue numbers that GROMACS shows. MDAnalysis's parser counts them from 1."""

import contextlib
import threading
from collections.abc import Iterator
from typing import Any

import numpy as np

# Listening changes functions of MDAnalysis's module for a moment.
_LISTENING = threading.Lock()


class _Recorder:
    """Passes on the calls to an unpacker, and keeps the integers that it reads."""

    def __init__(self, unpacker: Any) -> None:
        self._unpacker = unpacker
        self.integers: list[int] = []

    def unpack_int(self) -> int:
        self.integers.append(self._unpacker.unpack_int())
        return self.integers[-1]

    def __getattr__(self, name: str) -> Any:
        return getattr(self._unpacker, name)


@contextlib.contextmanager
def _listening() -> Iterator[dict[str, list[int]]]:
    """Collect the residue numbers of each molecule type, which the parser reads and throws away."""
    from MDAnalysis.topology.tpr import utils

    numbers_by_type: dict[str, list[int]] = {}
    latest: list[int] = []

    def residues(unpacker: Any, *arguments: Any) -> Any:
        recorder = _Recorder(unpacker)
        names = read_residues(recorder, *arguments)
        # Each residue is the index of its name and then its number. Before GROMACS 4.5 it had no number.
        latest[:] = recorder.integers[1::2] if len(recorder.integers) == 2 * len(names) else []
        return names

    def molecule_type(*arguments: Any) -> Any:
        kind = read_molecule_type(*arguments)
        numbers_by_type[kind.name.decode()] = list(latest)
        return kind

    with _LISTENING:
        read_residues, read_molecule_type = utils.do_resinfo, utils.do_moltype
        utils.do_resinfo, utils.do_moltype = residues, molecule_type
        try:
            yield numbers_by_type
        finally:
            utils.do_resinfo, utils.do_moltype = read_residues, read_molecule_type


def read_tpr(path: str) -> Any:
    """Read a TPR file into a Universe.

    As in GROMACS, molecules of one residue are numbered on from the highest number in any other molecule.
    """
    import MDAnalysis
    from MDAnalysis.topology.TPRParser import TPRParser

    with _listening() as numbers_by_type, TPRParser(path) as parser:
        universe = MDAnalysis.Universe(parser.parse(), to_guess=())
    if not all(numbers_by_type.values()):
        return universe
    residues = universe.residues
    numbers = np.zeros(len(residues), int)
    is_alone = np.ones(len(residues), bool)
    highest = 0
    for name, own in numbers_by_type.items():
        if len(own) > 1:
            is_of_type = residues.moltypes == name
            numbers[is_of_type] = np.resize(own, np.count_nonzero(is_of_type))
            is_alone[is_of_type] = False
            highest = max(highest, *own)
    numbers[is_alone] = highest + 1 + np.arange(np.count_nonzero(is_alone))
    residues.resids = numbers
    residues.resnums = numbers
    return universe
