"""The names of symbols, changed into names that a language allows."""

import re
import unicodedata
from collections import Counter
from dataclasses import dataclass
from functools import partial

from symmatch.numbers.symbols.spelling import GREEK

_LONGEST_NAME = 50
_GREEK_NAMES = {letter: name for name, letter in GREEK.items()}


@dataclass(frozen=True)
class Naming:
    """Which names a language allows."""

    reserved: frozenset[str]
    forbidden: str = "[^A-Za-z0-9_]"  #: a pattern for the characters that no name may hold
    initial: str = "[A-Za-z]"  #: a pattern for those with which a name may begin
    suffix: str = "_"  #: what is added to a name that is reserved or taken


def _in_allowed_characters(name: str, naming: Naming) -> str:
    """A name with its Greek letters spelt out, and with no accent or other forbidden character."""
    name = "".join(_GREEK_NAMES.get(character, character) for character in name)
    accents_apart = unicodedata.normalize("NFD", name)
    return re.sub(naming.forbidden, "", accents_apart)


def _sign_in_words(sign: re.Match[str]) -> str:
    """A sign as part of a name: "_plus" for +, and "_minus" for -."""
    words = unicodedata.name(sign[0], "").replace("HYPHEN-", "").removesuffix(" SIGN")
    return "_" + words.lower().replace(" ", "_")


def _letter_in_digits(letter: re.Match[str], naming: Naming) -> str:
    """A letter that would vanish from a name, such as a Chinese one, as its code point."""
    is_kept = bool(_in_allowed_characters(letter[0], naming))
    return letter[0] if is_kept else f"u{ord(letter[0]):04x}"


def identifiers_for(names: list[str], naming: Naming) -> list[str]:
    """Distinct names that a language allows, one for each of these. Earlier ones change least."""
    uses = Counter(_in_allowed_characters(name, naming) for name in names)
    identifiers: list[str] = []
    taken = set(naming.reserved)
    for name in names:
        # What is forbidden may be all that tells two names apart, as for X+ and X-.
        if uses[_in_allowed_characters(name, naming)] > 1:
            name = re.sub(r"\W", _sign_in_words, name)
            name = re.sub(r"[^\W_]", partial(_letter_in_digits, naming=naming), name)
        identifier = _in_allowed_characters(name, naming)[:_LONGEST_NAME]
        if not re.match(naming.initial, identifier):
            identifier = "v" + identifier
        while identifier in taken:
            identifier += naming.suffix
        taken.add(identifier)
        identifiers.append(identifier)
    return identifiers
