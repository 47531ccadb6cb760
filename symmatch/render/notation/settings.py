"""What the user has chosen for the page that is being written: its digits, symbols and headings.

They reach every number and every symbol on it, so they hold for the length of one call, in that
call's own thread, and are not handed down through each function.
"""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field

from sympy import Symbol

from symmatch.numbers.symbols.printing import TextPrinter
from symmatch.numbers.symbols.spelling import SLACK_LETTER, spelling
from symmatch.render.notation import escape
from symmatch.render.notation.user_latex import UserSymbol

SLACK = "slack"  #: the key of the notation for the slacks


@dataclass(frozen=True)
class PageSettings:
    """The defaults are those of a page about a model that was given in fractions."""

    digits: int | None = None  #: None where the user has not said
    in_decimals: bool = False  #: whether even a short fraction is shown as a decimal
    keeps_fractions: bool = False  #: whether even a long one is not, as in CSV
    #: By the name of a metric, of a symbol, or of a letter that stands for a family of symbols.
    notation: Mapping[str, UserSymbol] = field(default_factory=dict)
    #: By the name of a metric, or by the usual heading of a column.
    headings: Mapping[str, str] = field(default_factory=dict)
    #: The names of the user's own symbols, none of which is a slack.
    parameters: frozenset[str] = frozenset()

    def key_of(self, name: str) -> str | None:
        """The key of the notation that applies to a symbol, if any does."""
        if not self.notation:
            return None
        spelt = spelling(name)
        for key in self.notation:
            if spelling(key) == spelt:
                return key
        is_slack = spelt.letter == SLACK_LETTER and name not in self.parameters
        if is_slack and SLACK in self.notation:
            return SLACK
        if spelt.superscript or spelt.letter == SLACK:
            return None
        return spelt.letter if spelt.letter in self.notation else None

    def renamed(self, name: str) -> UserSymbol | None:
        """The user's symbol for the one of this name, with its subscript."""
        key = self.key_of(name)
        if key is None:
            return None
        spelt = spelling(name)
        if spelling(key) == spelt:
            return self.notation[key]
        return self.notation[key].marked(spelt.primes, escape.subscript_of(spelt), spelt.subscript)


_USUAL = PageSettings()
_settings: ContextVar[PageSettings] = ContextVar("settings", default=_USUAL)


def current() -> PageSettings:
    """The settings for the page that is being written."""
    return _settings.get()


@contextmanager
def applied(settings: PageSettings) -> Iterator[None]:
    """While the block runs, pages follow these settings."""
    token = _settings.set(settings)
    try:
        yield
    finally:
        _settings.reset(token)


def symbol_latex(name: str) -> str:
    """A symbol for math mode, in the user's notation."""
    chosen = current().renamed(name)
    return escape.symbol(name) if chosen is None else chosen.latex


class PageText(TextPrinter):
    """Formulas as plain text, in the user's notation."""

    def _print_Symbol(self, symbol: Symbol) -> str:
        chosen = current().renamed(symbol.name)
        if chosen is not None and chosen.text.startswith("("):
            return chosen.text
        return super()._print_Symbol(symbol if chosen is None else Symbol(chosen.text))
