"""The metrics of a model with parameters, as closed forms."""

from collections.abc import Sequence
from contextlib import suppress
from copy import deepcopy

from sympy import Expr

from symmatch.analysis.closed_forms.closed_form import ClosedForm
from symmatch.errors import BudgetError
from symmatch.models.base import AnyModel
from symmatch.models.kinds import quantity_of
from symmatch.models.metric import Quantity, Scope
from symmatch.numbers.symbols.expressions import size
from symmatch.render.pages.blocks import Block, Equations, Math, Note
from symmatch.render.pages.maths import as_math
from symmatch.render.pages.page import PageNames
from symmatch.render.pages.presenters.base import presenter_of
from symmatch.render.pages.presenters.formulas import SHORT, Formulas, Group, Style
from symmatch.render.pages.sentences import listed, say
from symmatch.render.pages.tables import column_of

_IN_FULL = Style()
_PROSE = Style(longest=700, is_prose=True)
# In one parameter a plot says more than a formula of several lines, which is mostly digits.
_PROSE_BESIDE_A_PLOT = Style(longest=60, largest_number=999_999, is_prose=True)
_SCREEN = Style(room=1_300)  # Some 100 to 150 lines of 80 characters.
_LENGTH_OF_A_LAW = 10  # What a row such as Little's law counts as, in symbols.


def new_formulas(model: AnyModel, names: PageNames, style: Style = _IN_FULL) -> Formulas:
    """An empty collection of formulas, of the class that suits the model."""
    return presenter_of(model, names).formulas(model, names, style)


def formula_table(model: AnyModel, wanted: Sequence[Quantity], names: PageNames) -> list[Block]:
    """Some metrics, in the slacks that `describe_stability` defines."""
    formulas = new_formulas(model, names)
    formulas.add_all(wanted)
    return formulas.as_table()


def formulas_in_prose(model: AnyModel, wanted: Sequence[Quantity], names: PageNames) -> Formulas:
    """The same for a report, which leaves out a formula that is too long to read."""
    style = _PROSE_BESIDE_A_PLOT if len(model.parameters) == 1 else _PROSE
    formulas = new_formulas(model, names, style)
    formulas.add_all(wanted)
    return formulas


def where_to_find(left_out: Sequence[Group]) -> Note:
    """The sentences on the formulas that a report does not show."""
    meanings: dict[str, None] = {}
    for group in left_out:
        shows_overall = Scope.OVERALL in group.metric.scopes
        shows_overall = shows_overall and Group(group.metric, Scope.OVERALL) not in left_out
        meanings[column_of(group.metric).meaning + (" by class" if shows_overall else "")] = None
    return say(
        "Formulas that are too long to read are left out, for $metrics. The command symmatch "
        "analyze and the function closed_form give them in full.",
        metrics=listed(list(meanings)),
    )


def formulas_on_screen(
    model: AnyModel, wanted: Sequence[Quantity], names: PageNames
) -> list[Block]:
    """The same for the command, which shows what fits a screen or two and names the rest."""
    formulas = new_formulas(model, names, _SCREEN)
    formulas.add_all(wanted)
    blocks = formulas.as_table()
    if formulas.left_out:
        note = say(
            "Left out, as too long for the screen: $metrics. Ask for one by its name, as in "
            "--metric $name, or write them all to a file with -o.",
            metrics=listed([group.metric.describe(group.scope) for group in formulas.left_out]),
            name=formulas.left_out[-1].metric.name,
        )
        blocks.append(note)
    return blocks


def _length(blocks: list[Block]) -> int:
    total = 0
    for block in blocks:
        if isinstance(block, Equations):
            for _, right in block.rows:
                total += size(right) + 2 if isinstance(right, Expr) else _LENGTH_OF_A_LAW
    return total


def describe_closed_form(
    form: ClosedForm, names: PageNames, left: Math | None = None
) -> list[Block]:
    """The formula itself, or the mean times that it follows from if those are shorter."""
    quantity = quantity_of(form.model, form.key)

    def told(names: PageNames, from_others: bool) -> list[Block]:
        formulas = new_formulas(form.model, names)
        if from_others:
            formulas.add_all([quantity])
        else:
            formulas.add_group([quantity])
        return formulas.as_one_display(names.quantity(quantity), left)

    is_shorter_from_others = False
    if new_formulas(form.model, names).may_follow_from_others(quantity):
        # The drafts use up names, so they take them from copies.
        directly = _length(told(deepcopy(names), from_others=False))
        if directly > SHORT:
            with suppress(BudgetError):
                is_shorter_from_others = _length(told(deepcopy(names), from_others=True)) < directly
    return told(names, is_shorter_from_others)


def bare_closed_form(form: ClosedForm, names: PageNames) -> list[Block]:
    """The formula, its definitions and its conditions, with no sentence."""
    rows: list[tuple[Math | None, Expr]] = [
        (names.quantity(quantity_of(form.model, form.key)), form.formula)
    ]
    rows += [(as_math(name), value) for name, value in form.definitions.items()]
    rows += [(None, condition) for condition in form.conditions]
    return [Equations(rows)]
