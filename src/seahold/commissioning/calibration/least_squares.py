"""Robust least squares for a chain of states and a few constants, which finds the noise levels too."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.linalg import solveh_banded

from seahold.geometry import Array

Nodes = NDArray[np.integer[Any]]

_OUTLIER_SIGMAS = 5.0  # where a residual's weight starts to fall; Gaussian noise stays inside
_PROBES = 4  # random vectors for Hutchinson's estimate of the redundancy
_NODES_ALIKE = 30
"""Errors are taken to be independent only between spans of so many nodes."""


@dataclass(frozen=True)
class Rows:
    """Equations that share a noise level: by_state · state step + by_constant · constants' step = residual."""

    name: str
    node: Nodes
    by_state: Array
    """From the first number of its node's state, and on into the next node if it is wider."""
    by_constant: Array
    residual: Array
    std: Array
    least_factor: float | None = None
    """How far `std` may be scaled down. With None it stays as it is."""
    may_have_outliers: bool = False
    """Not for an IMU: it errs most in the sharpest manoeuvres, and those tell the most."""


@dataclass(frozen=True)
class SolverStep:
    states: Array
    constants: Array
    std: Array
    """Of the constants."""


class ChainSolver:
    """Takes the same rows again and again, linearised anew. What one solution leaves over weights the next."""

    def __init__(self, nodes: int, size: int) -> None:
        self._nodes, self._size = nodes, size
        self.factors: dict[str, float] = {}
        """What each kind of row's `std` has been found to need."""
        self._trust: dict[str, Array] = {}

    def step(self, groups: Sequence[Rows], adapt: bool) -> SolverStep:
        weights = [self._trust.get(g.name, 1.0) / (g.std * self.factors.get(g.name, 1.0)) for g in groups]
        weight = np.concatenate(weights)
        by_state = sparse.vstack([self._spread(*pair) for pair in zip(groups, weights, strict=True)], "csr")
        by_constant = weight[:, np.newaxis] * np.vstack([group.by_constant for group in groups])
        residual = weight * np.concatenate([group.residual for group in groups])
        # What the fit leaves of pure noise tells each group's share of the redundancy (Förstner's method).
        probes = np.random.default_rng(0).standard_normal((len(residual), _PROBES))

        sides = np.column_stack([residual, probes, by_constant])
        taken_up = solveh_banded(self._bands(by_state), by_state.T @ sides, lower=True)
        left, probes_left, telling = np.split(sides - by_state @ taken_up, [1, 1 + _PROBES], axis=1)
        covariance = np.linalg.inv(telling.T @ telling)
        constants = covariance @ telling.T @ left[:, 0]
        left = left[:, 0] - telling @ constants

        if adapt:
            ends = np.cumsum([len(group.residual) for group in groups])[:-1]
            for each in zip(groups, np.split(left, ends), np.split(probes_left, ends), strict=True):
                self._adapt(*each)
        # Real errors are not white. How far the spans pull the result apart shows what they are worth.
        pulls = np.zeros((self._nodes // _NODES_ALIKE + 1, len(constants)))
        spans = np.concatenate([group.node for group in groups]) // _NODES_ALIKE
        np.add.at(pulls, spans, telling * left[:, np.newaxis])
        variance = np.maximum(covariance.diagonal(), np.sum((pulls @ covariance) ** 2, axis=0))
        states = taken_up[:, 0] - taken_up[:, 1 + _PROBES :] @ constants
        return SolverStep(states.reshape(self._nodes, self._size), constants, np.sqrt(variance))

    def _spread(self, rows: Rows, weight: Array) -> sparse.csr_matrix:
        count, width = rows.by_state.shape
        columns = self._size * rows.node[:, np.newaxis] + np.arange(width)
        entries = (
            (rows.by_state * weight[:, np.newaxis]).ravel(),
            columns.ravel(),
            width * np.arange(count + 1),
        )
        matrix = sparse.csr_matrix(entries, shape=(count, self._nodes * self._size))
        matrix.eliminate_zeros()
        return matrix

    def _bands(self, by_state: sparse.csr_matrix) -> Array:
        lower = sparse.tril(by_state.T @ by_state)
        bands = np.zeros((2 * self._size, by_state.shape[1]))
        bands[lower.row - lower.col, lower.col] = lower.data
        bands[0] *= 1 + 1e-14  # or rounding can leave what nothing measures a little below zero
        return bands

    def _adapt(self, rows: Rows, left: Array, probes_left: Array) -> None:
        if rows.least_factor is None or not len(left):
            return
        factor, trust = self.factors.get(rows.name, 1.0), self._trust.get(rows.name, 1.0)
        expected = np.sqrt(np.mean(probes_left**2)) + 1e-9
        size = abs(left / trust) / expected
        # A high quantile: wild points do not move it, nor does a long rest between the manoeuvres.
        typical = max(float(np.percentile(size, 80)) / 1.28, rows.least_factor / factor)
        self.factors[rows.name] = factor * typical
        if rows.may_have_outliers:
            self._trust[rows.name] = 1 / np.sqrt(1 + (size / (_OUTLIER_SIGMAS * typical)) ** 4)
