"""Whether an estimator's stated uncertainty is honest (Sæther 2019, 6.1.1 and 7.2.3)."""

import math
from dataclasses import dataclass

import numpy as np

from seahold.geometry import Array


def chi_square_bounds(dof: int, runs: int = 1) -> tuple[float, float]:
    """Between which the mean of so many independent NEES or NIS lies, 95 times in 100."""
    from scipy.special import chdtri

    return float(chdtri(dof * runs, 0.975)) / runs, float(chdtri(dof * runs, 0.025)) / runs


def angles_between(ned_from_true: Array, ned_from_estimated: Array) -> Array:
    """For rows of quaternions: the turns about north, east and down from the estimated attitude to the true."""
    (w, v), (estimated_w, estimated_v) = ((q[:, :1], q[:, 1:]) for q in (ned_from_true, ned_from_estimated))
    scalar = w * estimated_w + (v * estimated_v).sum(axis=1, keepdims=True)
    axis = (estimated_w * v - w * estimated_v - np.cross(v, estimated_v)) * np.where(scalar < 0, -1, 1)
    sine = np.linalg.norm(axis, axis=1, keepdims=True)
    return np.asarray(axis * 2 * np.arctan2(sine, abs(scalar)) / np.maximum(sine, 1e-300))


def nees(errors: Array, covariances: Array) -> Array:
    """The normalised estimation error squared of each row (eq. 6.1)."""
    regular = covariances + 1e-18 * np.eye(errors.shape[1])
    return np.asarray((errors * np.linalg.solve(regular, errors[..., np.newaxis])[..., 0]).sum(axis=1))


@dataclass(frozen=True)
class Observability:
    observable: bool
    settled_s: float
    """From the start until the largest variance stays under the limit."""
    limit: float


def observability(t: Array, largest_variance: Array) -> Observability:
    """Eq. 7.4: the covariance's largest singular value must settle, and stay under a limit that this sets.

    The limit is four times its median over the middle third of the run. The last third is judged by its median
    too, so that a short outage is not taken for a state that cannot be seen.
    """
    _, middle, last = (float(np.median(third)) for third in np.array_split(largest_variance, 3))
    limit = 4 * middle
    under = np.flatnonzero(largest_variance <= limit)
    is_observable = last <= 1.5 * middle and len(under) > 0
    return Observability(is_observable, float(t[under[0]] - t[0]) if is_observable else math.nan, limit)
