"""Functions in Mathematica. Machine numbers are made exact, and only the result is rounded."""

from collections.abc import Sequence

import sympy
from sympy import CRootOf, Expr, Float, Rational, Symbol
from sympy.printing.mathematica import MCodePrinter

from symmatch.digits import FullDigits
from symmatch.render.source_code.function import ExportedFunction, Naming, NoTranslationError

#: Functions that mean the same in both systems.
_FUNCTIONS = {
    sympy.exp: "Exp",
    sympy.log: "Log",
    sympy.factorial: "Factorial",
    sympy.binomial: "Binomial",
    sympy.gamma: "Gamma",
    sympy.erf: "Erf",
    sympy.erfc: "Erfc",
    sympy.sin: "Sin",
    sympy.cos: "Cos",
    sympy.tan: "Tan",
    sympy.atan: "ArcTan",
    sympy.sinh: "Sinh",
    sympy.cosh: "Cosh",
    sympy.tanh: "Tanh",
    sympy.floor: "Floor",
    sympy.ceiling: "Ceiling",
}
_EXTRA_DIGITS = 1000  # N may take so many more to get 20 right. It complains if they are too few.


def naming() -> Naming:
    """Mathematica keeps the names that start with a capital for itself."""
    return Naming(frozenset(), forbidden="[^A-Za-z0-9]", initial="[a-z]", suffix="x")


class _MathematicaPrinter(MCodePrinter):
    def _print_Float(self, number: Float) -> str:
        return str(number).replace("e+", "e").replace("e", "*^")

    def _print_Rational(self, number: Rational) -> str:
        return str(FullDigits().doprint(number))

    _print_Integer = _print_Rational

    def _print_Piecewise(self, cases: Expr) -> str:
        pairs = (f"{{{self._print(value)}, {self._print(holds)}}}" for value, holds in cases.args)
        return f"Piecewise[{{{', '.join(pairs)}}}, Indeterminate]"  # The default would be 0.

    def _print_ComplexRootOf(self, root: CRootOf) -> str:
        """Both systems number the real roots first, from the least. They differ on the others."""
        if not root.is_real:
            raise NoTranslationError(root)
        return f"Root[{self._print(root.poly.as_expr(Symbol('#')))} &, {root.index + 1}]"

    def _print_Function(self, call: sympy.Function) -> str:
        if type(call) not in _FUNCTIONS:
            raise NoTranslationError(call)
        return f"{_FUNCTIONS[type(call)]}[{self.stringify(call.args, ', ')}]"

    _print_factorial = _print_Function

    def _print_not_supported(self, part: Expr) -> str:
        raise NoTranslationError(part)


def _exact_rule(head: str, function: ExportedFunction) -> str:
    """The formula itself, which is a Module if it has local variables."""
    printer = _MathematicaPrinter()
    if not function.assignments:
        return f"{head} := {printer.doprint(function.result)}"
    variables = ", ".join(variable.name for variable, _ in function.assignments)
    lines = [f"{head} := Module[{{{variables}}},"]
    for variable, value in function.assignments:
        lines.append(f"  {variable} = {printer.doprint(value)};")
    lines += [f"  {printer.doprint(function.result)}", "]"]
    return "\n".join(lines)


def _definition(function: ExportedFunction) -> str:
    patterns = ", ".join(f"{argument}_" for argument in function.arguments)
    head = f"{function.name}[{patterns}]"
    if not function.arguments:
        return _exact_rule(head, function)
    arguments = "{" + ", ".join(argument.name for argument in function.arguments) + "}"
    exact = f"Map[Rationalize[#, 0] &, {arguments}]"
    lines = [
        f"SetAttributes[{function.name}, Listable]",
        f"{head} /; Precision[{arguments}] === MachinePrecision :=",
        f"  N[Block[{{$MaxExtraPrecision = {_EXTRA_DIGITS}}},",
        f"    Check[N[{function.name} @@ {exact}, 20], Indeterminate]]]",
        _exact_rule(head, function),
    ]
    return "\n".join(lines)


def source(functions: Sequence[ExportedFunction]) -> str:
    """The definitions of the functions."""
    return "\n\n".join(map(_definition, functions))
