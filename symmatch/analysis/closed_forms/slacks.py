"""Names for a model's slacks, and formulas rewritten in those names.

A sum is recognised by its row of coefficients, up to a factor. So 2*a - 2*b is seen to be a
multiple of the slack b - a, since both rows have the same direction.
"""

import math
import re
from collections.abc import Sequence
from contextlib import suppress
from itertools import combinations, product
from operator import add, sub
from typing import NamedTuple

from sympy import Add, Expr, Mul, Ne, S, Symbol

from symmatch.errors import BudgetError
from symmatch.models.description import Description
from symmatch.models.stability.conditions import Condition
from symmatch.numbers.symbols.expressions import arguments_of, parts, size
from symmatch.numbers.symbols.spelling import SLACK_LETTER

_MOST_PAIRED = 110  # With more names than this, their sums and differences are not looked for.
_MOST_IN_SUBSCRIPT = 3  # Classes, as in Delta_135.
_LONGEST_UNNAMED = 3  # In symbols and numbers: a sum this short is as good as a name.

#: The whole coefficients of a sum, one for each of the monomials that slacks and rates hold.
Row = list[int]
#: The shortest row on the same line as another, with its first entry other than 0 positive.
Direction = tuple[int, ...]


class Multiple(NamedTuple):
    """A number times a formula. They are kept apart, or SymPy would spread the one over a sum."""

    number: Expr
    formula: Expr


class _ShortForm(NamedTuple):
    """A short way to write the sum whose row is ``scale`` times some direction."""

    terms: tuple[Expr, ...]
    scale: int


def _scale(row: Row) -> int:
    """The row as a multiple of its direction. A row that is empty or all 0 has none, and gets 0."""
    for entry in row:
        if entry > 0:
            return math.gcd(*row)
        if entry < 0:
            return -math.gcd(*row)
    return 0


def _direction(row: Row, scale: int) -> Direction:
    if scale == 1:
        return tuple(row)
    return tuple([entry // scale for entry in row])


def _deserves_name(facet: Condition, model: Description) -> bool:
    slack = facet.slack
    if not facet.classes or not slack.is_Add or slack.is_number:
        return False
    return model.has_free_rates or size(slack) > _LONGEST_UNNAMED


def _classes_fit_subscripts(facets: Sequence[Condition], model: Description) -> bool:
    """Whether each facet has few classes, and each label is a single letter or digit."""
    if any(len(facet.classes) > _MOST_IN_SUBSCRIPT for facet in facets):
        return False
    return all(re.fullmatch("[0-9A-Za-z]", str(i)) for i in model.classes)


class Slacks:
    """The slacks of the facets. Equal ones share a name, and very short ones need none.

    A name shows the facet's classes if they are few, as in Delta_14. Otherwise names are numbered.
    Under a deadline there is no facet, and the slacks in the exponents get names instead.
    """

    def __init__(self, model: Description) -> None:
        #: The facets; none if they are too many to list, or if there are under two parameters.
        self.facets: list[Condition] = []
        #: Whether they are all positive wherever the model is stable.
        self.are_positive = True
        if len(model.parameters) > 1:
            with suppress(BudgetError):
                exponents = model.exponents
                self.facets = list(exponents or model.conditions)
                self.are_positive = not exponents
        #: The slack that each name stands for.
        self.definitions: dict[Symbol, Expr] = {}

        slacks_and_rates = [*(facet.slack for facet in self.facets), *model.inputs]
        #: The place of each monomial in a row.
        self._columns: dict[Expr, int] = {}
        #: The number that makes every coefficient whole.
        self._denominator = 1
        for total in slacks_and_rates:
            for monomial, coefficient in total.as_coefficients_dict().items():
                self._columns.setdefault(monomial, len(self._columns))
                self._denominator = math.lcm(self._denominator, coefficient.q)

        self._short_forms: dict[Direction, _ShortForm] = {}
        self._rewritten: dict[Expr, Multiple] = {}
        self._name_slacks(model)
        if len(self.definitions) <= _MOST_PAIRED:
            self._learn_pairs(slacks_and_rates)

    def _row(self, total: Expr) -> Row:
        """The coefficients of a sum, or an empty row if it has a term unlike any slack's."""
        row = [0] * len(self._columns)
        for monomial, coefficient in total.as_coefficients_dict().items():
            if monomial not in self._columns:
                return []
            entry = coefficient * self._denominator
            if not entry.is_Integer:
                return []
            row[self._columns[monomial]] = int(entry)
        return row

    def _needs_short_form(self, row: Row) -> bool:
        scale = _scale(row)
        return scale != 0 and _direction(row, scale) not in self._short_forms

    def _learn(self, row: Row, terms: tuple[Expr, ...]) -> None:
        """Keep the sum of ``terms`` as the short form of a row, unless it has one already."""
        scale = _scale(row)
        if scale != 0:
            self._short_forms.setdefault(_direction(row, scale), _ShortForm(terms, scale))

    def _name_slacks(self, model: Description) -> None:
        """Fill `definitions`. A multiple of an earlier slack gets no name of its own."""
        by_classes = _classes_fit_subscripts(self.facets, model)
        names = model.names()
        for facet in self.facets:
            row = self._row(facet.slack)
            if not _deserves_name(facet, model) or not self._needs_short_form(row):
                continue
            if by_classes:
                subscript = "".join(map(str, facet.classes))
            else:
                subscript = str(len(self.definitions) + 1)
            name = names.new_symbol(f"{SLACK_LETTER}_{subscript}", facet.slack)
            self._learn(row, (name,))
            self.definitions[name] = facet.slack

    def _learn_pairs(self, slacks_and_rates: Sequence[Expr]) -> None:
        """Learn what a slack becomes at shifted rates: it gains or loses a slack or a rate."""
        rows = {name: self._row(slack) for name, slack in self.definitions.items()}
        unnamed = []
        for total in dict.fromkeys(slacks_and_rates):
            if size(total) <= _LONGEST_UNNAMED:
                unnamed.append(total)
                rows[total] = self._row(total)
        pairs = [*combinations(self.definitions, 2), *product(unnamed, self.definitions)]
        for left, right in pairs:
            self._learn(list(map(add, rows[left], rows[right])), (left, right))
        for left, right in pairs:
            self._learn(list(map(sub, rows[left], rows[right])), (left, -right))

    def short_form(self, total: Expr) -> Multiple:
        """A sum as a number times a form in the names; or else as 1 times itself."""
        content, primitive = total.primitive()
        row = self._row(primitive)
        scale = _scale(row)
        if scale == 0:
            return Multiple(S.One, total)
        known = self._short_forms.get(_direction(row, scale))
        if known is None:
            return Multiple(S.One, total)
        number = content * scale / known.scale
        short = Add(*known.terms)
        if number < 0 and short.is_Add:
            return Multiple(-number, -short)
        return Multiple(number, short)

    def rewrite(self, formula: Expr) -> Expr:
        """The formula with each sum in names, wherever that is shorter."""
        for part in parts([formula], skip=self._rewritten):
            self._rewritten[part] = self._rewrite_part(part)
        return Mul(*self._rewritten[formula])

    def _rewrite_part(self, part: Expr) -> Multiple:
        """One part of a formula in names, once its arguments have been rewritten."""
        if part.is_Rational:
            return Multiple(part, S.One)
        if part.is_Add:
            short = self.short_form(part)
            if short.formula is not part and size(short.formula) < size(part):
                return short
        arguments = [self._rewritten[argument] for argument in arguments_of(part)]
        if not arguments:
            return Multiple(S.One, part)
        if part.is_Mul:
            numbers, formulas = zip(*arguments)
            return Multiple(Mul(*numbers), Mul(*formulas))
        if part.is_Pow and part.exp.is_Integer:
            base = arguments[0]
            return Multiple(base.number**part.exp, base.formula**part.exp)
        return Multiple(S.One, part.func(*(number * formula for number, formula in arguments)))

    def nonzero(self, factor: Expr) -> Expr | None:
        """The relation that keeps a factor from 0, or None if stability does."""
        terms = Add.make_args(self.short_form(factor).formula)
        subtracted = -Add(*(term for term in terms if term.could_extract_minus_sign()))
        added = Add(*terms) + subtracted
        has_one_sign = added == 0 or subtracted == 0
        if self.are_positive and has_one_sign and any(map(self._is_multiple_of_a_name, terms)):
            return None
        sides = sorted((added, subtracted), key=lambda side: (side.is_number, str(side)))
        return Ne(*sides, evaluate=False)

    def _is_multiple_of_a_name(self, term: Expr) -> bool:
        _, rest = term.as_coeff_Mul()
        return rest in self.definitions
