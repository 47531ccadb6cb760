"""When a command turns to floats, and the note that says so."""

from dataclasses import replace
from typing import Annotated
from warnings import warn

from sympy import Expr
from typer import Option

from symmatch.cli.usage import refuse_typed
from symmatch.errors import InputError
from symmatch.models.accuracy import (
    MOST_FLOAT_DIGITS,
    USUAL_DIGITS,
    Arithmetic,
    UseFloats,
    valid_digits,
)
from symmatch.models.base import AnyModel, solver_of, with_arithmetic
from symmatch.models.kinds import kind_of
from symmatch.solve.queue import Queue

Numeric = Annotated[
    bool, Option("--numeric", help="Solve in floats. Default: where exact work does not fit.")
]
Exact = Annotated[bool, Option("--exact", help="Refuse what does not fit in exact numbers.")]

FLOAT_OPTIONS = ("numeric", "exact", "precision")

_PAST_THE_BUDGET = "Exact work does not fit the budget, so floats stand in for it"
_NO_EXACT_ANSWER = "This patience has no exact answer, so the values are floats"


def arithmetic_of(numeric: bool, exact: bool, precision: int | None) -> Arithmetic:
    """What --numeric, --exact and --precision ask for."""
    if numeric and exact:
        raise InputError("Give either --numeric or --exact.")
    if exact:
        refuse_typed(["precision"], "with --exact", "give --digits for the decimals on a page")
        return Arithmetic(UseFloats.NEVER)
    digits = USUAL_DIGITS if precision is None else min(precision, MOST_FLOAT_DIGITS)
    return Arithmetic(UseFloats.ALWAYS if numeric else UseFloats.WHERE_NEEDED, valid_digits(digits))


def own_precision(model: AnyModel) -> int | None:
    """The precision that a model was built with, unless it is the default, which files hold too."""
    if "precision" not in kind_of(model).arguments:
        return None
    digits = solver_of(model).description.queue.digits
    return None if digits == Queue.digits else digits


def _has_general_patience(model: AnyModel) -> bool:
    """Whether neither exact numbers nor the series of abandonment can solve it."""
    description = solver_of(model).description
    return description.is_numeric and bool(description.queue.patience)


def _is_summed_as_a_series(model: AnyModel) -> bool:
    """Whether its values come from the series of abandonment, which gives any number of digits."""
    solver = solver_of(model)
    return solver.is_numeric and not model.parameters and not solver.has_only_estimates


def _too_many_digits(precision: int) -> InputError:
    return InputError(
        f"Floats give at most {MOST_FLOAT_DIGITS} digits here, and not the precision of "
        f"{precision}. Give --precision {MOST_FLOAT_DIGITS} or less. For the decimals of exact "
        "values, give --digits."
    )


def solved_with(
    model: AnyModel, arithmetic: Arithmetic, precision: int | None, series: bool
) -> AnyModel:
    """The model in that arithmetic, provided that it can give the digits that are asked.

    Those are the ``precision`` that was typed, or else that of its file. ``series`` says whether
    the command prints values of the series of abandonment.
    """
    if arithmetic.floats is UseFloats.NEVER:
        solver_of(model).description.require_exact("--exact")
        return with_arithmetic(model, arithmetic)
    if precision is not None:
        model = with_arithmetic(model, arithmetic)
        if precision > MOST_FLOAT_DIGITS and not (series and _is_summed_as_a_series(model)):
            raise _too_many_digits(precision)
        return model
    in_file = own_precision(model)
    if in_file is None:
        return with_arithmetic(model, arithmetic)
    if in_file > MOST_FLOAT_DIGITS and _has_general_patience(model):
        raise _too_many_digits(in_file)
    return with_arithmetic(model, replace(arithmetic, digits=min(in_file, MOST_FLOAT_DIGITS)))


def refuse_precision_of_formulas(model: AnyModel) -> None:
    """For a command that answers a model in parameters with formulas, which hold no floats."""
    if model.parameters:
        refuse_typed(["precision"], "in a formula", "give the parameters values with --set")


def note_floats(arithmetic: Arithmetic, error: Expr | None, cause: str = _PAST_THE_BUDGET) -> None:
    """Say that the command has turned to floats, unless it was asked to."""
    if arithmetic.floats is UseFloats.ALWAYS:
        return
    accuracy = "" if error is None else f", with a relative error of about {error!s}"
    warn(f"{cause}{accuracy}.", stacklevel=1)


def note_floats_of(model: AnyModel, error: Expr | None) -> None:
    """Say why a model was solved in floats: it is past the budget, or has no exact answer."""
    solver = solver_of(model)
    if _has_general_patience(model):
        note_floats(solver.arithmetic, error, _NO_EXACT_ANSWER)
    else:
        note_floats(solver.arithmetic, error)


def note_floats_in(model: AnyModel) -> None:
    """Say why a model was solved in floats, if any of its values has been a float."""
    solver = solver_of(model)
    if not model.parameters and solver.has_estimates:
        note_floats_of(model, model.error_estimate())
