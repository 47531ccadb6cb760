"""The usual tables of skills, which say which servers can serve each class.

Each function gives a dict with the list of the servers of each class, and both sides are numbered
from 1. It is a first argument for a `ServerPool`, a `CallCenter` or a `BipartiteModel`.

For pools on such tables, see T. Bonald, C. Comte and F. Mathieu (2017), "Performance of balanced
fairness in resource pools: a recursive approach".
"""

import math
from itertools import combinations

from symmatch.arguments import whole_number
from symmatch.errors import InputError
from symmatch.graphs import MOST_EDGES

__all__ = ["line", "m_model", "n_model", "redundancy", "ring", "w_model"]

Skills = dict[int, list[int]]


def n_model() -> Skills:
    """The N model: class 1 can use only server 1, and class 2 can use both servers.

    The three links between classes and servers draw the letter N.

    Examples
    --------
    >>> import symmatch as sm
    >>> sm.skills.n_model()
    {1: [1], 2: [1, 2]}
    >>> sm.ServerPool(sm.skills.n_model()).stability_inequalities()
    (lambda_1 < mu_1, lambda_1 + lambda_2 < mu_1 + mu_2)
    """
    return {1: [1], 2: [1, 2]}


def w_model() -> Skills:
    """The W model: two servers with a class each, and a class in the middle that can use both.

    The four links between classes and servers draw the letter W.

    Examples
    --------
    >>> import symmatch as sm
    >>> sm.skills.w_model()
    {1: [1], 2: [1, 2], 3: [2]}
    """
    return {1: [1], 2: [1, 2], 3: [2]}


def m_model() -> Skills:
    """The M model: two classes with a server each, and a server in the middle that serves both.

    The four links between classes and servers draw the letter M.

    Examples
    --------
    >>> import symmatch as sm
    >>> sm.skills.m_model()
    {1: [1, 2], 2: [2, 3]}
    """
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
    """A row of n servers, of which each class can use r that follow each other.

    Class i has the servers i to i + r - 1, so there are n - r + 1 classes.

    Parameters
    ----------
    n : int
        The number of servers.
    r : int, default 2
        The number of servers that each class can use, from 1 to n.

    Raises
    ------
    InputError
        If n and r are not whole numbers with 1 <= r <= n, or if the table would have more than
        2,000,000 entries.

    Examples
    --------
    >>> import symmatch as sm
    >>> sm.skills.line(4)
    {1: [1, 2], 2: [2, 3], 3: [3, 4]}
    """
    _check(n, r)
    return {i: [*range(i, i + r)] for i in range(1, n - r + 2)}


def ring(n: int, r: int = 2) -> Skills:
    """A circle of n servers, of which each class can use r that follow each other.

    There are n classes. The servers of class i start at server i, and server 1 follows server n.

    Parameters
    ----------
    n : int
        The number of servers.
    r : int, default 2
        The number of servers that each class can use, from 1 to n.

    Raises
    ------
    InputError
        If n and r are not whole numbers with 1 <= r <= n, or if the table would have more than
        2,000,000 entries.

    Examples
    --------
    >>> import symmatch as sm
    >>> sm.skills.ring(4)
    {1: [1, 2], 2: [2, 3], 3: [3, 4], 4: [4, 1]}
    """
    _check(n, r)
    return {i + 1: [(i + k) % n + 1 for k in range(r)] for i in range(n)}


def redundancy(n: int, r: int = 2) -> Skills:
    """A table with one class for each set of r of the n servers.

    At equal arrival rates, it describes jobs that are each sent to r servers chosen at random.

    Parameters
    ----------
    n : int
        The number of servers.
    r : int, default 2
        The number of servers that each class can use, from 1 to n.

    Raises
    ------
    InputError
        If n and r are not whole numbers with 1 <= r <= n, or if the table would have more than
        2,000,000 entries.

    Examples
    --------
    >>> import symmatch as sm
    >>> sm.skills.redundancy(4)
    {1: [1, 2], 2: [1, 3], 3: [1, 4], 4: [2, 3], 5: [2, 4], 6: [3, 4]}
    """
    _check(n, r)
    _check_edges(math.inf if min(r, n - r) > 30 else math.comb(n, r) * r)
    return dict(enumerate(map(list, combinations(range(1, n + 1), r)), 1))
