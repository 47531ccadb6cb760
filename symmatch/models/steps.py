"""The lines of a derivation, each of which names one value of a recursion."""

from dataclasses import dataclass
from typing import NamedTuple

from sympy import Expr, Symbol

from symmatch.labels import Label


class Line(NamedTuple):
    """One line ``symbol = value`` of a `derivation`, which uses only the lines before it.

    In a matching model, a cluster I is a set of classes that can wait together and are linked by
    shared partners. Its psi is pi(I) / pi(empty), where pi(I) is the probability that exactly those
    classes wait. Its ell is psi times the mean number of items given I. Z and Lambda are the sums
    of psi and of ell over the subsets of a set that hold no two compatible classes.

    In a pool the set is one of servers, and Z is 1 / pi(empty) for the pool of those alone. N is Z
    times their mean number of jobs, or with a class, Z times its metric.

    Attributes
    ----------
    symbol : sympy.Symbol
        The name that the line defines, such as ``psi(1,4)``.
    value : sympy.Expr
        Its value, in the rates and the symbols of earlier lines.
    letter : str
        Which quantity it is, such as "psi" or "Z".
    classes : tuple of labels
        The set that it is about: classes in a matching model, and servers in a pool.

    Examples
    --------
    >>> import symmatch as sm
    >>> model = sm.MatchingModel(sm.graphs.paw(), "degree")
    >>> line = sm.derivation(model, "empty_probability").lines[4]
    >>> line.symbol, line.value, line.letter, line.classes
    (psi(1,4), psi(1)/2 + psi(4), 'psi', (1, 4))
    """

    symbol: Symbol
    value: Expr
    letter: str
    classes: tuple[Label, ...]


@dataclass(frozen=True)
class Steps:
    """Lines that each use only earlier ones, and a result in terms of them."""

    lines: tuple[Line, ...]
    result: Expr
