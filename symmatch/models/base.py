"""What every model shares: classes, arrival rates, and the law of the state."""

from collections.abc import Iterable, Mapping, Sequence
from functools import cache, partial
from operator import methodcaller
from typing import Any, Generic, Self, TypeVar

from sympy import Add, Expr, S, Symbol

from symmatch.display import Displayed
from symmatch.errors import InputError, whole_number
from symmatch.labels import Label
from symmatch.models.description import Description
from symmatch.models.forms import Form
from symmatch.models.inputs import per_label
from symmatch.models.solver import D, Solver, Summands
from symmatch.models.stability.conditions import Point
from symmatch.models.stability.rounding import looks_rounded
from symmatch.numbers.signs import sign
from symmatch.recursion.bits import mask_of
from symmatch.recursion.methods.base import Method

M = TypeVar("M", bound="Model[Description]")


class Model(Displayed, Generic[D]):
    """An immutable queue of items in several classes: a description, in front of its solver."""

    def __init__(self, description: D, method: type[Method] | None = None) -> None:
        self._description = description
        self._solver = Solver(description, method)

    @property
    def classes(self) -> tuple[Label, ...]:
        """The class labels, in natural order."""
        return self._description.classes

    @property
    def rates(self) -> dict[Label, Expr]:
        """The arrival rate of each class."""
        return dict(zip(self.classes, self._description.rates))

    @property
    def parameters(self) -> tuple[Symbol, ...]:
        """The symbols in the rates, in the natural order of their names."""
        return self._description.parameters

    @property
    def budget(self) -> float:
        """The factor on every limit of work."""
        return self._description.budget

    def __setattr__(self, name: str, value: object) -> None:
        if not name.startswith("_"):
            raise AttributeError(f"A model is immutable: build a new one to change {name!r}.")
        super().__setattr__(name, value)

    def __reduce__(self) -> tuple[Any, ...]:
        return partial(type(self), **self._description.arguments()), ()

    def empty_probability(self, *, form: Form = "auto") -> Expr:
        """pi(empty), the probability that no item is present (Proposition 5)."""
        return self._solver.evaluate(("empty_probability",), lambda s: s.empty_probability(), form)

    def set_probability(self, classes: Iterable[Label], *, form: Form = "auto") -> Expr:
        """pi(I), the probability that the classes present are exactly these (Proposition 5)."""
        present = mask_of(self._description.index.sequence(classes))
        return self._solver.evaluate(("set", present), lambda s: s.set_probability(present), form)

    def state_probability(self, state: Sequence[Label], *, form: Form = "auto") -> Expr:
        """The probability of a state: the classes of its items, oldest first (Theorem 3)."""
        word = self._description.index.sequence(state)
        return self._solver.evaluate(("state", word), lambda s: s.state_probability(word), form)

    def count_probability(self, counts: Mapping[Label, int], *, form: Form = "auto") -> Expr:
        """The probability of exactly these numbers of items, and none of any other class."""
        given = per_label(counts, self._description.index, "number of items", 0)
        x = tuple(whole_number(count, "A number of items") for count in given)
        return self._solver.evaluate(("counts", x), lambda s: s.count_probability(x), form)

    def generating_function(self, z: Any, *, form: Form = "auto") -> Expr:
        """E[product of z_i ** X_i], for the numbers of items X_i (Proposition 9).

        One symbol or number stands for every class, and gives the law of the total. In a mapping,
        a class that is left out has z_i = 1.
        """
        description, marks = self._description, self._description.marks(z)
        if not all(mark.is_number and mark.is_real and sign(abs(mark) - 1) != 1 for mark in marks):
            description.require_exact("A generating function other than at numbers in [-1, 1]")
            sizes = (abs(mark) if mark.is_number else mark for mark in marks)
            self._solver.require_convergence([a * x for a, x in zip(description.rates, sizes)], "z")
        return self._solver.evaluate(
            ("generating", marks),
            lambda s: s.generating_function([*map(cache(s.numbers.convert), marks)]),
            form,
            marks,
        )

    def _with(self, point: Point, **rates: Any) -> Self:
        """The model with the rates that values of its parameters give."""
        model = replace(self, **rates)
        description = solver_of(model).description
        if not any(map(looks_rounded, description.inputs)):  # Else its solver will see to it.
            description.check_rounding(point.values())
        return model

    # Each kind of model offers these under the names of its field.

    def _by_class(self, i: int | None, per_arrival: bool) -> Summands | None:
        if i is not None:
            return None
        means = [methodcaller("mean_number", k) for k in range(len(self.classes))]
        return Summands(means, Add(*self._description.rates) if per_arrival else S.One)

    def _mean_number(self, label: Label | None, form: Form) -> Expr:
        i = self._description.position(label)
        name, terms = ("mean_unmatched", i), self._by_class(i, False)
        return self._solver.evaluate(name, lambda s: s.mean_number(i), form, summands=terms)

    def _mean_time(self, label: Label | None, form: Form) -> Expr:
        own, i = self._description, self._description.position(label)
        terms = None if own.queue.loses_items else self._by_class(i, True)
        name = ("mean_matching_time", i)
        return self._solver.evaluate(name, lambda s: s.mean_time(i), form, summands=terms)

    def _loss_probability(self, label: Label | None, form: Form) -> Expr:
        i = self._description.position(label)
        return self._solver.evaluate(("loss", i), lambda s: s.loss_probability(i), form)


def solver_of(model: Model[D], analysis: str = "This") -> Solver[D]:
    """The door from a model to all that an analysis needs. Users see neither side of it."""
    if not isinstance(model, Model):
        raise InputError(f"{analysis} takes a model, not {type(model).__name__}.")
    return model._solver  # noqa: SLF001


def replace(model: M, **changes: Any) -> M:
    """A model of the same kind, with some of its arguments changed."""
    return type(model)(**solver_of(model).description.arguments() | changes)
