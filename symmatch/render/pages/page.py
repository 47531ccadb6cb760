"""A page: its blocks, and the one object that has named everything on it."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from enum import Enum
from typing import Any

from sympy import Expr, Symbol

from symmatch.errors import InputError
from symmatch.labels import Label, in_order
from symmatch.models.base import solver_of
from symmatch.models.kinds import KINDS, kind_of
from symmatch.models.metric import Derived, Metric, Pooled, Quantity, Scope, Written
from symmatch.models.shared_metrics import MEAN_TIME
from symmatch.numbers.symbols.expressions import is_symbol, parts
from symmatch.numbers.symbols.names import Names, spelling_of
from symmatch.numbers.symbols.printing import is_negative, ordered_terms
from symmatch.render.notation.settings import current
from symmatch.render.notation.unicode import respelt, subscripted
from symmatch.render.notation.user_latex import UserSymbol
from symmatch.render.pages.blocks import Block, Math, Note
from symmatch.render.pages.decimals import with_numbers_rounded
from symmatch.render.pages.maths import (
    NOTHING,
    as_math,
    index,
    indexed,
    joined,
    label,
    letter,
    maths,
    subscript,
)
from symmatch.render.pages.options import models_in
from symmatch.render.pages.sentences import listed, say, with_names
from symmatch.render.pages.user_notation import chosen_for, chosen_letters, require_no_clash

#: The purpose under which a format asks for names for the parts of a formula that is too long.
LONG_PARTS = "long formulas"

_LETTER_AND_SUBSCRIPT = re.compile(r"([^\W_]+'*)(?:_([^]]+))?")


class Reference(Enum):
    """A publication that a report may cite. Its value is the LaTeX of its entry in the list."""

    COMTE = (
        r"C.~Comte. Stochastic non-bipartite matching models and order-independent loss queues. "
        r"\emph{Stochastic Models}, 2021. "
        r"doi:\allowbreak 10.1080/\allowbreak 15326349.\allowbreak 2021.\allowbreak 1962352."
    )
    LITTLE = (
        r"J.~D.~C. Little. A proof for the queuing formula. "
        r"\emph{Operations Research} 9(3), 1961."
    )
    POOLS = (
        r"T.~Bonald, C.~Comte and F.~Mathieu. Performance of balanced fairness in resource pools: "
        r"a recursive approach. 2017."
    )
    PAIRS = (
        r"C.~Comte and J.-P. Dorsman. Performance evaluation of stochastic bipartite matching "
        r"models. 2021."
    )
    RATES_OF_PAIRS = (
        r"I.~Adan and G.~Weiss. Exact FCFS matching rates for two infinite multitype sequences. "
        r"\emph{Operations Research} 60(2), 2012."
    )
    CENTRES = (
        r"I.~Adan and G.~Weiss. A skill based parallel service system under FCFS-ALIS: steady "
        r"state, overloads, and abandonments. 2014."
    )


@dataclass(frozen=True)
class IndexedLetter:
    """A letter x such that x_i stands for a value of class i, or of server i."""

    name: str
    values: Mapping[Label, Expr]

    @property
    def letter(self) -> Math:
        """The letter alone, which stands for the vector of all values."""
        return letter(self.name)

    def of(self, place: Math) -> Math:
        """The name of one value."""
        return indexed(self.letter, place)

    def is_itself(self, i: Label) -> bool:
        """Whether the value of i is typeset as x_i, so that its name needs no explaining."""
        value = self.values[i]
        if not is_symbol(value) or spelling_of(value) != spelling_of(Symbol(f"{self.name}_{i}")):
            return False
        return current().key_of(value.name) == current().key_of(self.name)

    @property
    def is_all_itself(self) -> bool:
        """Whether every value `is_itself`."""
        return all(map(self.is_itself, self.values))


def set_as_subscript(classes: Iterable[Label]) -> Math:
    """On a screen it has no braces, since none can be lowered."""
    labels = joined([label(i) for i in in_order(classes)], ",")
    in_braces = maths("{$labels}", r"\{$labels\}", labels=labels)
    return replace(in_braces, spelling=labels.text, lowered=subscripted("", labels.text))


def _at(chosen: UserSymbol, places: Sequence[Math]) -> Math:
    """The user's symbol for a metric, with the subscript of a class, a server or an edge."""
    labels = joined(places, ",")
    marked = chosen.marked("", labels.latex, labels.text)
    plain = chosen.marked("", labels.latex, labels.unicode).text
    on_screen = _LETTER_AND_SUBSCRIPT.sub(lambda x: subscripted(x[1], x[2] or ""), plain)
    return Math(marked.text, marked.latex, on_screen)


def as_written(formula: Expr, names: Mapping[Symbol, Math]) -> Math:
    """A formula of quantities. If it is a sum, its terms come in the order of their ``names``."""
    places = {x: k for k, x in enumerate(names)}
    if not formula.is_Add or not formula.free_symbols & set(places):
        return with_names(formula, names)
    terms = sorted(
        ordered_terms(formula),
        key=lambda term: min(places.get(x, len(places)) for x in (*term.free_symbols, None)),
    )
    if is_negative(terms[0]) and not is_negative(terms[-1]) and not terms[-1].has(*places):
        terms.insert(0, terms.pop())  # As in 1 - omega.
    total = with_names(terms[0], names)
    for term in terms[1:]:
        sign, size = (maths("-"), -term) if is_negative(term) else (maths("+"), term)
        shown = with_names(size, names)
        if size.is_Add:
            shown = maths("($sum)", r"\left($sum\right)", sum=shown)
        total = maths("$total $sign $term", total=total, sign=sign, term=shown)
    return total


class PageNames(Names):
    """Every printed name of one page. Where the user has taken a usual letter, another serves."""

    def __init__(self, *things: Any) -> None:
        """The page is about these models or results, or about lists of them."""
        super().__init__()
        self._replaced: dict[str, str] = {}  #: our letter for each usual one that is taken
        self._explained: set[str] = set()
        #: In the order of their numbers. Only a report has a list of them.
        self.references: list[Reference] | None = None
        self._kinds: set[str] = set()  #: their names
        self.reserve(chosen_letters())
        for model in models_in(things):
            self._kinds.add(kind_of(model).name)
            self.learn(model.parameters, solver_of(model).description.every_label)
        self.require_no_clash()

    def known_letter(self, *choices: str) -> Math:
        """A letter that readers know. If it is taken, `notes` will say which replaces it."""
        usual, ours = choices[0], self.letter(*choices)
        if ours != usual:
            self._replaced[usual] = ours
        return letter(ours)

    def metric(self, metric: Metric, *places: Math) -> Math:
        """The symbol of a metric: overall, or at some labels or indices."""
        definition = metric.definition
        if isinstance(definition, Pooled):
            return self.metric(definition.of, set_as_subscript(definition.classes))
        if isinstance(definition, Derived):
            return self._derivative(definition)
        if isinstance(definition, Written):
            return as_written(definition.formula, self.terms(definition.formula, definition.terms))
        chosen = chosen_for(metric)
        if chosen is not None:
            return _at(chosen, places)
        symbol = metric.symbol
        name = self.known_letter(*symbol.letters)
        return maths(symbol.text, symbol.latex, letter=name, index=subscript(*places))

    def _derivative(self, derived: Derived) -> Math:
        name, x = self.operand(derived.of), as_math(derived.parameter)
        inner, n = self.quantity(derived.of), derived.order
        if n == 1:
            text, power = f"diff({inner.text}, {x.text})", NOTHING
        else:
            text = f"diff({inner.text}, {x.text}, {n})"
            power = Math("", f"^{{{n}}}", respelt(f"**{n}"))
        return Math(
            text,
            rf"\partial{power.latex} {name.latex}/\partial {{{x.latex}}}{power.latex}",
            f"∂{power.unicode}{name.unicode}/∂{x.unicode}{power.unicode}",
        )

    def operand(self, quantity: Quantity) -> Math:
        """The symbol of a quantity, in parentheses unless it is one name."""
        name, definition = self.quantity(quantity), quantity.metric.definition
        if isinstance(definition, Written) and definition.formula in definition.terms:
            return self.operand(definition.terms[definition.formula])
        if isinstance(definition, Written | Derived):
            return maths("($name)", r"\left($name\right)", name=name)
        return name

    def terms(self, formula: Expr, terms: Mapping[Symbol, Quantity]) -> dict[Symbol, Math]:
        """The names of the quantities in a formula. A derivative in a product has parentheses."""
        products = [part for part in parts([formula]) if part.is_Mul or part.is_Pow]
        factors = {x for part in products if part.as_coeff_Mul()[1] not in terms for x in part.args}
        return {
            x: self.operand(term) if x in factors else self.quantity(term)
            for x, term in terms.items()
        }

    def has_usual_letter(self, metric: Metric) -> bool:
        """Whether a metric goes by the letter that it usually has."""
        letters = metric.symbol.letters
        return chosen_for(metric) is not None or self.letter(*letters) == letters[0]

    def quantity(self, quantity: Quantity) -> Math:
        """The symbol of one value of a metric."""
        return self.metric(quantity.metric, *map(label, quantity.labels))

    def count(self, *places: Math) -> Math:
        """The random number of items, in all or of one class."""
        return indexed(self.known_letter("X", "Y"), *places)

    def time(self, *places: Math) -> Math:
        """The random time of an item, whose mean has the same letter."""
        for kind in self._kinds:
            mean = chosen_for(KINDS[kind].mean_time)
            if mean is not None and mean.inner is not None:
                return _at(mean.inner, places)
        return indexed(self.known_letter(*MEAN_TIME.symbol.letters), *places)

    @property
    def class_index(self) -> Math:
        """The letter that runs over the classes."""
        return index(self.index_letter("i", "j", "n"))

    @property
    def second_index(self) -> Math:
        """The letter that runs over the other end of an edge between classes."""
        return index(self.index_letter("j", "h"))

    @property
    def server_index(self) -> Math:
        """The letter that runs over the servers."""
        return index(self.index_letter("k", "l"))

    def index_of(self, scope: Scope) -> Math:
        """The letter that runs over the classes, or that which runs over the servers."""
        return self.class_index if scope is Scope.CLASS else self.server_index

    def family(self, values: Mapping[Label, Expr], *choices: str) -> IndexedLetter:
        """The letter for some values by label, such as the arrival rates."""
        return IndexedLetter(self.letter_of(values, *choices), values)

    def cite(self, reference: Reference) -> Note:
        """Its number in brackets, to follow a word; nothing on a page with no list.

        The number is written out, so that the document needs only one run of LaTeX.
        """
        if self.references is None:
            return Note("")
        if reference not in self.references:
            self.references.append(reference)
        number = self.references.index(reference) + 1
        return Note(f" [{number}]", f"~[{number}]")

    def notes(self) -> list[Note]:
        """A sentence on the letters that have replaced usual ones since the last call, if any."""
        usual = [name for name in self._replaced if name not in self._explained]
        if not usual:
            return []
        self._explained.update(usual)
        sentence = say(
            "We write $ours in place of the usual $usual, which stands for something else here.",
            ours=listed([letter(self._replaced[name]) for name in usual]),
            usual=listed([letter(name) for name in usual]),
        )
        return [sentence]

    def require_no_clash(self) -> None:
        """Refuse a notation that gives one symbol to two things."""
        require_no_clash([KINDS[name] for name in sorted(self._kinds)], self.shown, self._labels)

    def require_distinct(self) -> None:
        """Refuse to typeset two of the user's symbols that no reader could tell apart."""
        self.require_no_clash()
        lookalikes = self.lookalikes()
        if lookalikes is not None:
            first, second = lookalikes
            raise InputError(
                f"The symbols {first} and {second} would be typeset alike. Rename one."
            )


@dataclass(frozen=True)
class Page:
    """What there is to say about something, ready for any format."""

    blocks: list[Block]
    names: PageNames

    @classmethod
    def about(cls, thing: Any, write: Callable[[PageNames], list[Block]]) -> "Page":
        """The page that ``write`` fills about a model or a result."""
        names = PageNames(thing)
        blocks = [*map(with_numbers_rounded, write(names))]
        return cls([*blocks, *names.notes()], names)
