"""The derivatives of a metric: a ranked table at numbers, and formulas in symbols."""

from collections.abc import Mapping
from dataclasses import replace

from sympy import Expr, S

from symmatch.analysis.closed_forms.shortening import abbreviated
from symmatch.analysis.sensitivity.sensitivity import Sensitivity
from symmatch.labels import Label
from symmatch.models.metric import Scope
from symmatch.models.quantities import quantity_of
from symmatch.numbers.symbols.precision import approximate
from symmatch.render.pages.blocks import Block, Equations, Math, Note, PageTable
from symmatch.render.pages.decimals import PLAIN, as_decimal, rounded
from symmatch.render.pages.maths import as_math, indexed, label, letter, maths
from symmatch.render.pages.page import PageNames
from symmatch.render.pages.presenters.base import presenter_of
from symmatch.render.pages.presenters.formulas import provided, take_needed, where_displayed
from symmatch.render.pages.results.exact_points import nearly
from symmatch.render.pages.sentences import closed, headed, paragraph, proof, say
from symmatch.render.pages.tables import ColumnSpec, Side, caption_for, grouped, with_decimals

_SLOPE = ColumnSpec("Derivative", "the derivative in it")
_ELASTICITY = ColumnSpec("Elasticity", "the elasticity")


class _SensitivityPage:
    def __init__(self, slopes: Sensitivity, names: PageNames) -> None:
        self._slopes = slopes
        self._names = names
        self._quantity = quantity_of(slopes.model, slopes.key)
        self._name = names.quantity(self._quantity)
        self._operand = names.operand(self._quantity)
        presenter = presenter_of(slopes.model, names)
        self._let = presenter.let(self._quantity)
        self._sides = presenter.sides()
        self._noun = presenter.rate_noun
        self._letters = presenter.rate_letters

    def _of(self, side: Side) -> tuple[Mapping[Label, Expr], Mapping[Label, Expr]]:
        """The derivatives of one side, and its elasticities."""
        slopes = self._slopes
        if side.scope is Scope.CLASS:
            return slopes.by_class, slopes.elasticity_by_class
        return slopes.by_server, slopes.elasticity_by_server

    def _rates(self, side: Side) -> Mapping[Label, Expr]:
        return self._slopes.rates if side.scope is Scope.CLASS else self._slopes.server_rates

    # At numbers.

    def _table(self, side: Side) -> PageTable:
        slopes, elasticities = self._of(side)
        rates = self._rates(side)
        ranked = sorted(slopes, key=lambda i: -abs(approximate(slopes[i])))
        columns = [
            ColumnSpec(self._noun.title(), f"the {self._noun}", is_input=True),
            _SLOPE,
        ]
        rows = [(label(i), [rates[i], slopes[i]]) for i in ranked]
        if elasticities:
            columns.append(_ELASTICITY)
            rows = [(name, [*cells, elasticities[i]]) for (name, cells), i in zip(rows, ranked)]
        caption = caption_for(side.noun, columns)
        everyone = len(rows) if len({tuple(cells) for _, cells in rows}) == 1 else 0
        return with_decimals(
            side.noun.capitalize(), columns, grouped(rows, everyone), caption, PLAIN
        )

    def _accuracy(self) -> Note:
        slopes = self._slopes
        sentences = [Note("The values are numeric, and show only the digits that are right.")]
        if not slopes.negligible.is_zero:
            bound = as_decimal(rounded(slopes.negligible, 2))
            sentences.append(say("A derivative shown as 0 is at most $x in size.", x=bound))
        return paragraph(sentences)

    def at_numbers(self) -> list[Block]:
        value = self._slopes.value
        height = nearly(self._name, value, is_result=True)
        sentences = [
            *self._let,
            say("At these rates, $height.", height=height),
            Note(f"Its derivative in each {self._noun} is as follows, from the largest in size."),
        ]
        if self._slopes.elasticity_by_class:
            sentences.append(
                say(
                    "An elasticity is the change $of $y in percent, for one percent of the rate.",
                    of="in the size of" if approximate(value) < 0 else "of",
                    y=self._name,
                )
            )
        tables = [self._table(side) for side in self._sides]
        if not self._slopes.accuracy.is_exact:
            return [paragraph(sentences), *tables, self._accuracy()]
        why = (
            "The chain rule, applied to each step of the steady state in exact numbers, gives them."
        )
        return [headed("Proposition", sentences, "Exact"), *tables, closed(proof([why]))]

    # In symbols.

    def _variables(self) -> tuple[list[Math], list[Note]]:
        """What each derivative is taken in, and sentences that explain any letters of ours."""
        variables, sentences = [], []
        every_rate = [rate for side in self._sides for rate in self._rates(side).values()]
        are_symbols = all(rate.is_Symbol for rate in every_rate)
        if are_symbols and len(set(every_rate)) == len(every_rate):
            return [as_math(rate) for rate in every_rate], []
        for side in self._sides:
            letters = self._letters[side.scope]
            family = self._names.family(self._rates(side), *letters)
            rate = family.letter
            if any(map(family.is_itself, side.labels)):  # Other rates may hold that one.
                rate = letter(self._names.letter(*letters))
            variables += [indexed(rate, label(i)) for i in side.labels]
            i = self._names.index_of(side.scope)
            sentences.append(
                say(
                    "Write $x for the $what of $noun $i.",
                    x=indexed(rate, i),
                    what=self._noun,
                    noun=side.noun,
                    i=i,
                )
            )
        sentences.append(Note("A derivative in one of them holds the others fixed."))
        return variables, sentences

    def _derivative(self, variable: Math) -> Math:
        slope = maths("d$y/d$x", r"\partial $y/\partial $x", y=self._operand, x=variable)
        return replace(slope, spelling=f"∂{self._operand.unicode}/∂{variable.unicode}")

    def in_symbols(self) -> list[Block]:
        slopes, in_slacks = self._slopes, self._slopes.in_slacks
        variables, explained = self._variables()
        definitions, shown_as = {}, {}
        formulas = [slopes.value, *slopes.by_class.values(), *slopes.by_server.values()]
        if in_slacks is not None:
            definitions, shown_as = dict(in_slacks.definitions), {in_slacks.metric: self._operand}
            formulas = [definitions.pop(in_slacks.metric), *in_slacks.formulas]
            self._names.notice(definitions)
        formulas, parts = abbreviated(formulas, self._names)
        definitions = take_needed(formulas, definitions | parts)

        lefts = [self._name, *map(self._derivative, variables)]
        opening = headed("Proposition", [*self._let, *explained, "At all stable rates,"], "Exact")
        elasticity = say(
            "Each derivative, times its rate and divided by $name, is an elasticity.",
            name=self._name,
        )
        why = f"Differentiate the formula of the steady state with a variable for each {self._noun}"
        why += ", and then put in the model's own." if explained else "."
        return [
            opening,
            Equations(list(zip(lefts, formulas)), shown_as),
            *where_displayed(definitions),
            *provided(slopes.conditions, are_all=True),
            *([elasticity] if slopes.value != S.Zero else []),
            closed(proof([why])),
        ]


def describe_sensitivity(slopes: Sensitivity, names: PageNames) -> list[Block]:
    """A table of the derivatives and the elasticities, or the formulas of the derivatives."""
    page = _SensitivityPage(slopes, names)
    return page.in_symbols() if slopes.model.parameters else page.at_numbers()
