"""Finding the frame at which a COMMITTOR ends the run. That comes first, so that parts and resumed runs agree."""

import contextlib
from functools import partial

import numpy as np

from colvarkit.core.block import Block
from colvarkit.errors import notice
from colvarkit.plumed.graph import Plan
from colvarkit.plumed.scope import ScriptContext, Stop
from colvarkit.runtime.engine import Engine
from colvarkit.sources.trajectory import Trajectory


def _basins(plan: Plan, block: Block) -> np.ndarray:
    return np.broadcast_to(plan.evaluate(block)[0], len(block))


def until_committed(stop: Stop, source: Trajectory, engine: Engine, context: ScriptContext) -> Trajectory:
    """Return the frames up to and with the first that lies in a basin, or else all."""
    plan = Plan([stop.node], context.unit)
    if plan.unknowns:
        notice(f"{stop.statement} needs {plan.unknowns[0].name}, which is nan, so it does not stop the run.")
        return source
    frames = source.frame_numbers()
    counts = frames if context.counts is None else context.counts[frames]
    (watched,) = np.nonzero(counts % stop.every == 0)
    n_seen = 0
    blocks = engine.map(partial(_basins, plan), source.take(watched), plan.request, plan.bytes_per_frame)
    with contextlib.closing(blocks):
        for basins in blocks:
            if basins.any():
                row = int(np.argmax(basins > 0))
                last = watched[n_seen + row]
                notice(
                    f"{stop.statement} ends the run at frame {frames[last]}, in basin {basins[row]}, as in PLUMED. So "
                    f"the {len(source) - last - 1} later frames get no rows. Add NOSTOP to it to keep them."
                )
                return source.at(frames[: last + 1])
            n_seen += len(basins)
    return source
