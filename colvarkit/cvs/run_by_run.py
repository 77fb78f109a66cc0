"""A CV for each of several runs, as one table."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from colvarkit.core.block import Block, Request
from colvarkit.cvs.base import CV
from colvarkit.errors import first_few, notice


class _RunByRun(CV):
    def __init__(self, cvs: Sequence[CV]) -> None:
        columns = {column.name: column for cv in dict.fromkeys(cvs) for column in cv.described_columns}
        first = cvs[0]
        requests = tuple(replace(cv.request, loader=None) for cv in cvs)
        super().__init__(
            list(columns.values()),
            Request(first.request.atoms, first.request.args, first.request.unit, of_runs=requests),
            max(cv.bytes_per_frame for cv in cvs) + 8 * len(columns),
            system=first.system,
            pbc=first.uses_box,
        )
        place_of = {name: place for place, name in enumerate(columns)}
        self._cvs = cvs
        self._places = {cv: np.array([place_of[name] for name in cv.columns]) for cv in dict.fromkeys(cvs)}

    def compute(self, block: Block) -> np.ndarray:
        cv = self._cvs[block.run_index]
        rows = np.full((len(block), len(self.described_columns)), np.nan)
        rows[:, self._places[cv]] = cv.compute(block)
        return rows


def run_by_run(cvs: Sequence[CV]) -> CV:
    """Return the CV that measures each run with its own. A column that a run lacks is NaN there."""
    joint = _RunByRun(cvs)
    in_all = set.intersection(*(set(cv.columns) for cv in dict.fromkeys(cvs)))
    if lacking := [name for name in joint.columns if name not in in_all]:
        notice(f"only some runs have the columns {first_few(lacking, 8)}, which are nan in the others.")
    return joint
