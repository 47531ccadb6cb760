"""The laws of the number of items and of their times."""

from sympy import Add, Expr, Rational

from symmatch.analysis.closed_forms.candidates import Candidate
from symmatch.analysis.distributions.counts import UnmatchedDistribution
from symmatch.analysis.distributions.time_law import TimeLaw
from symmatch.analysis.distributions.waits import ClassTimeLaw, is_given_a_match, is_plain, jumps
from symmatch.analysis.heavy_traffic.boundary import LimitLaw
from symmatch.models.base import solver_of
from symmatch.render.pages.blocks import Block, Equations, Math
from symmatch.render.pages.maths import as_math, label, maths
from symmatch.render.pages.page import PageNames, set_as_subscript
from symmatch.render.pages.results.metrics import new_formulas
from symmatch.render.pages.sentences import say
from symmatch.render.pages.tables import number_table


def _is_of_one_class(law: TimeLaw | UnmatchedDistribution) -> bool:
    return law.label is not None and not solver_of(law.model).description.index.is_several(
        law.label
    )


def _places(law: TimeLaw | UnmatchedDistribution) -> list[Math]:
    """The subscript that says whose law it is: a class, a set of classes, or nothing for all."""
    if _is_of_one_class(law):
        return [label(law.label)]
    return [set_as_subscript(law.label)] if isinstance(law.label, frozenset) else []


def count_name(law: UnmatchedDistribution, names: PageNames) -> Math:
    """The random number that has this law."""
    return names.count(*_places(law))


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


def limit_row(law: LimitLaw, names: PageNames) -> tuple[Math, Expr]:
    """The two sides of the equation for the limit of the tail of a scaled time."""
    names.learn([law.scale])
    time = names.time(*_places(law))
    if law.scale != 1:
        scale = as_math(law.scale)
        if law.scale.is_Add:
            scale = maths("($scale)", scale=scale)
        time = maths("$scale*$time", "$scale $time", scale=scale, time=time)
    limit = maths("lim $tail", r"\lim $tail", tail=tail_name(time, names))
    return limit, law.survival(names.variable("t"))


def describe_limit_law(law: LimitLaw, names: PageNames) -> list[Block]:
    """The limit of the tail of a scaled time."""
    return [Equations([limit_row(law, names)])]


def _given_match(law: ClassTimeLaw) -> Math:
    if not is_given_a_match(law):
        return Math("", "")
    return Math(" | matched", r" \mid \text{matched}")


def _chance(law: ClassTimeLaw, names: PageNames, relation: str, time: Math) -> Math:
    """The probability that a wait is above a time, or equal to it."""
    return maths(
        "P($wait $relation $time$given)",
        wait=names.time(*_places(law)),
        relation=Math(relation, relation),
        time=time,
        given=_given_match(law),
    )


def survival_name(law: ClassTimeLaw, names: PageNames) -> Math:
    """The probability that a time with this law is above t."""
    return _chance(law, names, ">", as_math(names.variable("t")))


def _atoms_at_deadlines(law: ClassTimeLaw, names: PageNames) -> list[tuple[Math, Expr]]:
    """A row for each deadline at which some of these times end."""
    return [(_chance(law, names, "=", as_math(t)), chance) for t, chance in jumps(law).items()]


def _time_in_floats(law: ClassTimeLaw, names: PageNames) -> list[Block]:
    """A law in floats has no formula, so its atoms, its mean and some quantiles stand for it."""
    wait, given = names.time(*_places(law)), _given_match(law)
    mean = maths("E[$wait$given]", r"\mathbb{E}[$wait$given]", wait=wait, given=given)
    atom = _chance(law, names, "=", Math("0", "0"))
    rows = [(atom, law.atom()), *_atoms_at_deadlines(law, names), (mean, law.mean())]
    quantiles = [[f"{percent}%", law.quantile(Rational(percent, 100))] for percent in (50, 90, 99)]
    return [Equations([*rows]), number_table(["Share of these times", "At most"], quantiles)]


def bare_time(law: ClassTimeLaw, names: PageNames) -> list[Block]:
    """The tail of a time with its cases, in the model's own symbols."""
    if law.model.is_numeric:
        return _time_in_floats(law, names)
    return [Equations([(survival_name(law, names), law.survival(names.variable("t")))])]


def describe_time(law: ClassTimeLaw, names: PageNames) -> list[Block]:
    """The tail of a time before any deadline, and its atom there, in the names of the slacks."""
    if law.model.is_numeric or law.longest == 0:
        return bare_time(law, names)
    formulas = new_formulas(law.model, names)
    search = formulas.search
    if is_plain(law) and not search.slacks.definitions:
        return bare_time(law, names)
    t = names.variable("t")
    left, tail = survival_name(law, names), law.survival(t)
    if tail.is_Piecewise:  # The page gives the conditions in words.
        tail = tail.args[0].expr
    tail = search.sum_in_slacks(Add.make_args(tail)) if is_plain(law) else search.in_slacks(tail)
    conditions = search.nonzero(condition.lhs for condition in law.conditions)
    if _is_of_one_class(law):
        formulas.add_tail(left, law.label, Candidate(tail, conditions), t)
    else:
        formulas.lead_to_metric(formulas.kind.mean_time)
        formulas.put(left, Candidate(tail, conditions))
    for name, chance in _atoms_at_deadlines(law, names):
        formulas.put(name, Candidate(search.in_slacks(chance)))
    blocks = formulas.as_one_display(left)
    if law.longest.is_infinite:
        return blocks
    span = maths("0 <= $t < $end", r"0 \le $t < $end", t=as_math(t), end=as_math(law.longest))
    return [say("No wait outlasts the deadline. For $span,", span=span), *blocks]
