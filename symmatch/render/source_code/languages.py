"""Formulas as source code, through SymPy's printers."""

import keyword
import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from itertools import count
from textwrap import indent
from typing import Any, NamedTuple

import sympy
from sympy import Expr, Float, Rational, Symbol
from sympy.printing.mathematica import MCodePrinter
from sympy.printing.octave import octave_code
from sympy.printing.pycode import PythonCodePrinter

from symmatch.digits import FullDigits, is_unprintable
from symmatch.errors import InputError
from symmatch.numbers.expressions import parts, repeated_parts, substitute, symbols_in
from symmatch.numbers.parsing import to_expression
from symmatch.numbers.printing import to_text
from symmatch.numbers.spelling import GREEK

_MOST_TERMS = 100  # In one statement: parsers recurse on a long sum.
_SHORTEST_ASSIGNED = 8  # In symbols and operations. A shorter part is simply repeated.
_LONGEST_NAME = 50
_GREEK_NAMES = {letter: name for name, letter in GREEK.items()}


class _Assignment(NamedTuple):
    """One statement, which gives a local variable its value."""

    variable: Symbol
    value: Expr


@dataclass(frozen=True)
class _Function:
    """A function to write in some language. Its names are already ones that the language allows."""

    name: str
    arguments: list[str]
    assignments: list[_Assignment]
    result: Expr


def _require_range(numbers: Iterable[Expr]) -> None:
    if not all(number.is_zero or 1e-300 < abs(number) < 1e300 for number in numbers):
        raise ValueError("it holds a number outside the range of floats.")


class _Python(PythonCodePrinter):
    def _print_Float(self, number: Float) -> str:
        _require_range([number])
        return str(number)

    def _print_Rational(self, number: Rational) -> str:
        spelt = hex if is_unprintable(number) else str  # Python reads hexadecimals of any length.
        if number.q == 1:
            return spelt(number.p)
        return f"{spelt(number.p)}/{spelt(number.q)}"

    _print_Integer = _print_Rational


def _python_source(function: _Function) -> str:
    """A definition, after the import that it needs."""
    printer = _Python()
    lines = [f"def {function.name}({', '.join(function.arguments)}):"]
    for variable, value in function.assignments:
        lines.append(f"    {variable} = {printer.doprint(value)}")
    lines.append(f"    return {printer.doprint(function.result)}")
    source = "\n".join(lines)
    if "math." in source:
        return f"import math\n\n\n{source}"
    return source


class _Mathematica(MCodePrinter):
    def _print_Float(self, number: Float) -> str:
        return str(number).replace("e+", "e").replace("e", "*^")

    def _print_Rational(self, number: Rational) -> str:
        return str(FullDigits().doprint(number))

    _print_Integer = _print_Rational

    def _print_Piecewise(self, cases: Expr) -> str:
        pairs = (f"{{{self._print(value)}, {self._print(holds)}}}" for value, holds in cases.args)
        return f"Piecewise[{{{', '.join(pairs)}}}]"


def _mathematica_source(function: _Function) -> str:
    """A definition, which is a Module if it has local variables."""
    printer = _Mathematica()
    patterns = ", ".join(f"{argument}_" for argument in function.arguments)
    head = f"{function.name}[{patterns}] :="
    if not function.assignments:
        return f"{head} {printer.doprint(function.result)}"
    variables = ", ".join(variable.name for variable, _ in function.assignments)
    lines = [f"{head} Module[{{{variables}}},"]
    for variable, value in function.assignments:
        lines.append(f"  {variable} = {printer.doprint(value)};")
    lines += [f"  {printer.doprint(function.result)}", "]"]
    return "\n".join(lines)


def _within_floats(formula: Expr) -> Expr:
    """The formula with floats for its fractions of huge numbers, which MATLAB reads as Inf/Inf."""
    floats = {}
    for part in parts([formula]):
        if part.is_Rational and max(abs(part.p), part.q) > 10**300:
            floats[part] = part.evalf(17)
    _require_range([*floats.values(), *formula.atoms(Float)])
    return substitute(formula, floats)


def _matlab_assignment(variable: str, value: Expr) -> str:
    # Inline, SymPy would multiply out the cases of a Piecewise.
    octave = str(octave_code(_within_floats(value), assign_to=variable, inline=False))
    return octave.replace("!=", "~=")


def _matlab_source(function: _Function) -> str:
    """The text of a function file."""
    statements = [
        _matlab_assignment(variable.name, value) for variable, value in function.assignments
    ]
    statements.append(_matlab_assignment("value", function.result))
    head = f"function value = {function.name}({', '.join(function.arguments)})"
    body = indent("\n".join(statements), "    ")
    return f"{head}\n{body}\nend"


@dataclass(frozen=True)
class _Naming:
    """Which names a language allows."""

    forbidden: str  #: a pattern for the characters that no name may hold
    initial: str  #: a pattern for those with which a name may begin
    reserved: frozenset[str]
    suffix: str  #: what is added to a name that is reserved or taken


_MATLAB_KEYWORDS = "case catch classdef elseif end function otherwise parfor persistent spmd switch"
_USED_IN_OUR_CODE = ("math", "exp", "log", "sqrt", "pi", "value")
_PYTHON_AND_MATLAB_NAMING = _Naming(
    forbidden="[^A-Za-z0-9_]",
    initial="[A-Za-z]",
    reserved=frozenset([*keyword.kwlist, *_MATLAB_KEYWORDS.split(), *_USED_IN_OUR_CODE]),
    suffix="_",
)
# Mathematica keeps the names that start with a capital for itself.
_MATHEMATICA_NAMING = _Naming(
    forbidden="[^A-Za-z0-9]", initial="[a-z]", reserved=frozenset(), suffix="x"
)


class _Language(NamedTuple):
    naming: _Naming
    write: Callable[[_Function], str]


_LANGUAGES = {
    "python": _Language(_PYTHON_AND_MATLAB_NAMING, _python_source),
    "mathematica": _Language(_MATHEMATICA_NAMING, _mathematica_source),
    "matlab": _Language(_PYTHON_AND_MATLAB_NAMING, _matlab_source),
}


def _in_allowed_characters(name: str, naming: _Naming) -> str:
    """A name with its Greek letters spelt out, and with no accent or other forbidden character."""
    name = "".join(_GREEK_NAMES.get(character, character) for character in name)
    accents_apart = unicodedata.normalize("NFD", name)
    return re.sub(naming.forbidden, "", accents_apart)


def _sign_in_words(sign: re.Match[str]) -> str:
    """A sign as part of a name: "_plus" for +, and "_minus" for -."""
    words = unicodedata.name(sign[0], "").replace("HYPHEN-", "").removesuffix(" SIGN")
    return "_" + words.lower().replace(" ", "_")


def _identifiers(function_name: str, symbol_names: list[str], naming: _Naming) -> list[str]:
    """Distinct names that a language allows: one for the function, then one for each symbol."""
    uses = Counter(_in_allowed_characters(name, naming) for name in symbol_names)
    identifiers: list[str] = []
    taken = set(naming.reserved)
    for name in (function_name, *symbol_names):
        if (
            uses[_in_allowed_characters(name, naming)] > 1
        ):  # Signs may be all that tells X+ from X-.
            name = re.sub(r"\W", _sign_in_words, name)
        identifier = _in_allowed_characters(name, naming)[:_LONGEST_NAME]
        if not re.match(naming.initial, identifier):
            identifier = "v" + identifier
        while identifier in taken:
            identifier += naming.suffix
        taken.add(identifier)
        identifiers.append(identifier)
    return identifiers


def _local_variables(arguments: list[str]) -> Iterator[Symbol]:
    """The variables t1, t2 and so on, except for those that are arguments."""
    for number in count(1):
        if f"t{number}" not in arguments:
            yield Symbol(f"t{number}")


def _as_function(formula: Expr, name: str, naming: _Naming) -> _Function:
    """A formula as a function of its symbols, with variables for repeated parts and long sums."""
    symbols = symbols_in([formula])
    name, *arguments = _identifiers(name, [symbol.name for symbol in symbols], naming)
    renamed = {symbol: Symbol(argument) for symbol, argument in zip(symbols, arguments)}
    variables = _local_variables(arguments)
    assignments = []

    def assign(value: Expr) -> Symbol:
        variable = next(variables)
        assignments.append(_Assignment(variable, value))
        return variable

    repeated = set(repeated_parts([formula], _SHORTEST_ASSIGNED))
    rewritten: dict[Expr, Expr] = dict(renamed)
    for part in parts([formula], skip=renamed):
        operands = [rewritten[operand] for operand in part.args]
        while part.is_Add and len(operands) > _MOST_TERMS:
            starts = range(0, len(operands), _MOST_TERMS)
            subtotals = [sympy.Add(*operands[start : start + _MOST_TERMS]) for start in starts]
            operands = [assign(subtotal) for subtotal in subtotals]
        value = part
        if operands:
            value = part.func(*operands)
        if part in repeated:
            value = assign(value)
        rewritten[part] = value
    return _Function(name, arguments, assignments, rewritten[formula])


def _unwritable_part(formula: Expr, language: _Language) -> Expr:
    """The innermost part that a language lacks, in a formula that it cannot write."""
    for part in parts([formula]):
        is_arithmetic = part.is_Add or part.is_Mul or part.is_Pow
        if is_arithmetic or not isinstance(part, Expr):
            continue
        try:
            language.write(_as_function(part, "part", language.naming))
        except NotImplementedError:
            return part
        except ValueError:  # It has another fault, which is not the one that we look for.
            continue
    return formula


LANGUAGES = tuple(_LANGUAGES)


def as_source(formula: Any, language: str, name: str) -> str:
    """A function of the formula's symbols, in natural order, in one of the `LANGUAGES`."""
    if not isinstance(name, str):
        raise InputError(f"The function's name must be a text, not {name!r}.")
    if not isinstance(formula, Float):  # That is a numeric result, and must not look exact.
        formula = to_expression(formula)
    if formula.is_Piecewise and formula.args[-1].cond != sympy.true:
        formula = sympy.Piecewise(*formula.args, (sympy.nan, True))  # The printers need every case.
    naming, write = _LANGUAGES[language]
    function = _as_function(formula, name, naming)
    try:
        return write(function)
    except NotImplementedError:  # SymPy's own words are about its printers.
        part = to_text(_unwritable_part(formula, _LANGUAGES[language]))
        raise InputError(
            f"This formula cannot be written in {language}: there is no translation for {part}. "
            "Substitute a formula or a symbol for it first."
        ) from None
    except ValueError as error:
        reason = str(error).splitlines()[0]
        raise InputError(f"This formula cannot be written in {language}: {reason}") from None
