"""Principal components in the files that viewers read."""

from collections.abc import Callable
from functools import partial

import numpy as np

from colvarkit.core.arguments import require_count
from colvarkit.core.block import Block
from colvarkit.core.units import ANGSTROM
from colvarkit.cvs.base import CV
from colvarkit.cvs.projection import Projection
from colvarkit.errors import ColvarError, UsageError, warn_unused
from colvarkit.io.format_names import format_of
from colvarkit.io.structures.nmd import nmd_text
from colvarkit.io.structures.pdb_writer import ModelText, model_start
from colvarkit.io.tables.output import save_pdb, save_text
from colvarkit.kernels.arrays import dense
from colvarkit.molecules.naming import labels_of
from colvarkit.runtime.analysis import Analysis, Listed
from colvarkit.runtime.engine import Engine
from colvarkit.sources.source import Source

USUAL_MODELS = 21


def _extent_of_block(cv: Projection, block: Block) -> np.ndarray:
    """Return the lowest and highest projections, and their count, sum and sum of squares, shape (5, components)."""
    values = cv.projections(block)
    values = values[np.isfinite(values).all(axis=1)]
    sums = np.sum([np.ones_like(values), values, values**2], axis=1)
    return np.vstack([values.min(axis=0, initial=np.inf), values.max(axis=0, initial=-np.inf), sums])


def _extents(cv: Projection, source: Source, engine: Engine) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Return the lowest projection on each component, the highest, and their standard deviation."""
    blocks = np.array(
        engine.run(Analysis(cv.request, cv.bytes_per_frame, partial(_extent_of_block, cv), Listed), source)
    )
    if not len(blocks) or not blocks[:, 2].any():
        raise ColvarError("no frame was chosen, so a component has no ends. Check the slice and the time window.")
    count, total, squares = blocks[:, 2:].sum(axis=0)
    spread = np.sqrt(np.maximum(squares / count - (total / count) ** 2, 0))
    return blocks[:, 0].min(axis=0), blocks[:, 1].max(axis=0), spread


def _steps(cv: Projection) -> np.ndarray:
    """Return the step along each vector that changes its projection by 1, shape (components, entries)."""
    return cv.directions / (cv.vectors * cv.directions).sum(axis=1, keepdims=True)


def _normal_modes_text(cv: Projection, source: Source, engine: Engine) -> str:
    """Return an NMD file with the mean and every component. Each is scaled by the frames' spread along it, in Å."""
    mean = cv.metric.reference
    per_angstrom = mean.unit.factor_from(ANGSTROM)
    _, _, spreads = _extents(cv, source, engine)
    steps = mean.with_flat(_steps(cv)).positions.reshape(len(spreads), -1)
    lengths = np.linalg.norm(steps, axis=1)
    return nmd_text(
        labels_of(mean), mean.positions[0] / per_angstrom, steps / lengths[:, None], spreads * lengths / per_angstrom
    )


def _motion_text(cv: Projection, source: Source, engine: Engine, column: int, n_models: int) -> str:
    """Return PDB models that leave the mean along one vector, from the frames' lowest projection to their highest."""
    lowest, highest, _ = _extents(cv, source, engine)
    projections = np.linspace(lowest[column], highest[column], n_models)
    step = _steps(cv)[column]
    mean = cv.metric.reference
    positions = mean.with_flat(mean.flat + projections[:, None] * step).positions / mean.unit.factor_from(ANGSTROM)
    # Rounded first, the positions keep their three decimals as float32.
    models = ModelText(mean.atoms, labels_of(mean))(dense(positions.round(3).swapaxes(1, 2), np.float32))
    titles = [f"{cv.columns[column]} is {value:.6g}" for value in projections]
    return b"".join(model_start(k + 1, titles[k]) + model.tobytes() for k, model in enumerate(models)).decode()


def motion_saver(
    cv: CV, source: Source, engine: Engine, path: str, component: int, n_models: int = USUAL_MODELS
) -> Callable[[], None]:
    """Return what writes PDB models along a component, counted from 1, or for a name in .nmd every component."""
    if not isinstance(cv, Projection) or not len(cv.request.atoms):
        raise UsageError("a motion is drawn along a principal component of atoms, and this calculation has none.")
    require_count("component", component, most=len(cv.vectors))
    if format_of(path) != "NMD":
        return partial(save_pdb, path, _motion_text(cv, source, engine, component - 1, n_models))
    warn_unused(
        {"`component=`": component != 1, "`n_models=`": n_models != USUAL_MODELS}, f"{path} holds every component"
    )
    return partial(save_text, path, _normal_modes_text(cv, source, engine))
