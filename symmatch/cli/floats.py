"""When a command turns to floats, and the note that says so."""

from typing import Annotated
from warnings import warn

from sympy import Expr
from typer import Option

from symmatch.errors import InputError
from symmatch.models.arithmetic import (
    MOST_DIGITS,
    USUAL_DIGITS,
    Arithmetic,
    UseFloats,
    valid_digits,
)
from symmatch.models.base import AnyModel, solver_of, with_arithmetic

Numeric = Annotated[
    bool, Option("--numeric", help="Solve in floats. Default: where exact work does not fit.")
]
Exact = Annotated[bool, Option("--exact", help="Refuse what does not fit in exact numbers.")]

_PAST_THE_BUDGET = "Exact work does not fit the budget, so floats stand in for it"
_NO_EXACT_ANSWER = "This patience has no exact answer, so the values are floats"


def arithmetic_of(numeric: bool, exact: bool, precision: int | None) -> Arithmetic:
    """What --numeric, --exact and --precision ask for."""
    if numeric and exact:
        raise InputError("Give either --numeric or --exact.")
    if exact:
        return Arithmetic(UseFloats.NEVER)
    digits = USUAL_DIGITS if precision is None else precision
    if numeric:
        return Arithmetic(UseFloats.ALWAYS, valid_digits(digits))
    return Arithmetic(UseFloats.WHERE_NEEDED, valid_digits(min(digits, MOST_DIGITS)))


def solved_with(model: AnyModel, arithmetic: Arithmetic) -> AnyModel:
    """The model in that arithmetic, provided that it can be."""
    if arithmetic.floats is UseFloats.NEVER:
        solver_of(model).description.require_exact("--exact")
    return with_arithmetic(model, arithmetic)


def note_floats(arithmetic: Arithmetic, error: Expr | None, cause: str = _PAST_THE_BUDGET) -> None:
    """Say that the command has turned to floats, unless it was asked to."""
    if arithmetic.floats is UseFloats.ALWAYS:
        return
    accuracy = "" if error is None else f", with a relative error of about {error!s}"
    warn(f"{cause}{accuracy}.", stacklevel=1)


def note_floats_of(model: AnyModel, error: Expr | None) -> None:
    """The same for one model, which may have no exact answer at all."""
    solver = solver_of(model)
    if solver.description.is_numeric and solver.description.queue.patience:
        note_floats(solver.arithmetic, error, _NO_EXACT_ANSWER)
    else:
        note_floats(solver.arithmetic, error)


def note_floats_in(model: AnyModel) -> None:
    """The same, if any value of this model has been a float."""
    solver = solver_of(model)
    if not model.parameters and solver.has_estimates:
        note_floats_of(model, model.error_estimate())
