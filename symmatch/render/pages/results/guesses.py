"""A guessed formula, which is always called a conjecture."""

from collections.abc import Sequence

from sympy import Integer

from symmatch.analysis.families.guess import Guess
from symmatch.models.kinds import kind_of
from symmatch.models.quantities import quantity_of
from symmatch.render.pages.blocks import Block, Equations, Math, Note
from symmatch.render.pages.maths import as_math, class_set, equals, joined, label, maths
from symmatch.render.pages.page import PageNames
from symmatch.render.pages.presenters.base import presenter_of
from symmatch.render.pages.sentences import headed, say

_MOST_LISTED = 4
_DOTS = Math("...", r"\ldots", "…")


def _sizes(n: Math, sizes: Sequence[int]) -> Math:
    shown = [as_math(Integer(size)) for size in sizes]
    if len(shown) > _MOST_LISTED:
        shown = [shown[0], _DOTS, shown[-1]]
    return equals(n, joined(shown))


def _metric(guess: Guess, names: PageNames) -> tuple[Math, list[Note]]:
    """The symbol of the metric, and the sentence that explains it."""
    quantity = quantity_of(guess.model, guess.keys[guess.fitted[0]])
    if len(set(guess.keys.values())) == 1:
        name = names.quantity(quantity)
        return name, presenter_of(guess.model, names).let(quantity)
    metric = kind_of(guess.model).metric(quantity.metric.name)
    name = names.metric(metric, names.class_index)
    keys = list(guess.keys.values())
    firsts = [
        joined([class_set(i) if isinstance(i, frozenset) else label(i) for i in key[1:]], "-")
        for key in keys[:3]
    ]
    has_sets = any(isinstance(key[-1], frozenset) for key in keys)
    sentence = say(
        "Let $name be the $metric of the $noun $i, which is $labels in turn.",
        name=name,
        metric=metric.title.lower(),
        noun="set of classes" if has_sets else quantity.scope.value,
        i=names.class_index,
        labels=joined([*firsts, _DOTS]),
    )
    return name, [sentence]


def describe_guess(guess: Guess, names: PageNames) -> list[Block]:
    """The conjecture, and the sizes that speak for it."""
    names.learn([guess.variable])
    n = as_math(guess.variable)
    name, meaning = _metric(guess, names)
    start = as_math(Integer(guess.fitted[0]))
    every = maths("$n >= $start", r"$n \geq $start", n=n, start=start)
    lead = say("For every size $every at which the model is stable,", every=every)
    evidence = say(
        "This formula was fitted to the exact values at $fitted. It also gives those at $checked "
        "exactly. It is not proved.",
        fitted=_sizes(n, guess.fitted),
        checked=_sizes(n, guess.checked),
    )
    return [headed("Conjecture", [*meaning, lead]), Equations([(name, guess.formula)]), evidence]
