"""A claim as a proposition with its proof, as a counterexample, or as undecided."""

from collections.abc import Mapping
from dataclasses import replace

import sympy
from sympy import Expr, Symbol

from symmatch.analysis.claims import Sense, claim_of
from symmatch.analysis.proofs.on_a_line import Signs
from symmatch.analysis.proofs.points import value_at
from symmatch.analysis.proofs.proof import Proof
from symmatch.analysis.proofs.rewriting import Rewriting, rewriting_of
from symmatch.models.base import solver_of
from symmatch.models.metric import Key
from symmatch.models.quantities import quantity_of
from symmatch.numbers.symbols.expressions import length
from symmatch.numbers.symbols.printing import to_text
from symmatch.numbers.symbols.sign_charts import is_within, pieces_of
from symmatch.numbers.symbols.signs import sign
from symmatch.render.pages.blocks import Block, Equations, Math, Note
from symmatch.render.pages.decimals import about, digits_to_tell_apart, in_prose
from symmatch.render.pages.maths import as_math, equals, joined
from symmatch.render.pages.page import PageNames, as_written
from symmatch.render.pages.presenters.base import presenter_of
from symmatch.render.pages.results.exact_points import ExactPoints, is_short
from symmatch.render.pages.results.relations import as_relation
from symmatch.render.pages.sentences import (
    LONGEST_FORMULA,
    Piece,
    closed,
    degrees,
    headed,
    in_text,
    listed,
    paragraph,
    plural,
    proof,
    say,
)

_LONGEST_INLINE = 16  # Symbols and operations of a claim within a sentence.
_LONGEST_CLAIM = 600
_LONGEST_ASSUMPTION = 100
_MOST_SUBSTITUTIONS = 6


def _told_apart(left: Expr, right: Expr) -> list[Piece]:
    """Two different numbers: short fractions, or decimals that are long enough to differ."""
    digits = digits_to_tell_apart([left, right])
    return [
        in_text(x) if x.is_Rational and is_short(x) else about(x, digits) for x in (left, right)
    ]


class _ProofPage:
    def __init__(self, answer: Proof, names: PageNames) -> None:
        self._answer = answer
        self._model = answer.model
        self._names = names
        self._claim = claim_of(answer.model, answer.claim)
        self._statement = answer.claim if answer.statement is None else answer.statement
        self._symbols = self._names_in(self._statement, answer.metrics or {})
        keys = [*(answer.metrics or {}).values()]
        keys += [key for assumption in answer.assumed for key in assumption.metrics.values()]
        quantities = [quantity_of(self._model, key) for key in keys]
        self._setting = [*presenter_of(self._model, names).let(*quantities), *self._assume()]

    # The claim.

    def _names_in(self, statement: Expr, metrics: Mapping[Symbol, Key]) -> dict[Symbol, Math]:
        quantities = {x: quantity_of(self._model, key) for x, key in metrics.items()}
        return self._names.terms(statement, quantities)

    def _assume(self) -> list[Note]:
        relations: list[Piece] = []
        for given in self._answer.assumed:
            if length(given.statement) > _LONGEST_ASSUMPTION:
                relations.append("the long relation that was given holds")
            else:
                symbols = self._names_in(given.statement, given.metrics)
                relations.append(as_relation(given.statement, symbols))
        return [say("Assume that $all.", all=listed(relations))] if relations else []

    def _then(self, words: str) -> str:
        """The first words of a proposition, which may follow an assumption."""
        return f"Then, {words}" if self._answer.assuming else words.capitalize()

    @property
    def _assumptions(self) -> str:
        return plural(len(self._answer.assuming), "the assumption", "the assumptions")

    @property
    def _is_inline(self) -> bool:
        return length(self._statement) <= _LONGEST_INLINE

    def _stating(self, heading: str, on_screen: str, lead: Note, rest: Note | None) -> list[Block]:
        """One sentence: the ``lead``, the claim, and after a comma the ``rest``."""
        statement = self._statement
        claim: Piece
        if self._is_inline:
            claim = as_relation(statement, self._symbols)
        elif length(statement) > _LONGEST_CLAIM:
            claim = "the claim holds"
        else:
            opening = headed(heading, [*self._setting, lead], on_screen)
            display = Equations([(None, statement)], dict(self._symbols))
            if rest is None:
                return [opening, display]
            return [opening, display, replace(say("$rest.", rest=rest), continues=True)]
        if rest is None:
            sentence = say("$lead $claim.", lead=lead, claim=claim)
        else:
            sentence = say("$lead $claim, $rest.", lead=lead, claim=claim, rest=rest)
        return [headed(heading, [*self._setting, sentence], on_screen)]

    def _proposition(self, lead: Note, rest: Note | None = None) -> list[Block]:
        return self._stating("Proposition", "Proved", lead, rest)

    def _difference(self) -> Math:
        """The larger side less the smaller, or a letter for it that `_of_the_sides` explains."""
        if not self._is_inline:
            return self._names.known_letter("D", "F")
        statement = self._statement
        is_equality = self._claim.sense is Sense.ZERO
        larger, smaller = statement.args if is_equality else (statement.gts, statement.lts)
        in_order = sorted(self._symbols, key=lambda x: not larger.has(x))
        return as_written(larger - smaller, {x: self._symbols[x] for x in in_order})

    def _of_the_sides(self) -> list[Note]:
        if self._is_inline:
            return []
        return [say("Let $d be the larger side less the smaller.", d=self._difference())]

    # Its proofs.

    def _signs(self, signs: Signs, points: ExactPoints) -> Note:
        """Why the difference has its sign throughout."""
        x = self._model.parameters[0]
        roots = [*signs.zeros, *signs.gaps]
        others = say(" other than $roots", roots=points.points(roots)) if roots else ""
        is_cut = bool(self._answer.assuming)
        sentences = [
            say(
                "By Sturm's theorem, its numerator and its denominator have no $root$others.",
                root="root in that set" if is_cut else "stable root",
                others=others,
            )
        ]
        samples = [y for y in signs.samples if is_within(y, signs.stable)]
        if samples:
            whole = "that interval" if is_cut else "the stable interval"
            sentences.append(
                say(
                    "So it keeps one sign in $where, and it is positive at $samples.",
                    where=whole if len(samples) == 1 else "each interval that is left",
                    samples=listed([equals(as_math(x), in_text(sample)) for sample in samples]),
                )
            )
        alone = [y for piece in pieces_of(signs.stable) if piece.is_FiniteSet for y in piece]
        alone = [y for y in alone if y not in roots]
        if alone:
            sentences.append(say("At $points, it is positive.", points=points.points(alone)))
        return paragraph(sentences)

    def _at_single_values(self, signs: Signs, points: ExactPoints) -> list[Block]:
        x = self._model.parameters[0]
        blocks = self._proposition(Note("Then, at all stable rates,"))
        only = points.membership(signs.stable)
        sentences = [say("The model is then stable only for $only.", only=only)]
        for value in signs.stable:
            what = Note("the claim has no value")
            if value not in signs.gaps:
                what = self._sides(
                    *(value_at(side, {x: value}) for side in self._answer.claim.args)
                )
            at = equals(as_math(x), points.point(value))
            sentences.append(say("At $at, $what.", at=at, what=what))
        return [*blocks, *points.definitions(), closed(proof(sentences))]

    def _on_a_line(self, signs: Signs) -> list[Block]:
        x = self._model.parameters[0]
        points = ExactPoints(x, self._names, [signs.stable], [*signs.zeros, *signs.gaps])
        if self._answer.assuming and signs.stable.is_FiniteSet:
            return self._at_single_values(signs, points)
        lead = say(
            "$every $x, where the model is stable,",
            every=self._then("for every"),
            x=points.membership(signs.stable),
        )
        remarks = []
        if signs.gaps:
            remarks.append(say("except that it has no value at $x", x=points.points(signs.gaps)))
        if signs.zeros:
            zeros = listed([equals(as_math(x), points.point(zero)) for zero in signs.zeros])
            remarks.append(say("with equality only at $zeros", zeros=zeros))
        blocks = self._proposition(lead, listed(remarks) if remarks else None)
        blocks += points.definitions()

        name, why = self._difference(), self._signs(signs, points)
        if len(to_text(signs.difference)) > LONGEST_FORMULA:
            what = degrees(signs.difference, x)
            gives = say("The steady state gives $name as $what.", name=name, what=what)
            return [*blocks, closed(proof([*self._of_the_sides(), gives, why]))]
        if self._is_inline and as_math(signs.difference).text == name.text:  # It holds no metric.
            return [*blocks, closed(proof([say("Consider $name.", name=name), why]))]
        opening = proof([*self._of_the_sides(), "The steady state gives"])
        return [*blocks, opening, Equations([(name, signs.difference)]), closed(why)]

    def _coefficients(self, noun: str) -> Note:
        """Why the difference has its sign at all positive weights."""
        pieces = self._answer.pieces
        is_strict = self._claim.sense is Sense.POSITIVE
        squares = "" if is_strict else "are squares, or that "
        sentences = [Note(f"Leave out its factors that {squares}have only positive coefficients.")]
        if pieces == ((),):
            sentences.append(Note("The product of any others has no negative coefficient."))
        else:
            again = any(len(piece) > 1 for piece in pieces)
            sentences += [
                say(
                    "Put the $noun in order, and write each as the one before it plus an increment "
                    "that is not negative$again. In each of the $count cases, the product of the "
                    "other factors is a polynomial in the increments with no negative coefficient.",
                    noun=noun,
                    again="; where needed, do the same with the increments" if again else "",
                    count=f"{len(pieces):,}",
                ),
            ]
        if is_strict and pieces != ((),):
            sentences.append(Note(f"Wherever the {noun} are positive, so is one of its terms."))
        return paragraph(sentences)

    def _on_walls(self, rewriting: Rewriting) -> list[str]:
        """Why the claim holds on the walls that belong to the region too."""
        if not rewriting.has_closed_walls:
            return []
        walls = "On the walls that belong to the region, some weights are 0"
        if self._claim.sense is Sense.POSITIVE:
            return [f"{walls}, and the same argument applies to the others."]
        return [f"{walls}, and the claim follows by continuity."]

    def _in_several(self) -> list[Block]:
        lead = Note(self._then("at all stable rates that are positive,"))
        if 0 in solver_of(self._model).description.given_rates:
            lead = Note(
                self._then("wherever the model is stable, and the rates that vary are positive,")
            )
        blocks = self._proposition(lead)
        rewriting = rewriting_of(self._answer, self._names)
        noun = "flows" if rewriting.are_edge_flows else "weights"
        sentences: list[Piece] = [*self._of_the_sides()]
        is_cut = self._answer.cuts_the_cone
        under = f"Under {self._assumptions}, the" if is_cut else "The"
        if self._answer.assuming and not is_cut:
            sentences.append(f"It holds even without {self._assumptions}.")
        if rewriting.are_edge_flows:
            has_loops = any(i == j for i, j in solver_of(self._model).description.edges)
            sentences.append(
                say(
                    "The rates are stable exactly when each is the sum of positive flows, such as "
                    "$flow, on the edges of its class$loops.",
                    flow=as_math(rewriting.weights[0]),
                    loops=", where a loop counts twice" if has_loops else "",
                )
            )
        elif max(len(rewriting.parameters), len(rewriting.weights)) <= _MOST_SUBSTITUTIONS:
            rules = [equals(as_math(x), as_math(y)) for x, y in rewriting.parameters.items()]
            sentences.append(
                say(
                    "$the stable values of the parameters are $rules, for positive weights $all.",
                    the=under,
                    rules=listed(rules),
                    all=joined([as_math(weight) for weight in rewriting.weights]),
                )
            )
        else:
            sentences.append(
                f"{under} stable region is a polyhedron. Its points are the combinations of its "
                f"{len(rewriting.weights)} corners and extreme directions, with positive weights."
            )
        name, why = (
            self._difference(),
            paragraph([self._coefficients(noun), *self._on_walls(rewriting)]),
        )
        if rewriting.difference is None or len(to_text(rewriting.difference)) > 2 * LONGEST_FORMULA:
            gives = say("In those $noun, $name is a ratio of polynomials.", noun=noun, name=name)
            return [*blocks, closed(proof([*sentences, gives, why]))]
        opening = proof([*sentences, f"In those {noun}, the steady state gives"])
        return [*blocks, opening, Equations([(name, rewriting.difference)]), closed(why)]

    def _as_a_constant(self) -> list[Block]:
        has_parameters = bool(self._model.parameters)
        where = "at all stable rates," if has_parameters else "at the rates of the model,"
        blocks = self._proposition(Note(self._then(where)))
        difference = self._claim.difference
        if not has_parameters:
            sides = self._sides(*self._answer.claim.args)
            return [*blocks, closed(proof([say("In the steady state, $sides.", sides=sides)]))]
        if self._claim.sense is Sense.ZERO or difference == 0:
            result = "all the terms of their difference cancel"
        elif self._claim.sense is Sense.POSITIVE:
            result = "their difference reduces to a positive number"
        else:
            result = "their difference reduces to a number of the right sign"
        how = "Over a common denominator"
        if self._answer.cuts_the_cone:
            how = f"Under {self._assumptions}, and over a common denominator"
        why = f"The steady state gives both sides. {how}, {result}."
        return [*blocks, closed(proof([why]))]

    def _sides(self, left: Expr, right: Expr) -> Note:
        if sign(left - right) == 0:
            value = min(left, right, key=length)
            return say("both sides are $value", value=in_prose(value, _LONGEST_INLINE))
        first, second = _told_apart(left, right)
        return say("the left side is $left and the right side $right", left=first, right=second)

    def proved(self) -> list[Block]:
        if self._answer.signs is not None:
            return self._on_a_line(self._answer.signs)
        if self._answer.pieces:
            return self._in_several()
        return self._as_a_constant()

    # The other answers.

    def refuted(self) -> list[Block]:
        answer = self._answer
        point = answer.point or {}
        lead = Note("It is not true at all stable rates that" if point else "It is not true that")
        if answer.assuming:
            lead = Note("It does not follow that")
        blocks = self._stating("Counterexample", "Refuted", lead, None)

        where, definitions = Note("At the rates of the model,"), []
        if point:
            points = ExactPoints(next(iter(point)), self._names, [], _roots_among(point))
            values = listed([equals(as_math(x), points.point(y)) for x, y in point.items()])
            meets = f" and meets {self._assumptions}" if answer.assuming else ""
            where = say(
                "The model is stable$meets at $values, and there", meets=meets, values=values
            )
            definitions = points.definitions()
        sides = [value_at(side, point) for side in answer.claim.args]
        what = Note("it fails")
        if None not in sides:
            what = self._sides(*sides)
        return [*blocks, say("$where $what.", where=where, what=what), *definitions]

    def undecided(self) -> list[Block]:
        lead = Note("It is neither proved nor refuted that")
        return [*self._stating("Undecided", "", lead, None), Note(self._answer.reason)]


def _roots_among(point: dict[Expr, Expr]) -> list[Expr]:
    return [value for value in point.values() if value.has(sympy.CRootOf)]


def describe_proof(answer: Proof, names: PageNames) -> list[Block]:
    """What became of a claim."""
    if not answer.claim.is_Relational:
        word = "Proved" if answer.status == "proved" else "Refuted"
        settled = (
            f"SymPy had found the relation {str(answer.claim).lower()} as soon as it was written."
        )
        return [
            headed(word, [settled, "For a statement with its sides, give the claim as a text."])
        ]
    page = _ProofPage(answer, names)
    if answer.status == "proved":
        return page.proved()
    return page.refuted() if answer.status == "refuted" else page.undecided()
