"""Structures along a principal component."""

from functools import partial

import numpy as np

from colvarkit.core.block import Block
from colvarkit.core.units import ANGSTROM
from colvarkit.cvs.projection import Projection
from colvarkit.errors import ColvarError
from colvarkit.io.structures.pdb_writer import ModelText, model_start
from colvarkit.kernels.arrays import dense
from colvarkit.molecules.naming import labels_of
from colvarkit.runtime.engine import Engine
from colvarkit.sources.source import Source


def _extremes(cv: Projection, column: int, block: Block) -> tuple[float, float]:
    projections = cv.compute(block)[:, column]
    return np.fmin.reduce(projections), np.fmax.reduce(projections)


def motion_text(cv: Projection, source: Source, engine: Engine, column: int, n_models: int) -> str:
    """Return PDB models that leave the mean along one vector, from the frames' lowest projection to their highest."""
    ends = np.array(
        [(np.nan, np.nan), *engine.map(partial(_extremes, cv, column), source, cv.request, cv.bytes_per_frame)]
    )
    if np.isnan(ends).all():
        raise ColvarError("no frame was chosen, so a component has no ends. Check the slice and the time window.")
    projections = np.linspace(np.nanmin(ends), np.nanmax(ends), n_models)
    # The step along the vector that changes its projection by 1.
    step = cv.directions[column] / (cv.vectors[column] @ cv.directions[column])
    mean = cv.origin
    positions = mean.with_flat(mean.flat + projections[:, None] * step).positions / mean.unit.factor_from(ANGSTROM)
    # Rounded first, the positions keep their three decimals as float32.
    models = ModelText(mean.atoms, labels_of(mean))(dense(positions.round(3).swapaxes(1, 2), np.float32))
    titles = [f"{cv.columns[column]} is {value:.6g}" for value in projections]
    return b"".join(model_start(k + 1, titles[k]) + model.tobytes() for k, model in enumerate(models)).decode()
