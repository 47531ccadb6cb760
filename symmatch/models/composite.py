"""Quantities that are made of others: a formula of them, or the derivative of one.

Each is the overall value of a `Metric` of its own, so every analysis takes it as it does any other.
"""

from collections.abc import Callable, Mapping
from functools import partial, reduce
from operator import mul
from typing import Any, cast

import sympy
from flint import arb
from sympy import Expr, S, Symbol

from symmatch.errors import NotApplicableError, UndefinedError
from symmatch.models.accuracy import DEFAULT_ARITHMETIC
from symmatch.models.description import Description
from symmatch.models.forms import Form, shortest
from symmatch.models.metric import (
    Derived,
    Metric,
    MetricSymbol,
    Quantity,
    Scope,
    Written,
    with_conditions_outside,
)
from symmatch.models.solver import Solver
from symmatch.models.stability.conditions import Point
from symmatch.models.steady_state import SteadyState
from symmatch.numbers.balls import Balls, as_ball, relative_error, right_digits, to_float
from symmatch.numbers.base import Numbers, V
from symmatch.numbers.functions import Function, Functions, variables_of
from symmatch.numbers.symbols.expressions import parts
from symmatch.numbers.symbols.printing import to_text
from symmatch.numbers.symbols.signs import sign

AnySolver = Solver[Description]


def _evaluated(formula: Expr, values: Mapping[Symbol, V], numbers: Numbers[V]) -> V:
    """A short formula in a number system, with these values in the place of some symbols."""
    if formula in values:
        return values[formula]
    if not formula.free_symbols & set(values):
        return numbers.convert(formula)
    arguments = (_evaluated(argument, values, numbers) for argument in formula.args)
    if formula.is_Add:
        return numbers.sum(list(arguments))
    if formula.is_Mul:
        return reduce(mul, arguments)
    if formula.is_Pow and formula.exp.is_Integer:
        base = _evaluated(formula.base, values, numbers)
        power = reduce(mul, [base] * abs(int(formula.exp)))
        return power if formula.exp > 0 else numbers.one / power
    if not isinstance(numbers, Balls):
        raise NotApplicableError(f"{to_text(formula)} is no rational function of the rates.")
    of_balls: Mapping[Any, Callable[..., arb]] = {
        sympy.Pow: pow,
        sympy.exp: arb.exp,
        sympy.log: arb.log,
        sympy.Abs: abs,
    }
    return cast(V, of_balls[formula.func](*arguments))


def _exact_twin(solver: AnySolver) -> AnySolver:
    """A solver of the same model that gives floats only if the model has nothing else."""
    if solver.arithmetic == DEFAULT_ARITHMETIC:
        return solver
    return solver.keep("exact twin", lambda: solver.with_arithmetic(DEFAULT_ARITHMETIC))


def _in_lowest_terms(
    solver: AnySolver,
    formula: Expr,
    share: float = 1,
    change: Callable[[Function], Function] = lambda function: function,
) -> Expr:
    field = Functions([formula], solver.description.budget, solver.stable_point())
    field.account.open(share)
    return field.expression(change(field.convert(formula)))


def _is_rational(solver: AnySolver, formula: Expr) -> bool:
    return set(variables_of([formula])) <= set(solver.description.parameters)


def _require_a_real_value(formula: Expr, sign_of: Callable[[Expr], int | None]) -> None:
    """SymPy would give a complex number, or overlook a divisor that is 0 in a long form."""
    for part in parts([formula]):
        is_divisor = part.is_Pow and part.exp.is_negative
        is_root = part.is_Pow and not part.exp.is_Integer
        if is_divisor or is_root or isinstance(part, sympy.log):
            inner_sign = sign_of(part.args[0])
            if inner_sign == 0 and (is_divisor or not is_root):
                raise UndefinedError("it divides by 0, or takes the logarithm of 0")
            if inner_sign == -1 and (is_root or not is_divisor):
                raise UndefinedError("it takes a root or a logarithm of a negative number")


def never_zero_in(formula: Expr) -> list[Expr]:
    """All that a formula divides by or takes the logarithm of, but for numbers."""
    return [
        part.args[0]
        for part in parts([formula])
        if isinstance(part, sympy.log) or (part.is_Pow and part.exp.is_negative)
        if not part.is_number
    ]


def divisors_in(quantity: Quantity) -> list[Quantity]:
    """The quantities at whose zeros it has no value, though its lowest terms may have one."""
    definition = quantity.metric.definition
    if isinstance(definition, Derived):
        return divisors_in(definition.of)
    if not isinstance(definition, Written):
        return []
    name, terms = quantity.metric.name, definition.terms
    own = [written_quantity(name, y, terms) for y in never_zero_in(definition.formula)]
    return own + [divisor for term in terms.values() for divisor in divisors_in(term)]


def _sign_at(values: Mapping[Symbol, Expr], formula: Expr) -> int | None:
    value = formula.xreplace(values)
    return sign(value) if value.is_number else None


def sign_of_ball(ball: arb) -> int | None:
    """-1, 0 or 1, or None if floats cannot tell."""
    if ball.is_zero():
        return 0
    if ball > 0:
        return 1
    return -1 if ball < 0 else None


def in_balls(formula: Expr, balls: Mapping[Symbol, arb]) -> arb:
    """A short formula of values with errors. It is refused only if it surely has no value.

    Where the errors leave that in doubt, the result is not finite.
    """
    numbers = Balls()
    with numbers.precision():
        ball = _evaluated(formula, balls, numbers)
        if not ball.is_finite():
            _require_a_real_value(formula, lambda x: sign_of_ball(_evaluated(x, balls, numbers)))
    return ball


def require_finite(ball: arb) -> arb:
    """Refuse a result of `in_balls` that may have no value."""
    if not ball.is_finite():
        raise NotApplicableError(
            "Floats cannot tell whether this quantity has a value: it divides by a number, or "
            "takes a root or a logarithm of one, that they cannot tell from 0."
        )
    return ball


def _from_floats(formula: Expr, values: Mapping[Symbol, Expr], most_digits: int) -> Expr:
    """A formula of floats, with the digits that remain right."""
    ball = require_finite(in_balls(formula, {x: as_ball(value) for x, value in values.items()}))
    digits = right_digits(relative_error(ball), most_digits)
    if digits:
        return to_float(ball, digits)
    raise NotApplicableError(
        f"Floats cannot tell this quantity from 0. Its size is below {float(ball.abs_upper()):.0e}."
    )


def _written_exactly(written: Written, solver: AnySolver, form: Form) -> Expr:
    solver = _exact_twin(solver)
    values = {x: solver.value(term, form) for x, term in written.terms.items()}
    if any(value.is_Float for value in values.values()):
        return _from_floats(written.formula, values, solver.description.queue.digits)
    _require_a_real_value(written.formula, partial(_sign_at, values))
    as_written = with_conditions_outside(written.formula.xreplace(values))
    if form == "nested" or as_written.is_number or not _is_rational(solver, as_written):
        return as_written
    try:
        if form == "reduced":
            return _in_lowest_terms(solver, as_written)
        lowest_terms = partial(_in_lowest_terms, solver, as_written)
        count = len(solver.description.parameters)
        return shortest([lambda share, _: lowest_terms(share)], lambda: as_written, count)
    except ZeroDivisionError:
        raise UndefinedError("it divides by something that is 0 at all rates") from None


def _written_in(written: Written, state: SteadyState[V]) -> V:
    values = {x: term.formula()(state) for x, term in written.terms.items()}
    return _evaluated(written.formula, values, state.numbers)


def _differentiated(derived: Derived, function: Function) -> Function:
    for _ in range(derived.order):
        function = function.derivative(derived.parameter)
    return function


def _derived_exactly(derived: Derived, solver: AnySolver, form: Form) -> Expr:
    solver = _exact_twin(solver)
    formula = solver.value(derived.of, form)
    if derived.parameter not in formula.free_symbols:
        return S.Zero
    if _is_rational(solver, formula):  # SymPy would visit the shared parts again and again.
        return _in_lowest_terms(solver, formula, change=partial(_differentiated, derived))
    return sympy.diff(formula, derived.parameter, derived.order)


def _derived_in(derived: Derived, state: SteadyState[V]) -> V:
    function = derived.of.formula()(state)
    if not isinstance(function, Function):
        raise NotApplicableError(f"A derivative in {derived.parameter} needs a formula in it.")
    return cast(V, _differentiated(derived, function))


def _quantity(name: str, definition: Written | Derived, **ways: Any) -> Quantity:
    metric = Metric(
        name=name,
        title=name,
        meaning=f"the quantity {name}",
        symbol=MetricSymbol(("F", "G")),
        scopes=(Scope.OVERALL,),
        definition=definition,
        **ways,
    )
    return Quantity(metric, Scope.OVERALL, (), ())


def written_quantity(name: str, formula: Expr, terms: Mapping[Symbol, Quantity]) -> Quantity:
    """A formula in the parameters, and in symbols that stand for other quantities."""
    written = Written(formula, terms)
    in_numbers, exactly = partial(_written_in, written), partial(_written_exactly, written)
    return _quantity(name, written, formula=in_numbers, exactly_in_form=exactly)


def derived_quantity(name: str, of: Quantity, parameter: Symbol, order: int) -> Quantity:
    """A derivative of a quantity in one of the model's parameters."""
    derived = Derived(of, parameter, order)
    in_numbers, exactly = partial(_derived_in, derived), partial(_derived_exactly, derived)
    return _quantity(name, derived, formula=in_numbers, exactly_in_form=exactly)


def at_point(quantity: Quantity, point: Point) -> Quantity:
    """The same quantity of the model that has values for its parameters. It holds no derivative."""
    written = quantity.metric.definition
    assert not quantity.has_derivative
    if not isinstance(written, Written):
        return quantity
    return written_quantity(quantity.metric.name, written.formula.xreplace(point), written.terms)
