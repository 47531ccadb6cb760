"""Where a claim holds: the values of a parameter, or the least size of a family."""

from collections.abc import Sequence

import sympy
from sympy import Expr, Integer

from symmatch.analysis.claims import read_claim
from symmatch.analysis.targets.least_size import UNSTABLE, LeastSize
from symmatch.analysis.targets.line import Span, spans_of
from symmatch.analysis.targets.solve_for import ParameterValues
from symmatch.models.base import AnyModel
from symmatch.numbers.symbols.decimal_input import in_full
from symmatch.render.pages.blocks import Block, Math, Note
from symmatch.render.pages.decimals import as_decimal, digits_to_tell_apart, rounded
from symmatch.render.pages.maths import as_math, equals, joined, letter, maths
from symmatch.render.pages.page import PageNames
from symmatch.render.pages.presenters.base import presenter_of
from symmatch.render.pages.results.exact_points import ExactPoints
from symmatch.render.pages.results.relations import SIGNS, as_relation
from symmatch.render.pages.sentences import in_text, listed, paragraph, run_on, say

_DOTS = Math("...", r"\ldots", "…")
_MOST_LISTED = 3  # Whole numbers in a row.


def _claim(
    model: AnyModel, text: str, names: PageNames, sizes_vary: bool = False
) -> tuple[Math, list[Note]]:
    """A claim as it was typed, and the sentence that explains its metrics."""
    statement, terms = read_claim(model, text)
    claim = as_relation(statement, names.terms(statement, terms))
    presenter = presenter_of(model, names)
    presenter.sizes_vary = sizes_vary
    return claim, presenter.let(*terms.values())


def _whole_numbers(first: Expr, last: Expr, step: int = 1) -> list[Math]:
    """Such as 3, 4, ..., 9. Either end may be infinite."""
    if first.is_infinite:
        return [_DOTS, as_math(last - step), as_math(last)]
    if last - first <= step * _MOST_LISTED:
        return [as_math(Integer(n)) for n in range(first, last + 1, step)]
    shown = [as_math(first), as_math(first + step), _DOTS]
    return shown if last.is_infinite else [*shown, as_math(last)]


class _Line:
    """The words for sets of values of the parameter."""

    def __init__(self, answer: ParameterValues, names: PageNames) -> None:
        self._x = as_math(answer.parameter)
        sets = [answer.where, answer.searched or sympy.EmptySet]
        spans = [span for values in sets for span in spans_of(values) if span.step is None]
        ends = {end for span in spans for end in (span.start, span.end) if end.is_finite}
        self._is_exact = answer.is_exact
        self._digits = digits_to_tell_apart(ends)
        self.points = ExactPoints(answer.parameter, names, [], [*ends] if answer.is_exact else [])

    def _point(self, point: Expr) -> Math:
        if self._is_exact:
            return self.points.point(point)
        if point.is_Float:
            return as_decimal(rounded(point, self._digits))
        decimal = in_full(point)
        return in_text(point) if decimal is None else as_decimal(decimal)

    def _span(self, span: Span) -> Math:
        if span.step is not None:
            return equals(self._x, joined(_whole_numbers(span.start, span.end, span.step)))
        if span.start == span.end:
            return equals(self._x, self._point(span.start))
        has_start, has_end = span.closed
        if span.start.is_infinite and span.end.is_infinite:
            return maths("$x in R", r"$x \in \mathbb{R}", x=self._x)
        if span.end.is_infinite:
            return joined([self._x, SIGNS[">=" if has_start else ">"], self._point(span.start)], "")
        pieces = [self._x, SIGNS["<=" if has_end else "<"], self._point(span.end)]
        if not span.start.is_infinite:
            pieces = [self._point(span.start), SIGNS["<=" if has_start else "<"], *pieces]
        return joined(pieces, "")

    def set(self, values: sympy.Set, conjunction: str) -> Note:
        """Such as "0 <= x < 1 or x = 2"."""
        return run_on([self._span(span) for span in spans_of(values)], f" {conjunction} ")


def _numeric_findings(answer: ParameterValues, claim: Math, line: _Line) -> list[Note]:
    assert answer.searched is not None
    x = as_math(answer.parameter)
    if answer.where.is_empty:
        finding = say("A numeric search finds no stable $x at which $claim.", x=x, claim=claim)
    else:
        finding = say(
            "A numeric search finds that the model is stable and $claim for $where.",
            claim=claim,
            where=line.set(answer.where, "or"),
        )
    rounding = [say("The ends that it finds are rounded.")] if answer.where.has(sympy.Float) else []
    extent = say(
        "It covers $searched on a logarithmic grid, and says nothing of any other value.",
        searched=line.set(answer.searched, "and"),
    )
    return [finding, extent, *rounding]


def describe_parameter_values(answer: ParameterValues, names: PageNames) -> list[Block]:
    """The values at which the claim holds, and how far a numeric search went."""
    claim, meanings = _claim(answer.model, answer.claim, names)
    line = _Line(answer, names)
    if not answer.is_exact:
        return [paragraph([*meanings, *_numeric_findings(answer, claim, line)])]
    if answer.where.is_empty:
        x = as_math(answer.parameter)
        finding = say("There is no stable value of $x at which $claim.", x=x, claim=claim)
    else:
        finding = say(
            "The model is stable and $claim if and only if $where.",
            claim=claim,
            where=line.set(answer.where, "or"),
        )
    return [paragraph([*meanings, finding]), *line.points.definitions()]


def _sizes(n: Math, sizes: Sequence[int]) -> Math:
    """Some sizes in order, with dots for those that follow each other."""
    runs: list[list[int]] = []
    for size in sizes:
        if runs and runs[-1][-1] + 1 == size:
            runs[-1].append(size)
        else:
            runs.append([size])
    shown = [item for run in runs for item in _whole_numbers(Integer(run[0]), Integer(run[-1]))]
    return equals(n, joined(shown))


def _failures(n: Math, tried: dict[int, str]) -> list[Note]:
    unstable = [size for size, verdict in tried.items() if verdict == UNSTABLE]
    failing = [size for size, verdict in tried.items() if verdict != UNSTABLE]
    phrases = []
    if unstable:
        phrases.append(say("the model is unstable at $sizes", sizes=_sizes(n, unstable)))
    if failing:
        phrases.append(say("the claim fails at $sizes", sizes=_sizes(n, failing)))
    return phrases


def describe_least_size(answer: LeastSize, names: PageNames) -> list[Block]:
    """The least size, the smaller ones that were tried, and what is assumed of the others."""
    n = letter(names.letter("n", "k"))
    claim: Math | str = "the claim holds"
    sentences: list[Note] = []
    if answer.model is not None:
        claim, sentences = _claim(answer.model, answer.claim, names, sizes_vary=True)
    if answer.least is None:
        sentences += [
            say("No size was found at which $claim.", claim=claim),
            say("Of those tried, $failures.", failures=listed(_failures(n, answer.tried))),
            say("Nothing is known of the others."),
        ]
        if answer.out_of_reach is not None:
            size = _sizes(n, [answer.out_of_reach])
            sentences.append(say("The model at $size is too large to solve.", size=size))
        return [paragraph(sentences)]
    sentences.append(
        say(
            "The least size $sizes$found at which $claim is $least.",
            sizes=joined([n, SIGNS[">="], as_math(Integer(answer.start))], ""),
            found="" if answer.is_proved else " found",
            claim=claim,
            least=_sizes(n, [answer.least]),
        )
    )
    smaller = {size: verdict for size, verdict in answer.tried.items() if size < answer.least}
    if smaller:
        sentences.append(say("Below it, $failures.", failures=listed(_failures(n, smaller))))
    if not answer.is_proved:
        sentences.append(
            say(
                "The other sizes below it were not tried. So it is not proved to be the least, but "
                "it is if the claim stays true once it is true."
            )
        )
    return [paragraph(sentences)]
