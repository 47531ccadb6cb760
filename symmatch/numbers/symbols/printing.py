"""Expressions as plain text, in the grammar that `parsing` reads, and the order of their terms."""

import re
from collections.abc import Mapping

from sympy import Add, Expr, Float, Mul, Symbol, preorder_traversal
from sympy.printing.precedence import PRECEDENCE

from symmatch.digits import FullDigits, digits
from symmatch.labels import natural_key
from symmatch.numbers.symbols import labelled as symbols
from symmatch.numbers.symbols.decimal_input import ROUNDED_DIGITS, in_decimal_form, in_full
from symmatch.numbers.symbols.parsing import NAME, NOT_FINITE, holds_rounded_decimal, in_backticks
from symmatch.numbers.symbols.precision import without_final_zeros


def is_negative(term: Expr) -> bool:
    """Whether a term is written with a minus sign."""
    return bool(term.as_coeff_Mul()[0] < 0)


def factor_key(factor: Expr) -> tuple[object, ...]:
    """Numbers, symbols in natural order, sums from the shortest, and then the rest."""
    base, power = factor.as_base_exp()
    if factor.is_Number:
        return (-1, ())
    if not power.is_Rational or not (base.is_Symbol or base.is_Add):
        return (0 if factor.is_number and factor.is_Pow else 3, ())
    if base.is_Symbol:
        return (1, natural_key(base.name), -power.p / power.q)
    first = sorted(natural_key(s.name) for s in base.args[:60] if s.is_Symbol)
    return (2, (len(base.args), first))


def _term_key(term: Expr) -> tuple[float, list[tuple[object, ...]]]:
    factors = [factor for factor in Mul.make_args(term) if not factor.is_Number]
    powers = [factor.as_base_exp()[1] for factor in factors]
    return sum(n.p / n.q if n.is_Rational else 1 for n in powers), sorted(map(factor_key, factors))


def is_in_sizes(formula: Expr) -> bool:
    """Whether its symbols are whole numbers, such as the size n of a graph, and not rates."""
    found = (part for part in preorder_traversal(formula) if part.is_Symbol)
    first = next(found, None)  # In a long formula in rates, this one settles it.
    return first is not None and bool(first.is_integer) and all(x.is_integer for x in found)


def is_divisor(factor: Expr) -> bool:
    """Whether a factor is written below a fraction's bar, as 1/x is, and 4**(-n) for a size n."""
    if not factor.is_Pow:
        return False
    if factor.exp.is_Rational:
        return bool(factor.exp < 0)
    return is_in_sizes(factor.exp) and is_negative(max(Add.make_args(factor.exp), key=_term_key))


def ordered_terms(total: Expr) -> list[Expr]:
    """The terms of a sum by rising degree, led by a positive one. A slack has its supply first.

    A polynomial in a size goes by falling degree, as in 2n + 1.
    """
    terms = sorted(total.args, key=_term_key, reverse=is_in_sizes(total))
    if all(term.as_coeff_Mul()[1].is_Atom for term in terms):
        return sorted(terms, key=is_negative)
    lead = next((k for k, term in enumerate(terms) if not is_negative(term)), 0)
    return [terms[lead], *terms[:lead], *terms[lead + 1 :]]


class TextPrinter(FullDigits):
    """Prints an expression, with the parts in ``names`` replaced by their names."""

    def __init__(self, names: Mapping[Expr, str] | None = None) -> None:
        super().__init__({"order": "none"})  # SymPy's own order takes long on a nested formula.
        self._names = names or {}
        self._texts: dict[Expr, str] = {}

    def define(self, expression: Expr) -> str:
        """The expression itself, even if it has a name."""
        if isinstance(expression, symbols.PrintsItself):  # SymPy would let it do so.
            return self._print_Symbol(expression)
        return str(super()._print(expression))

    def _print(self, expression: object, **options: object) -> str:
        if not isinstance(expression, Expr):
            return str(super()._print(expression, **options))
        if expression not in self._texts:
            self._texts[expression] = self._names.get(expression) or self.define(expression)
        return self._texts[expression]

    def parenthesize(self, item: Expr, level: int, strict: bool = False) -> str:
        return self._names.get(item) or str(super().parenthesize(item, level, strict))

    def _print_Symbol(self, symbol: Symbol) -> str:
        plain = re.fullmatch(NAME, symbol.name) and symbol.name.lower() not in NOT_FINITE
        return str(symbol.name) if plain else in_backticks(symbol.name)

    _print_Indexed = _print_Symbol

    def _print_Float(self, number: Float) -> str:
        """Alone it is a result in floats, all of whose digits are right, even its final zeros."""
        if self._print_level > 1:
            return without_final_zeros(number)
        return str(super()._print_Float(number))

    def _print_Exp1(self, _: Expr) -> str:
        return "exp(1)"

    def _print_Abs(self, absolute: Expr) -> str:
        return f"sqrt(({self._print(absolute.args[0])})**2)"

    def _print_Mul(self, product: Expr) -> str:
        constant, factors = product.as_coeff_mul()
        above = [digits(abs(constant.p))] if abs(constant.p) != 1 else []
        below = [digits(constant.q)] if constant.q != 1 else []
        for factor in sorted(factors, key=factor_key):
            divides = is_divisor(factor)
            shown = factor.base**-factor.exp if divides else factor
            (below if divides else above).append(self.parenthesize(shown, PRECEDENCE["Mul"]))
        text = ("-" if constant < 0 else "") + ("*".join(above) or "1")
        if len(below) > 1:
            return f"{text}/({'*'.join(below)})"
        return f"{text}/{below[0]}" if below else text

    def _print_Pow(self, power: Expr, rational: bool = False) -> str:
        if is_divisor(power):
            return self._print_Mul(power)
        return str(super()._print_Pow(power, rational))

    def _print_Add(self, total: Expr, order: str | None = None) -> str:
        texts = [
            self.parenthesize(t, PRECEDENCE["Add"]) if t.is_Add else self._print(t)
            for t in ordered_terms(total)
        ]
        return texts[0] + "".join(f" - {t[1:]}" if t[0] == "-" else f" + {t}" for t in texts[1:])


def to_text(expression: Expr) -> str:
    """An expression as text."""
    return str(TextPrinter().doprint(expression))


def to_decimal_text(value: Expr, is_rounded: bool) -> str:
    """A value with 0.17 for 17/100. It reads back exactly, and as rounded only if it is."""
    text = in_full(value) or to_text(value if value.is_Rational else in_decimal_form(value))
    if holds_rounded_decimal(text) == is_rounded:
        return text
    if is_rounded:  # It was worked out from a rounded decimal, which no longer shows.
        return f"{1:.{ROUNDED_DIGITS - 1}f}*({text})"
    return to_text(value)
