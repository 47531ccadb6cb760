"""Functions in Python. Each is its formula as it is written, run on numbers that know their error.

The helpers that do this are in `python_helpers`, from which the source takes those that it needs.
"""

import ast
import builtins
import keyword
import re
from collections.abc import Sequence
from functools import cache
from importlib.resources import files
from textwrap import indent, wrap

import sympy
from sympy import Basic, Expr, Rational, S, Symbol
from sympy.logic.boolalg import Boolean
from sympy.printing.precedence import PRECEDENCE

from symmatch.digits import is_unprintable
from symmatch.numbers.symbols.expressions import parts, symbols_in
from symmatch.numbers.symbols.printing import TextPrinter, is_divisor
from symmatch.render.source_code.function import (
    ExportedFunction,
    Naming,
    as_call,
    constant_value,
    has_bound,
    needed_helpers,
)

_WIDTH = 88  # Of a formula, without its indentation.
_PROMISE = '"""Right to eight digits, or NaN. It takes numbers or arrays."""'
_DIVIDER = "# The rest is the same for every formula. It bounds the rounding errors."


def _names_in(source: str) -> set[str]:
    return {node.id for node in ast.walk(ast.parse(source)) if isinstance(node, ast.Name)}


@cache
def _imports_and_helpers() -> tuple[str, dict[str, str]]:
    """The imports of `python_helpers`, and the source of each of its definitions by name."""
    source = files(__package__).joinpath("python_helpers.py").read_text(encoding="utf-8")
    head, *definitions = source.strip().split("\n\n\n")
    _, imports = head.split("\n\n", maxsplit=1)
    names = (re.findall(r"^(?:def |class )?(\w+)", text)[0] for text in definitions)
    return imports, dict(zip(names, definitions))


@cache
def _names_used_by_helpers() -> dict[str, set[str]]:
    _, helpers = _imports_and_helpers()
    return {name: _names_in(source) for name, source in helpers.items()}


def naming() -> Naming:
    """No name may hide a helper, or anything that a helper takes from outside."""
    imports, helpers = _imports_and_helpers()
    used = set().union(*_names_used_by_helpers().values())
    from_outside = used & {*re.findall(r"\w+", imports), *dir(builtins)}
    return Naming(frozenset({*keyword.kwlist, *helpers, *from_outside}))


class _PythonPrinter(TextPrinter):
    """Every operation that it writes has an operand that knows its error, and so none is 1/3."""

    def _call(self, name: str, arguments: Sequence[Basic]) -> str:
        return f"{name}({', '.join(map(self._print, arguments))})"

    def _print(self, expression: object, **options: object) -> str:
        if expression is S.true:
            return "True"
        if isinstance(expression, Expr) and not has_bound(expression):
            return f'about("{constant_value(expression)}")'
        if isinstance(expression, Boolean) and not isinstance(expression, Expr):
            return self._call(*as_call(expression))
        return super()._print(expression, **options)

    def _print_Symbol(self, symbol: Symbol) -> str:
        return str(symbol.name)

    def _print_Rational(self, number: Rational) -> str:
        spelt = hex if is_unprintable(number) else str  # Python reads hexadecimals of any length.
        if number.q == 1:
            return spelt(number.p)
        return f"{'-' if number < 0 else ''}ratio({spelt(abs(number.p))}, {spelt(number.q)})"

    _print_Integer = _print_Rational

    def _print_Mul(self, product: Expr) -> str:
        constant, rest = product.as_coeff_Mul()
        if is_unprintable(constant):
            return f"{self._print(constant)}*({self._print(rest)})"
        return super()._print_Mul(product)

    def _print_Pow(self, power: Expr, rational: bool = False) -> str:
        if is_divisor(power):
            return self._print_Mul(power)
        if power.exp.is_Integer:
            return f"{self.parenthesize(power.base, PRECEDENCE['Pow'])}**{self._print(power.exp)}"
        if power.exp == S.Half:
            return self._call("sqrt", [power.base])
        return self._call("power", power.args)

    def _print_Piecewise(self, cases: Expr) -> str:
        return self._call("cases", cases.args)


def _statement(start: str, formula: str) -> str:
    """An assignment or a return. A long one is broken before a sign or after a comma."""
    if len(start) + len(formula) <= _WIDTH:
        return start + formula
    signs_kept_with_terms = re.sub(r"(?<= [-+]) ", "\0", formula)
    lines = wrap(signs_kept_with_terms, _WIDTH, break_long_words=False, break_on_hyphens=False)
    body = "\n".join(lines).replace("\0", " ")
    return f"{start}(\n{indent(body, '    ')}\n)"


def _deciding_conditions(cases: Expr) -> list[Basic]:
    """The conditions of a Piecewise, but for those that only keep a formula from a tie.

    Such a one says that something is not 0, and no later case has a formula for when it is.
    """
    deciding = []
    for position, (_, holds) in enumerate(cases.args):
        later = [case.cond for case in cases.args[position + 1 :] if not case.expr.is_Rational]
        for condition in sympy.And.make_args(holds):
            is_kept_later = all(condition in sympy.And.make_args(other) for other in later)
            if not (isinstance(condition, sympy.Ne) and is_kept_later):
                deciding.append(condition)
    return deciding


def _movable(function: ExportedFunction) -> list[int]:
    """The positions of the arguments that may be moved to find the limit at a tie.

    They are in a divisor, and the formula is continuous in them: none chooses a case or must be
    whole.
    """
    divisors, discrete = [], []
    for part in parts(function.values):
        if part.is_Piecewise:
            discrete += _deciding_conditions(part)
        elif isinstance(part, sympy.factorial | sympy.binomial):
            discrete.append(part)
        elif part.is_Pow:
            discrete.append(part.exp)
            if is_divisor(part):
                divisors.append(part.base)

    def arguments_beneath(formulas: list[Basic]) -> set[Symbol]:
        found = set(symbols_in(formulas))
        for variable, value in reversed(function.assignments):
            if variable in found:
                found.update(symbols_in([value]))
        return found

    movable = arguments_beneath(divisors) - arguments_beneath(discrete)
    return [k for k, argument in enumerate(function.arguments) if argument in movable]


def _definition(function: ExportedFunction) -> str:
    arguments = ", ".join(argument.name for argument in function.arguments)
    head = f"def {function.name}({arguments}):"
    if not function.arguments:
        return f"{head}\n    return {function.result}"
    printer = _PythonPrinter()
    statements = [
        _statement(f"{variable} = ", printer.doprint(value))
        for variable, value in function.assignments
    ]
    statements.append(_statement("return ", printer.doprint(function.result)))
    movable = _movable(function)
    option = f", movable={movable}" if movable else ""
    body = [
        _PROMISE,
        "",
        f"def _formula({arguments}):",
        indent("\n".join(statements), "    "),
        "",
        f"return _evaluate(_formula, [{arguments}]{option})",
    ]
    return head + "\n" + indent("\n".join(body), "    ")


def source(functions: Sequence[ExportedFunction]) -> str:
    """A module: the imports, the functions, and then the helpers that they need."""
    definitions = "\n\n\n".join(map(_definition, functions))
    called = set(re.findall(r"(\w+)\(", definitions))
    needed = needed_helpers(called, _names_used_by_helpers())
    if not needed:
        return definitions
    imports, helpers = _imports_and_helpers()
    return "\n\n\n".join([imports, definitions, _DIVIDER, *(helpers[name] for name in needed)])
