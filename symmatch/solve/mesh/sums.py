"""Two ways to add up densities: quickly, or with the digits of any value however small."""

from typing import Protocol

import numpy as np
from scipy.sparse import csr_array

from symmatch.numbers.logs import LOG_ZERO, Array, exp_in_place, log_add, log_of, log_sums_by
from symmatch.numbers.mesh import Mesh


class Sums(Protocol):
    """How rows of positive numbers are held. No method changes a sum that it is given."""

    zero: float

    def of(self, logs: Array) -> Array:
        """The numbers with these logarithms, which it may overwrite."""

    def logs(self, values: Array) -> Array:
        """The logarithms of these numbers."""

    def times(self, values: Array, factors: Array) -> Array:
        """Each row times a float of its own."""

    def integral(self, values: Array, mesh: Mesh) -> Array:
        """The integral of each row, in a column."""

    def plus(self, sums: Array, targets: csr_array, values: Array) -> Array:
        """The sums, after each row of the values has been added to its targets."""


class InFloats:
    """Plain floats, in which no term is below the least that `exp_in_place` gives."""

    zero = 0.0

    def of(self, logs: Array) -> Array:
        return exp_in_place(logs)

    def logs(self, values: Array) -> Array:
        return log_of(values)

    def times(self, values: Array, factors: Array) -> Array:
        products: Array = values * factors[:, None]
        return products

    def integral(self, values: Array, mesh: Mesh) -> Array:
        integrals: Array = np.einsum("ta,a->t", values, mesh.weights)[:, None]
        return integrals

    def plus(self, sums: Array, targets: csr_array, values: Array) -> Array:
        new_sums: Array = sums + targets.T @ values
        return new_sums


class InLogarithms:
    """Logarithms, which are slower to add."""

    zero = LOG_ZERO

    def of(self, logs: Array) -> Array:
        return logs

    def logs(self, values: Array) -> Array:
        return values

    def times(self, values: Array, factors: Array) -> Array:
        products: Array = values + log_of(factors)[:, None]
        return products

    def integral(self, values: Array, mesh: Mesh) -> Array:
        return mesh.integral(values)[:, None]

    def plus(self, sums: Array, targets: csr_array, values: Array) -> Array:
        rows = np.repeat(np.arange(len(values)), np.diff(targets.indptr))
        return log_add(sums, log_sums_by(targets.indices, values[rows], len(sums)))
