"""Formulas broken over lines of a given width, with names for repeated and oversized parts.

Widths are in points, and ``room`` is the width that a line may take. It can be zero or less,
and what cannot shrink then runs over.

Line breaking terminates at any width, because no part is named twice. Only finitely many can be
named: the subexpressions, their opposites, and the sides of their fractions.
"""

from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

from sympy import Expr, Mul
from sympy.core.relational import Relational

from symmatch.budget import Task
from symmatch.numbers.symbols.expressions import parts, repeated_parts
from symmatch.numbers.symbols.printing import ordered_terms
from symmatch.render.notation.formulas import (
    PrintedFactor,
    PrintedProduct,
    PrintedTerm,
    Printer,
    beside,
    minus,
    with_signs,
)
from symmatch.render.notation.widths import width

#: A unit is one distinct term or factor, which is printed, measured and broken into lines.
SIZE = Task(
    "This LaTeX",
    100_000,
    "Typeset the derivation instead (sm.derivation), give numbers for more of the rates",
)

_SHORTEST_NAMED = 16  # In symbols and operations. A slack of a few classes reads better in place.
_NARROWEST_NAMED = 10  # In points. No name is narrower.
_TALLEST = 5  # Lines above or below one fraction's bar.
_DIGITS_IN_GROUP = 5  # A long number breaks only between such groups.
_MOST_CHARACTERS_PER_POINT = 20  # Longer source cannot fit, so we spare measuring it.

# The room that is kept free for things around a formula.
INDENT = 12  # \quad and an empty atom, before each line but the first.
_TIMES = 13  # The sign that opens a further line of a product.
_AROUND_FRACTION = 16  # Its sign and the ends of its bar.
_AROUND_TERM = 30  # Its sign, and what may open its line.
_AROUND_SUM = 15  # The parentheses of a sum that is a factor.
_AROUND_STACK = 18  # The parentheses around several lines above or below a bar.

_TIMES_LEAD = r"{} \times "


class Piece(NamedTuple):
    """A stretch of a formula that stays on one line."""

    text: str
    joint: str = " "  #: what goes before it if it follows another piece on the same line
    lead: str = "{} "  #: what goes before it if it opens a further line


class Definition(NamedTuple):
    """The name of a part, and the lines of the formula that it stands for."""

    name: str
    lines: list[str]


def pack(pieces: Iterable[Piece], room: float) -> list[str]:
    """Fill lines with the pieces, in their order."""
    lines: list[str] = []
    used = 0.0
    for text, joint, lead in pieces:
        if not lines:
            lines.append(text)
            used = width(text)
        elif used + width(joint + text) <= room:
            lines[-1] += joint + text
            used += width(joint + text)
        else:
            lines.append(lead + text)
            used = width(lead + text)
    return lines


def _stacked(lines: list[str]) -> str:
    """The lines on one side of a fraction's bar, one above the other."""
    if len(lines) == 1:
        return lines[0]
    # Without the parentheses, a second line below the bar would seem to multiply the fraction.
    body = " \\\\\n    ".join(lines)
    return f"\\left(\\begin{{gathered}}\n    {body}\n  \\end{{gathered}}\\right)"


def holds_stack(line: str) -> bool:
    """Whether a line has a fraction with several lines above or below its bar."""
    return "gathered" in line


def _enclosed(pieces: list[Piece], opening: str, closing: str) -> list[Piece]:
    """The pieces, with ``opening`` joined to the first and ``closing`` to the last."""
    pieces = list(pieces)
    pieces[0] = pieces[0]._replace(text=opening + pieces[0].text)
    pieces[-1] = pieces[-1]._replace(text=pieces[-1].text + closing)
    return pieces


def _digit_groups(number: str) -> list[Piece]:
    """A number too long for a line. A hooked arrow shows where it goes on."""
    return [
        Piece(number[start : start + _DIGITS_IN_GROUP], joint="", lead=r"\hookrightarrow ")
        for start in range(0, len(number), _DIGITS_IN_GROUP)
    ]


def _room_kept_for(tail: list[Piece], room: float) -> float:
    """What a fraction leaves free for the factors after it: enough for a single short one."""
    if len(tail) == 1 and width(tail[0].text) < min(90, room / 3):
        return width(tail[0].text)
    return 0


class Layout:
    """Sets several formulas that share their names, and keeps the definitions to print after.

    ``names`` has the parts that are named already. Further names come from ``fresh``, which the
    layouts of one document share, so that no name has two meanings.
    """

    def __init__(
        self,
        formulas: Iterable[Any],
        budget: float,
        fresh: Iterator[str],
        names: dict[Expr, str] | None = None,
    ) -> None:
        formulas = list(formulas)
        SIZE.check(sum(len(part.args) for part in parts(formulas)), budget)
        self.printer = Printer()
        self._fresh = fresh
        self._abbreviated: list[Expr] = []
        self._being_defined: Expr | None = None  # The printer has forgotten its name for now.
        if names:  # A derivation has named its own parts.
            self.printer.names.update(names)
        else:
            self._abbreviate_repeated_parts(formulas)

    def _abbreviate_repeated_parts(self, formulas: list[Any]) -> None:
        expressions = []
        for formula in formulas:
            if isinstance(formula, Relational):
                expressions.extend(formula.args)
            else:
                expressions.append(formula)
        for part in repeated_parts(expressions, _SHORTEST_NAMED):
            if part not in expressions:
                self.abbreviate(part)

    def abbreviate(self, part: Expr) -> str:
        """Give a part a name, unless it has one, and return how the part now prints."""
        if not self._has_name(part):
            self.printer.name(part, next(self._fresh))
            self._abbreviated.append(part)
        return self.printer.line(part)

    def _has_name(self, part: Expr) -> bool:
        return part in self.printer.names or part == self._being_defined

    def definitions(self, room: float) -> Iterator[Definition]:
        """The definition of each name that this layout has given."""
        # Typesetting one may bring in further names, so the list grows while this loop runs.
        for part in self._abbreviated:
            name = self.printer.names[part]
            if part.is_Add or part.is_Mul:
                lines = self.lines(part, room)
            else:
                # A number or a power is its own only factor, which must not print as its name.
                self.printer.forget_name(part)
                self._being_defined = part
                lines = self.lines(part, room)
                self._being_defined = None
                self.printer.name(part, name)
            yield Definition(name, lines)

    def lines(self, formula: Expr, room: float) -> list[str]:
        """A formula in lines, those after the first to be indented."""
        one_line = self.printer.define(formula)
        if len(one_line) < _MOST_CHARACTERS_PER_POINT * room and width(one_line) <= room:
            return [one_line]
        room -= INDENT
        if formula.is_Add:
            return pack(self.term_pieces(ordered_terms(formula), room), room)
        quotient = self.printer.quotient(formula, whole=True)
        if quotient.below:
            return self._fraction_lines(quotient, room)
        pieces = self._product_pieces(quotient.above + quotient.after, room - _TIMES)
        if not pieces:  # 1 and -1 have no factors.
            return [one_line]
        return pack(_enclosed(pieces, minus(quotient.negative), ""), room)

    def _fraction_lines(self, quotient: PrintedProduct, room: float) -> list[str]:
        """A fraction on the first line, and then its tail: the factors that follow it."""
        tail = self._product_pieces(quotient.after, room)
        inner_room = room - _AROUND_FRACTION - _AROUND_STACK - _room_kept_for(tail, room)
        bottom = self._side_lines(quotient.below, inner_room)
        top = self._side_lines(quotient.above, inner_room)
        if len(bottom) > _TALLEST:
            bottom = [self._abbreviate_product(quotient.below)]
        if len(top) > _TALLEST:  # The numerator joins the tail, where a page may break.
            top = ["1"]
            tail = self._product_pieces(quotient.above + quotient.after, room)

        fraction = rf"{minus(quotient.negative)}\frac{{{_stacked(top)}}}{{{_stacked(bottom)}}}"
        if not tail:
            return [fraction]
        used = max(width(line) for line in top + bottom) + _AROUND_FRACTION + _AROUND_STACK
        if len(tail) == 1 and used + width(tail[0].text) <= room:
            return [beside(fraction, tail[0].text)]
        first, *rest = pack(tail, room - _TIMES)
        return [fraction, _TIMES_LEAD + first, *rest]

    def _side_lines(self, factors: list[PrintedFactor], room: float) -> list[str]:
        """The lines above or below a bar. Several lines of fractions there would be unreadable."""
        if not factors:
            return ["1"]
        one_line = self.printer.side(factors)
        if r"\frac" in one_line and width(one_line) > room:
            return [self._abbreviate_product(factors)]
        return pack(self._product_pieces(factors, room, alone=len(factors) == 1), room)

    def _abbreviate_product(self, factors: list[PrintedFactor]) -> str:
        return self.abbreviate(Mul(*(base**power for base, power in factors), evaluate=False))

    def term_pieces(self, terms: Iterable[Expr], room: float) -> list[Piece]:
        """The terms of a sum, in the order given, each short enough for a line."""
        fitted = [self._fitted_term(term, room - _AROUND_TERM) for term in terms]
        return [Piece(text) for text in with_signs(fitted)]

    def _fitted_term(self, term: Expr, room: float) -> PrintedTerm:
        """A term of a sum, with as many of its parts named as it takes to fit."""
        printed = self.printer.term(term)
        if self._has_name(term) or term.is_Symbol:
            return printed
        while width(printed.text) > room:
            unnamed = self._parts_worth_a_name(term, max(room / 5, _NARROWEST_NAMED))
            if term.is_Add or not unnamed:
                return self._named_term(term, printed)
            self.abbreviate(max(unnamed, key=self._width))
            printed = self.printer.term(term)
            if self._has_name(term):  # It was its own only factor.
                break
        return printed

    def _named_term(self, term: Expr, printed: PrintedTerm) -> PrintedTerm:
        """A term of a sum as its sign and one name, unless no name could be narrower."""
        if width(printed.text) < _NARROWEST_NAMED:
            return printed
        if printed.negative:
            return PrintedTerm(True, self.abbreviate(-term))
        return PrintedTerm(False, self.abbreviate(term))

    def _parts_worth_a_name(self, product: Expr, narrowest: float) -> list[Expr]:
        """The bases and the exponents' factors that have no name, and are at least this wide."""
        quotient = self.printer.quotient(product)
        unnamed = []
        for base, power in quotient.above + quotient.below + quotient.after:
            for part in (base, *Mul.make_args(power)):
                if not self._has_name(part) and not part.is_Symbol:
                    unnamed.append(part)
        return [part for part in unnamed if self._width(part) >= narrowest]

    def _width(self, part: Expr) -> float:
        return width(self.printer.line(part))

    def _product_pieces(
        self, factors: list[PrintedFactor], room: float, alone: bool = False
    ) -> list[Piece]:
        """The factors, each in pieces that fit. One that is ``alone`` fills a side of a bar."""
        pieces = []
        for factor in factors:
            text = self.printer.factor(factor, alone)
            joint = r" \cdot " if text[0].isdigit() else " "
            if width(text) <= room - _TIMES or factor.base.is_Symbol:
                first, rest = Piece(text), []
            else:
                first, *rest = self._long_factor_pieces(factor, room, alone)
            pieces.append(Piece(first.text, joint, _TIMES_LEAD))
            pieces.extend(rest)
        return pieces

    def _long_factor_pieces(self, factor: PrintedFactor, room: float, alone: bool) -> list[Piece]:
        """A sum in its terms, a number in groups of digits, and anything else with named parts."""
        base, power = factor
        if base.is_Add and base not in self.printer.names and power.is_Integer:
            terms = self.term_pieces(ordered_terms(base), room - _AROUND_SUM)
            if alone and power == 1:
                return terms
            # \left and \right cannot stand on different lines, so we choose the size.
            is_tall = any(r"\frac" in term.text for term in terms)
            size = r"\bigg" if is_tall else r"\big"
            return _enclosed(terms, f"{size}l(", f"{size}r){self.printer.exponent(power)}")
        if base.is_Integer and power == 1:
            return _digit_groups(self.printer.factor(factor))

        inner_parts = base.args if base.is_Function else (base,)
        for part in (*inner_parts, power):
            if self._width(part) > max(room / 3, _NARROWEST_NAMED) and not part.is_Symbol:
                self.abbreviate(part)
        return [Piece(self.printer.factor(factor))]
