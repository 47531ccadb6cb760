"""What every model shares: classes, arrival rates, and the law of the state."""

from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from functools import cache, partial, wraps
from typing import Any, Concatenate, Generic, ParamSpec, Self, TypeAlias, TypeVar

from sympy import Expr, Symbol

from symmatch.arguments import whole_number
from symmatch.display import Displayed
from symmatch.errors import InputError
from symmatch.labels import Label
from symmatch.models.accuracy import (
    DEFAULT_ARITHMETIC,
    USUAL_DIGITS,
    Arithmetic,
    UseFloats,
    rounded_up,
    valid_digits,
)
from symmatch.models.description import Description
from symmatch.models.forms import Form
from symmatch.models.inputs import per_label
from symmatch.models.kinds import kind_in, kind_of, require_argument
from symmatch.models.metric import Metric, Scope
from symmatch.models.shared_metrics import EMPTY_PROBABILITY
from symmatch.models.solver import D, Solver
from symmatch.models.steady_state import SteadyState
from symmatch.numbers.balls import rounding_error
from symmatch.numbers.base import V
from symmatch.numbers.symbols.decimal_input import note_rounded, noting_decimals
from symmatch.numbers.symbols.signs import sign
from symmatch.solve.bits import mask_of
from symmatch.solve.method import Method

M = TypeVar("M", bound="Model[Description]")
P = ParamSpec("P")


def _is_within_one(mark: Expr) -> bool:
    """Whether it is a number in [-1, 1], where a generating function always converges."""
    return bool(mark.is_number and mark.is_real and sign(abs(mark) - 1) != 1)


def records_decimal_input(
    initialise: Callable[Concatenate[M, P], None],
) -> Callable[Concatenate[M, P], None]:
    """For a model's ``__init__``, so that the model knows whether it was given decimals."""

    @wraps(initialise)
    def noting(self: M, /, *arguments: P.args, **options: P.kwargs) -> None:
        with noting_decimals() as typed:
            initialise(self, *arguments, **options)
        self._has_decimals = typed.has_decimals

    return noting


class Model(Displayed, Generic[D]):
    """An immutable queue of items in several classes. Its solver computes from its description.

    Users see only its subclasses, so the notes of each of those say what its methods share.
    """

    _has_decimals = False  # It changes how numbers are shown, and nothing else.

    def __init__(self, description: D, method: type[Method] | None = None) -> None:
        self._description = description
        self._solver = Solver(description, method)

    @property
    def classes(self) -> tuple[Label, ...]:
        """The labels of the classes, in natural order: numbers first, then names by the alphabet.

        A list of rates follows this order. In a `CallCenter` the classes are the types of call, and
        in a `BipartiteModel` they are the classes of customer.
        """
        return self._description.classes

    @property
    def rates(self) -> dict[Label, Expr]:
        """The arrival rate of each class, as a dict of SymPy expressions in the order of `classes`.

        In a `BipartiteModel` it is the probability that the customer of a step is of that class.
        """
        return self._description.rate_of

    @property
    def parameters(self) -> tuple[Symbol, ...]:
        """The free symbols, in the natural order of their names. `subs` gives them values."""
        return self._description.parameters

    @property
    def budget(self) -> float:
        """The factor on the work that a call may take, as it was given to the constructor."""
        return self._description.budget

    @property
    def is_numeric(self) -> bool:
        """Whether results are floats: after `numeric`, and where the model has no exact answer."""
        return self._solver.is_numeric

    def numeric(self, precision: int = USUAL_DIGITS) -> Self:
        """The same model, solved in floating point, at a cost that does not depend on its rates.

        It has the same members, whose results are SymPy floats. Stability is still decided exactly.
        Where fewer digits are sure, a value shows only those, and a `PrecisionWarning` says so.

        Parameters
        ----------
        precision : int, default 8
            The number of significant digits, from 1 to 12.

        Returns
        -------
        model
            A model of the same kind. Its parameters, if any, need values from `subs` or `sweep`.

        Raises
        ------
        InputError
            If the precision is not a whole number from 1 to 12.

        References
        ----------
        The methods are the package's own. They are in the section "In floats" of the manual's page
        on mathematics.

        Examples
        --------
        >>> import symmatch as sm
        >>> rates = [0.251703, 0.248216, 0.374981, 0.1251]
        >>> near = sm.MatchingModel(sm.graphs.paw(), rates).numeric(6)
        >>> near.empty_probability(), near.mean_unmatched()
        (0.166571, 2.25155)
        """
        return with_arithmetic(self, Arithmetic(UseFloats.ALWAYS, valid_digits(precision)))

    def error_estimate(self) -> Expr:
        """The estimated relative error of the metrics, with their rounding; 0 if they are exact.

        A large model in floats is solved on a mesh of points in time. The figure then comes from
        comparing two meshes, and from checking that as many items leave as arrive. That is strong
        evidence, but no proof.

        Returns
        -------
        sympy.Expr
            The largest relative error of any metric, rounded up to one significant digit.

        References
        ----------
        The estimate is the package's own. It is explained in the section "In floats" of the
        manual's page on mathematics.

        Examples
        --------
        >>> import symmatch as sm
        >>> model = sm.MatchingModel(sm.graphs.paw(), "degree")
        >>> model.error_estimate(), model.numeric(6).error_estimate()
        (0, 3.0e-7)
        """
        accuracy = self._solver.accuracy
        if accuracy.basis == "bound":  # It covers the cut of the series, but not the rounding.
            rounding = rounding_error(self._description.queue.digits)
            return rounded_up(accuracy.error + rounding)
        return accuracy.error

    def __setattr__(self, name: str, value: object) -> None:
        if not name.startswith("_"):
            raise AttributeError(f"A model is immutable: build a new one to change {name!r}.")
        super().__setattr__(name, value)

    def _identity(self) -> Hashable:
        """A model from `numeric` gives other results, and so differs from the exact one."""
        arithmetic = self._solver.arithmetic
        digits = arithmetic.digits if arithmetic.floats is UseFloats.ALWAYS else None
        return self._description.identity, digits

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Model) and self._identity() == other._identity()

    def __hash__(self) -> int:
        return hash(self._identity())

    def __reduce__(self) -> tuple[Any, ...]:
        build = partial(type(self), **self._description.arguments())
        state = {"_has_decimals": True} if self._has_decimals else None
        rounded = tuple(self._description.rounded)
        return _unpickled, (build, self._solver.arithmetic, rounded), state

    def empty_probability(self, *, form: Form = "auto") -> Expr:
        """The long-run probability pi(empty) that no item is present.

        The notes of the model's class say which items count as present.

        Returns
        -------
        sympy.Expr
            The probability: a number, or a formula that holds wherever the model is stable.

        References
        ----------
        Comte (2021), Proposition 5.

        Examples
        --------
        >>> import symmatch as sm
        >>> sm.MatchingModel(sm.graphs.paw(), "degree").empty_probability()
        1/6

        One server of rate 1 is idle for the share 1 - rho of the time.

        >>> sm.ServerPool({"a": [1]}, "rho", 1).empty_probability()
        1 - rho
        """
        return self._value(EMPTY_PROBABILITY, form=form)

    def mean_number(self, i: Label | None = None, *, form: Form = "auto") -> Expr:
        """The long-run mean number of items present. Every kind of model has this method.

        Returns
        -------
        sympy.Expr
            The mean number, for class ``i`` or by default overall.

        Examples
        --------
        A pool counts all its jobs, and a call centre only the calls that wait.

        >>> import symmatch as sm
        >>> pool = sm.ServerPool({"a": [1], "b": [1, 2]}, [1, 1], [3, 1])
        >>> pool.mean_number("a"), pool.mean_number("b"), pool.mean_number()
        (2/3, 1/2, 7/6)
        >>> sm.CallCenter({"a": ["X"]}, 3, 2, agents=2).mean_number()
        27/14
        """
        return self._of_class(kind_of(self).mean_number, i, form)

    def mean_time(self, i: Label | None = None, *, form: Form = "auto") -> Expr:
        """The mean time for which an item is present. Every kind of model has this method.

        By Little's law, it is `mean_number` over the rate of the arrivals that are not lost.

        Returns
        -------
        sympy.Expr
            The mean time, for class ``i`` or by default overall, in the unit of time of the rates.

        Examples
        --------
        >>> import symmatch as sm
        >>> sm.MatchingModel(sm.graphs.paw(), "degree").mean_time(4)
        5
        >>> sm.ServerPool({"a": [1]}, "lambda", "mu").mean_time()
        1/(-lambda + mu)
        """
        return self._of_class(kind_of(self).mean_time, i, form)

    def set_probability(self, classes: Iterable[Label], *, form: Form = "auto") -> Expr:
        """The long-run probability pi(I) that the classes present are exactly those of a set I.

        Each class of I has at least one item present, and no other class has any.

        Parameters
        ----------
        classes : iterable of labels
            The set I. The empty set gives `empty_probability`.

        Returns
        -------
        sympy.Expr
            The probability. It is 0 if these classes are never present together.

        References
        ----------
        Comte (2021), Proposition 5.

        Examples
        --------
        Classes 1 and 2 of the paw are compatible, so they never wait together.

        >>> import symmatch as sm
        >>> model = sm.MatchingModel(sm.graphs.paw(), "degree")
        >>> model.set_probability([1]), model.set_probability([1, 4]), model.set_probability([1, 2])
        (1/9, 5/36, 0)
        """
        present = mask_of(self._description.index.sequence(classes))
        return self._solver.evaluate(("set", present), lambda s: s.set_probability(present), form)

    def state_probability(self, state: Sequence[Label], *, form: Form = "auto") -> Expr:
        """The long-run probability of a state: the classes of the items present, oldest first.

        In a plain matching model it is pi(empty) times one factor for each item: the arrival rate
        of its class, over the total rate of the classes that can take it or an older item.

        Parameters
        ----------
        state : sequence of labels
            The class of each item, from the oldest to the newest.

        Returns
        -------
        sympy.Expr
            The probability. It is 0 if the state cannot occur.

        References
        ----------
        Comte (2021), Theorem 3.

        Examples
        --------
        The order of the items matters.

        >>> import symmatch as sm
        >>> model = sm.MatchingModel(sm.graphs.paw(), "degree")
        >>> model.state_probability([1, 4]), model.state_probability([4, 1])
        (1/75, 1/45)
        """
        word = self._description.index.sequence(state)
        return self._solver.evaluate(("state", word), lambda s: s.state_probability(word), form)

    def count_probability(self, counts: Mapping[Label, int], *, form: Form = "auto") -> Expr:
        """The long-run probability of exactly these numbers of items present, in any order.

        Parameters
        ----------
        counts : mapping
            The number of items of each class. A class that is left out has none.

        Returns
        -------
        sympy.Expr
            The probability. It is 0 if these items are never present together.

        Raises
        ------
        InputError
            If a count is not a whole number of at least 0.

        References
        ----------
        It is a sum of the probabilities of states in Comte (2021), Theorem 3.

        Examples
        --------
        >>> import symmatch as sm
        >>> model = sm.MatchingModel(sm.graphs.paw(), "degree")
        >>> model.count_probability({1: 1, 4: 1})
        8/225
        >>> model.state_probability([1, 4]) + model.state_probability([4, 1])
        8/225
        """
        given = per_label(counts, self._description.index, "number of items", 0)
        x = tuple(whole_number(count, "A number of items") for count in given)
        return self._solver.evaluate(("counts", x), lambda s: s.count_probability(x), form)

    def generating_function(self, z: Any, *, form: Form = "auto") -> Expr:
        """The probability generating function of the numbers of items present.

        It is the long-run mean of the product of ``z_i**X_i`` over the classes, where X_i is the
        number of items of class i. Its Taylor coefficients are the probabilities of those numbers.

        Parameters
        ----------
        z : number, text, SymPy expression or mapping
            One value stands for every class, and gives the generating function of the total. A
            mapping gives z_i by class, and a class that is left out has z_i = 1.

        Returns
        -------
        sympy.Expr
            The value at z, or a formula in its symbols.

        Raises
        ------
        InputError
            If z cannot be read or the mean is infinite at z.
        NotApplicableError
            If results are floats and z is not a number that they reach.

        References
        ----------
        Comte (2021), Proposition 9.

        Examples
        --------
        At z = 0 it is pi(empty), and its slope at z = 1 is the mean number of items.

        >>> import symmatch as sm
        >>> model = sm.MatchingModel(sm.graphs.paw(), "degree")
        >>> total = model.generating_function("z")
        >>> total
        (5 - z)*(z + 1)/(2*(3 - z)*(5 - 3*z))
        >>> total.subs("z", 0), total.diff("z").subs("z", 1)
        (1/6, 9/4)
        >>> model.generating_function({3: "z"})
        (15 - 7*z)/(4*(5 - 3*z))
        """
        description = self._description
        marks = description.marks(z)
        if not all(map(_is_within_one, marks)):
            description.require_exact("A generating function other than at numbers in [-1, 1]")
            sizes = [abs(mark) if mark.is_number else mark for mark in marks]
            marked_rates = [rate * size for rate, size in zip(description.rates, sizes)]
            self._solver.require_convergence(marked_rates, "z")

        def formula(state: SteadyState[V]) -> V:
            convert = cache(state.numbers.convert)
            return state.generating_function([convert(mark) for mark in marks])

        return self._solver.evaluate(("generating", marks), formula, form, marks)

    def subs(self, values: Mapping[Any, Any]) -> Self:
        """A new model, with values in the place of some parameters.

        This model does not change. The new one is solved in the same way, exactly or in floats.

        Parameters
        ----------
        values : mapping
            A number or a formula for some of the `parameters`, each given by name or by symbol.

        Returns
        -------
        model
            A model of the same kind. It may be unstable, and then its metrics raise.

        Raises
        ------
        InputError
            If a key is no parameter, or a value cannot be read, makes a rate negative, or is
            excluded by the assumptions of its symbol.
        UnstableError
            If the values leave a graph that no rates can make stable, as an abandonment rate of 0
            may.

        Examples
        --------
        >>> import symmatch as sm
        >>> sm.ServerPool({"a": [1]}, "rho", 1).subs({"rho": "1/3"}).empty_probability()
        2/3
        """
        with noting_decimals():  # So that the new model knows of any among the values.
            point = self._description.point(values)
            note_rounded(self._description.rounded_at(point))
            return replace(self, **self._description.arguments_at(point))

    def _value(self, metric: Metric, *labels: Label, form: Form) -> Expr:
        """A metric of the class, the server or the edge that the labels name."""
        return self._solver.value(self._description.quantity(metric, *labels), form)

    def _of_server(self, metric: Metric, k: Label, form: Form) -> Expr:
        """A metric of one server."""
        (servers,) = self._description.indexes(Scope.SERVER)
        if servers.is_several(k):
            raise InputError(
                f"The {metric.title.lower()} is that of one {servers.kind}, since a mean of "
                "several could count them by their number or by their speed. Name one."
            )
        return self._value(metric, k, form=form)

    def _between(
        self, metric: Metric, i: Any, j: Any, form: Form, either_way: bool = False
    ) -> Expr:
        """The rate of an edge, or the total of the edges between two sets, each counted once."""
        description = self._description
        tails, heads = description.indexes(Scope.EDGE)
        if not tails.is_several(i) and not heads.is_several(j):
            return self._value(metric, i, j, form=form)
        starts = {tails.labels[k] for k in tails.positions(i)}
        ends = {heads.labels[k] for k in heads.positions(j)}
        rates = tuple(
            description.quantity(metric, a, b)
            for a, b in description.edges
            if (a in starts and b in ends) or (either_way and b in starts and a in ends)
        )

        def formula(state: SteadyState[V]) -> V:
            return state.numbers.sum([rate.formula(form)(state) for rate in rates])

        return self._solver.evaluate(("between", rates), formula, form)

    def _of_class(self, metric: Metric, i: Label | None, form: Form) -> Expr:
        """A metric of class i, or overall if i is None."""
        if i is None:
            return self._value(metric, form=form)
        return self._value(metric, i, form=form)


AnyModel: TypeAlias = Model[Description]


def solver_of(model: Model[D], analysis: str = "This") -> Solver[D]:
    """A model's solver, through which an analysis reaches its description and its results."""
    if not isinstance(model, Model):
        raise InputError(f"{analysis} takes a model, not {type(model).__name__}.")
    return model._solver  # noqa: SLF001


def has_decimals(model: AnyModel) -> bool:
    """Whether some of its numbers were given as decimals or floats, so that pages show decimals."""
    return model._has_decimals  # noqa: SLF001


def with_arithmetic(model: M, arithmetic: Arithmetic = DEFAULT_ARITHMETIC) -> M:
    """The same model, solved in another way; by default, as its constructor would have it."""
    solver = solver_of(model)
    if solver.arithmetic == arithmetic:
        return model
    twin = object.__new__(type(model))
    vars(twin).update(vars(model), _solver=solver.with_arithmetic(arithmetic))
    return twin


def _unpickled(build: Callable[[], M], arithmetic: Arithmetic, rounded: Iterable[Expr]) -> M:
    """A model from the call that builds it, with its arithmetic and its rounded rates."""
    with noting_decimals(rounded=rounded):
        return with_arithmetic(build(), arithmetic)


def replace(model: M, **changes: Any) -> M:
    """A model of the same kind, solved in the same way, with some of its arguments changed."""
    solver = solver_of(model)
    with noting_decimals(has_decimals(model), solver.description.rounded):
        changed = type(model)(**solver.description.arguments() | changes)
    return with_arithmetic(changed, solver.arithmetic)


def construct(arguments: Mapping[str, Any]) -> AnyModel:
    """The model with a "kind", a "graph", and other arguments under the names that files use."""
    kind = kind_in(arguments)
    keywords = {}
    for name, value in arguments.items():
        if name not in ("kind", "graph"):
            require_argument(kind, name)
            keywords[kind.arguments[name]] = value
    model: AnyModel = kind.constructor(arguments["graph"], **keywords)
    return model
