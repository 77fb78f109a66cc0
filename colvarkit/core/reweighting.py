"""The weights e^(V/kT) that undo a bias V, and how many frames they leave to carry a result."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from colvarkit.core.block import KEYS_PER_RUN
from colvarkit.core.indexing import grouped
from colvarkit.core.units import BOLTZMANN
from colvarkit.errors import ColvarError, Remark, UsageError, notice, warn

# Weights are skewed, so the heaviest frames are the ones that a run has most likely missed. In trials with log-normal
# weights, a mean on fewer effective frames than this was often wrong by over three of its errors.
_FEWEST_EFFECTIVE_FRAMES = 200
# A bias that leaves more than this share of the frames effective is mild, however short the run is.
_MILD_SHARE = 0.2


def report_effective_frames(sum_of_weights: float, sum_of_squares: float, n_frames: int, where: str) -> None:
    """Say how many effective frames the weights w leave, which is (Σ w)² / Σ w² (Kish, 1965). Warn if they are few."""
    if not sum_of_squares:
        return
    n_effective = sum_of_weights**2 / sum_of_squares
    if n_effective < min(_FEWEST_EFFECTIVE_FRAMES, _MILD_SHARE * n_frames):
        warn(
            f"the bias puts the weight on about {n_effective:.0f} of the {n_frames} frames{where}, so the result is "
            "less sure than it looks. Check that the bias is in kJ/mol and does not grow with time, or sample longer."
        )
    else:
        notice(f"under the bias, the {n_frames} frames{where} are worth {n_effective:.0f} of equal weight.")


class Bias(NamedTuple):
    """Some columns whose sum is a bias in kJ/mol, and kT in that unit."""

    columns: tuple[str, ...]
    thermal_energy: float

    @classmethod
    def of(cls, columns: Sequence[str] | None, temperature: float | None) -> "Bias | None":
        if not columns:
            return None
        if temperature is None:
            raise UsageError("`bias=` is an energy, so it needs `temperature=` to give weights.")
        if len(set(columns)) < len(columns):
            raise UsageError("`bias=` names a column twice, which would count it twice. Name it once.")
        return cls(tuple(columns), BOLTZMANN * temperature)

    def log_weights(self, values: np.ndarray) -> np.ndarray:
        """Return V/kT of some rows, whose last columns are those of the bias."""
        return values[:, -len(self.columns) :].sum(axis=1) / self.thermal_energy

    def warn_if_it_changes_with_time(self, known: Sequence[str], only_as_notice: bool = False) -> None:
        """Warn of the running bias of metadynamics, which is known by its label or by its sister columns."""
        for column in self.columns:
            label, _, component = column.rpartition(".")
            has_sisters = {f"{label}.rbias", f"{label}.rct"} & set(known)
            if component == "bias" and (
                has_sisters or (re.search("(?i)metad|mtd", label) and "opes" not in label.lower())
            ):
                Remark(
                    f"{column} looks like the bias of metadynamics. While that grows, its exponential is not the right "
                    f"weight: use {label}.rbias, which CALC_RCT gives. "
                    "It is right if no hill was added in these frames.",
                    is_notice=only_as_notice,
                ).say()


class FrameWeights(NamedTuple):
    """A weight for each frame, by its rising key. Within each run their mean is 1, as runs share no zero of energy."""

    keys: np.ndarray
    weights: np.ndarray

    @classmethod
    def of(cls, keys: np.ndarray, log_weights: np.ndarray) -> "FrameWeights":
        if len(unknown := np.flatnonzero(~np.isfinite(log_weights))):
            raise ColvarError(
                f"the bias is not a number in {len(unknown)} frames, such as frame {keys[unknown[0]] % KEYS_PER_RUN}. "
                "Leave those out, as with `where=` or `end=`."
            )
        weights = np.empty(len(keys))
        for rows in grouped(keys // KEYS_PER_RUN):
            found = np.exp(log_weights[rows] - log_weights[rows].max())
            run = keys[rows[0]] // KEYS_PER_RUN
            report_effective_frames(found.sum(), found @ found, len(rows), f" of run {run}" if run else "")
            weights[rows] = found / found.mean()
        order = np.argsort(keys)
        return cls(keys[order], weights[order])

    def of_frames(self, keys: np.ndarray) -> np.ndarray:
        return self.weights[np.searchsorted(self.keys, keys)]
