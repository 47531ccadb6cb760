"""The shape of a metric in one parameter: as a proposition, or as one sentence of a report."""

import sympy
from sympy import Expr

from symmatch.analysis.shape import Derivative, Extremum, Shape
from symmatch.models.quantities import quantity_of
from symmatch.numbers.symbols.printing import to_text
from symmatch.render.pages.blocks import Block, Equations, Math, Note
from symmatch.render.pages.decimals import about, as_decimal, rounded
from symmatch.render.pages.maths import as_math, equals, maths
from symmatch.render.pages.page import PageNames
from symmatch.render.pages.presenters.base import presenter_of
from symmatch.render.pages.results.exact_points import ExactPoints, from_the_left, is_short, nearly
from symmatch.render.pages.sentences import (
    LONGEST_FORMULA,
    closed,
    degrees,
    headed,
    in_text,
    listed,
    paragraph,
    proof,
    run_on,
    say,
)


def _in_order(sets: dict[str, sympy.Set], points: ExactPoints) -> list[Note]:
    """Phrases such as "falls on (0, 1/2)" and "rises on (1/2, 1)", from left to right."""
    words = [word for word, values in sets.items() if not values.is_empty]
    words.sort(key=lambda word: from_the_left(sets[word])[0].start.evalf())
    return [say("$word $where", word=word, where=points.on(sets[word])) for word in words]


def _extrema(shape: Shape, points: ExactPoints) -> list[Note]:
    sentences = []
    for extrema, best, superlative, noun in (
        (shape.minima, shape.least, "least", "minimum"),
        (shape.maxima, shape.greatest, "greatest", "maximum"),
    ):
        for point, value in extrema:
            what = f"is {superlative}" if (point, value) == best else f"has a local {noun}"
            at = equals(as_math(shape.parameter), points.point(point))
            y = in_text(value) if is_short(value) else about(value)
            sentences.append(say("It $what at $at, where it is $y.", what=what, at=at, y=y))
    return sentences


def _zeros(name: str, derivative: Derivative, points: ExactPoints) -> Note:
    if derivative.formula == 0:
        return say("the $name derivative is 0 throughout", name=name)
    if not derivative.zeros:
        return say("the $name derivative has no zero", name=name)
    where = points.points(derivative.zeros)
    return say("the $name derivative is 0 only at $where", name=name, where=where)


def _derivatives(name: Math, x: Math) -> list[Math]:
    """The names of the first two: with primes, unless the metric has a prime or a superscript."""
    if not set(name.latex) & {"'", "^"}:
        return [maths("$name'", name=name), maths("$name''", name=name)]
    return [
        maths("d$name/d$x", r"\mathrm{d}$name/\mathrm{d}$x", name=name, x=x),
        maths("d^2 $name/d$x^2", r"\mathrm{d}^{2}$name/\mathrm{d}{$x}^{2}", name=name, x=x),
    ]


def _proof(shape: Shape, name: Math, operand: Math, points: ExactPoints) -> list[Block]:
    if not shape.formula.free_symbols:
        return [closed(proof(["In lowest terms, the formula of its steady state is that number."]))]
    rows: list[tuple[Math | None, Expr]] = []
    first, second = shape.derivatives
    lefts = [name, *_derivatives(operand, as_math(shape.parameter))]
    for left, formula in zip(lefts, (shape.formula, first.formula, second.formula)):
        if len(to_text(formula)) > LONGEST_FORMULA:
            break
        rows.append((left, formula))
    signs = say(
        "Isolating the real roots of the numerators and denominators exactly shows that, among "
        "the stable values, $first, and $second. So each keeps one sign between its zeros, and "
        "its value at one fraction gives that sign.",
        first=_zeros("first", first, points),
        second=_zeros("second", second, points),
    )
    if rows:
        return [proof(["The steady state gives"]), Equations(rows), closed(signs)]
    what = degrees(shape.formula, shape.parameter)
    return [closed(proof([say("The steady state gives $y as $what.", y=name, what=what), signs]))]


def _points_of(shape: Shape, names: PageNames) -> ExactPoints:
    sets = [shape.stable, shape.increasing, shape.decreasing, shape.convex, shape.concave]
    zeros = [zero for derivative in shape.derivatives for zero in derivative.zeros]
    return ExactPoints(shape.parameter, names, sets, zeros)


def describe_shape(shape: Shape, names: PageNames) -> list[Block]:
    """A proposition, and its proof."""
    quantity = quantity_of(shape.model, shape.key)
    name = names.quantity(quantity)
    points = _points_of(shape, names)
    stable = say("The model is stable for $x.", x=points.membership(shape.stable))
    sentences = [*presenter_of(shape.model, names).let(quantity), stable]
    trends = _in_order({"falls": shape.decreasing, "rises": shape.increasing}, points)
    bends = _in_order({"strictly convex": shape.convex, "strictly concave": shape.concave}, points)
    if trends:
        sentences.append(say("There $name $trends.", name=name, trends=run_on(trends, ", and ")))
        sentences.append(say("It is $bends.", bends=run_on(bends, ", and ") if bends else "affine"))
    else:
        sentences.append(say("There $name is always $y.", name=name, y=in_text(shape.formula)))
    statement = headed("Proposition", [*sentences, *_extrema(shape, points)])
    return [statement, *points.definitions(), *_proof(shape, name, names.operand(quantity), points)]


def _at(shape: Shape, superlative: str, extremum: Extremum) -> Note:
    point, value = extremum
    return say(
        "$superlative at $point, where it is $value",
        superlative=superlative,
        point=nearly(as_math(shape.parameter), point),
        value=in_text(value) if is_short(value) else as_decimal(rounded(value)),
    )


def shape_in_a_sentence(shape: Shape, names: PageNames) -> Note | None:
    """What holds on the whole of the stable set, if anything does and that set is easy to write."""
    whole = shape.stable
    if not isinstance(whole, sympy.Interval) or not all(map(is_short, whole.args[:2])):
        return None
    inside = sympy.Interval.open(whole.start, whole.end)
    sets = {
        "increasing": shape.increasing,
        "decreasing": shape.decreasing,
        "convex": shape.convex,
        "concave": shape.concave,
    }
    adjectives = [word for word, values in sets.items() if values == inside]
    phrases = []
    if adjectives:
        where = ExactPoints(shape.parameter, names, [whole]).on(whole)
        phrases.append(paragraph([listed(adjectives), where]))
    for superlative, extremum in (("least", shape.least), ("greatest", shape.greatest)):
        if extremum is not None:
            phrases.append(_at(shape, superlative, extremum))
    if not phrases:
        return None
    name = names.quantity(quantity_of(shape.model, shape.key))
    return say("$name is $phrases.", name=name, phrases=run_on(phrases, ", and "))
