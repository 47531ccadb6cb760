"""A time's law as one sum over the slacks, for all classes. docs/mathematics.md proves it."""

from dataclasses import replace

from sympy import Symbol

from symmatch.models.shared_metrics import EMPTY_PROBABILITY
from symmatch.numbers.symbols.spelling import SLACK_LETTER
from symmatch.render.pages.blocks import Math, Note
from symmatch.render.pages.maths import NOTHING, as_math, indexed, letter, maths
from symmatch.render.pages.page import IndexedLetter, PageNames
from symmatch.render.pages.sentences import say


def _script(name: str) -> Math:
    return Math(name, rf"\mathcal{{{name}}}")


class SlackSum:
    """The sum that holds on any graph. It needs pi(empty) beside it.

    With the power 1 it is the waiting probability, or with a time t the tail; with 2, the mean.
    """

    def __init__(self, names: PageNames, rates: IndexedLetter) -> None:
        self.names = names
        self.rates = rates
        self.slack = letter(names.letter(SLACK_LETTER, "delta"))

    def holding(self, i: Math) -> Math:
        """The set of the slacks that subtract the rate of a class."""
        return indexed(_script(self.names.letter("D", "K")), i)

    def decay(self, t: Symbol | None) -> Math:
        """The factor that makes the sum a tail, if there is a time."""
        if t is None:
            return NOTHING
        return maths(
            "*exp(-$slack*$t)", r" \mathrm{e}^{-$slack $t}", slack=self.slack, t=as_math(t)
        )

    def _residue(self) -> Math:
        residue = indexed(letter(self.names.letter("R", "J")), self.slack)
        return replace(residue, spelling=f"{self.names.letter('R', 'J')}[{self.slack.unicode}]")

    def _raised_rates(self, i: Math) -> Math:
        unit = indexed(letter(self.names.letter("e", "v")), i)
        return maths(
            "$rates + $slack*$unit",
            "$rates + $slack $unit",
            rates=self.rates.letter,
            slack=self.slack,
            unit=unit,
        )

    def formula(self, i: Math, power: int, t: Symbol | None) -> Math:
        """The sum for one class, or for the index of all classes."""
        divisor = self.slack
        if power == 2:
            divisor = maths("$slack**2", "$slack^{2}", slack=self.slack)
        return maths(
            "$empty * sum over $slack in $holding of $residue($raised)$decay/$divisor",
            r"$empty \sum_{$slack \in $holding} \frac{$residue($raised)}{$divisor}$decay",
            empty=self.names.metric(EMPTY_PROBABILITY),
            slack=self.slack,
            holding=self.holding(i),
            residue=self._residue(),
            raised=self._raised_rates(i),
            decay=self.decay(t),
            divisor=divisor,
        )

    def explanation(self) -> Note:
        """What the symbols of the sum mean."""
        i = self.names.class_index
        empty = self.names.metric(EMPTY_PROBABILITY)
        return say(
            "Here $holding is the set of the slacks that subtract the rate of class $i, and "
            "$raised is the vector of rates with that one raised by $slack. The function $residue "
            "of the rates is $quotient with the factor $slack cancelled. Where two slacks in "
            "$holding are equal, take the limit.",
            holding=self.holding(i),
            i=i,
            raised=self._raised_rates(i),
            slack=self.slack,
            residue=self._residue(),
            quotient=maths("$slack/$empty", "$slack / $empty", slack=self.slack, empty=empty),
        )


class ProductSlackSum(SlackSum):
    """The same in plain products, for a graph with one cycle in each component."""

    has_leaves = False

    def _serving(self, i: Math) -> Math:
        return indexed(_script(self.names.letter("S", "J")), i)

    def _reciprocal(self, i: Math) -> Math:
        return indexed(letter(self.names.letter("c", "kappa")), i)

    def formula(self, i: Math, power: int, t: Symbol | None) -> Math:
        pieces = {"slack": self.slack, "reciprocal": self._reciprocal(i)}
        if power == 2:
            weight = maths(
                "(1 + $reciprocal*$slack)/$slack",
                r"\frac{1 + $reciprocal $slack}{$slack}",
                **pieces,
            )
        else:
            weight = maths("(1 + $reciprocal*$slack)", "(1 + $reciprocal $slack)", **pieces)
        return maths(
            "sum over $slack in $holding of $weight$decay"
            " * product over $other != $slack in $holding of $other/($other - $slack)"
            " * product over $other in $serving of $other/($other + $slack)",
            r"\sum_{$slack \in $holding} $weight$decay"
            r" \prod_{$other \in $holding \setminus $slack} \frac{$other}{$other - $slack}"
            r" \prod_{$other \in $serving} \frac{$other}{$other + $slack}",
            slack=self.slack,
            other=letter(self.names.letter("Gamma", "Theta")),
            holding=self.holding(i),
            serving=self._serving(i),
            weight=weight,
            decay=self.decay(t),
        )

    def explanation(self) -> Note:
        i = self.names.class_index
        return say(
            "Here $holding is the set of the slacks that subtract the rate of class $i, $serving "
            "the set of those that add it, and $reciprocal the reciprocal of that rate$exception. "
            "Where two slacks in $holding are equal, take the limit.",
            holding=self.holding(i),
            i=i,
            serving=self._serving(i),
            reciprocal=self._reciprocal(i),
            exception=", or 0 if the class has a single neighbour" if self.has_leaves else "",
        )
