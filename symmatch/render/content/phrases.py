"""The sentences and indexed sums that go with closed forms. docs/mathematics.md proves the sums."""

import re
from collections.abc import Sequence
from typing import Any

from sympy import Expr, Symbol

from symmatch.analysis.closed_forms.symmetry import Permutation
from symmatch.labels import Label, in_list
from symmatch.models.base import AnyModel
from symmatch.models.matching import MatchingModel
from symmatch.numbers.expressions import size
from symmatch.render.content.blocks import Block, Equations, Math, Note, as_math, listed, sentence
from symmatch.render.notation import escape

INDEX = Math("i", "i")
CLASS_MEAN = Math("alpha_i*E[T_i]", r"\alpha_{i} \mathbb{E}[T_{i}]")
MEAN = as_math(CLASS_MEAN, "sum of {}", r"\sum_{i} {}")
RATE = Math("alpha_i", r"\alpha_{i}")
RATE_NOTE = sentence(
    "The arrival rate of class ", INDEX, " is ", Math("alpha_i", r"\alpha_{i}"), "."
)

ADMITTED_CLASS_TIME = Math(
    "L_i/(alpha_i*(1 - P(loss_i)))",
    r"\frac{L_{i}}{\alpha_{i} (1 - P^{\mathrm{loss}}_{i})}",
    "Lᵢ/(αᵢ (1 − P(lossᵢ)))",
)
ADMITTED_TIME = Math(
    "L/((1 - P(loss))*sum of alpha_i)", r"\frac{L}{(1 - P^{\mathrm{loss}}) \sum_{i} \alpha_{i}}"
)
SLACK = "The slack of a set of classes is its partners' rate less its own."

SERVER_SLACK = (
    "The slack of a set of servers is their rate, less that of the classes that only they serve."
)
LITTLE = "By Little's law, the mean number of each class is its rate times its mean time."
ALIKE = (
    "A value that is not shown equals that of a class, server or edge that the model treats alike."
)

_LEADS = {
    "mean_number": "The mean number of jobs is",
    "mean_sojourn_time": "The mean times that jobs spend in the pool are",
    "server_mean_unmatched": "The mean numbers of waiting servers are",
    "server_mean_matching_time": "The mean waits of the servers are",
    "server_waiting_probability": "A server has to wait with the probabilities",
    "empty_probability": "In the steady state, the probability that no item waits is",
    "mean_unmatched": "The mean numbers of waiting items, in all and by class, are",
    "mean_matching_time": "The mean times that items wait are",
    "waiting_probability": "An arrival has to wait, overall and by class, with the probabilities",
    "loss_probability": "It is lost with the probabilities",
    "abandonment_probability": "It abandons with the probabilities",
    "matching_rate": "The rates of matches between two classes are",
}
_TWO_SIDED_LEADS = {
    "empty_probability": "In the steady state, the probability that the system is empty is",
    "mean_unmatched": "The mean number of waiting pairs is",
    "mean_matching_time": "The mean waits in steps, overall and of each class of customers, are",
    "waiting_probability": "A customer has to wait, overall and by class, with the probabilities",
    "matching_rate": "The rates of matches between a class and a server are",
}
_DELTA = Math("Delta", r"\Delta")


def is_rate_free(model: MatchingModel) -> bool:
    """Whether `RATE` and L can stand in a formula: no parameter takes their names otherwise."""
    own = {rate for i, rate in model.rates.items() if rate == Symbol(f"alpha_{i}")}
    return all(x in own or not re.match(r"alpha_|L$|L_", str(x)) for x in model.parameters)


def lead(name: str, model: AnyModel) -> Note:
    """The words that lead to the formulas of a metric, or to those from Little's law."""
    if not isinstance(model, MatchingModel):
        return Note(_TWO_SIDED_LEADS.get(name) or _LEADS[name])
    if name in _LEADS:
        return Note(_LEADS[name])
    gives = "the mean numbers of waiting items and the overall mean time"
    gives = gives if model.capacity is None else "the mean times that admitted items wait"
    return sentence(
        "Class ", INDEX, " arrives at rate ", RATE, f", and Little's law gives {gives}:"
    )


def per_arrival(mean: Math) -> Math:
    """A mean number over the total rate."""
    plain = "{}/(sum of alpha_i)" if mean.text == "L" else "({})/(sum of alpha_i)"
    return as_math(mean, plain, r"\frac{{}}{\sum_{i} \alpha_{i}}")


def label(i: Label) -> Math:
    """A class, in mathematics."""
    return Math(in_list(i), escape.math_label(in_list(i)), in_list(i))


def slack_sum(i: Math, power: int, t: Symbol | None, is_product: bool) -> Math:
    """The waiting probability for the power 1, or with ``t`` the tail; the mean time for 2."""
    decay = as_math(t, "*exp(-Delta*{})", r" \mathrm{e}^{-\Delta {}}") if t else Math("", "")
    if is_product:
        plain = (
            f"sum over Delta in D_@ of (1 + c_@*Delta){'/Delta' * (power - 1)}{decay.text}"
            " * product over Gamma != Delta in D_@ of Gamma/(Gamma - Delta)"
            " * product over Gamma in S_@ of Gamma/(Gamma + Delta)"
        )
        first = r"\frac{1 + c_{@} \Delta}{\Delta}" if power == 2 else r"(1 + c_{@} \Delta)"
        latex = (
            rf"\sum_{{\Delta \in \mathcal{{D}}_{{@}}}} {first}{decay.latex}"
            r" \prod_{\Gamma \in \mathcal{D}_{@} \setminus \Delta} \frac{\Gamma}{\Gamma - \Delta}"
            r" \prod_{\Gamma \in \mathcal{S}_{@}} \frac{\Gamma}{\Gamma + \Delta}"
        )
    else:
        plain = "pi(empty) * sum over Delta in D_@ of R_Delta(alpha + Delta*e_@)"
        plain += f"{decay.text}/Delta{'**2' * (power - 1)}"
        latex = (
            r"\pi(\varnothing) \sum_{\Delta \in \mathcal{D}_{@}}"
            r" \frac{R_{\Delta}(\alpha + \Delta e_{@})}{\Delta"
            f"{'^{2}' * (power - 1)}}}{decay.latex}"
        )
    return Math(plain.replace("@", i.text), latex.replace("@", i.latex))


def slack_sum_note(is_product: bool, has_leaves: bool) -> Note:
    """What the symbols of `slack_sum` mean."""
    holding = Math("D_i", r"\mathcal{D}_{i}")
    pieces: list[str | Math] = ["Here ", holding, " is the set of the slacks that subtract the "]
    pieces += ["rate of class ", INDEX]
    if is_product:
        pieces += [", ", Math("S_i", r"\mathcal{S}_{i}"), " the set of those that add it, and "]
        pieces += [Math("c_i", "c_{i}"), " the reciprocal of that rate"]
        pieces += [", or 0 if the class has a single neighbour"] * has_leaves
    else:
        pieces += [", and ", Math("alpha + Delta*e_i", r"\alpha + \Delta e_{i}"), " is the vector "]
        pieces += ["of rates with that one raised by ", _DELTA, ". The function "]
        pieces += [Math("R_Delta", r"R_{\Delta}"), " of the rates is "]
        pieces += [Math("Delta/pi(empty)", r"\Delta / \pi(\varnothing)"), " with the factor "]
        pieces += [_DELTA, " cancelled"]
    return sentence(*pieces, ". Where two slacks in ", holding, " are equal, take the limit.")


def _cycles(permutation: Permutation) -> Math:
    """A permutation in cycle notation, with a long run of numbers shortened."""
    rest, cycles = {i: j for i, j in permutation.items() if i != j}, []
    while rest:
        cycle: list[Any] = [start := next(iter(rest))]
        while (following := rest.pop(cycle[-1])) != start:
            cycle.append(following)
        cycles.append([*map(label, cycle)])
        if (
            len(cycle) > 5
            and isinstance(start, int)
            and cycle == [*range(start, start + len(cycle))]
        ):
            cycles[-1][2:-1] = [Math("...", r"\ldots")]
    plain = "".join(f"({' '.join(i.text for i in cycle)})" for cycle in cycles)
    return Math(
        plain,
        r"\allowbreak ".join("(" + r"\;".join(i.latex for i in cycle) + ")" for cycle in cycles),
        plain,
    )


def symmetry_note(generators: Sequence[Permutation], renames: bool) -> Note:
    """How the formulas that are not shown follow from those that are."""
    plural, it = ("s", "them") if len(generators) > 1 else ("", "it")
    to = "rates in those shown, in their definitions and in any conditions"
    to = to if renames else "left-hand sides alone"
    return sentence(
        f"The model is symmetric under the permutation{plural} ",
        *listed([*map(_cycles, generators)]),
        f" of its classes. The formulas not shown follow by applying {it}, as often as needed, to ",
        f"the {to}.",
    )


def equations(definitions: dict[Symbol, Expr]) -> Equations:
    """Definitions, one to a line."""
    return Equations([(as_math(name), value) for name, value in definitions.items()])


def where(definitions: dict[Symbol, Expr]) -> list[Block]:
    """Definitions after a formula: in one sentence, if they are few and short."""
    if len(definitions) > 4 or any(size(value) > 10 for value in definitions.values()):
        return [Note("with"), equations(definitions)]
    sides = [(as_math(name), as_math(value)) for name, value in definitions.items()]
    inline = [Math(f"{a.text} = {b.text}", f"{{{a.latex} = {b.latex}}}") for a, b in sides]
    return [sentence("with ", *listed(inline), ".")] if inline else []


def provided(conditions: Sequence[Expr], are_all: bool) -> list[Block]:
    """The conditions of formulas, each of which keeps a denominator from zero.

    They are not all of them if a row sums formulas that are left to the symmetries.
    """
    rest = ". Elsewhere, take the limit."
    if len(conditions) > 3 or conditions and not are_all:
        return [Note(f"This holds wherever no denominator is zero{rest}")]
    relations = [
        Math(f"{as_math(c.lhs).text} != {as_math(c.rhs).text}", as_math(c).latex)
        for c in conditions
    ]
    return [sentence("This holds when ", *listed(relations), rest)] if relations else []
