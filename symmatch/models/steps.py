"""A recursion in named lines."""

from dataclasses import dataclass
from typing import NamedTuple

from sympy import Expr, Symbol

from symmatch.labels import Label


class Line(NamedTuple):
    """``symbol = value``, where the symbol stands for ``letter`` of the set ``classes``.

    For a cluster I, psi is pi(I) / pi(empty) and ell is psi times the mean number of items given I.
    Z and Lambda are their sums over the independent subsets of a set. In a pool the set is one of
    servers, Z is the total weight of the pool of those alone, and N is Z times their mean number of
    jobs, or with a class, Z times its metric.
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
