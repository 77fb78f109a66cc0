"""Comparing two single structures."""

import numpy as np
from numpy.typing import ArrayLike

from colvarkit.api.variables import displacement_cv, distance_cv
from colvarkit.core.block import Block
from colvarkit.core.reference import Reference
from colvarkit.distances.base import MetricOptions
from colvarkit.errors import UsageError, warn_unused


def _fixed_reference(mobile: ArrayLike, fixed: ArrayLike, align: ArrayLike, displace: ArrayLike) -> Reference:
    if np.ndim(fixed) != 2 or np.shape(mobile) != np.shape(fixed):
        raise UsageError(
            f"expected two structures of shape (atoms, 3), found {np.shape(mobile)} and {np.shape(fixed)}."
        )
    return Reference.from_arrays(fixed, align=align, displace=displace)


def distance(
    mobile: ArrayLike,
    fixed: ArrayLike,
    metric: str = "OPTIMAL",
    *,
    align: ArrayLike = 1.0,
    displace: ArrayLike = 1.0,
    options: MetricOptions | None = None,
) -> float:
    """Compute the distance between two structures.

    Parameters
    ----------
    mobile, fixed : array_like, shape (atoms, 3)
        Whole structures in any one unit. `fixed` is the reference.
    metric : str
    align, displace : float or array_like, shape (atoms,)
        The weights of the fit and of the deviations, on any scale.
    options : MetricOptions, optional
        The cutoffs of a DRMSD.

    Returns
    -------
    float
        In the structures' unit.

    Raises
    ------
    UsageError
        If the shapes differ.

    Examples
    --------
    >>> round(distance([[0, 0, 0], [0, 3, 0]], [[0, 0, 0], [1, 0, 0]]), 6)
    1.0
    """
    reference = _fixed_reference(mobile, fixed, align, displace)
    cv = distance_cv(reference, metric, options=options)
    if not cv.metrics_to_check[0].uses_weights:
        varied = {"`align=`": bool(np.ptp(reference.align)), "`displace=`": bool(np.ptp(reference.displace))}
        warn_unused(varied, f"{metric} uses no weights")
    return float(cv.compute(Block.of(np.asarray(mobile)[None]))[0, 0])


def displacement(
    mobile: ArrayLike,
    fixed: ArrayLike,
    metric: str = "OPTIMAL",
    *,
    align: ArrayLike = 1.0,
    options: MetricOptions | None = None,
) -> np.ndarray:
    """Compute `mobile` minus `fixed`, after the metric's fit.

    Parameters
    ----------
    mobile, fixed : array_like, shape (atoms, 3)
        Whole structures in any one unit.
    metric : str
        A metric that has a displacement.
    align : float or array_like, shape (atoms,)
        The weights of the fit, on any scale.
    options : MetricOptions, optional

    Returns
    -------
    ndarray, shape (atoms, 3)
        In the axes and the unit of `fixed`, with no weight applied.

    Raises
    ------
    UsageError
        If the shapes differ, or the metric has no displacement.

    Examples
    --------
    >>> displacement([[0, 0, 0], [3, 0, 0]], [[0, 0, 0], [1, 0, 0]], "SIMPLE")[:, 0]
    array([-1.,  1.])
    """
    cv = displacement_cv(_fixed_reference(mobile, fixed, align, 1.0), metric, plain=True, options=options)
    return cv.compute(Block.of(np.asarray(mobile)[None]))[0, 1:].reshape(3, -1).T
