"""Positive numbers as their logarithms, in NumPy arrays, so that none overflows or underflows."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]

#: The logarithm of 0. Unlike minus infinity, it can be subtracted from itself.
LOG_ZERO = -1e200
_LEAST_EXPONENT = -700.0  # Below this, the processor takes many times as long over exp.


def is_zero(logs: Array | float) -> Any:
    """Where a logarithm stands for 0, whatever has been added to it."""
    return logs < LOG_ZERO / 1e50


def log_of(values: Any) -> Array:
    """The logarithms of numbers that are not negative."""
    values = np.asarray(values, dtype=float)
    logs: Array = np.log(values, out=np.full(values.shape, LOG_ZERO), where=values != 0)
    return logs


def exp_in_place(logs: Array) -> Array:
    """The numbers themselves, but none below about 1e-304. It overwrites the logarithms."""
    logs.clip(_LEAST_EXPONENT, np.inf, out=logs)  # It is three times as quick as a maximum.
    np.exp(logs, out=logs)
    return logs


def log_add(first: Array, second: Array) -> Array:
    """The logarithm of a sum of two. It takes half the time of `numpy.logaddexp`."""
    larger = np.maximum(first, second)
    ratio = exp_in_place(np.minimum(first, second) - larger)
    ratio += 1
    larger += np.log(ratio, out=ratio)
    return larger


def log_sum(logs: Array, axis: int = -1) -> Array:
    """The logarithm of the sum along an axis."""
    largest = logs.max(axis=axis, keepdims=True)
    total: Array = np.log(exp_in_place(logs - largest).sum(axis=axis))
    total += largest.squeeze(axis)
    return total


def log_sums_by(targets: Array, logs: Array, count: int) -> Array:
    """For each of ``count`` targets, the logarithm of the sum of the rows that go to it."""
    sums = np.full((count, *logs.shape[1:]), LOG_ZERO)
    if len(targets) == 0:
        return sums
    order = np.argsort(targets, kind="stable")
    found, starts, sizes = np.unique(targets[order], return_index=True, return_counts=True)
    logs = logs[order]
    largest = np.maximum.reduceat(logs, starts)
    logs -= np.repeat(largest, sizes, axis=0)
    sums[found] = largest + np.log(np.add.reduceat(exp_in_place(logs), starts))
    return sums
