"""A claim, from a SymPy relation or from a text such as "L >= 3/2"."""

import re
from dataclasses import dataclass
from enum import Enum
from typing import Any

import sympy
from sympy import Expr, S, Symbol
from sympy.logic.boolalg import BooleanAtom

from symmatch.errors import InputError
from symmatch.models.base import AnyModel, solver_of
from symmatch.models.forms import Form
from symmatch.models.kinds import kind_of
from symmatch.models.metric import Key, Metric, Quantity
from symmatch.numbers.expressions import symbols_in
from symmatch.numbers.parsing import to_expression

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
_NEVER_PARAMETERS = ("L", "empty")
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
    """The claim that a ``difference`` of formulas in the model's parameters has some ``sense``."""

    difference: Expr
    sense: Sense


@dataclass(frozen=True)
class Stated:
    """A ``relation``, and the same as a ``statement`` in which some symbols are ``metrics``."""

    relation: Expr
    statement: Expr
    metrics: dict[Symbol, Key]


def claim_of(model: AnyModel, relation: Any) -> Claim:
    """What a SymPy relation claims. SymPy may have settled it already, as true or false."""
    if isinstance(relation, BooleanAtom):
        return Claim(S.Zero if relation else S.NegativeOne, Sense.NOT_NEGATIVE)
    if isinstance(relation, bool):
        raise InputError(
            "Python's == compares how two formulas are written. For their values, claim "
            "sympy.Eq(left, right), or write the claim as a text, such as 'omega = 1/2'."
        )
    if isinstance(relation, sympy.Equality):
        larger, smaller, sense = relation.lhs, relation.rhs, Sense.ZERO
    elif isinstance(relation, sympy.GreaterThan | sympy.LessThan):
        larger, smaller, sense = relation.gts, relation.lts, Sense.NOT_NEGATIVE
    elif isinstance(relation, sympy.StrictGreaterThan | sympy.StrictLessThan):
        larger, smaller, sense = relation.gts, relation.lts, Sense.POSITIVE
    else:
        raise InputError(f"A claim is a SymPy relation with >=, >, Eq, < or <=, or {_EXAMPLES}.")
    difference = to_expression(larger) - to_expression(smaller)
    for symbol in symbols_in([difference]):
        if symbol not in model.parameters:
            raise InputError(
                f"A claim may hold only the model's own symbols, but this holds {symbol}."
            )
    return Claim(difference, sense)


# From a text.


def _names_of(metric: Metric) -> list[str]:
    """What may stand for a metric, alone or before a subscript."""
    names = [metric.name, *metric.aliases, *metric.short_names]
    if metric.symbol.text == "$letter$index":
        names.append(metric.symbol.letters[0])
    return names


def _quantity_named(model: AnyModel, name: str) -> Quantity | None:
    description = solver_of(model).description
    for metric in kind_of(model).metrics:
        for head in _names_of(metric):
            if name == head:
                return description.quantity(metric)
            if not name.startswith(f"{head}_"):
                continue
            for quantity in description.quantities(metric):
                labels = [str(label) for label in quantity.labels]
                if name.removeprefix(f"{head}_") in ("_".join(labels), ",".join(labels)):
                    return quantity
    return None


def _formula(model: AnyModel, quantity: Quantity) -> Expr:
    """It comes from the weights, so that no shortcut assumes what is to be proved."""
    form: Form = "nested" if len(model.parameters) > 1 else "reduced"
    return solver_of(model).value(quantity, form)


def _sides(text: str) -> tuple[str, str, str]:
    signs = [match for match in _SIGN.finditer(text) if match[2]]
    if len(signs) != 1 or signs[0][2] not in _RELATIONS:
        raise InputError(f"Cannot read the claim {text!r}. Write one relation, as in {_EXAMPLES}.")
    (sign,) = signs
    return text[: sign.start()], sign[2], text[sign.end() :]


def _from_text(model: AnyModel, text: str) -> Stated:
    text = re.sub(r"E\[(T\w*)\]", r"\1", text).replace("pi(empty)", "empty")
    left, sign, right = _sides(text)
    sides = [solver_of(model).description.expression(side) for side in (left, right)]
    formulas, metrics = {}, {}
    for symbol in symbols_in(sides):
        if symbol in model.parameters:
            if symbol.name in _NEVER_PARAMETERS:
                raise InputError(f"In a claim, {symbol} is the metric. Give the rate another name.")
            continue
        quantity = _quantity_named(model, symbol.name)
        if quantity is None:
            raise InputError(
                f"The claim holds {symbol}, which is no parameter of the model and none of its "
                "metrics. Those are written as L, L_2, T_2, omega_2, m_1_2 or empty."
            )
        formulas[symbol], metrics[symbol] = _formula(model, quantity), quantity.key
    relate = _RELATIONS[sign]
    in_full = [side.xreplace(formulas) for side in sides]
    return Stated(relate(*in_full, evaluate=False), relate(*sides, evaluate=False), metrics)


# From a relation.


def _with_metrics_named(model: AnyModel, relation: Expr) -> Stated:
    """A side that is a metric which the model has given is shown by the metric's name."""
    if isinstance(relation, BooleanAtom):
        return Stated(relation, relation, {})
    solver, names = solver_of(model), solver_of(model).description.names()
    sides, metrics = [], {}
    for side in relation.args:
        quantity = None if side.is_Atom else solver.quantity_with(side)
        if quantity is not None:
            side = names.new_symbol("_".join(map(str, quantity.key)))
            metrics[side] = quantity.key
        sides.append(side)
    return Stated(relation, relation.func(*sides, evaluate=False), metrics)


def stated(model: AnyModel, claim: Any) -> Stated:
    """A claim as the user gave it, checked."""
    if isinstance(claim, str):
        return _from_text(model, claim)
    claim_of(model, claim)
    return _with_metrics_named(model, claim)
