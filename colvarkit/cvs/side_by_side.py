"""Several CVs as one table."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from colvarkit.core.block import Block, Request
from colvarkit.core.reference import Reference
from colvarkit.cvs.base import CV
from colvarkit.distances.complete import CompleteMetric


def _atoms_read(request: Request) -> np.ndarray:
    unwrapper = request.unwrapper
    return request.atoms if unwrapper is None else np.concatenate([request.atoms, unwrapper.extra_atoms])


class SideBySide(CV):
    """The columns of each CV in turn, just as it would give them alone. The frames are read once for all."""

    def __init__(self, parts: Sequence[CV]) -> None:
        self.parts = parts
        self.metric = parts[0].metric
        self.columns = [column for part in parts for column in part.columns]
        atoms = np.unique(np.concatenate([_atoms_read(part.request) for part in parts]))
        args = tuple(arg for part in parts for arg in part.request.args)
        first = parts[0].origin
        names = Reference.from_arrays(np.zeros((len(atoms), 3)), atoms=atoms, units=first.unit)
        self._origin = replace(names, args=args, values=np.zeros((1, len(args))), provenance=first.provenance)

    @property
    def origin(self) -> Reference:
        return self._origin

    @property
    def metrics_to_check(self) -> list[CompleteMetric]:
        return [metric for part in self.parts for metric in part.metrics_to_check]

    @property
    def bytes_per_frame(self) -> int:
        return sum(part.bytes_per_frame for part in self.parts)

    def compute(self, block: Block) -> np.ndarray:
        columns = []
        first_arg = 0
        for part in self.parts:
            request = part.request
            args = slice(first_arg, first_arg + len(request.args))
            first_arg = args.stop
            own = block.narrowed(np.searchsorted(self._origin.atoms, _atoms_read(request)), args)
            columns.append(part.compute(own if request.unwrapper is None else request.unwrapper.apply(own)))
        return np.hstack(columns)
