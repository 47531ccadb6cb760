"""The languages, and the checks that a formula passes before it is written in one."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import sympy
from sympy import Expr, Float, S

from symmatch.errors import InputError
from symmatch.numbers.symbols.expressions import arguments_of, parts
from symmatch.numbers.symbols.names import names_in, written_out
from symmatch.numbers.symbols.parsing import to_expression
from symmatch.numbers.symbols.printing import to_text
from symmatch.numbers.symbols.signs import is_zero
from symmatch.render.source_code import mathematica, matlab, python
from symmatch.render.source_code.function import (
    Assignment,
    ExportedFunction,
    Naming,
    NoTranslationError,
    UnwritableError,
    as_cases,
    as_function,
    constant_value,
    identifiers_for,
)

_UNEVALUATED = (sympy.Sum, sympy.Product, sympy.Limit, sympy.Integral, sympy.Derivative, sympy.Subs)
_DIGITS_OF_A_FLOAT = 17


class _Language(NamedTuple):
    naming: Callable[[], Naming]
    source: Callable[[Sequence[ExportedFunction]], str]
    is_in_floats: bool


_LANGUAGES = {
    "python": _Language(python.naming, python.source, is_in_floats=True),
    "mathematica": _Language(mathematica.naming, mathematica.source, is_in_floats=False),
    "matlab": _Language(matlab.naming, matlab.source, is_in_floats=True),
}
LANGUAGES = tuple(_LANGUAGES)


def _require_a_value(formula: Expr) -> None:
    """Refuse a formula that is still to be worked out, or that divides by a 0 in disguise."""
    for part in parts([formula, *(name.definition for name in names_in(formula))]):
        if isinstance(part, _UNEVALUATED):
            raise UnwritableError(
                f"{to_text(part)} is not worked out. Call .doit() first, after giving numbers to "
                "any symbols in its bounds."
            )
        if part.is_Pow and part.exp.is_negative and part.base.is_number and is_zero(part.base):
            raise UnwritableError(f"it divides by {to_text(part.base)}, which is 0.")


def _with_cases(formula: Expr) -> Expr:
    """The formula with a Piecewise for each maximum or the like."""
    new: dict[Expr, Expr] = {}
    for part in parts([formula]):
        arguments = tuple(new[argument] for argument in arguments_of(part))
        new[part] = as_cases(part if arguments == arguments_of(part) else part.func(*arguments))
    return new[formula]


def _as_literal(number: Expr) -> Expr:
    """A short fraction or a float, which Python and MATLAB both read rightly as it prints."""
    if number.is_Rational and max(abs(number.p), number.q) < 2**53:
        return number
    if not number.is_Float:
        if is_zero(number):
            return S.Zero
        number = Float(constant_value(number), _DIGITS_OF_A_FLOAT)
    if not (number.is_zero or 1e-300 < abs(number) < 1e300):
        raise UnwritableError("it is a number outside the range of floats.")
    return number


def _function(formula: Expr, name: str, language: _Language) -> ExportedFunction:
    _require_a_value(formula)
    function = as_function(formula, name, language.naming())
    if language.is_in_floats and not function.arguments:
        return replace(function, assignments=[], result=_as_literal(written_out(formula)))
    assignments = [Assignment(x, _with_cases(value)) for x, value in function.assignments]
    return replace(function, assignments=assignments, result=_with_cases(function.result))


def as_source(formulas: Sequence[tuple[str, Any]], language: str) -> str:
    """A function for each pair of a name and a formula, in one of the `LANGUAGES`."""
    chosen = _LANGUAGES[language]
    names = identifiers_for([name for name, _ in formulas], chosen.naming())
    # A Float is a numeric result, and must not look exact.
    expressions = [x if isinstance(x, Float) else to_expression(x) for _, x in formulas]
    try:
        return chosen.source([_function(x, name, chosen) for name, x in zip(names, expressions)])
    except NoTranslationError as error:
        reason = (
            f"there is no translation for {to_text(error.part)}. "
            "Substitute a formula or a symbol for it first."
        )
    except UnwritableError as error:
        reason = str(error)
    raise InputError(f"This formula cannot be written in {language}: {reason}")
