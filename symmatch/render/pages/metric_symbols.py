"""The user's symbols for the metrics and the headings of their columns."""

from collections.abc import Iterable

from symmatch.models.kinds import KINDS
from symmatch.models.metric import Metric
from symmatch.render.notation.settings import current
from symmatch.render.notation.user_symbol import UserSymbol


def _key_among(keys: Iterable[str], metric: Metric) -> str | None:
    """Its own name, or else that of its counterpart in another kind of model."""
    given = set(keys)
    return next((name for name in (metric.name, *metric.aliases) if name in given), None)


def heading_of(metric: Metric) -> str | None:
    """The user's heading for the column of a metric."""
    headings = current().headings
    key = _key_among(headings, metric)
    return None if key is None else headings[key]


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
    key = _key_among(notation, metric)
    if key is not None:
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
