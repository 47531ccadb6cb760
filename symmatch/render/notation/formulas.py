"""One formula on one line of LaTeX, in the paper's notation."""

from collections.abc import Iterable
from functools import reduce
from typing import Any, NamedTuple

import sympy
from sympy import Add, Expr, Indexed, Integer, Mul, Rational, S, Symbol
from sympy.printing.latex import LatexPrinter

from symmatch.digits import digits
from symmatch.numbers.printing import factor_key, is_negative, ordered_terms
from symmatch.render.notation import escape

#: A base and its exponent.
Factor = tuple[Expr, Expr]


class Quotient(NamedTuple):
    """A product as it is written: a sign, a fraction, and the sums and exponentials after it."""

    negative: bool
    above: list[Factor]
    below: list[Factor]
    after: list[Factor]


def _is_mixed(total: Expr) -> bool:
    return bool(total.is_Add and len({is_negative(term) for term in total.args}) == 2)


def _at_half(total: Expr) -> Expr | None:
    """A short polynomial's value when every symbol is 1/2, the middle of a load's range."""
    if len(total.args) > 12 or not all(
        f.as_base_exp()[0].is_Atom for term in total.args for f in Mul.make_args(term)
    ):
        return None
    value = total.xreplace(dict.fromkeys(total.free_symbols, S.Half))
    return value if value.is_Rational else None


def beside(left: str, right: str) -> str:
    """Two factors, with a dot between them if the second starts with a digit."""
    return rf"{left} \cdot {right}" if left and right[:1].isdigit() else f"{left} {right}".strip()


def with_signs(terms: Iterable[tuple[bool, str]]) -> list[str]:
    """The terms of a sum, each after its sign."""
    signs = [("", "-"), ("+ ", "- ")]
    return [signs[k > 0][negative] + text for k, (negative, text) in enumerate(terms)]


class Printer(LatexPrinter):
    """Sums lead with a positive term and go by rising degree; parts in ``names`` print as those."""

    def __init__(self) -> None:
        super().__init__({"order": "none"})
        self.names: dict[Expr, str] = {}
        self._lines: dict[Expr, str] = {}

    def name(self, part: Expr, name: str | None) -> None:
        """From now on, print a part by this name, or in full."""
        self.names.pop(part, None)
        self.names.update({part: name} if name else {})
        self._lines.clear()

    def define(self, expression: Expr) -> str:
        """The expression itself, even if it has a name."""
        if expression is S.Exp1:
            return self._print(expression)
        return str(super()._print(expression))

    def _print(self, expression: Any, **options: Any) -> str:
        if expression is S.Exp1:  # Upright, unlike a symbol of that name.
            return r"\mathrm{e}"
        if not isinstance(expression, Expr):
            return str(super()._print(expression, **options))
        if expression not in self._lines:
            self._lines[expression] = self.names.get(expression) or self.define(expression)
        return self._lines[expression]

    def line(self, expression: Any) -> str:
        """An expression, or its name."""
        return self._print(expression)

    def _print_Symbol(self, symbol: Symbol, style: str = "plain") -> str:
        return escape.symbol(symbol.name)

    def _print_Indexed(self, symbol: Indexed) -> str:
        return escape.symbol(f"{symbol.base}_{','.join(map(str, symbol.indices))}")

    def _print_Integer(self, number: Integer) -> str:
        return digits(number.p)

    def signed(self, term: Expr) -> tuple[bool, str]:
        """Whether a term of a sum takes a minus sign, and the rest of it."""
        if term in self.names or term.is_Add:
            return False, self.names.get(term) or self.grouped(term)
        quotient = self.quotient(term)
        return quotient.negative, self.product(quotient)

    def _print_Add(self, total: Expr, order: str | None = None) -> str:
        return " ".join(with_signs(map(self.signed, ordered_terms(total))))

    def _turned(self, factors: list[Factor], negative: bool, whole: bool) -> bool:
        """Turn round the sums that read backwards, such as rho - 1. Returns the new sign.

        A sum in several symbols may be a slack, whose direction means something. It turns only to
        rid a ``whole`` formula of its minus sign.
        """
        values = {
            k: value
            for k, (base, power) in enumerate(factors)
            if power.is_Integer and base not in self.names and _is_mixed(base)
            if (value := _at_half(base)) is not None and value <= 0
        }
        for k in sorted(values, key=lambda k: (len(factors[k][0].free_symbols) > 1, values[k])):
            base, power = factors[k]
            odd, constant = bool(power % 2), base.as_coeff_Add()[0]
            if len(base.free_symbols) > 1:
                turn = whole and negative and odd
            else:
                plain = base.as_coeff_Add() == (-1, *base.free_symbols)
                plain &= not whole or len(values) > 1  # Alone, it would only gain a minus sign.
                turn = constant < 0 and values[k] < 0 and (plain or negative or not odd)
            if turn:
                factors[k] = (Add(*(-term for term in base.args)), power)
                negative ^= odd
        return negative

    def quotient(self, product: Expr, whole: bool = False) -> Quotient:
        """Split a product, which may be a ``whole`` formula, into the parts that are written."""
        constant, rest = product.as_coeff_mul()
        if rest and rest[0].is_Float:  # Its sign counts as the constant's.
            constant, rest = constant * sympy.sign(rest[0]), (abs(rest[0]), *rest[1:])
        factors = [factor.as_base_exp() for factor in sorted(rest, key=factor_key)]
        negative = self._turned(factors, bool(constant < 0), whole)
        above = [(Integer(abs(constant.p)), S.One)] if abs(constant.p) != 1 else []
        below = [(Integer(constant.q), S.One)] if constant.q != 1 else []
        above += [(base, power) for base, power in factors if power.is_Rational and power > 0]
        below += [(base, -power) for base, power in factors if power.is_Rational and power < 0]
        after = [
            (1 / base, -power) if base.is_Rational and is_negative(power) else (base, power)
            for base, power in factors
            if not power.is_Rational
        ]
        # A sum of fractions follows the fraction, unless it is set against another such sum.
        if below and not any(map(self._holds_fractions, below)):
            after = [*filter(self._holds_fractions, above), *after]
            above = [factor for factor in above if not self._holds_fractions(factor)]
        return Quotient(negative, above, below, after)

    def _holds_fractions(self, factor: Factor) -> bool:
        terms = factor[0].args if factor[0].is_Add and factor[0] not in self.names else ()
        return any(f.is_Pow and f.exp.is_negative for term in terms for f in Mul.make_args(term))

    def grouped(self, expression: Expr) -> str:
        """An expression in parentheses."""
        inner = self._print(expression)
        return rf"\left({inner}\right)" if r"\frac" in inner else f"({inner})"

    def exponent(self, power: Expr) -> str:
        """A superscript, with a slash in place of a fraction's bar."""
        if power == 1:
            return ""
        if power.is_Add or power in self.names:
            return f"^{{{self._print(power)}}}"
        negative, above, below, after = self.quotient(power)
        text = self.side(above + after, alone=False) or "1"
        if below:
            text += (
                f"/{self.side(below, alone=False)}" if len(below) == 1 else f"/({self.side(below)})"
            )
        return f"^{{{'-' * negative}{text}}}"

    def factor(self, base: Expr, power: Expr, alone: bool = False) -> str:
        """One factor. A sum that is ``alone`` above or below a bar needs no parentheses."""
        if power == S.Half:
            return rf"\sqrt{{{self._print(base)}}}"
        simple = base.is_Symbol or base == S.Exp1 or (base.is_Integer and base >= 0)
        bare = base in self.names or simple or (power == 1 and (alone or not base.is_Add))
        return (self._print(base) if bare else self.grouped(base)) + self.exponent(power)

    def side(self, factors: list[Factor], alone: bool = True) -> str:
        """Factors side by side."""
        texts = [self.factor(*factor, alone and len(factors) == 1) for factor in factors]
        return reduce(beside, texts, "")

    def product(self, quotient: Quotient) -> str:
        """A product, without its sign."""
        _, above, below, after = quotient
        if not below:
            return self.side(above + after, alone=False) or "1"
        fraction = rf"\frac{{{self.side(above) or 1}}}{{{self.side(below)}}}"
        return beside(fraction, self.side(after, alone=False))

    def _print_Mul(self, product: Expr) -> str:
        quotient = self.quotient(product, whole=True)
        if len(quotient.above) == 1 and not (quotient.negative or quotient.below or quotient.after):
            return self.side(quotient.above)
        return "-" * quotient.negative + self.product(quotient)

    def _print_Pow(self, power: Expr) -> str:
        return self._print_Mul(power)

    def _print_ExpBase(self, power: Expr, exp: str | None = None) -> str:
        return self._print_Mul(power)

    def _print_Rational(self, number: Rational) -> str:
        return self._print_Mul(number)

    def _print_ComplexRootOf(self, root: Expr) -> str:
        return self._print(root.evalf(10)) + r"\ldots"
