"""Tables of skills for `ServerPool` and `BipartiteModel`: the servers of each class, from 1."""

import math
from itertools import combinations

from symmatch.errors import InputError, whole_number
from symmatch.graphs import MOST_EDGES

__all__ = ["line", "m_model", "n_model", "redundancy", "ring", "w_model"]

Skills = dict[int, list[int]]


def n_model() -> Skills:
    """Class 1 has server 1, and class 2 has both."""
    return {1: [1], 2: [1, 2]}


def w_model() -> Skills:
    """Two servers with a class each, and a class in the middle that has both."""
    return {1: [1], 2: [1, 2], 3: [2]}


def m_model() -> Skills:
    """Two classes with a server each, and a server in the middle that has both."""
    return {1: [1, 2], 2: [2, 3]}


def _check_edges(count: float) -> None:
    if count > MOST_EDGES:
        raise InputError(f"That would be more than {MOST_EDGES:,} edges.")


def _check(n: int, r: int) -> None:
    used = whole_number(r, "The number of servers of a class", 1)
    if used > whole_number(n, "The number of servers", 1):
        raise InputError(f"A class cannot use {r} servers if there are only {n}.")
    _check_edges(n * r)


def line(n: int, r: int = 2) -> Skills:
    """Of n servers in a row, each class uses r that follow each other."""
    _check(n, r)
    return {i: [*range(i, i + r)] for i in range(1, n - r + 2)}


def ring(n: int, r: int = 2) -> Skills:
    """The same for n servers in a circle."""
    _check(n, r)
    return {i + 1: [(i + k) % n + 1 for k in range(r)] for i in range(n)}


def redundancy(n: int, r: int = 2) -> Skills:
    """One class for each set of r of the n servers."""
    _check(n, r)
    _check_edges(math.inf if min(r, n - r) > 30 else math.comb(n, r) * r)
    return dict(enumerate(map(list, combinations(range(1, n + 1), r)), 1))
