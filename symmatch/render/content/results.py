"""What each model and result has to say, in blocks."""

from functools import singledispatch
from typing import Any

import sympy
from sympy import Expr, Symbol

from symmatch.analysis.closed_forms.closed_form import ClosedForm
from symmatch.analysis.laws.counts import UnmatchedDistribution
from symmatch.analysis.laws.times import MatchingTimeDistribution
from symmatch.analysis.limits.boundary import BoundaryLimit, LimitLaw
from symmatch.analysis.limits.expansions import Expansion
from symmatch.analysis.metrics.chain_checks import BalanceCheck, ChainCheck
from symmatch.analysis.metrics.derivation import Derivation, Line
from symmatch.analysis.metrics.sweep import Sweep
from symmatch.analysis.metrics.table import Metrics
from symmatch.analysis.optimisation.best_rates import BestRates
from symmatch.analysis.optimisation.braess import EdgeEffect
from symmatch.analysis.optimisation.min_max_load import MinMaxLoad
from symmatch.analysis.optimisation.prover import Proof
from symmatch.analysis.stability.edge_flows import EdgeFlows
from symmatch.analysis.stability.region import StabilityRegion, stability_region
from symmatch.analysis.stability.verdict import Verdict
from symmatch.errors import BudgetError, InputError
from symmatch.labels import Label, in_list
from symmatch.models.base import AnyModel, Model
from symmatch.models.matching import MATCHING
from symmatch.numbers.parsing import to_expression
from symmatch.numbers.printing import to_text
from symmatch.render.content.blocks import (
    Block,
    Equations,
    Math,
    Note,
    Table,
    as_math,
    class_set,
    edge_name,
    notation,
    number_table,
    sentence,
)
from symmatch.render.content.closed_forms import (
    describe_closed_form,
    describe_metrics,
    describe_slacks,
    describe_time,
)
from symmatch.render.content.limits import describe_limit, survival_row
from symmatch.render.content.tables import describe_model, describe_numbers
from symmatch.render.notation import escape
from symmatch.render.notation.unicode import respelt
from symmatch.render.notation.widths import width

_CERTIFICATE = (
    "Stable: these positive flows add up, at each class, to its rate. They are only a certificate "
    "of stability, and need not be the matching rates."
)


@singledispatch
def describe(thing: Any) -> list[Block]:
    """The blocks for a formula, a model, a result, or a mapping or list of formulas or results."""
    try:
        formula = thing if isinstance(thing, sympy.Basic) else to_expression(thing)
    except InputError:
        if isinstance(thing, str):
            raise
        raise InputError(f"A {type(thing).__name__} has no form as mathematics.") from None
    return [Equations([(None, formula)])]


@describe.register
def _expansion(expansion: Expansion) -> list[Block]:
    return [Equations([(None, expansion)])]


@describe.register(list)
@describe.register(tuple)
def _several(things: Any) -> list[Block]:
    if things and all(isinstance(thing, EdgeEffect) for thing in things):
        return _effects(things)
    blocks: list[Block] = []
    for block in (block for thing in things for block in describe(thing)):
        if blocks and isinstance(block, Equations) and isinstance(blocks[-1], Equations):
            blocks[-1] = Equations(blocks[-1].rows + block.rows, blocks[-1].names | block.names)
        else:
            blocks.append(block)
    return blocks


@describe.register(dict)
def _mapping(things: dict[Any, Any]) -> list[Block]:
    if things and all(isinstance(thing, EdgeEffect) for thing in things.values()):
        return _effects(list(things.values()))
    rows = [
        [
            class_set(key)
            if isinstance(key, frozenset)
            else key
            if isinstance(key, Expr)
            else str(key),
            to_expression(value),
        ]
        for key, value in things.items()
    ]
    return [number_table(["", "Value"], rows)]


def rate_table(rates: dict[Label, Expr]) -> Table:
    """The rate of each class."""
    return number_table(["Class", "Rate"], ([str(i), rate] for i, rate in rates.items()))


@describe.register
def _model(model: Model) -> list[Block]:
    if not hasattr(model, "edges"):
        return [Note(repr(model).strip("<>") + "."), rate_table(model.rates)]
    return describe_model(model)


@describe.register
def _metrics(metrics: Metrics) -> list[Block]:
    model = metrics.model
    if model.parameters and metrics.form == "auto":
        return describe_stability(model) + describe_metrics(model, [*metrics.values])
    if model.parameters:
        return as_formulas(metrics)
    return describe_numbers(model, metrics.values)


@describe.register
def _region(region: StabilityRegion) -> list[Block]:
    if region.inequalities in ((), (sympy.false,)):
        verdict = (
            Math("never stable", r"\text{never stable}")
            if region.inequalities
            else Math("always stable", r"\text{always stable}")
        )
        return [Equations([(None, verdict)])]
    bounds = all(not i.is_Relational or i.rhs.is_number for i in region.inequalities)
    if region.interval is not None and bounds and len(region.inequalities) <= 2:
        return [Equations([(None, _membership(region.parameters[0], region.interval))])]
    return [Equations([(None, inequality) for inequality in region.inequalities])]


def describe_stability(model: AnyModel) -> list[Block]:
    """Where the formulas of a model with parameters hold."""
    if blocks := describe_slacks(model):
        return blocks
    try:
        region = stability_region(model)
    except BudgetError:
        return [Note("The formulas hold wherever the model is stable.")]
    if not region.sets:
        return [Note("The model is stable whenever all its rates are positive.")]
    if not region.inequalities:
        return [Note("The model is stable at all values of its parameters.")]
    claim = f"The model is stable {'' if region.complete else 'at positive rates '}exactly when"
    (shown,) = describe(region)
    if isinstance(shown, Equations) and len(shown.rows) == 1:
        short = shown.rows[0][1]
        if isinstance(short, Math) and len(short.text) < 30:
            return [sentence(f"{claim} ", short, ".")]
    return [Note(claim), shown]


def interval_text(values: sympy.Set) -> str:
    def end(x: Expr) -> str:
        return f"{x.evalf(10)}..." if x.has(sympy.CRootOf) else to_text(x)

    if isinstance(values, sympy.Union):
        return " or ".join(map(interval_text, values.args))
    if isinstance(values, sympy.Interval):
        left, right = "(" if values.left_open else "[", ")" if values.right_open else "]"
        return f"{left}{end(values.start)}, {end(values.end)}{right}"
    return "{" + ", ".join(map(end, values)) + "}"


def _membership(x: Symbol, values: sympy.Set) -> Math:
    name = as_math(x)
    return Math(
        f"{name.text} in {interval_text(values)}", rf"{name.latex} \in {as_math(values).latex}"
    )


@describe.register
def _verdict(verdict: Verdict) -> list[Block]:
    if condition := verdict.violated:
        rows = [
            ["Classes", class_set(condition.classes), condition.demand],
            ["Their partners", class_set(condition.partners), condition.supply],
        ]
        note = "Unstable: these classes arrive at least as fast as their partners."
        return [Note(note), number_table(["", "Set", "Total rate"], rows)]
    if verdict.flows is None:
        return [Note("Stable: the Markov chain is finite.")]
    rows = [[edge_name(edge, verdict.two_sided), flow] for edge, flow in verdict.flows.items()]
    spare = "server {}, idle" if verdict.two_sided else "{}, lost or abandoning"
    rows += [[spare.format(i), flow] for i, flow in (verdict.surplus or {}).items()]
    return [Note(_CERTIFICATE), number_table(["Edge", "Flow"], rows)]


@describe.register
def _flows(flows: EdgeFlows) -> list[Block]:
    bound = ((m, flows.flows[edge]) for edge, m in flows.symbols.items() if m not in flows.free)
    return [Equations([(as_math(m), flow) for m, flow in bound])]


def _optimum(title: str, name: Math, best: MinMaxLoad | BestRates) -> list[Block]:
    blocks: list[Block] = [Note(title), Equations([(name, best.value)]), rate_table(best.rates)]
    if not best.attained:
        note = (
            "A class and all its partners tend to rate 0: stable rates only approach this optimum."
        )
        blocks.append(Note(note))
    return blocks


@describe.register
def _min_max(best: MinMaxLoad) -> list[Block]:
    title = f"The least maximum load ({'exact and certified' if best.exact else 'numeric'}):"
    return _optimum(title, Math("max load", r"\max_{\mathcal{I}} \rho(\mathcal{I})"), best)


@describe.register
def _best(best: BestRates) -> list[Block]:
    kind = "exact" if best.exact else "numeric"
    title = f"A local optimum of the {MATCHING.metric(best.objective).title.lower()} ({kind}):"
    return _optimum(title, notation((best.objective,)), best)


@describe.register
def _effect(effect: EdgeEffect) -> list[Block]:
    return _effects([effect])


def _effects(effects: list[EdgeEffect]) -> list[Block]:
    rows, notes = [], []
    for effect in effects:
        edge, hurts = edge_name(effect.edge, effect.directed), effect.hurts
        if effect.change is None:
            notes.append(sentence(f"Cannot {effect.action} ", edge, f". {effect.refusal}"))
            continue
        if effect.refusal:
            notes.append(sentence(edge, f": {effect.refusal}"))
        if isinstance(hurts, sympy.Set):
            verdict = (
                "never" if hurts.is_empty else Math(interval_text(hurts), as_math(hurts).latex)
            )
        else:
            verdict = {True: "yes", False: "no", None: "depends"}[hurts]
        rows.append(
            [
                as_math(edge, f"{effect.action} {{}}", rf"\text{{{effect.action} }}{{}}"),
                verdict,
                effect.change,
            ]
        )
    return [number_table(["Edge", "The edge raises L", "Change in L"], rows), *notes]


@describe.register
def _proof(proof: Proof) -> list[Block]:
    if proof.rates:
        return [Note("Refuted: the claim fails at these stable rates."), rate_table(proof.rates)]
    if proof.status == "undecided":
        return [Note(f"Undecided. {proof.reason}")]
    count = len(proof.pieces)
    where = f"each of {count} orderings of the edge flows" if count > 1 else "the edge flows"
    return [
        Note(f"Proved: in {where}, the numerator of the difference has no negative coefficient.")
    ]


@describe.register
def _counts(law: UnmatchedDistribution) -> list[Block]:
    x = notation(("count",) if law.label is None else ("count", law.label))
    rows = [
        (as_math(x, "P({} = 0)"), law.pmf(0)),
        (as_math(x, "E[{}]", r"\mathbb{E}[{}]"), law.mean()),
        (as_math(x, "Var({})", r"\mathrm{Var}({})"), law.variance()),
    ]
    return [Equations(list(rows))]


@describe.register
def _limit_law(law: LimitLaw) -> list[Block]:
    return [Equations([survival_row(law)])]


describe.register(BoundaryLimit, describe_limit)
describe.register(ClosedForm, describe_closed_form)
describe.register(MatchingTimeDistribution, describe_time)


def as_formulas(thing: Any) -> list[Block]:
    """The same with no sentence, for the results whose display has some."""
    if isinstance(thing, Metrics) and thing.model.parameters:
        return [Equations([(notation(key), value) for key, value in thing.values.items()])]
    if isinstance(thing, MatchingTimeDistribution):
        return [Equations([survival_row(thing)])]
    if isinstance(thing, ClosedForm):
        named = ((as_math(name), value) for name, value in thing.definitions.items())
        conditions = ((None, condition) for condition in thing.conditions)
        return [Equations([(notation(thing.key), thing.formula), *named, *conditions])]
    return describe(thing)


def _line_name(line: Line, number: int) -> Math:
    """The letter and its set, with runs of numbers shortened; or a number if that is too wide."""
    runs: list[list[Any]] = []
    for label in line.classes:
        if runs and type(label) is type(runs[-1][-1]) is int and label - 1 == runs[-1][-1]:
            runs[-1].append(label)
        else:
            runs.append([label])
    shown = (
        rf"{run[0]} \ldots {run[-1]}"
        if len(run) > 3
        else ",".join(escape.math_label(in_list(i)) for i in run)
        for run in runs
    )
    letter, classes = escape.symbol(line.symbol.name.partition("(")[0]), ",".join(shown)
    head, _, rest = line.symbol.name.partition("(")
    spelling = f"{respelt(head)}({rest}"
    if width(classes) > 70:
        return Math(line.symbol.name, f"{letter}_{{{number}}}", spelling)
    return Math(line.symbol.name, f"{letter}({classes})", spelling)


@describe.register
def _derivation(steps: Derivation) -> list[Block]:
    numbers: dict[Any, int] = {}
    names = {
        line.symbol: _line_name(line, numbers.setdefault(line.classes, len(numbers) + 1))
        for line in steps.lines
    }
    rows: list[tuple[Math | None, Any]] = [(names[line.symbol], line.value) for line in steps.lines]
    return [Equations([*rows, (notation(steps.key), steps.result)], names)]


@describe.register
def _chain(check: ChainCheck) -> list[Block]:
    chain = f"the Markov chain of {check.states} states"
    if check.agrees:
        return [Note(f"The recursion agrees with {chain} on all {check.compared} quantities.")]
    rows = [[" ".join(map(str, key)), *values] for key, values in check.differences.items()]
    return [Note(f"The recursion differs from {chain}."), Table(["", "Recursion", "Chain"], rows)]


@describe.register
def _balance(check: BalanceCheck) -> list[Block]:
    count = f"{check.equations} partial balance equations, on {check.states} states"
    return [
        Note(f"All {count}, hold." if check.holds else f"Of {count}, {len(check.failures)} fail.")
    ]


@describe.register
def _sweep(sweep: Sweep) -> list[Block]:
    ends = f"from {to_text(sweep.values[0])} to {to_text(sweep.values[-1])}"
    points = f"{len(sweep.values)} values of {sweep.parameter} {ends}"
    return [Note(f"{len(sweep.columns)} numeric metrics at {points}.")]
