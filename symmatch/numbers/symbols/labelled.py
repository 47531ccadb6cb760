"""Symbols whose names hold a user's words, such as alpha_50% for the class "50%".

SymPy takes a name for LaTeX, so a notebook would fail on that one, and would set alpha_local as a
calligraphic "lo". These symbols print themselves, and in all else are SymPy's plain ones.
"""

import re

import sympy
from sympy.printing.latex import LatexPrinter, translate

from symmatch.display import RENDERERS
from symmatch.visible import visible

_SPECIAL = re.compile(r"[%&#$\\{}^~<>]|__")  # To LaTeX, to HTML or to SymPy.


class PrintsItself:
    """For a symbol whose name may hold a user's words. SymPy's printers call these methods."""

    __slots__ = ()
    name: str

    def _latex(self, printer: LatexPrinter) -> str:
        if _is_misprinted(self.name):
            return RENDERERS[-1].symbol_for_jupyter(self.name)
        return str(printer._print_Symbol(self))  # noqa: SLF001

    def _sympystr(self, printer: object) -> str:
        return visible(self.name)


class Symbol(PrintsItself, sympy.Symbol):
    """It equals the plain symbol of its name, so that a user can substitute with either.

    SymPy hashes and sorts by the name of a class, which is why this one has that of its parent.
    """

    __slots__ = ()
    __hash__ = sympy.Symbol.__hash__

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, sympy.Symbol) or type(other) not in (Symbol, sympy.Symbol):
            return False
        return (self.name, self.assumptions0) == (other.name, other.assumptions0)

    def _eval_subs(self, old: sympy.Basic, new: sympy.Basic) -> sympy.Basic | None:
        """SymPy's own test asks for the very same type."""
        return new if self == old else super()._eval_subs(old, new)


def _is_misprinted(name: str) -> bool:
    if _SPECIAL.search(name) or visible(name) != name:
        return True
    _, *subscripts = name.split("_")
    return any(translate(word) not in (word, f"\\{word}") for word in subscripts)


def symbol_named(name: str) -> sympy.Symbol:
    """SymPy's plain symbol, unless SymPy would misprint its name."""
    return Symbol(name) if _is_misprinted(name) else sympy.Symbol(name)
