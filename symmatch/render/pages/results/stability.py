"""Where a model is stable, and why."""

import sympy
from sympy import Expr, Symbol

from symmatch.analysis.closed_forms.candidates import search_of
from symmatch.analysis.stability.edge_flows import EdgeFlows
from symmatch.analysis.stability.region import StabilityRegion, positivity, stability_region
from symmatch.analysis.stability.verdict import Loads, Verdict
from symmatch.errors import BudgetError
from symmatch.models.base import AnyModel, solver_of
from symmatch.numbers.symbols.decimal_input import in_full
from symmatch.numbers.symbols.precision import to_decimal
from symmatch.numbers.symbols.printing import to_text
from symmatch.numbers.symbols.sign_charts import pieces_of
from symmatch.render.notation.settings import current
from symmatch.render.pages.blocks import Block, Equations, Math, Note
from symmatch.render.pages.decimals import PLAIN, as_decimal, digits_or, digits_to_tell_apart
from symmatch.render.pages.maths import as_math, class_set, edge_name, maths, words
from symmatch.render.pages.page import PageNames
from symmatch.render.pages.presenters.base import presenter_of
from symmatch.render.pages.presenters.formulas import displayed
from symmatch.render.pages.sentences import listed, plural, say
from symmatch.render.pages.tables import number_table

_ROOT_DIGITS = 10  # Of an end that is a root of a polynomial, unless the user has said.
_LONGEST_INLINE = 30  # Characters of an interval within a sentence.


def _is_rounded(end: Expr) -> bool:
    return bool(end.has(sympy.CRootOf)) or (current().in_decimals and PLAIN.is_long(end))


def _end_digits(end: Expr) -> str:
    settings = current()
    return to_decimal(end, digits_or() if settings.in_decimals else settings.digits or _ROOT_DIGITS)


def _end_text(end: Expr) -> str:
    if current().in_decimals and in_full(end):
        return str(in_full(end))
    return f"{_end_digits(end)}..." if _is_rounded(end) else to_text(end)


def _end_latex(end: Expr) -> str:
    text = _end_text(end)
    if text.endswith("..."):
        return as_decimal(text.removesuffix("...")).latex + r"\ldots"
    return text if "." in text else as_math(end).latex


def interval_text(values: sympy.Set) -> str:
    """An interval, a finite set or a union of those, as it is written by hand."""
    if isinstance(values, sympy.Union):
        return " or ".join(map(interval_text, values.args))
    if isinstance(values, sympy.Interval):
        opening = "(" if values.left_open else "["
        closing = ")" if values.right_open else "]"
        return f"{opening}{_end_text(values.start)}, {_end_text(values.end)}{closing}"
    return "{" + ", ".join(map(_end_text, values)) + "}"


def interval(values: sympy.Set) -> Math:
    """An interval, a finite set or a union of those, as mathematics."""
    pieces = pieces_of(values)
    if not pieces or not all(isinstance(piece, sympy.Interval) for piece in pieces):
        return Math(interval_text(values), as_math(values).latex)
    sources = []
    for piece in pieces:
        opening, closing = "(" if piece.left_open else "[", ")" if piece.right_open else "]"
        ends = f"{_end_latex(piece.start)}, {_end_latex(piece.end)}"
        sources.append(
            rf"\left{opening}{ends}\right{closing}" if "frac" in ends else opening + ends + closing
        )
    return Math(interval_text(values), r" \cup ".join(sources))


def _membership(x: Symbol, values: sympy.Set) -> Math:
    return maths("$x in $values", r"$x \in $values", x=as_math(x), values=interval(values))


def _in_one_piece(region: StabilityRegion) -> Math | None:
    """The region in a few words or as an interval, if it is that simple."""
    if region.inequalities == ():
        return words("always stable")
    if region.inequalities == (sympy.false,):
        return words("never stable")
    are_bounds = all(not i.is_Relational or i.rhs.is_number for i in region.inequalities)
    if region.interval is not None and are_bounds and len(region.inequalities) <= 2:
        return _membership(region.parameters[0], region.interval)
    return None


def describe_region(region: StabilityRegion, names: PageNames) -> list[Block]:
    """The region alone, with no sentence."""
    piece = _in_one_piece(region)
    if piece is not None:
        return [Equations([(None, piece)])]
    return [Equations([(None, inequality) for inequality in region.inequalities])]


def _in_named_slacks(model: AnyModel, names: PageNames) -> list[Block]:
    search = search_of(model)
    slacks = search.slacks
    unnamed = []
    for facet in slacks.facets:
        if slacks.short_form(facet.slack).formula not in slacks.definitions:
            unnamed.append(facet.slack)
    relations = positivity(unnamed, search.description.constraints, model.budget)
    others = [as_math(relation) for relation in relations]

    count = len(slacks.definitions)
    if search.description.conditions_cover_zeros:
        when = f"exactly when {plural(count, 'this is', 'these are')} positive"
    else:
        when = f"when {plural(count, 'this', 'these')} and its rates are positive"
    if others:
        claim = say("the model is stable $when and $others.", when=when, others=listed(others))
    else:
        claim = say("the model is stable $when.", when=when)
    claim.continues = True
    meaning = presenter_of(model, names).slack_meaning
    opening = Note(f"{meaning} With the {plural(count, 'slack', 'slacks')}")
    return [opening, displayed(slacks.definitions), claim]


def describe_stability(model: AnyModel, names: PageNames) -> list[Block]:
    """Where the formulas of a model with parameters hold. It defines the names of the slacks."""
    constraints = solver_of(model).description.constraints
    if solver_of(model).description.queue.deadline is not None:
        return [Note("With a deadline, the model is stable at any rates.")]
    slacks = search_of(model).slacks
    if slacks.definitions:
        return _in_named_slacks(model, names)
    try:
        region = stability_region(model)
    except BudgetError:
        return [Note("The formulas hold wherever the model is stable.")]
    if not region.sets and not constraints:
        return [Note("The model is stable whenever all its rates are positive.")]
    if not region.inequalities:
        return [Note("The model is stable at all values of its parameters.")]
    if region.complete:
        claim = Note("The model is stable exactly when")
    else:
        claim = Note("The model is stable at positive rates exactly when")
    piece = _in_one_piece(region)
    if piece is not None and len(piece.text) < _LONGEST_INLINE:
        return [say("$claim $region.", claim=claim, region=piece)]
    return [claim, *describe_region(region, names)]


def describe_verdict(verdict: Verdict, names: PageNames) -> list[Block]:
    """The set that is overloaded, or the flows that prove that none is."""
    condition = verdict.violated
    if verdict.remark and not verdict.flows:
        return [Note(verdict.remark)]
    if condition is not None:
        rows = [
            ["Classes", class_set(condition.classes), condition.demand],
            ["Their partners", class_set(condition.partners), condition.supply],
        ]
        note = Note("Unstable: these classes arrive at least as fast as their partners.")
        digits = digits_to_tell_apart(
            {x for x in (condition.demand, condition.supply) if x.is_number}
        )
        return [note, number_table(["", "Set", "Total rate"], rows, digits)]
    if verdict.flows is None:
        return [Note("Stable: the Markov chain is finite.")]
    rows = [[edge_name(edge, verdict.two_sided), flow] for edge, flow in verdict.flows.items()]
    for i, flow in (verdict.surplus or {}).items():
        if verdict.two_sided:
            rows.append([f"server {i}, idle", flow])
        else:
            rows.append([f"{i}, lost or abandoning", flow])
    note = Note(
        "Stable: these positive flows add up, at each class, to its rate. They are only a "
        "certificate of stability, and need not be the matching rates."
    )
    remarks = [Note(verdict.remark)] if verdict.remark else []
    return [note, number_table(["Edge", "Flow"], rows), *remarks]


def describe_edge_flows(flows: EdgeFlows, names: PageNames) -> list[Block]:
    """Each flow that is not free, in terms of those that are."""
    bound = {m: flows.flows[edge] for edge, m in flows.symbols.items() if m not in flows.free}
    return [displayed(bound)]


def describe_loads(loads: Loads, names: PageNames) -> list[Block]:
    if not loads:
        return [Note("No set of classes has a load.")]
    return [number_table(["Set", "Load"], ([class_set(key), loads[key]] for key in loads))]
