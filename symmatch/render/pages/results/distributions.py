"""The laws of the number of items and of their times."""

from sympy import Add, Expr, Rational

from symmatch.analysis.closed_forms.candidates import Candidate
from symmatch.analysis.distributions.counts import UnmatchedDistribution
from symmatch.analysis.distributions.times import MatchingTimeDistribution, NumericTimeDistribution
from symmatch.analysis.distributions.waits import WaitDistribution
from symmatch.analysis.heavy_traffic.boundary import LimitLaw
from symmatch.render.pages.blocks import Block, Equations, Math
from symmatch.render.pages.maths import as_math, label, maths
from symmatch.render.pages.page import PageNames
from symmatch.render.pages.presenters.formulas import Formulas
from symmatch.render.pages.results.metrics import new_formulas
from symmatch.render.pages.sentences import say
from symmatch.render.pages.tables import number_table


def count_name(law: UnmatchedDistribution, names: PageNames) -> Math:
    """The random number that has this law."""
    if law.label is None:
        return names.count()
    return names.count(label(law.label))


def describe_counts(law: UnmatchedDistribution, names: PageNames) -> list[Block]:
    """The probability of no item, the mean and the variance."""
    x = count_name(law, names)
    rows: list[tuple[Math | None, Expr]] = [
        (maths("P($x = 0)", x=x), law.pmf(0)),
        (maths("E[$x]", r"\mathbb{E}[$x]", x=x), law.mean()),
        (maths("Var($x)", r"\mathrm{Var}($x)", x=x), law.variance()),
    ]
    return [Equations(rows)]


def tail_name(time: Math, names: PageNames) -> Math:
    """The probability that a time is above t."""
    return maths("P($time > $t)", time=time, t=as_math(names.variable("t")))


def survival_row(law: MatchingTimeDistribution | LimitLaw, names: PageNames) -> tuple[Math, Expr]:
    """The two sides of the equation for the tail of a time, or for its limit."""
    if not isinstance(law, LimitLaw):
        return tail_name(names.time(label(law.label)), names), law.survival(names.variable("t"))
    names.learn([law.scale])
    time = names.time(label(law.label))
    if law.scale != 1:
        scale = as_math(law.scale)
        if law.scale.is_Add:
            scale = maths("($scale)", scale=scale)
        time = maths("$scale*$time", "$scale $time", scale=scale, time=time)
    limit = maths("lim $tail", r"\lim $tail", tail=tail_name(time, names))
    return limit, law.survival(names.variable("t"))


def bare_time(law: MatchingTimeDistribution | LimitLaw, names: PageNames) -> list[Block]:
    """The tail of a time, in the model's own symbols."""
    return [Equations([survival_row(law, names)])]


def describe_time(law: MatchingTimeDistribution, names: PageNames) -> list[Block]:
    """The tail of a time, in the names of the slacks if they have any."""
    formulas = new_formulas(law.model, names)
    if not formulas.search.slacks.definitions:
        return bare_time(law, names)
    left, tail = survival_row(law, names)
    _add_tail(formulas, law, left, formulas.search.sum_in_slacks(Add.make_args(_usual_case(tail))))
    return formulas.as_one_display(left)


def _usual_case(tail: Expr) -> Expr:
    """A formula without its conditions, which a page gives in words."""
    return tail.args[0].expr if tail.is_Piecewise else tail


def _add_tail(formulas: Formulas, law: MatchingTimeDistribution, left: Math, tail: Expr) -> None:
    conditions = formulas.search.nonzero(condition.lhs for condition in law.conditions)
    formulas.add_tail(left, law.label, Candidate(tail, conditions), formulas.names.variable("t"))


def describe_numeric_time(law: NumericTimeDistribution, names: PageNames) -> list[Block]:
    """A law in floats has no formula, so its atom, its mean and some quantiles stand for it."""
    time = names.time(label(law.label))
    rows: list[tuple[Math | None, Expr]] = [
        (maths("P($time = 0)", time=time), law.atom()),
        (maths("E[$time]", r"\mathbb{E}[$time]", time=time), law.mean()),
    ]
    return [Equations(rows), _quantiles(law)]


def _quantiles(law: MatchingTimeDistribution) -> Block:
    quantiles = [[f"{percent}%", law.quantile(Rational(percent, 100))] for percent in (50, 90, 99)]
    return number_table(["Share of these times", "At most"], quantiles)


def _given_match(law: WaitDistribution) -> Math:
    if not law.matched:
        return Math("", "")
    return Math(" | matched", r" \mid \text{matched}")


def chance_of_wait(law: WaitDistribution, names: PageNames, relation: str, time: Math) -> Math:
    """The probability that a wait is above a time, or equal to it."""
    return maths(
        "P($wait $relation $time$given)",
        wait=names.time(label(law.label)),
        relation=Math(relation, relation),
        time=time,
        given=_given_match(law),
    )


def _atom_at_deadline(law: WaitDistribution, names: PageNames) -> list[tuple[Math, Expr]]:
    """Its row, if the law has one."""
    chance = law.atom_at_deadline()
    if chance.is_zero:
        return []
    return [(chance_of_wait(law, names, "=", as_math(law.longest)), chance)]


def _wait_in_floats(law: WaitDistribution, names: PageNames) -> list[Block]:
    wait, given = names.time(label(law.label)), _given_match(law)
    mean = maths("E[$wait$given]", r"\mathbb{E}[$wait$given]", wait=wait, given=given)
    atom = chance_of_wait(law, names, "=", Math("0", "0"))
    rows = [(atom, law.atom()), *_atom_at_deadline(law, names), (mean, law.mean())]
    return [Equations([*rows]), _quantiles(law)]


def bare_wait(law: WaitDistribution, names: PageNames) -> list[Block]:
    """The tail of a wait with its cases, in the model's own symbols."""
    if law.model.is_numeric:
        return _wait_in_floats(law, names)
    t = names.variable("t")
    return [Equations([(chance_of_wait(law, names, ">", as_math(t)), law.survival(t))])]


def describe_wait(law: WaitDistribution, names: PageNames) -> list[Block]:
    """The tail of a wait before any deadline, and its atom there."""
    if law.model.is_numeric or law.longest == 0:
        return bare_wait(law, names)
    t = names.variable("t")
    left, tail = chance_of_wait(law, names, ">", as_math(t)), law.survival(t)
    formulas = new_formulas(law.model, names)
    search = formulas.search
    _add_tail(formulas, law, left, search.in_slacks(_usual_case(tail)))
    for name, chance in _atom_at_deadline(law, names):
        formulas.put(name, Candidate(search.in_slacks(chance)))
    blocks = formulas.as_one_display(left)
    if law.longest.is_infinite:
        return blocks
    span = maths("0 <= $t < $end", r"0 \le $t < $end", t=as_math(t), end=as_math(law.longest))
    return [say("No wait outlasts the deadline. For $span,", span=span), *blocks]
