"""Which staffing to try next, by a regression on those that were solved.

Each score is taken to be linear in the agents, plus a smooth remainder: a Gaussian process. That
only orders the trials, and so can make a plan dearer but never wrong.
"""

import math
from functools import cache

import numpy as np

from symmatch.numbers.logs import Array

_MOST_MOVES = 6000
_MOST_CHANGED = 12  # Agents that one move adds or removes.
_REMAINDER = 0.1  # Its variance, beside that of the linear part over one length.
_NOISE = 1e-6


@cache
def moves(groups: int) -> Array:
    """Every way to add or remove a few agents in all, as many as keep the list short."""

    def count(changed: int) -> int:
        return sum(2**k * math.comb(groups, k) * math.comb(changed, k) for k in range(changed + 1))

    most = max(n for n in range(1, _MOST_CHANGED + 1) if n == 1 or count(n) <= _MOST_MOVES)
    rows = np.zeros((1, 0), int)
    for _ in range(groups):
        used = np.abs(rows).sum(axis=1)
        parts = [(rows[used + abs(n) <= most], n) for n in range(-most, most + 1)]
        rows = np.vstack([np.column_stack([part, np.full(len(part), n)]) for part, n in parts])
    return rows


def _covariances(left: Array, right: Array) -> Array:
    products = left @ right.T
    distances = (left**2).sum(axis=1)[:, None] + (right**2).sum(axis=1) - 2 * products
    covariances: Array = 1 + products + _REMAINDER * np.exp(-distances / 2)
    return covariances


def chances(solved: Array, scores: Array, candidates: Array) -> Array:
    """For each candidate, the chance that none of its scores is negative.

    Staffings are rows, measured from one near the candidates, in a unit over which scores bend.
    """
    among_solved = _covariances(solved, solved) + _NOISE * np.eye(len(solved))
    whitening = np.linalg.inv(np.linalg.cholesky(among_solved))
    surprises, weights = whitening @ scores, _covariances(candidates, solved) @ whitening.T
    unexplained = 1 + _REMAINDER + (candidates**2).sum(axis=1) - (weights**2).sum(axis=1)
    variances = np.outer(np.maximum(unexplained, _NOISE), (surprises**2).mean(axis=0))
    deviations = weights @ surprises / np.sqrt(variances + 1e-300)
    # The logistic curve stands in for the normal law, whose tails are too thin for a rough guess.
    found: Array = np.exp(-np.logaddexp(0, -1.7 * deviations).sum(axis=1))
    return found
