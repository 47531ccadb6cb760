"""Names for a model's slacks, and formulas rewritten in those names."""

import math
import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import combinations, product
from operator import add, sub

from sympy import Add, Expr, Mul, Ne, S, Symbol

from symmatch.errors import BudgetError
from symmatch.models.compatibility import Compatibility
from symmatch.models.stability.conditions import Condition
from symmatch.models.two_sided import TwoSided
from symmatch.numbers.expressions import arguments_of, fresh_symbol, names_in, parts, size

_MOST_PAIRED = 110  # With more names than this, their sums and differences are not looked for.

#: The whole coefficients of a sum, one for each of the monomials that slacks and rates hold.
Row = list[int]


def _direction(row: Row) -> tuple[tuple[int, ...], int]:
    """The shortest row on the same line whose first entry is positive, and the factor from it."""
    scale = math.gcd(*row) * (1 if next(filter(None, row), 0) > 0 else -1)
    return tuple(row if scale in (0, 1) else [x // scale for x in row]), scale


class Slacks:
    """The slacks of the facets. Equal ones share a name, and very short ones need none.

    A name shows the facet's classes if they are few, as in Delta_14. Otherwise names are numbered.
    """

    def __init__(self, model: Compatibility | TwoSided) -> None:
        self.facets: list[Condition] = []
        if len(model.parameters) > 1:
            with suppress(BudgetError):
                self.facets = list(model.conditions)
        sums = [*(facet.slack for facet in self.facets), *model.inputs]
        monomials = dict.fromkeys(m for e in sums for m in e.as_coefficients_dict())
        self._columns = {monomial: k for k, monomial in enumerate(monomials)}
        self._unit = math.lcm(*(c.q for e in sums for c in e.as_coefficients_dict().values()))
        #: Each direction that has a short form: its terms, and its row's factor on the direction.
        self._short: dict[tuple[int, ...], tuple[tuple[Expr, ...], int]] = {}
        self._rewritten: dict[Expr, tuple[Expr, Expr]] = {}
        self.definitions: dict[Symbol, Expr] = {}
        by_set = all(len(facet.classes) <= 3 for facet in self.facets) and all(
            re.fullmatch("[0-9A-Za-z]", str(i)) for i in model.classes
        )
        taken = names_in(model.inputs)
        for facet in self.facets:
            slack = facet.slack
            if (
                facet.classes
                and slack.is_Add
                and not slack.is_number
                and (model.has_free_rates or size(slack) > 3)
            ):
                tag = "".join(map(str, facet.classes)) if by_set else len(self.definitions) + 1
                name = fresh_symbol(f"Delta_{tag}", taken)
                if self._add(self._row(slack), (name,)):
                    self.definitions[name] = slack
        if len(self.definitions) <= _MOST_PAIRED:
            for row, pair in self._pairs(model):
                self._add(row, pair)

    def _row(self, total: Expr) -> Row:
        """It is empty if the sum holds a term that no slack or rate has."""
        row = [0] * len(self._columns)
        for monomial, coefficient in total.as_coefficients_dict().items():
            if monomial not in self._columns or not (coefficient * self._unit).is_Integer:
                return []
            row[self._columns[monomial]] = int(coefficient * self._unit)
        return row

    def _add(self, row: Row, short: tuple[Expr, ...]) -> bool:
        direction, scale = _direction(row)
        return bool(scale) and self._short.setdefault(direction, (short, scale))[0] is short

    def _pairs(self, model: Compatibility | TwoSided) -> Iterator[tuple[Row, tuple[Expr, ...]]]:
        """What a slack becomes at shifted rates: its sum or difference with a slack or a rate."""
        named = [(self._row(slack), name) for name, slack in self.definitions.items()]
        others = dict.fromkeys([*(facet.slack for facet in self.facets), *model.inputs])
        short = [(self._row(e), e) for e in others if size(e) <= 3]
        pairs = [*combinations(named, 2), *product(short, named)]
        yield from (([*map(add, left, right)], (a, b)) for (left, a), (right, b) in pairs)
        yield from (([*map(sub, left, right)], (a, -b)) for (left, a), (right, b) in pairs)

    def short_form(self, total: Expr) -> tuple[Expr, Expr]:
        """A number and a form in the names, whose product is the sum; or 1 and the sum itself."""
        content, primitive = total.primitive()
        direction, scale = _direction(self._row(primitive))
        if not scale or direction not in self._short:
            return S.One, total
        terms, own = self._short[direction]
        short, ratio = Add(*terms), content * scale / own
        return (-ratio, -short) if ratio < 0 and short.is_Add else (ratio, short)

    def rewrite(self, formula: Expr) -> Expr:
        """The formula with each sum in names, wherever that is shorter."""
        # Numbers are kept apart from the sums that they multiply, or SymPy would spread them.
        new = self._rewritten
        for part in parts([formula], skip=new):
            inner = [new[argument] for argument in arguments_of(part)]
            number, short = self.short_form(part) if part.is_Add else (S.One, part)
            if short is not part and size(short) < size(part):
                new[part] = number, short
            elif part.is_Rational:
                new[part] = part, S.One
            elif part.is_Mul:
                new[part] = Mul(*(c for c, _ in inner)), Mul(*(e for _, e in inner))
            elif part.is_Pow and part.exp.is_Integer:
                new[part] = inner[0][0] ** part.exp, inner[0][1] ** part.exp
            else:
                new[part] = S.One, part.func(*(c * e for c, e in inner)) if inner else part
        return Mul(*new[formula])

    def nonzero(self, factor: Expr) -> Expr | None:
        """The relation that keeps a factor from 0, or None if stability does."""
        terms = Add.make_args(self.short_form(factor)[1])
        below = -Add(*(term for term in terms if term.could_extract_minus_sign()))
        above = Add(*terms) + below
        if 0 in (above, below) and any(t.as_coeff_Mul()[1] in self.definitions for t in terms):
            return None
        sides = sorted((above, below), key=lambda side: (side.is_number, str(side)))
        return Ne(*sides, evaluate=False)
