"""The command that prints a model's metrics."""

from collections.abc import Sequence
from typing import Annotated, Any

from typer import Exit, Option

import symmatch as sm
from symmatch.analysis.metrics.derivation import Derivations, require_a_recursion
from symmatch.analysis.metrics.table import (
    Fitting,
    by_quantity,
    fitting_table,
    table_of,
    within_budget,
)
from symmatch.cli.console import Outlet, emit
from symmatch.cli.floats import FLOAT_OPTIONS, note_floats_in, refuse_precision_of_formulas
from symmatch.cli.formats import DATA
from symmatch.cli.metric_names import MetricOption, chosen_quantities, first_quantity
from symmatch.cli.usage import refuse_typed
from symmatch.errors import BudgetError, InputError
from symmatch.models.accuracy import UseFloats
from symmatch.models.base import AnyModel, has_decimals, solver_of
from symmatch.models.forms import Form, valid_form
from symmatch.models.kinds import kind_of
from symmatch.models.metric import Quantity
from symmatch.render.pages.blocks import Block
from symmatch.render.pages.page import Page, PageNames
from symmatch.render.pages.results.describe import describe
from symmatch.render.pages.results.metrics import (
    describe_model,
    exact_values,
    formula_table,
    formulas_on_screen,
    hint_of_exact_values,
)
from symmatch.render.pages.results.stability import describe_stability
from symmatch.render.pages.results.summaries import derivations_page
from symmatch.render.source_code.languages import LANGUAGES


def analyze(
    model: Any,
    out: Outlet,
    metric: MetricOption = None,
    form: Annotated[
        str, Option(metavar="auto|reduced|nested", help="The form of formulas.")
    ] = "auto",
    derivation: Annotated[
        bool, Option("--derivation", help="Show the recursion down to L, or to one --metric.")
    ] = False,
    check: Annotated[
        bool, Option("--check", help="Compare with the Markov chain, under a capacity.")
    ] = False,
) -> None:
    """Print the metrics: overall, by class and by edge.

    Example: symmatch analyze paw --rates degree
    """
    exports = out.format in LANGUAGES
    if [derivation, check, exports].count(True) > 1:
        raise InputError("Give only one of --derivation, --check and --export.")
    refuse_precision_of_formulas(model)
    if exports:
        _source_code(model, metric, valid_form(form), out)
    elif derivation:
        refuse_typed(["form", *FLOAT_OPTIONS], "with --derivation, which shows the exact steps")
        _derivations(model, metric, out)
    elif check:
        unused = ["metric", "form", "digits", "notation", *FLOAT_OPTIONS]
        refuse_typed(unused, "with --check, which compares every metric exactly")
        _check(model, out)
    else:
        _table(model, metric, valid_form(form), out)


def _source_code(model: AnyModel, specs: list[str] | None, form: Form, out: Outlet) -> None:
    if specs:
        wanted = chosen_quantities(model, specs)
    else:
        kind = kind_of(model)
        overall = (kind.empty_probability, kind.mean_number, kind.mean_time)
        wanted = [solver_of(model).description.quantity(metric) for metric in overall]
    emit(sm.export(table_of(model, wanted, form), out.format), out.output)
    note_floats_in(model)


def _derivations(model: AnyModel, specs: list[str] | None, out: Outlet) -> None:
    derivations = []
    for spec in specs or [kind_of(model).mean_number.name]:
        quantity = first_quantity(model, spec)
        require_a_recursion(quantity)
        derivations.append(sm.derivation(model, quantity.metric.name, *quantity.labels[:1]))
    several = Derivations(derivations, model)
    out.show(several, page=lambda: derivations_page(several))


def _check(model: Any, out: Outlet) -> None:
    check = sm.check_against_chain(model)
    out.show(check, model)
    if not check.agrees:
        raise Exit(1)


def _print_page(
    model: AnyModel, wanted: list[Quantity], form: Form, out: Outlet, is_overview: bool
) -> Fitting[Any]:
    """An overview, in which the user has named no metric, must fit the screen that it goes to."""
    if is_overview and out.is_text and out.output is None:
        closed_forms = formulas_on_screen
    else:
        closed_forms = formula_table

    def write(chosen: Sequence[Quantity], names: PageNames) -> list[Block]:
        blocks = []
        if out.is_text:
            blocks += describe_model(model, names, with_rates=bool(model.parameters))
        if model.parameters and form == "auto":  # The plain values may be past the budget.
            return blocks + describe_stability(model, names) + closed_forms(model, chosen, names)
        table = table_of(model, chosen, form)
        blocks += describe(table, names)
        if model.parameters:
            return blocks
        values = by_quantity(model, table.values)
        asks_for_fractions = solver_of(model).arithmetic.floats is UseFloats.NEVER
        if asks_for_fractions or (out.is_text and not is_overview and not has_decimals(model)):
            return blocks + exact_values(model, values, names)
        return blocks + (hint_of_exact_values(values) if out.is_text else [])

    def page(chosen: Sequence[Quantity]) -> Page:
        return Page.about(model, lambda names: write(chosen, names))

    fitting = within_budget(wanted, page)
    out.show_page(fitting.result, model.budget)
    return fitting


def _table(model: AnyModel, specs: list[str] | None, form: Form, out: Outlet) -> None:
    wanted = chosen_quantities(model, specs)
    fitting: Fitting[Any]
    if out.format in DATA:
        fitting = fitting_table(model, wanted, form)
        out.show(fitting.result)
    else:
        fitting = _print_page(model, wanted, form, out, is_overview=not specs)
    note_floats_in(model)
    if fitting.left_out:
        left_out = ", ".join(fitting.left_out)
        raise BudgetError(f"These metrics are left out: {left_out}. {fitting.reason}")
