"""The user's symbols and headings for the metrics, and the check that no two things print alike."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import combinations

from sympy import Symbol

from symmatch.errors import InputError
from symmatch.models.kinds import KINDS, Kind
from symmatch.models.metric import Metric
from symmatch.numbers.symbols.names import spelling_of
from symmatch.numbers.symbols.spelling import SLACK_LETTER, Spelling
from symmatch.render.notation import escape
from symmatch.render.notation.settings import SLACK, current
from symmatch.render.notation.user_latex import UserSymbol


def is_key_of(metric: Metric, key: str) -> bool:
    """Whether a key of a notation names a metric. A symbol such as L stands for that letter."""
    return key in metric.names or (metric.is_typed_as(key) and not key.isidentifier())


def heading_of(metric: Metric) -> str | None:
    """The user's heading for the column of a metric."""
    headings = current().headings
    if metric.name in headings:
        return headings[metric.name]
    return next((text for key, text in headings.items() if metric.is_typed_as(key)), None)


def _unprimed(metric: Metric) -> Metric | None:
    """The metric whose symbol this one has with a prime, as a server's has a customer's."""
    latex = metric.symbol.latex.replace("'", "")
    if latex == metric.symbol.latex:
        return None
    kind = next(kind for kind in KINDS.values() if metric in kind.metrics)
    for other in kind.metrics:
        if (other.symbol.letters, other.symbol.latex) == (metric.symbol.letters, latex):
            return other
    return None


def chosen_for(metric: Metric) -> UserSymbol | None:
    """The user's symbol for a metric, if there is one."""
    notation = current().notation
    if not notation:
        return None
    for key in (*metric.names, *notation):  # Its own name comes before any other.
        if key in notation and is_key_of(metric, key):
            return notation[key]
    unprimed = _unprimed(metric)
    chosen = None if unprimed is None else chosen_for(unprimed)
    return None if chosen is None else chosen.marked("'", "", "")


def chosen_letters() -> set[str]:
    """The letters that the user has taken, which none of ours may be."""
    letters = set()
    for chosen in current().notation.values():
        spelt = (chosen.inner or chosen).spelling
        if not spelt.superscript:  # P^w leaves P free.
            letters.add(spelt.letter)
    return letters


@dataclass(frozen=True)
class _Name:
    """Something that a page may show. A family of symbols shares one letter."""

    meaning: str
    latex: str
    spelling: Spelling
    is_family: bool
    key: str | None  #: of the notation, if that has set it

    def could_have_subscript_of(self, other: "_Name", labels: set[str]) -> bool:
        """Whether it is a family, in which some member has the subscript of the other."""
        subscript = other.spelling.subscript
        is_a_label = subscript in labels or re.fullmatch(r"[0-9_,]+", subscript) is not None
        return self.is_family and not self.spelling.subscript and is_a_label

    def looks_like(self, other: "_Name", labels: set[str]) -> bool:
        ours, theirs = self.spelling, other.spelling
        if ours == theirs:
            return True
        share_a_letter = ours.letter == theirs.letter and ours.primes == theirs.primes
        if not share_a_letter or ours.superscript != theirs.superscript:
            return False
        return self.could_have_subscript_of(other, labels) or other.could_have_subscript_of(
            self, labels
        )


def _name_of_metric(metric: Metric) -> _Name:
    chosen, usual = chosen_for(metric), metric.symbol.letters[0]
    key: str | None = metric.name
    if chosen is None:
        renamed = current().renamed(usual)
        key = None if renamed is None else usual
        letter = escape.symbol(usual) if renamed is None else renamed.latex
        chosen = UserSymbol(
            metric.symbol.latex.replace("$letter", letter).replace("$index", ""), ""
        )
    return _Name(metric.name, chosen.latex, chosen.spelling, True, key)


def _name_of_symbol(symbol: Symbol) -> _Name:
    settings = current()
    chosen, key = settings.renamed(symbol.name), settings.key_of(symbol.name)
    meaning = f"the symbol {symbol.name}"
    if spelling_of(symbol).letter == SLACK_LETTER and symbol.name not in settings.parameters:
        meaning = f"the slack {symbol.name}"
    if chosen is None:
        return _Name(meaning, escape.symbol(symbol.name), spelling_of(symbol), False, None)
    return _Name(meaning, chosen.latex, chosen.spelling, False, key)


def require_no_clash(kinds: Iterable[Kind], symbols: Iterable[Symbol], labels: set[str]) -> None:
    """Refuse a notation that gives one symbol to two of the metrics, the slacks and the symbols."""
    notation = current().notation
    if not notation:
        return
    metrics = {metric.name: metric for kind in kinds for metric in kind.metrics}
    names = [*map(_name_of_metric, metrics.values())]
    if SLACK in notation:
        names.append(_Name(SLACK, notation[SLACK].latex, notation[SLACK].spelling, True, SLACK))
    names += map(_name_of_symbol, symbols)

    chosen = [name for name in names if name.key is not None]
    others = [name for name in names if name.key is None]
    pairs = [*combinations(chosen, 2), *((name, other) for name in chosen for other in others)]
    for name, other in pairs:
        is_one_family = name.key == other.key
        if not is_one_family and name.looks_like(other, labels):
            raise InputError(
                f"This notation would print both {name.meaning} and {other.meaning} as "
                f"{other.latex}. Give one of them another symbol."
            )
