"""The choice of number system, and so of the form in which a formula comes back."""

from collections.abc import Callable, Hashable, Sequence
from typing import Any, Literal, get_args

from sympy import Expr

from symmatch.errors import FormTooLongError, NotApplicableError, unknown
from symmatch.models.conditions import Point
from symmatch.numbers.base import Numbers
from symmatch.numbers.expressions import Expressions, length
from symmatch.numbers.functions import Functions, variables_of
from symmatch.numbers.rationals import Rationals

Form = Literal["auto", "reduced", "nested"]
Formula = Callable[[Numbers], Any]

#: A reduced formula is short if its factors, linear ones aside, have at most this many terms.
SHORT = 120


def valid_form(form: Form) -> Form:
    """``form``, provided that it names one."""
    if form not in get_args(Form):
        raise unknown("form", form, get_args(Form))
    return form


class Evaluator:
    """Runs formulas for one model, and keeps the number systems that hold its work so far."""

    def __init__(self, inputs: Sequence[Expr], point: Point, budget: float) -> None:
        self.variables = variables_of(inputs)
        self.point = point
        self.budget = budget
        self._rationals = Rationals(budget)
        self._expressions = Expressions(budget)
        self._fields: dict[tuple[Expr, ...], Functions] = {}
        self._too_long: set[Hashable] = set()

    def field(self, extra: Sequence[Expr] = ()) -> Functions:
        """The rational functions of the model's variables and of those in ``extra``."""
        variables = variables_of([*self.variables, *extra])
        if variables not in self._fields:
            self._fields[variables] = Functions(variables, self.budget, self.point)
        self._fields[variables].account.open()
        return self._fields[variables]

    def run(self, formula: Formula, numbers: Numbers, share: float = 1) -> Expr:
        """A formula's value in one number system, within a share of the budget."""
        numbers.account.open(share)
        try:
            return numbers.expression(formula(numbers))
        except ZeroDivisionError:
            raise NotApplicableError(
                "This quantity is not defined here: its formula divides by zero."
            ) from None

    def evaluate(
        self, name: str, formula: Formula, form: Form, extra: Sequence[Expr], short: int
    ) -> Expr:
        """A formula's value in the form asked for. Formulas of one ``name`` are of like size."""
        count = len(variables_of([*self.variables, *extra]))
        if not count:
            return self.run(formula, self._rationals)
        if form == "nested":
            return self.run(formula, self._expressions)
        field = self.field(extra)
        if form == "reduced":
            return self.run(formula, field)
        # Reduced formulas grow exponentially with the variables. Past two, a brief attempt tells
        # a short one from the rest, and the nested form, which is cheap to build, stands in.
        size = None
        if (name, field) not in self._too_long:
            field.account.open(1 if count <= 2 else min(1, short / 10_000))
            try:
                value = field.reduced(formula(field))
                size = sum(len(p) for p, _ in value.pieces() if p.total_degree() > 1)
                if count == 1 or size <= short:
                    return self.run(lambda _: value, field)
            except FormTooLongError:
                self._too_long.add((name, field))
            except ZeroDivisionError:
                return self.run(formula, field)
        try:
            nested = self.run(formula, self._expressions)
        except FormTooLongError as refusal:
            if size is None and not 2 < count <= 4:  # It had the whole budget, or is hopeless.
                raise
            try:
                return self.run(formula, field, 1 if size else 0.2)
            except FormTooLongError:
                raise refusal from None
        # A term of a polynomial takes about six symbols and operations.
        shorter = size is not None and 6 * size < length(nested)
        return self.run(lambda _: value, field) if shorter else nested
