"""The slopes of a quantity that is made of others, from the slopes of those."""

from collections.abc import Callable

from sympy import Add, Dummy, Expr, Symbol

from symmatch.analysis.sensitivity.by_tape import Differentiator
from symmatch.errors import NotApplicableError
from symmatch.models.base import AnyModel, solver_of
from symmatch.models.composite import derived_quantity, written_quantity
from symmatch.models.metric import Derived, Quantity, Written
from symmatch.numbers.symbols.expressions import parts, symbols_in


def own_parameters(quantity: Quantity) -> set[Symbol]:
    """The parameters that are written in it, or in which it takes a derivative."""
    definition = quantity.metric.definition
    if isinstance(definition, Derived):
        return {definition.parameter} | own_parameters(definition.of)
    if isinstance(definition, Written):
        written = set(symbols_in([definition.formula])) - set(definition.terms)
        return written.union(*map(own_parameters, definition.terms.values()))
    return set()


def require_clear_parameters(model: AnyModel, quantity: Quantity) -> None:
    """Refuse a quantity with a parameter that is neither one of the rates nor apart from all."""
    rates = solver_of(model).description.given_rates
    for x in sorted(own_parameters(quantity), key=str):
        holders = [rate for rate in rates if x in symbols_in([rate])]
        if holders and (holders != [x] or x in Differentiator(model, quantity).other_parameters):
            raise NotApplicableError(
                f"The quantity {quantity.metric.name} holds {x}, which is not one rate and nothing "
                f"else. So it is unclear how {x} changes when one rate does. Give that rate a "
                f"symbol of its own, or take the derivative in {x} with diff."
            )


def _is_rational_step(part: Expr) -> bool:
    if part.is_Pow:
        return bool(part.exp.is_Integer)
    return bool(part.is_Rational or part.is_Symbol or part.is_Add or part.is_Mul)


def needs_chain_rule(quantity: Quantity) -> bool:
    """Whether it is more than a rational function of metrics, with rational coefficients."""
    definition = quantity.metric.definition
    if own_parameters(quantity):
        return True
    if not isinstance(definition, Written):
        return False
    return not all(map(_is_rational_step, parts([definition.formula])))


def slope_of(quantity: Quantity, rate: Expr, on_tape: Callable[[Quantity], Quantity]) -> Quantity:
    """Its slope in one rate, as a quantity. ``on_tape`` gives those that need no chain rule."""
    if not needs_chain_rule(quantity):
        return on_tape(quantity)
    name, definition = quantity.metric.name, quantity.metric.definition
    if isinstance(definition, Derived):
        inner = slope_of(definition.of, rate, on_tape)
        return derived_quantity(name, inner, definition.parameter, definition.order)
    assert isinstance(definition, Written)
    terms, summands = dict(definition.terms), []
    for x, term in definition.terms.items():
        slope = Dummy()
        terms[slope] = slope_of(term, rate, on_tape)
        summands.append(definition.formula.diff(x) * slope)
    if rate in own_parameters(quantity):
        summands.append(definition.formula.diff(rate))
    return written_quantity(name, Add(*summands), terms)
