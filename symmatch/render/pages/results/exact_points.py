"""Exact points on the line of one parameter. One that is long gets a name, and a decimal."""

from collections.abc import Sequence

import sympy
from sympy import Expr, Poly, Symbol

from symmatch.numbers.symbols.precision import approximate
from symmatch.numbers.symbols.printing import to_text
from symmatch.numbers.symbols.sign_charts import pieces_of
from symmatch.render.pages.blocks import Block, Equations, Math, Note, Rounded
from symmatch.render.pages.decimals import (
    MOST_SHOWN_DIGITS,
    PLAIN,
    as_decimal,
    as_rounded,
    digits_to_tell_apart,
    rounded,
)
from symmatch.render.pages.maths import as_math, equals, index, indexed, letter, maths
from symmatch.render.pages.page import PageNames
from symmatch.render.pages.sentences import in_text, listed, paragraph, plural, run_on, say

_LONGEST_NUMBER = 20  # Characters of a number that is written out.
_LONGEST_POLYNOMIAL = 90
_INFINITIES = {
    sympy.oo: Math("oo", r"\infty", "∞"),
    -sympy.oo: Math("-oo", r"-\infty", "−∞"),
}


def is_short(number: Expr) -> bool:
    """Whether a number reads well as it is."""
    is_exact = not number.has(sympy.Float)
    return is_exact and not number.has(sympy.CRootOf) and len(to_text(number)) <= _LONGEST_NUMBER


def nearly(name: Math, number: Expr, digits: int | None = None, is_result: bool = False) -> Math:
    """The words "x = 1/2", or "x ≈ 0.672". A result is rounded where a table would round it."""
    is_exact = not PLAIN.shows_as_decimal(number) if is_result else is_short(number)
    if is_exact:
        return equals(name, in_text(number))
    decimal = as_decimal(rounded(number, digits))
    if is_result and not isinstance(as_rounded(number), Rounded):
        return equals(name, decimal)
    relation = maths("$name ~ $decimal", r"$name \approx $decimal", name=name, decimal=decimal)
    return Math(relation.text, relation.latex, f"{name.unicode} ≈ {decimal.text}")


def from_the_left(values: sympy.Set) -> list[sympy.Set]:
    """The intervals and the points of a set, in order."""
    return sorted(
        pieces_of(values), key=lambda piece: approximate(_ends(piece)[0], MOST_SHOWN_DIGITS)
    )


def _ends(piece: sympy.Set) -> list[Expr]:
    return [piece.start, piece.end] if isinstance(piece, sympy.Interval) else list(piece)


class ExactPoints:
    """The points of one page. All of them are given at first, as ``points`` or ends of ``sets``."""

    def __init__(
        self, x: Symbol, names: PageNames, sets: Sequence[sympy.Set], points: Sequence[Expr] = ()
    ) -> None:
        self._x = x
        ends = [end for values in sets for piece in from_the_left(values) for end in _ends(piece)]
        everything = {point for point in (*ends, *points) if not point.is_infinite}
        long = [point for point in everything if not is_short(point)]
        long.sort(key=lambda point: approximate(point, MOST_SHOWN_DIGITS))
        self._names: dict[Expr, Math] = {}
        for k, point in enumerate(long, start=1):
            self._names[point] = indexed(letter(names.letter("x", "y")), index(str(k)))
        self._digits = digits_to_tell_apart(everything)

    def point(self, point: Expr) -> Math:
        """A point, or its name."""
        return _INFINITIES.get(point) or self._names.get(point) or in_text(point)

    def points(self, points: Sequence[Expr]) -> Note:
        """Several, in a phrase."""
        return listed([self.point(point) for point in points])

    def _piece(self, piece: sympy.Set) -> Math:
        ends = [self.point(end) for end in _ends(piece)]
        opening, closing, escape = "{", "}", "\\"
        if isinstance(piece, sympy.Interval):
            opening = "(" if piece.left_open else "["
            closing, escape = ")" if piece.right_open else "]", ""
        return Math(
            opening + ", ".join(end.text for end in ends) + closing,
            escape + opening + ", ".join(end.latex for end in ends) + escape + closing,
            opening + ", ".join(end.unicode for end in ends) + closing,
        )

    def on(self, values: sympy.Set) -> Note:
        """The words "on (0, 1) and on (2, 3)"."""
        return listed(
            [say("on $piece", piece=self._piece(piece)) for piece in from_the_left(values)]
        )

    def membership(self, values: sympy.Set) -> Note:
        """The words "x in (0, 1)"."""
        x = as_math(self._x)
        pieces = map(self._piece, from_the_left(values))
        return run_on([maths("$x in $set", r"$x \in $set", x=x, set=own) for own in pieces], " or ")

    def _polynomial(self, point: Expr) -> Poly | None:
        if not isinstance(point, sympy.CRootOf):
            return None
        coefficients = point.poly.all_coeffs()  # It prints from its constant on, with a plus sign.
        return Poly(coefficients, self._x) * sympy.sign(coefficients[-1])

    def definitions(self) -> list[Block]:
        """What each name stands for: its decimal, and its polynomial where that is short."""
        roots_of: dict[Poly | None, list[Math]] = {}
        for point, name in self._names.items():
            near = nearly(name, point, self._digits)
            roots_of.setdefault(self._polynomial(point), []).append(near)
        blocks: list[Block] = []
        sentences: list[Note] = []
        for polynomial, roots in roots_of.items():
            subject = listed(roots)
            if polynomial is None:
                sentences.append(say("Here $subject.", subject=subject))
                continue
            noun = plural(len(roots), "number", "numbers")
            are = plural(len(roots), "is a root", "are roots")
            lead = say("The $noun $subject $are of", noun=noun, subject=subject, are=are)
            if len(to_text(polynomial.as_expr())) > _LONGEST_POLYNOMIAL:
                degree = polynomial.degree()
                sentences.append(say("$lead a polynomial of degree $n.", lead=lead, n=degree))
            else:
                blocks += [lead, Equations([(None, polynomial.as_expr())])]
        return [*blocks, paragraph(sentences)] if sentences else blocks
