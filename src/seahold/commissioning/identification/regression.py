"""Uncertainty for fits to logs, whose errors are neither white nor alike."""

import numpy as np
from numpy.typing import NDArray

from seahold.geometry import Array

Mask = NDArray[np.bool_]
Groups = NDArray[np.int_]


def cautious_covariance(jacobian: Array, residual: Array, groups: Groups) -> Array:
    """The larger of the textbook covariance and that from how far whole groups of rows pull the fit apart.

    Errors are taken to be independent only between groups, which are numbered from 0.
    """
    sizes = np.linalg.norm(jacobian, axis=0) + 1e-30
    scaled = jacobian / sizes
    inverse = np.linalg.inv(scaled.T @ scaled + 1e-12 * np.eye(len(sizes)))
    plain = inverse * (residual @ residual) / max(1, len(residual) - len(sizes))
    pulls, count = group_sums(scaled * residual[:, np.newaxis], groups) @ inverse, len(np.unique(groups))
    grouped = pulls.T @ pulls * count / max(1, count - len(sizes))
    return np.asarray(inflated(plain, grouped.diagonal()) / np.outer(sizes, sizes))


def inflated(covariance: Array, least_variance: Array) -> Array:
    """With the same correlations, and no variance below those."""
    growth = np.sqrt(np.maximum(1.0, least_variance / (covariance.diagonal() + 1e-300)))
    return np.asarray(covariance * np.outer(growth, growth))


def group_sums(rows: Array, groups: Groups) -> Array:
    sums = np.zeros((int(groups.max()) + 1, rows.shape[1]))
    np.add.at(sums, groups, rows)
    return sums


def in_spans(count: int, spans: int) -> Groups:
    """Numbers so many rows by the span that each is in."""
    return np.arange(count) * spans // count


def fit_percent(measured: Array, predicted: Array) -> float:
    """100 for a perfect prediction, and 0 for one that is no better than the mean."""
    spread = np.linalg.norm(measured - measured.mean())
    return float(100 * (1 - np.linalg.norm(measured - predicted) / spread)) if spread else np.nan
