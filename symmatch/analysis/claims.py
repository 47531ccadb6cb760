"""A claim, from a SymPy relation or from a text such as "L >= 3/2"."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from enum import Enum
from typing import Any

import sympy
from sympy import Expr, S, Symbol
from sympy.logic.boolalg import BooleanAtom

from symmatch.errors import InputError, quoted, shortened
from symmatch.models.base import AnyModel, solver_of
from symmatch.models.composite import written_quantity
from symmatch.models.forms import Form
from symmatch.models.kinds import kind_of
from symmatch.models.metric import Key, Quantity
from symmatch.models.quantities import Terms, quantity_of, read_formula, require_real
from symmatch.models.shared_metrics import VARIANCE
from symmatch.numbers.functions import variables_of
from symmatch.numbers.symbols.expressions import parts, symbols_in
from symmatch.numbers.symbols.parsing import to_expression
from symmatch.numbers.symbols.printing import to_text

_RELATIONS = {
    ">=": sympy.Ge,
    "≥": sympy.Ge,
    "<=": sympy.Le,
    "≤": sympy.Le,
    "==": sympy.Eq,
    "=": sympy.Eq,
    ">": sympy.Gt,
    "<": sympy.Lt,
}
_SIGN = re.compile(r"(`[^`]*`)|([<>=!≥≤]+)")  # A name between backticks may hold any sign.
_EXAMPLES = "'L >= 3/2', 'empty < 1/4' or 'omega_1 = omega_2'"


class Sense(Enum):
    """What a claim says of the difference of its sides, as the signs that it allows."""

    ZERO = (0,)
    NOT_NEGATIVE = (0, 1)
    POSITIVE = (1,)

    def allows(self, sign: int) -> bool:
        """Whether the claim holds where the difference has this sign."""
        return sign in self.value


@dataclass(frozen=True)
class Claim:
    """The claim that a ``difference`` of formulas in the model's parameters has some ``sense``.

    It says nothing where one of the ``divisors`` is 0, which the difference may have cancelled, nor
    where one of the claims that it is ``assuming`` does not hold.
    """

    difference: Expr
    sense: Sense
    divisors: tuple[Expr, ...] = ()
    assuming: tuple["Claim", ...] = ()


@dataclass(frozen=True)
class GivenClaim:
    """A ``relation``, and the same as a ``statement`` in which some symbols are ``metrics``."""

    relation: Expr
    statement: Expr
    metrics: dict[Symbol, Key]
    text: str = ""  #: if it was typed

    def __str__(self) -> str:
        return self.text or shortened(to_text(self.statement))


def irrational_part(model: AnyModel, claim: Claim) -> Expr | None:
    """What keeps a claim from being a rational function of the parameters, if anything."""
    formulas = [claim.difference, *claim.divisors]
    others = [part for part in variables_of(formulas) if part not in model.parameters]
    return others[0] if others else None


def is_rational(model: AnyModel, claim: Claim) -> bool:
    """Whether a claim is about a rational function of the parameters."""
    return irrational_part(model, claim) is None


def _ordered(relation: Any) -> tuple[Expr, Expr, Sense]:
    """The side that is claimed to be larger, the other, and the sense of their difference."""
    if isinstance(relation, sympy.Equality):
        return relation.lhs, relation.rhs, Sense.ZERO
    if isinstance(relation, sympy.GreaterThan | sympy.LessThan):
        return relation.gts, relation.lts, Sense.NOT_NEGATIVE
    if isinstance(relation, sympy.StrictGreaterThan | sympy.StrictLessThan):
        return relation.gts, relation.lts, Sense.POSITIVE
    raise InputError(f"A claim is a SymPy relation with >=, >, Eq, < or <=, or {_EXAMPLES}.")


def claim_of(model: AnyModel, relation: Any) -> Claim:
    """What a SymPy relation claims. SymPy may have settled it already, as true or false."""
    if isinstance(relation, BooleanAtom):
        return Claim(S.Zero if relation else S.NegativeOne, Sense.NOT_NEGATIVE)
    if isinstance(relation, bool):
        raise InputError(
            "Python's == compares how two formulas are written. For their values, claim "
            "sympy.Eq(left, right), or write the claim as a text, such as 'omega = 1/2'."
        )
    larger, smaller, sense = _ordered(relation)
    require_real([larger, smaller])
    difference = to_expression(larger) - to_expression(smaller)
    for symbol in symbols_in([difference]):
        if symbol not in model.parameters:
            raise InputError(
                f"A claim may hold only the model's own symbols, but this holds {symbol}."
            )
    return Claim(difference, sense, _divisors_in([larger, smaller]))


def _divisors_in(formulas: Sequence[Expr]) -> tuple[Expr, ...]:
    return tuple(part.base for part in parts(formulas) if part.is_Pow and part.exp.is_negative)


# From a text.


def _formula(model: AnyModel, quantity: Quantity) -> Expr:
    """A metric by the recursion itself, since a shortcut might assume what is to be proved."""
    form: Form = "nested" if len(model.parameters) > 1 else "reduced"
    return solver_of(model).value(quantity, form)


def read_claim(model: AnyModel, text: str) -> tuple[Expr, Terms]:
    """A text as a SymPy relation, and the quantities that some of its symbols stand for."""
    signs = [match for match in _SIGN.finditer(text) if match[2]]
    if len(signs) != 1 or signs[0][2] not in _RELATIONS:
        raise InputError(
            f"Cannot read the claim {quoted(text)}. Write one relation, as in {_EXAMPLES}."
        )
    (sign,) = signs
    left, left_terms = read_formula(model, text[: sign.start()])
    right, right_terms = read_formula(model, text[sign.end() :])
    return _RELATIONS[sign[2]](left, right, evaluate=False), left_terms | right_terms


def _from_text(model: AnyModel, text: str) -> GivenClaim:
    statement, terms = read_claim(model, text)
    metrics = {symbol: quantity.key for symbol, quantity in terms.items()}
    return GivenClaim(_in_full(statement, _formulas(model, metrics)), statement, metrics, text)


def margin_of(model: AnyModel, text: str) -> tuple[Quantity, Sense]:
    """The larger side of a typed claim less the smaller, and what the claim says of that."""
    statement, terms = read_claim(model, text)
    larger, smaller, sense = _ordered(statement)
    return written_quantity(text, larger - smaller, terms), sense


def _formulas(model: AnyModel, metrics: dict[Symbol, Key]) -> dict[Symbol, Expr]:
    return {symbol: _formula(model, quantity_of(model, key)) for symbol, key in metrics.items()}


def _in_full(statement: Expr, formulas: dict[Symbol, Expr]) -> Expr:
    sides = [side.xreplace(formulas) for side in statement.args]
    if any(side.has(S.ComplexInfinity, S.NaN) for side in sides):
        raise InputError("The claim divides by something that is 0 at all the model's rates.")
    require_real(sides)
    return statement.func(*sides, evaluate=False)


def claim_in(model: AnyModel, statement: Expr, metrics: dict[Symbol, Key]) -> Claim:
    """What a statement claims, with every divisor that it has as it is written."""
    if not metrics:
        return claim_of(model, statement)
    formulas, kind = _formulas(model, metrics), kind_of(model)
    claim = claim_of(model, _in_full(statement, formulas))
    divisors = [divisor.xreplace(formulas) for divisor in _divisors_in(statement.args)]
    sums = (kind.empty_probability.name, kind.mean_number.name, VARIANCE.name)
    for key in metrics.values():
        for term in quantity_of(model, key).basic_terms:
            if term.is_overall and term.metric.name not in sums:  # It is a mean over the arrivals.
                divisors.append(sympy.Add(*(model.rates[i] for i in term.subject or model.classes)))
    return replace(claim, divisors=(*claim.divisors, *divisors))


# From a relation.


def _with_metrics_named(model: AnyModel, relation: Expr) -> GivenClaim:
    """A side that is a metric which the model has given is shown by the metric's name."""
    if isinstance(relation, BooleanAtom):
        return GivenClaim(relation, relation, {})
    solver, names = solver_of(model), solver_of(model).description.names()
    sides, metrics = [], {}
    for side in relation.args:
        quantity = None if side.is_Atom else solver.quantity_with(side)
        if quantity is not None:
            side = names.new_symbol("_".join(map(str, quantity.key)))
            metrics[side] = quantity.key
        sides.append(side)
    return GivenClaim(relation, relation.func(*sides, evaluate=False), metrics)


def stated(model: AnyModel, claim: Any) -> GivenClaim:
    """A claim as the user gave it, checked."""
    if isinstance(claim, str):
        return _from_text(model, claim)
    claim_of(model, claim)
    return _with_metrics_named(model, claim)


# Assumptions.


def _links(assumption: Any) -> list[Any]:
    """The single relations in a chain such as "0 < x < 1", or in SymPy's conjunction."""
    if isinstance(assumption, sympy.And):
        return list(assumption.args)
    if not isinstance(assumption, str):
        return [] if assumption is S.true else [assumption]
    signs = [match for match in _SIGN.finditer(assumption) if match[2]]
    starts = [0, *(sign.end() for sign in signs[:-1])]
    stops = [*(sign.start() for sign in signs[1:]), len(assumption)]
    return [assumption[start:stop].strip() for start, stop in zip(starts, stops)]


def assumed(model: AnyModel, assuming: Any) -> tuple[GivenClaim, ...]:
    """The assumptions that the user gave, as one relation or a collection of them, checked."""
    if assuming is None:
        return ()
    is_one = isinstance(assuming, str) or not isinstance(assuming, Iterable)
    given = []
    for assumption in [assuming] if is_one else assuming:
        try:
            given += [stated(model, link) for link in _links(assumption)]
        except InputError as error:
            raise InputError(
                f"The assumption {quoted(assumption)} must be written like a claim. {error}"
            ) from None
    return tuple(sorted(given, key=str) if isinstance(assuming, set | frozenset) else given)


def claims_in(model: AnyModel, given: Sequence[GivenClaim]) -> tuple[Claim, ...]:
    """What each of some assumptions claims."""
    return tuple(claim_in(model, each.statement, each.metrics) for each in given)
