"""Formulas as source code, through SymPy's printers."""

import keyword
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable
from itertools import count
from textwrap import indent
from typing import Any

import sympy
from sympy import Expr, Rational, Symbol
from sympy.printing.mathematica import MCodePrinter
from sympy.printing.octave import octave_code
from sympy.printing.pycode import PythonCodePrinter

from symmatch.digits import FullDigits, is_unprintable
from symmatch.errors import InputError, one_of
from symmatch.numbers.expressions import parts, repeated_parts, substitute, symbols_in
from symmatch.numbers.parsing import to_expression
from symmatch.render.notation.escape import GREEK

LANGUAGES = ("python", "mathematica", "matlab")
_MATLAB = "case catch classdef elseif end function otherwise parfor persistent spmd switch"
_RESERVED = {*keyword.kwlist, *_MATLAB.split(), "math", "exp", "log", "sqrt", "pi", "value"}
_MOST_TERMS = 100  # In one statement: parsers recurse on a long sum.


class _Python(PythonCodePrinter):
    def _print_Rational(self, number: Rational) -> str:
        spelt = hex if is_unprintable(number) else str  # Python reads hexadecimals of any length.
        return spelt(number.p) + (f"/{spelt(number.q)}" if number.q != 1 else "")

    _print_Integer = _print_Rational


class _Mathematica(MCodePrinter):
    def _print_Rational(self, number: Rational) -> str:
        return str(FullDigits().doprint(number))

    _print_Integer = _print_Rational

    def _print_Piecewise(self, cases: Expr) -> str:
        pairs = (f"{{{self._print(value)}, {self._print(holds)}}}" for value, holds in cases.args)
        return f"Piecewise[{{{', '.join(pairs)}}}]"


def _matlab(formula: Expr, target: str) -> str:
    """An assignment. SymPy writes for Octave, and by default multiplies out a Piecewise's cases."""
    huge = (n for n in parts([formula]) if n.is_Rational and max(abs(n.p), n.q) > 10**300)
    floats = {number: number.evalf(17) for number in huge}  # Else MATLAB computes Inf/Inf.
    if not all(1e-300 < abs(value) < 1e300 for value in floats.values()):
        raise ValueError("it holds a number outside the range of floats.")
    return str(octave_code(substitute(formula, floats), assign_to=target, inline=False)).replace(
        "!=", "~="
    )


def _spelt_out(sign: str) -> str:
    words = unicodedata.name(sign, "").replace("HYPHEN-", "").removesuffix(" SIGN")
    return "_" + words.lower().replace(" ", "_")


def _identifiers(names: Iterable[str], language: str) -> list[str]:
    """A distinct name that the language allows, and has no meaning for, for each of these."""
    spelt = {character: name for name, character in GREEK.items()}
    found: dict[str, None] = {}

    def allowed(name: str) -> str:
        name = unicodedata.normalize("NFD", "".join(spelt.get(c, c) for c in name))
        return re.sub("[^A-Za-z0-9]" if language == "mathematica" else "[^A-Za-z0-9_]", "", name)

    names = list(names)
    clashes = Counter(map(allowed, names[1:]))
    for name in names:
        if clashes[allowed(name)] > 1:  # Signs may be all that tells X+ from X-.
            name = re.sub(r"[^\w]", lambda sign: _spelt_out(sign[0]), name)
        name = allowed(name)[:50]
        # Mathematica keeps the names that start with a capital for itself.
        if not re.match("[a-z]" if language == "mathematica" else "[A-Za-z]", name):
            name = "v" + name
        while name in found or (language != "mathematica" and name in _RESERVED):
            name += "x" if language == "mathematica" else "_"
        found[name] = None
    return list(found)


def _statements(formula: Expr, renamed: dict[Expr, Expr]) -> tuple[list[tuple[Symbol, Expr]], Expr]:
    """Assignments for the repeated parts, and the formula in terms of them."""
    taken = set(renamed.values())
    fresh = (symbol for k in count(1) if (symbol := Symbol(f"t{k}")) not in taken)
    repeated, new = set(repeated_parts([formula], 8)), dict(renamed)
    statements: list[tuple[Symbol, Expr]] = []

    def assign(value: Expr) -> Symbol:
        statements.append((next(fresh), value))
        return statements[-1][0]

    for part in parts([formula], skip=renamed):
        arguments = [new[argument] for argument in part.args]
        while part.is_Add and len(arguments) > _MOST_TERMS:
            starts = range(0, len(arguments), _MOST_TERMS)
            arguments = [assign(sympy.Add(*arguments[k : k + _MOST_TERMS])) for k in starts]
        value = part.func(*arguments) if arguments else part
        new[part] = assign(value) if part in repeated else value
    return statements, new[formula]


def export(formula: Any, language: str, *, name: str = "formula") -> str:
    """A function of the symbols, in natural order, in "python", "mathematica" or "matlab".

    >>> print(export("lambda/(1 - lambda)", "python", name="mean"))
    def mean(lambda_):
        return lambda_/(1 - lambda_)
    """
    one_of("language", language, LANGUAGES)
    if not isinstance(name, str):
        raise InputError(f"The function's name must be a text, not {name!r}.")
    formula = to_expression(formula)
    if formula.is_Piecewise and formula.args[-1].cond != sympy.true:
        formula = sympy.Piecewise(*formula.args, (sympy.nan, True))  # The printers need every case.
    symbols = symbols_in([formula])
    name, *arguments = _identifiers([name, *(symbol.name for symbol in symbols)], language)
    statements, result = _statements(formula, dict(zip(symbols, map(Symbol, arguments))))
    printer = (_Mathematica if language == "mathematica" else _Python)().doprint
    signature = f"{name}({', '.join(arguments)})"
    try:
        if language == "matlab":
            lines = [
                _matlab(value, str(target)) for target, value in (*statements, ("value", result))
            ]
            return "\n".join(
                [f"function value = {signature}", indent("\n".join(lines), "    "), "end"]
            )
        lines = [f"{symbol} = {printer(value)}" for symbol, value in statements]
        last = printer(result)
    except (NotImplementedError, ValueError) as error:
        raise InputError(
            f"This formula cannot be written in {language}: {str(error).splitlines()[0]}"
        ) from None
    if language == "mathematica":
        head = f"{name}[{', '.join(argument + '_' for argument in arguments)}] :="
        local = ", ".join(symbol.name for symbol, _ in statements)
        return (
            f"{head} Module[{{{local}}},\n  " + ";\n  ".join([*lines, last]) + "\n]"
            if lines
            else f"{head} {last}"
        )
    source = "\n    ".join([f"def {signature}:", *lines, f"return {last}"])
    return f"import math\n\n\n{source}" if "math." in source else source
