"""What follows a closed form: the definitions of its names, and the conditions for it to hold."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from sympy import Expr, Symbol

from symmatch.numbers.symbols.expressions import printed_size
from symmatch.render.pages.blocks import Block, Equations, Math, Note
from symmatch.render.pages.maths import as_math, maths
from symmatch.render.pages.sentences import listed, say

_MOST_INLINE = 4
_LONGEST_INLINE = 10  # In symbols and numbers.
_MOST_CONDITIONS = 3


def displayed(definitions: Mapping[Symbol, Expr]) -> Equations:
    """Definitions, one to a line."""
    return Equations([(as_math(name), value) for name, value in definitions.items()])


def where_displayed(definitions: Mapping[Symbol, Expr]) -> list[Block]:
    """Definitions after a formula, in a display of their own."""
    if not definitions:
        return []
    return [Note("with", continues=True, after_definitions=Note("and")), displayed(definitions)]


def where(definitions: Mapping[Symbol, Expr]) -> list[Block]:
    """Definitions after a formula: in one sentence, if they are few and short."""
    if not definitions:
        return []
    are_short = all(printed_size(value) <= _LONGEST_INLINE for value in definitions.values())
    if len(definitions) > _MOST_INLINE or not are_short:
        return where_displayed(definitions)
    equations = listed(
        [
            maths("$name = $value", "{$name = $value}", name=as_math(name), value=as_math(value))
            for name, value in definitions.items()
        ]
    )
    sentence = say("with $equations.", equations=equations)
    going_on = say("and $equations.", equations=equations)
    return [replace(sentence, continues=True, after_definitions=going_on)]


def _unequal(condition: Expr) -> Math:
    sides = maths("$left != $right", left=as_math(condition.lhs), right=as_math(condition.rhs))
    return replace(sides, latex=as_math(condition).latex)


def provided(conditions: Sequence[Expr], are_all: bool, subject: str = "This holds") -> list[Block]:
    """The conditions of formulas, each of which keeps a denominator from zero.

    They are not all of them if a row sums formulas that are left to the symmetries.
    """
    if not conditions:
        return []
    if len(conditions) > _MOST_CONDITIONS or not are_all:
        return [Note(f"{subject} wherever no denominator is zero. Elsewhere, take the limit.")]
    relations = listed([_unequal(condition) for condition in conditions])
    return [
        say(
            "$subject when $relations. Elsewhere, take the limit.",
            subject=subject,
            relations=relations,
        )
    ]
