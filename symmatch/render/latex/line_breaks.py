"""Formulas broken over lines of a given width, with names for repeated and oversized parts."""

import itertools
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

from sympy import Expr, Mul, S
from sympy.core.relational import Relational

from symmatch.budget import Limit
from symmatch.numbers.expressions import free_letter, parts, repeated_parts
from symmatch.numbers.printing import ordered_terms
from symmatch.render.notation.formulas import Factor, Printer, beside, with_signs
from symmatch.render.notation.widths import width

SIZE = Limit(
    "This LaTeX",
    60_000,
    "distinct terms and factors",
    "Typeset the derivation instead (sm.derivation), give numbers for more of the rates",
)

_SHORTEST_NAMED = 16  # In symbols and operations. A slack of a few classes reads better in place.
_TALLEST = 5  # Lines above or below one fraction's bar.
_INDENT = 12  # What \quad and an empty atom take, in points.
_PARENTHESES = 18  # Those around several lines.


class Piece(NamedTuple):
    """A stretch of a formula that stays on one line, and what goes before it in either case."""

    text: str
    joint: str = " "
    lead: str = ""


def pack(pieces: Iterable[Piece], room: float) -> list[str]:
    """Fill lines with the pieces."""
    lines: list[str] = []
    used = 0.0
    for text, joint, lead in pieces:
        if lines and used + width(joint + text) <= room:
            lines[-1] += joint + text
            used += width(joint + text)
        else:
            lead = (lead or "{} ") if lines else ""
            lines.append(lead + text)
            used = width(lead + text)
    return lines


def fresh_names(formulas: Iterable[Any]) -> Iterator[str]:
    """Names for parts, in a letter that these formulas do not use."""
    letter = free_letter(formulas, r"\mathcal{A}")
    return (f"{letter}_{{{k}}}" for k in itertools.count(1))


class Layout:
    """Sets several formulas that share their names, and keeps the definitions to print after.

    The layouts of one document share ``fresh``, so that no name has two meanings.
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
        self.printer.names.update(names or {})
        self._fresh = fresh
        self._named: list[Expr] = []
        sides = [side for f in formulas for side in (f.args if isinstance(f, Relational) else [f])]
        if not names:  # A derivation has named its own parts.
            for part in repeated_parts(sides, _SHORTEST_NAMED):
                if part not in sides:
                    self.abbreviate(part)

    def abbreviate(self, part: Expr) -> str:
        """Give a part a name."""
        if part not in self.printer.names:
            self.printer.name(part, next(self._fresh))
            self._named.append(part)
        return self.printer.names[part]

    def definitions(self, room: float) -> Iterator[tuple[str, list[str]]]:
        """Each name with its lines. Setting one may bring in further names."""
        for part in self._named:
            # A number or a power is its own only factor, which must not print as its name.
            name = self.printer.names[part]
            hidden = not (part.is_Add or part.is_Mul)
            if hidden:
                self.printer.name(part, None)
            lines = self.lines(part, room)
            if hidden:
                self.printer.name(part, name)
            yield name, lines

    def lines(self, formula: Expr, room: float) -> list[str]:
        """A formula in lines, those after the first to be indented."""
        whole = self.printer.define(formula)
        if len(whole) < 20 * room and width(whole) <= room:
            return [whole]
        room -= _INDENT
        if formula.is_Add:
            return pack(self.terms(ordered_terms(formula), room), room)
        negative, above, below, after = self.printer.quotient(formula, whole=True)
        sign = "-" * negative
        if not below:
            first, *rest = self._factors(above + after, room - 13)
            return pack([first._replace(text=sign + first.text), *rest], room)
        tail = self._factors(after, room)
        beside_it = sum(width(piece.text) for piece in tail if len(tail) == 1)
        narrow = room - 16 - _PARENTHESES - (beside_it if beside_it < min(90, room / 3) else 0)
        bottom, top = (self._side(side, narrow) for side in (below, above))
        if len(bottom) > _TALLEST:
            bottom = [self._whole(below)]
        if len(top) > _TALLEST:
            top, tail = ["1"], self._factors(above + after, room)
        fraction = rf"{sign}\frac{{{_stacked(top)}}}{{{_stacked(bottom)}}}"
        used = max(map(width, top + bottom)) + 16 + _PARENTHESES
        if len(tail) == 1 and used + width(tail[0].text) <= room:
            return [beside(fraction, tail[0].text)]
        more = pack(tail, room - 13)
        return [fraction, *([r"{} \times " + more[0], *more[1:]] if more else [])]

    def _whole(self, factors: list[Factor]) -> str:
        return self.abbreviate(Mul(*(base**power for base, power in factors), evaluate=False))

    def _side(self, factors: list[Factor], room: float) -> list[str]:
        """The lines above or below a bar. Several lines of fractions there would be unreadable."""
        text = self.printer.side(factors)
        if r"\frac" in text and width(text) > room:
            return [self._whole(factors)]
        return pack(self._factors(factors, room, alone=True), room) or ["1"]

    def _fitted(self, term: Expr, room: float) -> tuple[bool, str]:
        """A term's sign and the rest of it, with as many of its parts named as it takes to fit."""
        printer = self.printer
        while True:
            negative, text = printer.signed(term)
            if width(text) <= room or term in printer.names or term.is_Symbol:
                return negative, text
            _, above, below, after = printer.quotient(term)
            factors = above + below + after
            inner = [part for base, power in factors for part in (base, *Mul.make_args(power))]
            unnamed = [part for part in inner if part not in printer.names and not part.is_Symbol]
            widest = max(unnamed, key=lambda part: width(printer.line(part)), default=S.One)
            if term.is_Add or width(printer.line(widest)) < max(room / 5, 10):
                return negative, self.abbreviate(-term if negative else term)
            self.abbreviate(widest)

    def terms(self, terms: Iterable[Expr], room: float) -> list[Piece]:
        """The terms of a sum, in the order given, each short enough for a line."""
        return [Piece(text) for text in with_signs(self._fitted(term, room - 30) for term in terms)]

    def _factors(self, factors: list[Factor], room: float, alone: bool = False) -> list[Piece]:
        """The factors, a long sum in its terms and a long number in groups of digits."""
        printer, alone = self.printer, alone and len(factors) == 1
        pieces = []
        for base, power in factors:
            text = printer.factor(base, power, alone)
            joint = r" \cdot " if text[0].isdigit() else " "
            if width(text) <= room - 13 or base.is_Symbol:
                inner = [Piece(text)]
            elif base.is_Add and base not in printer.names and power.is_Integer:
                inner = self.terms(ordered_terms(base), room - 15)
                if not alone or power != 1:
                    big = r"\bigg" if any(r"\frac" in piece.text for piece in inner) else r"\big"
                    inner[0] = inner[0]._replace(text=big + "l(" + inner[0].text)
                    inner[-1] = inner[-1]._replace(
                        text=inner[-1].text + big + "r)" + printer.exponent(power)
                    )
            elif base.is_Integer and power == 1:
                inner = [
                    Piece(text[k : k + 5], "", r"\hookrightarrow ") for k in range(0, len(text), 5)
                ]
            else:
                for part in (*(base.args if base.is_Function else [base]), power):
                    if width(printer.line(part)) > room / 3 and not part.is_Symbol:
                        self.abbreviate(part)
                inner = [Piece(printer.factor(base, power))]
            pieces += [Piece(inner[0].text, joint, r"{} \times "), *inner[1:]]
        return pieces


def _stacked(lines: list[str]) -> str:
    if len(lines) == 1:
        return lines[0]
    # Without the parentheses, a second line below the bar would seem to multiply the fraction.
    body = " \\\\\n    ".join(lines)
    return f"\\left(\\begin{{gathered}}\n    {body}\n  \\end{{gathered}}\\right)"
