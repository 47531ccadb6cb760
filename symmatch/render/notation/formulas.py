"""One formula on one line of LaTeX, in the paper's notation."""

import re
from collections.abc import Iterable
from typing import Any, NamedTuple

import sympy
from sympy import Add, Expr, Float, Indexed, Integer, Mul, Rational, S, Symbol
from sympy.printing.latex import LatexPrinter

from symmatch.digits import digits
from symmatch.numbers.symbols import labelled as symbols
from symmatch.numbers.symbols.precision import to_decimal, without_final_zeros
from symmatch.numbers.symbols.printing import (
    factor_key,
    is_divisor,
    is_in_sizes,
    is_negative,
    ordered_terms,
)
from symmatch.render.notation.settings import current, symbol_latex

_MOST_TERMS_TURNED = 12  # A longer sum is written in the direction that it has.


class PrintedFactor(NamedTuple):
    """One factor of a product: ``base`` to the ``power``."""

    base: Expr
    power: Expr


class PrintedProduct(NamedTuple):
    """A product as it is written: a sign, a fraction, and the sums and exponentials after it."""

    negative: bool
    above: list[PrintedFactor]
    below: list[PrintedFactor]
    after: list[PrintedFactor]


class PrintedTerm(NamedTuple):
    """A term of a sum: whether it takes a minus sign, and the LaTeX that follows the sign."""

    negative: bool
    text: str


def decimal_latex(text: str) -> str:
    """A decimal, with any exponent as a power of ten."""
    mantissa, _, exponent = text.lower().partition("e")
    return rf"{mantissa} \cdot 10^{{{int(exponent)}}}" if exponent else mantissa


def minus(negative: bool) -> str:
    """The sign that opens a formula: a minus, or nothing."""
    return "-" if negative else ""


def beside(left: str, right: str) -> str:
    """Two factors, with a dot between them if the second starts with a digit."""
    if left and right[:1].isdigit():
        return rf"{left} \cdot {right}"
    return f"{left} {right}".strip()


def with_signs(terms: Iterable[PrintedTerm]) -> list[str]:
    """The terms of a sum, each after its sign. The first needs no plus."""
    texts: list[str] = []
    for term in terms:
        if not texts:
            texts.append(minus(term.negative) + term.text)
        elif term.negative:
            texts.append("- " + term.text)
        else:
            texts.append("+ " + term.text)
    return texts


def _has_superscript(name: str) -> bool:
    """Whether a name has a prime or a superscript of its own, outside any braces or brackets."""
    outside, count = name, 1
    while count:
        outside, count = re.subn(r"\{[^{}]*\}|\[[^][]*\]", "", outside)
    return "'" in outside or "^" in outside


def _has_both_signs(total: Expr) -> bool:
    """Whether this is a sum of positive and negative terms."""
    if not total.is_Add:
        return False
    return {is_negative(term) for term in total.args} == {True, False}


def _factors_of_terms(total: Expr) -> Iterable[Expr]:
    """Each factor of each term of a sum."""
    for term in total.args:
        yield from Mul.make_args(term)


def _value_at_half(total: Expr) -> Expr | None:
    """A short polynomial's value when every symbol is 1/2, the middle of a load's range.

    It is None for any other sum, and where the value is not rational.
    """
    if len(total.args) > _MOST_TERMS_TURNED:
        return None
    for factor in _factors_of_terms(total):
        base, _ = factor.as_base_exp()
        if not base.is_Atom:
            return None
    value = total.xreplace(dict.fromkeys(total.free_symbols, S.Half))
    if not value.is_Rational:
        return None
    return value


def _reads_better_turned(
    factor: PrintedFactor, value_at_half: Expr, negative: bool, whole: bool, is_only_candidate: bool
) -> bool:
    """Whether to write a sum such as rho - 1 the other way round, as 1 - rho.

    The sum is the base of ``factor``, in a product that is ``negative`` or not, and is a ``whole``
    formula or a part of one. ``is_only_candidate`` says that no other sum there could turn.
    """
    total = factor.base
    changes_sign = bool(factor.power % 2)
    if len(total.free_symbols) > 1:
        # It may be a slack, whose direction means something. It turns only to rid a whole formula
        # of its minus sign.
        return whole and negative and changes_sign

    constant, rest = total.as_coeff_Add()
    if constant >= 0 or value_at_half >= 0:
        return False
    adds_minus_sign = changes_sign and not negative
    if not adds_minus_sign:
        return True
    # 1 - rho is familiar enough to be worth a minus sign, unless that sign is sure to stay at the
    # head of the formula.
    is_symbol_minus_one = constant == -1 and rest in total.free_symbols
    return is_symbol_minus_one and not (whole and is_only_candidate)


def _constant_and_factors(product: Expr) -> tuple[Rational, list[PrintedFactor]]:
    """A product's rational constant, which has its sign, and its other factors in their order."""
    constant, rest = product.as_coeff_mul()
    if rest and rest[0].is_Float:
        constant *= sympy.sign(rest[0])
        rest = (abs(rest[0]), *rest[1:])
    return constant, [
        PrintedFactor(*factor.as_base_exp()) for factor in sorted(rest, key=factor_key)
    ]


class Printer(LatexPrinter):
    """Sums lead with a positive term and go by rising degree; parts in ``names`` print as those.

    SymPy calls the methods named ``_print_Type``, each for the expressions of that type.
    """

    def __init__(self) -> None:
        super().__init__({"order": "none"})
        self.names: dict[Expr, str] = {}
        self._printed: dict[Expr, str] = {}  # A nested formula has the same parts again and again.

    def name(self, part: Expr, name: str) -> None:
        """From now on, print a part by this name."""
        self.names[part] = name
        self._printed.clear()

    def forget_name(self, part: Expr) -> None:
        """From now on, print a part that had a name in full."""
        del self.names[part]
        self._printed.clear()

    def line(self, expression: Any) -> str:
        """An expression, or its name."""
        return self._print(expression)

    def define(self, expression: Expr) -> str:
        """The expression itself, even if it has a name."""
        if expression is S.Exp1:
            return self._print(expression)
        if isinstance(expression, symbols.PrintsItself):  # SymPy would let it do so.
            return self._print_Symbol(expression)
        return str(super()._print(expression))

    def grouped(self, expression: Expr) -> str:
        """An expression in parentheses, which grow to the height of a fraction."""
        inner = self._print(expression)
        if r"\frac" in inner:
            return rf"\left({inner}\right)"
        return f"({inner})"

    def term(self, term: Expr) -> PrintedTerm:
        """A term of a sum, apart from its sign."""
        if term in self.names:
            return PrintedTerm(False, self.names[term])
        if term.is_Add:
            return PrintedTerm(False, self.grouped(term))
        quotient = self.quotient(term)
        return PrintedTerm(quotient.negative, self._unsigned(quotient))

    def quotient(self, product: Expr, whole: bool = False) -> PrintedProduct:
        """Split a product, which may be a ``whole`` formula, into the parts that are written."""
        constant, factors = _constant_and_factors(product)
        negative, factors = self._with_sums_turned(bool(constant < 0), factors, whole)

        above, below, after = [], [], []
        if abs(constant.p) != 1:
            above.append(PrintedFactor(Integer(abs(constant.p)), S.One))
        if constant.q != 1:
            below.append(PrintedFactor(Integer(constant.q), S.One))
        for factor in factors:
            base, power = factor
            if isinstance(base, sympy.binomial | sympy.Product) and power > 0:
                after.append(factor)
            elif power.is_Rational:
                if power.p > 0:
                    above.append(factor)
                elif power.p < 0:
                    below.append(PrintedFactor(base, -power))
            elif is_in_sizes(power) and is_divisor(base**power):
                below.append(PrintedFactor(base, -power))
            elif is_in_sizes(power):
                above.append(factor)
            elif base.is_Rational and is_negative(power):
                after.append(PrintedFactor(1 / base, -power))  # (1/3)^k rather than 3^(-k).
            else:
                after.append(factor)

        # A sum of fractions follows the fraction, unless it is set against another such sum.
        if below and not any(self._is_sum_of_fractions(factor) for factor in below):
            after = [factor for factor in above if self._is_sum_of_fractions(factor)] + after
            above = [factor for factor in above if not self._is_sum_of_fractions(factor)]
        # An exponential stands above the bar, if otherwise a lone 1 would stand over symbols.
        is_over_symbols = any(not factor.base.is_number for factor in below)
        if not above and is_over_symbols and [factor.base for factor in after] == [S.Exp1]:
            above, after = after, []
        return PrintedProduct(negative, above, below, after)

    def _with_sums_turned(
        self, negative: bool, factors: list[PrintedFactor], whole: bool
    ) -> tuple[bool, list[PrintedFactor]]:
        """A product's sign and factors, once the sums that read backwards are turned round."""
        candidates = self._backward_sums(factors)

        def priority(position: int) -> tuple[bool, Expr]:
            """Sums in one symbol come first, and among them the most negative."""
            has_several_symbols = len(factors[position].base.free_symbols) > 1
            return has_several_symbols, candidates[position]

        turned = list(factors)
        is_only_candidate = len(candidates) == 1
        for position in sorted(candidates, key=priority):
            factor, value = factors[position], candidates[position]
            if _reads_better_turned(factor, value, negative, whole, is_only_candidate):
                opposite = Add(*(-term for term in factor.base.args))
                turned[position] = PrintedFactor(opposite, factor.power)
                if factor.power % 2:
                    negative = not negative
        return negative, turned

    def _backward_sums(self, factors: list[PrintedFactor]) -> dict[int, Expr]:
        """The value at 1/2 of each sum that is not positive there, by its position as a factor."""
        values = {}
        for position, (base, power) in enumerate(factors):
            if power.is_Integer and base not in self.names and _has_both_signs(base):
                value = _value_at_half(base)
                if value is not None and value <= 0 and not is_in_sizes(base):
                    values[position] = value
        return values

    def _is_sum_of_fractions(self, factor: PrintedFactor) -> bool:
        """Whether the base is a sum, written in full, in which some term divides."""
        if not factor.base.is_Add or factor.base in self.names:
            return False
        return any(part.is_Pow and part.exp.is_negative for part in _factors_of_terms(factor.base))

    def exponent(self, power: Expr) -> str:
        """A superscript, with a slash in place of a fraction's bar."""
        if power == 1:
            return ""
        if power.is_Add or power in self.names:
            return f"^{{{self._print(power)}}}"
        negative, above, below, after = self.quotient(power)
        text = self._side_by_side(above + after) or "1"
        if len(below) == 1:
            text += f"/{self._side_by_side(below)}"
        elif below:
            text += f"/({self._side_by_side(below)})"
        return f"^{{{minus(negative)}{text}}}"

    def factor(self, factor: PrintedFactor, alone: bool = False) -> str:
        """One factor. A sum that is ``alone`` above or below a bar needs no parentheses."""
        base, power = factor
        if power == S.Half:
            return rf"\sqrt{{{self._print(base)}}}"
        if self._needs_parentheses(factor, alone):
            return self.grouped(base) + self.exponent(power)
        return self._print(base) + self.exponent(power)

    def _needs_parentheses(self, factor: PrintedFactor, alone: bool) -> bool:
        base, power = factor
        if base in self.names or base.is_Symbol:  # A second superscript is an error in TeX.
            return power != 1 and _has_superscript(self._print(base))
        if base == S.Exp1:
            return False
        if isinstance(base, sympy.binomial):
            return False
        if base.is_Integer and base >= 0:
            return False
        if power != 1:
            return True
        return base.is_Add and not alone

    def side(self, factors: list[PrintedFactor]) -> str:
        """What stands on one side of a fraction's bar."""
        if len(factors) == 1:
            return self.factor(factors[0], alone=True).strip()
        return self._side_by_side(factors)

    def _side_by_side(self, factors: list[PrintedFactor]) -> str:
        text = ""
        for factor in factors:
            text = beside(text, self.factor(factor))
        return text

    def _unsigned(self, quotient: PrintedProduct) -> str:
        """A product, without its sign."""
        if not quotient.below:
            return self._side_by_side(quotient.above + quotient.after) or "1"
        numerator = self.side(quotient.above) or "1"
        denominator = self.side(quotient.below)
        fraction = rf"\frac{{{numerator}}}{{{denominator}}}"
        return beside(fraction, self._side_by_side(quotient.after))

    def _print(self, expression: Any, **options: Any) -> str:
        if expression is S.Exp1:  # Upright, unlike a symbol of that name.
            return r"\mathrm{e}"
        if not isinstance(expression, Expr):
            return str(super()._print(expression, **options))
        if expression not in self._printed:
            self._printed[expression] = self.names.get(expression) or self.define(expression)
        return self._printed[expression]

    def _print_Symbol(self, symbol: Symbol, style: str = "plain") -> str:
        return symbol_latex(symbol.name)

    def _print_Indexed(self, symbol: Indexed) -> str:
        indices = ",".join(str(index) for index in symbol.indices)
        return symbol_latex(f"{symbol.base}_{indices}")

    def _print_Integer(self, number: Integer) -> str:
        return digits(number.p)

    def _print_Float(self, number: Float) -> str:
        return decimal_latex(without_final_zeros(number))

    def _print_Add(self, total: Expr, order: str | None = None) -> str:
        terms = [self.term(term) for term in ordered_terms(total)]
        return " ".join(with_signs(terms))

    def _print_Mul(self, product: Expr) -> str:
        quotient = self.quotient(product, whole=True)
        negative, above, below, after = quotient
        is_one_factor = len(above) == 1 and not (negative or below or after)
        if is_one_factor:
            return self.side(above)
        return minus(negative) + self._unsigned(quotient)

    def _print_Pow(self, power: Expr) -> str:
        return self._print_Mul(power)

    def _print_ExpBase(self, power: Expr, exp: str | None = None) -> str:
        return self._print_Mul(power)

    def _print_Rational(self, number: Rational) -> str:
        return self._print_Mul(number)

    def _print_binomial(self, binomial: Expr, exp: str | None = None) -> str:
        upper, lower = map(self._print, binomial.args)
        return rf"\binom{{{upper}}}{{{lower}}}"

    def _print_ComplexRootOf(self, root: Expr) -> str:
        return to_decimal(root, current().digits or 10) + r"\ldots"
