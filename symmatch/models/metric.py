"""What a metric is, and one value of it in one model. Each kind of model lists its own metrics."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from enum import Enum
from functools import partial
from string import Template
from typing import Any

from sympy import Add, Expr, S, Symbol

from symmatch.errors import UndefinedError
from symmatch.labels import Label, braces
from symmatch.models.forms import Form
from symmatch.models.steady_state import Formula, SteadyState
from symmatch.numbers.base import V
from symmatch.numbers.laurent import provided, without_conditions
from symmatch.numbers.symbols.expressions import parts
from symmatch.solve.queue import Queue

#: How results name one value: the metric's name, then its class, its server or its edge's ends.
Key = tuple[Any, ...]

_PLAIN_LETTERS = str.maketrans({"π": "pi", "ω": "omega", "∅": "empty"})


class Scope(Enum):
    """What one value of a metric is about."""

    OVERALL = "overall"
    CLASS = "class"
    SERVER = "server"
    EDGE = "edge"


@dataclass(frozen=True)
class MetricSymbol:
    """How a metric is written in a formula, as plain text and as LaTeX.

    ``$letter`` is the first of the ``letters`` that the user has left free. ``$index`` is the
    subscript that names a class, a server or an edge, or nothing.
    """

    letters: tuple[str, ...]
    text: str = "$letter$index"
    latex: str = "$letter$index"

    @property
    def usual(self) -> str:
        """The overall value's symbol in plain text, with its first letter, such as E[T]."""
        return self.at("")

    def at(self, subscript: str) -> str:
        """The same with a subscript such as "_2"."""
        return Template(self.text).substitute(letter=self.letters[0], index=subscript)


@dataclass(frozen=True)
class Summands:
    """A quantity as a sum over a divisor, which is often shorter than its one fraction."""

    formulas: Sequence[Formula]
    divisor: Expr = S.One


@dataclass(frozen=True, eq=False)
class Written:
    """A ``formula`` in the parameters, and in symbols that stand for other quantities."""

    formula: Expr
    terms: Mapping[Symbol, "Quantity"]


@dataclass(frozen=True)
class Derived:
    """The derivative of a quantity in a parameter, of some order."""

    of: "Quantity"
    parameter: Symbol
    order: int


@dataclass(frozen=True)
class Pooled:
    """A metric of some classes together."""

    of: "Metric"
    classes: frozenset[Label]


def mean_over_arrivals(metric: "Metric", classes: Sequence[int], state: SteadyState[V]) -> V:
    """A metric of some classes, in which each counts by its arrival rate."""
    return state.mean_over(classes, partial(metric.formula, state))


def _always(queue: Queue) -> bool:
    return True


@dataclass(frozen=True, eq=False, kw_only=True)
class Metric:
    """All that tables, formats, sweeps and options know of one metric."""

    name: str  #: in keys, in JSON and in options
    title: str  #: on an axis, and in messages
    symbol: MetricSymbol
    #: It takes a `SteadyState`, then the positions of the class, the server or the edge's ends.
    formula: Callable[..., Any]
    scopes: tuple[Scope, ...] = (Scope.OVERALL, Scope.CLASS)

    heading: str = ""  #: of its column in a table, if shorter than the title
    meaning: str = ""  #: its words in a caption, if "the" and the title will not do
    lead: str = ""  #: the words that lead to its formulas in a report, if the meaning will not do
    shared_by_all: str = ""  #: for edges, the words between "Each edge" and a value that all have
    aliases: tuple[str, ...] = ()  #: the names that other kinds of model have for it
    common_name: str = ""  #: the name that it has in every kind of model, beside its own
    short_names: tuple[str, ...] = ()  #: what may be typed in place of its symbol, as T for E[T]
    member: str = ""  #: the method that gives it and its field in JSON, if that is not its name
    is_probability: bool = False

    #: Whether a table has it without being asked.
    is_usual: Callable[[Queue], bool] = _always
    #: For a mean number: the mean time from which Little's law gives it.
    time: "Metric | None" = None
    #: The same value from the weights, if the formula takes a shortcut for the overall one.
    worked_out: Callable[..., Any] | None = None
    #: For a value with exponentials, which the formula gives only in floats: its exact value. It
    #: takes the model's `Solver`, and then the positions.
    exactly: Callable[..., Expr] | None = None
    #: The overall value as a sum over the classes, where it is one.
    summands: Callable[[Queue], Summands | None] | None = None
    #: Its value for some classes together. It takes the metric, their positions and the state.
    pooling: Callable[..., Any] = mean_over_arrivals
    #: Whether only a model that has a law of its numbers of items has it.
    needs_law_of_counts: bool = False

    #: What it is made of, if it is none of a kind's own. It then has only an overall value.
    definition: Written | Derived | Pooled | None = None
    #: For such a metric, its exact value from those of its terms. It takes a `Solver` and a form.
    exactly_in_form: Callable[[Any, Form], Expr] | None = None

    @property
    def names(self) -> list[str]:
        """Its own name, and then the others that mean it."""
        return [name for name in (self.name, *self.aliases, self.common_name) if name]

    @property
    def spellings(self) -> list[str]:
        """All that a user may type for it: its names, and then its symbol."""
        return [*self.names, self.symbol.usual, *self.short_names]

    def is_typed_as(self, text: str) -> bool:
        """Whether a text is one of its `spellings`, perhaps with the Greek letters of a page."""
        return text.translate(_PLAIN_LETTERS) in self.spellings

    def subscript_in(self, text: str) -> str | None:
        """What follows one of its spellings in a text, such as "1,2" in m_{1,2}."""
        for place, character in enumerate(text):
            if character == "_" and self.is_typed_as(text[:place]):
                return text[place + 1 :].removeprefix("{").removesuffix("}")
        return None

    def describe(self, scope: Scope) -> str:
        """Some values of the metric in words, such as "mean matching time by class"."""
        if isinstance(self.definition, Pooled):
            return f"{self.title.lower()} of the classes {braces(self.definition.classes)}"
        if self.definition is not None:
            return f"quantity {self.name}"
        if scope is Scope.OVERALL or self.scopes == (Scope.SERVER,):  # Its title names the servers.
            return self.title.lower()
        return f"{self.title.lower()} by {scope.value}"


@dataclass(frozen=True)
class Quantity:
    """One value of a metric in one model. `Description.quantity` makes it."""

    metric: Metric
    scope: Scope
    labels: tuple[Label, ...]
    positions: tuple[int, ...]

    @property
    def key(self) -> Key:
        """Its key in a result."""
        return (self.metric.name, *self.labels)

    @property
    def is_overall(self) -> bool:
        """Whether it is about the whole model."""
        return self.scope is Scope.OVERALL

    @property
    def subject(self) -> Any:
        """What it is of, as the argument ``i`` of an analysis: None, a label, a set or an edge."""
        if not self.labels:
            return None
        return self.labels if self.scope is Scope.EDGE else self.labels[0]

    @property
    def basic_terms(self) -> list["Quantity"]:
        """The values of a kind's own metrics that it is made of, pooled or not. Each comes once."""
        definition = self.metric.definition
        if isinstance(definition, Derived):
            return definition.of.basic_terms
        if isinstance(definition, Written):
            terms = definition.terms.values()
            return list(dict.fromkeys(basic for term in terms for basic in term.basic_terms))
        return [self]

    @property
    def has_derivative(self) -> bool:
        """Whether it is a derivative, or holds one."""
        definition = self.metric.definition
        if isinstance(definition, Written):
            return any(term.has_derivative for term in definition.terms.values())
        return isinstance(definition, Derived)

    def describe(self) -> str:
        """Its name in a message, such as "the mean matching time of class 2"."""
        if self.metric.definition is not None:
            return f"the {self.metric.describe(self.scope)}"
        name = f"the {self.metric.title.lower()}"
        if self.is_overall:
            return name
        return f"{name} of {self.scope.value} {'-'.join(map(str, self.labels))}"

    def formula(self, form: Form = "auto") -> Formula:
        """The way to compute it in any number system. A form that is asked for has no shortcut."""
        compute = self.metric.formula
        if form != "auto" and self.metric.worked_out is not None:
            compute = self.metric.worked_out

        def formula(state: SteadyState[V]) -> V:
            return compute(state, *self.positions)

        return formula


def with_conditions_outside(formula: Expr) -> Expr:
    """A formula whose parts hold only under conditions, as one that holds under them all."""
    cases = {
        x: without_conditions(x) for x in parts([formula]) if x.is_Piecewise and not x.args[1:]
    }
    if not cases:
        return formula
    conditions = [condition for _, own in cases.values() for condition in own]
    return provided(formula.xreplace({x: value for x, (value, _) in cases.items()}), conditions)


def _mean_of_exact_values(metric: Metric, classes: Sequence[int], solver: Any) -> Expr:
    assert metric.exactly is not None
    weights = [solver.description.rates[i] for i in classes]
    values = [metric.exactly(solver, i) for i in classes]
    if any(weights):
        total = Add(*(weight * value for weight, value in zip(weights, values)))
        return with_conditions_outside(total / Add(*weights))
    if len(set(values)) > 1:
        raise UndefinedError("nothing arrives, and it differs by class. Ask for one class")
    return values[0]


def pooled(metric: Metric, classes: Mapping[int, Label]) -> Quantity:
    """A metric of some classes together, which are given by their positions with their labels."""
    positions, labels = sorted(classes), frozenset(classes.values())
    of_the_set = replace(
        metric,
        formula=partial(metric.pooling, metric, positions),
        exactly=metric.exactly and partial(_mean_of_exact_values, metric, positions),
        scopes=(Scope.OVERALL,),
        definition=Pooled(metric, labels),
        time=None,
        worked_out=None,
        summands=None,
    )
    return Quantity(of_the_set, Scope.OVERALL, (labels,), ())
