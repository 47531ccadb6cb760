"""The two sides of a claim, with its sign between them."""

from collections.abc import Mapping

from sympy import Expr, Symbol

from symmatch.render.pages.blocks import Math
from symmatch.render.pages.maths import maths
from symmatch.render.pages.page import as_written

#: By the ``rel_op`` of a SymPy relation.
SIGNS = {
    ">=": Math(" >= ", r" \geq ", " ≥ "),
    "<=": Math(" <= ", r" \leq ", " ≤ "),
    ">": Math(" > ", " > "),
    "<": Math(" < ", " < "),
    "==": Math(" = ", " = "),
}


def as_relation(statement: Expr, symbols: Mapping[Symbol, Math]) -> Math:
    """A SymPy relation, in which some symbols print as these names."""
    left, right = (as_written(side, symbols) for side in statement.args)
    return maths("$left$relation$right", left=left, relation=SIGNS[statement.rel_op], right=right)
