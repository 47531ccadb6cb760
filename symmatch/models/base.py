"""What every model shares: classes, arrival rates, a solver, and the law of the state."""

from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from functools import cached_property, partial
from typing import Any, Self

from sympy import Expr, Rational, S, Symbol

from symmatch.budget import valid_budget
from symmatch.display import Displayed
from symmatch.errors import InputError, NotApplicableError, UnstableError, unknown, whole_number
from symmatch.labels import Index, Label, braces
from symmatch.models.conditions import Condition, Point, find_point, unstable
from symmatch.models.forms import SHORT, Evaluator, Form, Formula, valid_form
from symmatch.models.inputs import own_symbols, per_label
from symmatch.numbers.base import Numbers
from symmatch.numbers.expressions import symbols_in
from symmatch.numbers.parsing import to_expression
from symmatch.numbers.signs import sign
from symmatch.recursion.bits import Mask, mask_of, members
from symmatch.recursion.product_form import ProductForm, Solver
from symmatch.recursion.solution import Weights, slacks_of


class Model(Displayed):
    """An immutable queue of items in several classes. Names with a leading underscore are for the
    package's own analyses.
    """

    _partner_word = "servers"
    _way_out = ""

    def __init__(self, index: Index, rates: Sequence[Expr], budget: float) -> None:
        self._index = index
        self._rates = tuple(rates)
        self._budget = valid_budget(budget)
        self._results: dict[Hashable, Expr] = {}
        self._solutions: dict[Hashable, Any] = {}

    # What each kind of model provides.

    def _arguments(self) -> dict[str, Any]:
        """The keyword arguments that build an equal model."""
        raise NotImplementedError

    @property
    def _inputs(self) -> tuple[Expr, ...]:
        """Every rate in the model."""
        raise NotImplementedError

    @property
    def _solver(self) -> Solver:
        raise NotImplementedError

    @property
    def _conditions(self) -> Sequence[Condition]:
        """Conditions that hold together exactly when the model is stable."""
        raise NotImplementedError

    # The model as a value.

    @property
    def classes(self) -> tuple[Label, ...]:
        """The class labels, in natural order."""
        return self._index.labels

    @property
    def rates(self) -> dict[Label, Expr]:
        """The arrival rate of each class."""
        return dict(zip(self.classes, self._rates))

    @property
    def parameters(self) -> tuple[Symbol, ...]:
        """The symbols in the rates, in the natural order of their names."""
        return symbols_in(self._inputs)

    @property
    def budget(self) -> float:
        """The factor on every limit of work."""
        return self._budget

    def __setattr__(self, name: str, value: object) -> None:
        if not name.startswith("_"):
            raise AttributeError(f"A model is immutable: build a new one to change {name!r}.")
        super().__setattr__(name, value)

    def __reduce__(self) -> tuple[Any, ...]:
        return partial(type(self), **self._arguments()), ()

    def _replace(self, **changes: Any) -> Self:
        return type(self)(**{**self._arguments(), **changes})

    def _expression(self, value: Any) -> Expr:
        """A user's number or formula, in which a parameter's name means that parameter."""
        return to_expression(value, {symbol.name: symbol for symbol in self.parameters})

    def _named(self, values: Mapping[Any, Any]) -> Point:
        """Values for parameters, which may be given by name, keyed by the model's own symbols."""
        if not isinstance(values, Mapping):
            raise InputError(f"Expected a mapping from parameters to values, not {values!r}.")
        known = {symbol.name: symbol for symbol in self.parameters}
        symbols = {**known, **own_symbols(values)}
        point = {}
        for key, value in values.items():
            name = getattr(key, "name", key)
            if name not in known:
                raise unknown("parameter", name, known)
            point[known[name]] = to_expression(value, symbols)
        return point

    def _labels(self, mask: Mask) -> tuple[Label, ...]:
        return tuple(self.classes[i] for i in members(mask))

    # Stability.

    def _violation(self, point: Point) -> Condition | None:
        """A condition that fails at values for all the parameters."""
        return next((c for c in self._conditions if sign(c.slack.xreplace(point)) != 1), None)

    def _guesses(self) -> Iterator[Point]:
        """Points that are often stable, to try before an exact search."""
        for value in (S.Half, S.One, Rational(1, 100), Rational(99, 100)):
            yield dict.fromkeys(self.parameters, value)

    def _unstable(self, condition: Condition) -> UnstableError:
        return unstable(condition, self._partner_word, self._way_out)

    @cached_property
    def _stable_point(self) -> Point:
        """Stable values of the parameters, or {} if none are known. Raises if none exist."""
        if not self.parameters:
            if violation := self._violation({}):
                raise self._unstable(violation)
            return {}
        rates = [rate for rate in dict.fromkeys(self._inputs) if not rate.is_number]
        for point in self._guesses():
            values = [rate.xreplace(point) for rate in rates]
            allowed = not any(symbol.is_nonpositive for symbol in point)
            if allowed and all(v.is_positive and v.is_finite for v in values):  # noqa: SIM102
                if not self._violation(point):
                    return point
        found = find_point([c.slack for c in self._conditions], rates, self.budget)
        if found is not None:
            return found
        names = ", ".join(map(str, self.parameters))
        if find_point([], rates, self.budget) is None:
            raise InputError(f"Some rate is negative for every value of {names}.")
        needed = list(self._conditions)
        for condition in list(needed):
            others = [other for other in needed if other is not condition]
            if (
                len(needed) < 60
                and find_point([c.slack for c in others], rates, self.budget) is None
            ):
                needed = others
        message = str(self._unstable(needed[0])).removeprefix("Unstable: ")
        if len(needed) > 1:
            sets = ", ".join(braces(condition.classes) for condition in needed[1:6])
            message = f"whenever the partners of {sets} keep up, {message}"
        raise UnstableError(f"Unstable for every value of {names}: {message}")

    def _require_stable(self) -> None:
        """Refuse a model that no values of its parameters make stable."""
        self._stable_point  # noqa: B018

    # Running formulas.

    @cached_property
    def _evaluator(self) -> Evaluator:
        return Evaluator(self._inputs, self._stable_point, self.budget)

    def _once(self, key: Hashable, compute: Callable[[], Any]) -> Any:
        if key not in self._solutions:
            self._solutions[key] = compute()
        return self._solutions[key]

    def _weights(self, numbers: Numbers) -> Weights:
        return self._once(numbers, lambda: self._solver.weights(numbers))

    def _set_weights(self, numbers: Numbers, present: Mask) -> Weights | None:
        return self._once((numbers, present), lambda: self._solver.set_weights(numbers, present))

    def _compute(
        self, name: str, formula: Formula, form: Form, extra: Sequence[Expr], short: int
    ) -> Expr:
        return self._evaluator.evaluate(name, formula, form, extra, short)

    def _evaluate(
        self,
        key: tuple[Any, ...],
        formula: Formula,
        form: Form,
        extra: Sequence[Expr] = (),
        short: int = SHORT,
    ) -> Expr:
        """A formula's value, computed once. ``key`` starts with the name of the metric."""
        key = (*key, valid_form(form))
        if key not in self._results:
            self._results[key] = self._compute(key[0], formula, form, extra, short)
        return self._results[key]

    def _share(
        self, key: tuple[Any, ...], weight: Formula, form: Form, extra: Sequence[Expr] = ()
    ) -> Expr:
        """A weight over the total weight."""
        return self._evaluate(key, lambda n: weight(n) / self._weights(n).total, form, extra)

    # The law of the state.

    def _total(self, numbers: Numbers) -> Any:
        return self._weights(numbers).total

    def empty_probability(self, *, form: Form = "auto") -> Expr:
        """pi(empty), the probability that no item is present (Proposition 5)."""
        return self._evaluate(("empty",), lambda n: n.one / self._total(n), form, short=2_000)

    def set_probability(self, classes: Iterable[Label], *, form: Form = "auto") -> Expr:
        """pi(I), the probability that the classes present are exactly these (Proposition 5)."""
        present = mask_of(self._index.sequence(classes))

        def weight(numbers: Numbers) -> Any:
            weights = self._set_weights(numbers, present)
            return weights.total if weights else numbers.zero

        return self._share(("set", present), weight, form)

    def state_probability(self, state: Sequence[Label], *, form: Form = "auto") -> Expr:
        """The probability of a state: the classes of its items, oldest first (Theorem 3)."""
        word = self._index.sequence(state)
        return self._share(("state", word), lambda n: self._solver.state_weight(n, word), form)

    def count_probability(self, counts: Mapping[Label, int], *, form: Form = "auto") -> Expr:
        """The probability of exactly these numbers of items, and none of any other class."""
        given = per_label(counts, self._index, "number of items", 0)
        vector = tuple(whole_number(count, "A number of items") for count in given)
        return self._share(("counts", vector), lambda n: self._solver.count_weight(n, vector), form)

    def _variables(self, spec: Any, default: Expr) -> tuple[Expr, ...]:
        """One expression for each class, in which a parameter's name means that parameter."""
        known = {symbol.name: symbol for symbol in self.parameters}
        many = isinstance(spec, Iterable) and not isinstance(spec, str)
        given = per_label(
            spec if many else [spec] * len(self.classes), self._index, "value", default
        )
        return tuple(to_expression(value, known) for value in given)

    def _check_convergence(self, arrivals: Sequence[Expr], what: str) -> None:
        """Refuse numbers at which a transform's series diverges but its formula has a value."""
        solver = self._solver
        if self.parameters or not isinstance(solver, ProductForm):
            return
        numbers = self._evaluator.field(arrivals)
        rates = [numbers.convert(rate) for rate in arrivals]
        slacks = slacks_of(solver.plan, numbers, rates, solver.departures(solver.plan, numbers))
        if solver.repeating and any(sign(numbers.expression(slack)) != 1 for slack in slacks):
            raise InputError(f"The expectation is infinite at this {what}. Give a symbol instead.")

    def generating_function(self, z: Any, *, form: Form = "auto") -> Expr:
        """E[product of z_i ** X_i], for the numbers of items X_i (Proposition 9).

        One symbol or number stands for every class, and gives the law of the total. In a mapping,
        a class that is left out has z_i = 1.
        """
        marks = self._variables(z, S.One)
        if all(mark.is_number for mark in marks) and any(abs(mark) > 1 for mark in marks):
            self._check_convergence([rate * abs(m) for rate, m in zip(self._rates, marks)], "z")

        def weight(numbers: Numbers) -> Any:
            return self._solver.weights(numbers, [numbers.convert(mark) for mark in marks]).total

        return self._share(("generating", marks), weight, form, marks)

    # Means, which each kind of model offers under the names of its field.

    def _count(self, numbers: Numbers, weights: Weights, i: int | None) -> Any:
        return weights.count if i is None else numbers.convert(self._rates[i]) * weights.sojourn(i)

    def _position(self, label: Label | None) -> int | None:
        return None if label is None else self._index(label)

    def _mean_number(self, label: Label | None, form: Form) -> Expr:
        i = self._position(label)
        key = ("number", i) if i is None else ("class number", i)
        return self._share(key, lambda n: self._count(n, self._weights(n), i), form)

    def _average(self, numbers: Numbers, value: Callable[[int], Any]) -> Any:
        """The mean of a per-class value over all arrivals."""
        rates = [numbers.convert(rate) for rate in self._rates]
        return numbers.sum([rate * value(i) for i, rate in enumerate(rates)]) / numbers.sum(rates)

    def _of_class(self, numbers: Numbers, i: int | None, value: Callable[[int], Any]) -> Any:
        return self._average(numbers, value) if i is None else value(i)

    def _loss_probability(self, label: Label | None, form: Form) -> Expr:
        i = self._position(label)
        return self._share(("loss", i), lambda n: self._of_class(n, i, self._weights(n).lost), form)

    @property
    def _loses_items(self) -> bool:
        return False

    def _mean_time(self, label: Label | None, form: Form) -> Expr:
        """Little's law, on the items that are not lost."""
        i = self._position(label)

        def formula(numbers: Numbers) -> Any:
            weights = self._weights(numbers)
            admitted = weights.total
            if self._loses_items:
                admitted = admitted - self._of_class(numbers, i, weights.lost)
                if not admitted:
                    raise NotApplicableError("There is no mean time: every such arrival is lost.")
            if i is not None:
                return weights.sojourn(i) / admitted
            return weights.count / admitted / numbers.sum([*map(numbers.convert, self._rates)])

        return self._evaluate(("time" if i is None else "class time", i), formula, form)
