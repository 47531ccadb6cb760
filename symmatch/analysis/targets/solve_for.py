"""The values of a parameter, or the least size of a family, at which a claim holds."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any, overload

import sympy
from sympy import Expr, Symbol

from symmatch.analysis.claims import margin_of
from symmatch.analysis.fields import number_fields
from symmatch.analysis.stability.region import stable_interval
from symmatch.analysis.targets.by_roots import where_exactly
from symmatch.analysis.targets.by_scan import where_in_floats
from symmatch.analysis.targets.least_size import LeastSize, least_size
from symmatch.analysis.targets.line import Span, WholeValues, spans_of
from symmatch.arguments import whole_number
from symmatch.data import AsDecimal, Fields, HasData
from symmatch.display import Result, printed
from symmatch.errors import BudgetError, InputError, NotApplicableError, advised, quoted
from symmatch.labels import comma_list
from symmatch.models.accuracy import UseFloats
from symmatch.models.base import AnyModel, solver_of
from symmatch.models.stability.conditions import Unstable
from symmatch.numbers.symbols.decimal_input import in_full


@dataclass(frozen=True, repr=False)
class ParameterValues(Result, HasData):
    """The stable values of a model's one parameter at which a claim holds.

    `solve_for` returns it for a model.

    Attributes
    ----------
    model : model
        The model, with its parameter.
    claim : str
        The claim, as it was given.
    parameter : sympy.Symbol
        The model's only parameter.
    where : sympy.Set
        The values at which the claim holds: intervals and points, or ranges for a parameter that is
        declared an integer. After a numeric search it lies within ``searched``. An end that the
        search has found is then a float with only right digits.
    searched : sympy.Set or None
        The values that a numeric search has covered. Nothing is known of any others. It is None if
        the answer is exact, and so covers all stable values.

    Examples
    --------
    >>> import symmatch as sm
    >>> triangle = sm.MatchingModel(sm.graphs.cycle(3), ["x", 1, 1])
    >>> found = sm.solve_for(triangle, "empty > 3/16")
    >>> found.where, found.is_exact
    (Interval.open(1/2, 3/2), True)
    """

    model: AnyModel = field(repr=False)
    claim: str
    parameter: Symbol
    where: sympy.Set
    searched: sympy.Set | None

    @property
    def is_exact(self) -> bool:
        """Whether the answer is exact and proved. If not, the search was numeric."""
        return self.searched is None

    def __str__(self) -> str:
        return printed(self) or repr(self)

    def _fields_(self) -> Fields:
        return {
            "claim": self.claim,
            "parameter": self.parameter,
            "exact": self.is_exact,
            "where": _set_fields(self.where),
            "searched": None if self.searched is None else _set_fields(self.searched),
            "model": self.model,
        }

    def _csv_rows_(self) -> list[Sequence[Any]]:
        rows: list[Sequence[Any]] = [["Set", "From", "To", "From included", "To included", "Step"]]
        for name, values in (("holds", self.where), ("searched", self.searched)):
            for span in [] if values is None else spans_of(values):
                rows.append([name, _cell(span.start), _cell(span.end), *span.closed, span.step])
        return rows


def _cell(end: Expr) -> Any:
    """A short decimal keeps all its digits, lest the end of a search pass for that of stability."""
    return end if end.is_infinite or end.is_Integer else in_full(end) or AsDecimal(end)


def _end_fields(end: Expr) -> Fields:
    return {"exact": None, "decimal": end} if end.is_Float else number_fields(end)


def _span_fields(span: Span) -> Fields:
    fields = {"from": _end_fields(span.start), "to": _end_fields(span.end), "closed": span.closed}
    return fields if span.step is None else fields | {"step": span.step}


def _set_fields(values: sympy.Set) -> list[Fields]:
    return [_span_fields(span) for span in spans_of(values)]


def _only_parameter(model: AnyModel) -> Symbol:
    if not model.parameters:
        raise InputError(
            "There is nothing to solve for: the model has no parameter. Write a symbol for the "
            "rate or the time that may vary, as in the rates 2,2,3,x."
        )
    if len(model.parameters) > 1:
        raise InputError(
            "A claim is solved for one parameter, but the model has "
            f"{comma_list(model.parameters)}. Give values for the others with subs (--set)."
        )
    return model.parameters[0]


def _parameter_values(model: AnyModel, claim: str) -> ParameterValues:
    solver = solver_of(model, "solve_for")
    x = _only_parameter(model)
    WholeValues.of(x)  # It refuses a declaration that no answer could respect.
    margin, sense = margin_of(model, claim)
    if isinstance(solver.stability, Unstable):
        raise solver.stability.refusal()
    stable = None
    with suppress(BudgetError):
        stable = stable_interval(solver.description)
    floats = solver.arithmetic.floats
    if floats is not UseFloats.ALWAYS:
        try:
            if stable is None:
                raise NotApplicableError(f"The stable values of {x} are not known exactly.")
            return ParameterValues(
                model, claim, x, where_exactly(model, claim, margin, stable), None
            )
        except (BudgetError, NotApplicableError) as refusal:
            if floats is UseFloats.NEVER:
                raise advised(refusal, "Without --exact, the search is numeric.") from None
    return ParameterValues(model, claim, x, *where_in_floats(model, margin, sense, stable))


@overload
def solve_for(model: AnyModel, claim: str) -> ParameterValues: ...
@overload
def solve_for(model: Callable[[int], AnyModel], claim: str, start: int = ...) -> LeastSize: ...
def solve_for(model: Any, claim: str, start: int | None = None) -> ParameterValues | LeastSize:
    """Find where a claim holds: at which values of a parameter, or from which size on.

    For a model, the end points are exact if the claim is a rational function of the parameter, and
    its formula fits the budget. Otherwise, and after ``numeric()``, the search is numeric. It scans
    ten values in each power of ten, and says nothing of values beyond those that it has covered.

    For a function of n, the search doubles the size and then bisects, which assumes that the claim
    stays true once it is true. It then tries the sizes that it has passed over, if they are few.
    The claim fails wherever the model is unstable, or a side has no value.

    Parameters
    ----------
    model : model of any kind, or function
        A model with one parameter, such as a rate, a deadline or a rate of abandonment. Or a
        function that gives the model of each whole size n, with numbers for its rates. All sizes
        share the budget of the first.
    claim : str
        Two formulas of metrics and the parameter, with >=, >, =, < or <= between them, such as
        "L <= 3"; see `prove`.
    start : int, optional
        The first size, for a function of n. By default 1.

    Returns
    -------
    ParameterValues or LeastSize
        For a model: the set ``where`` the claim holds, which may be empty, whether it ``is_exact``,
        and otherwise the set that was ``searched``. For a function: the ``least`` size or None,
        whether that ``is_proved``, and the sizes that were ``tried``.

    Raises
    ------
    InputError
        If the claim cannot be read or holds an unknown name, or if the model has no parameter or
        several. Also if the function of n fails, or gives a model with parameters.
    UnstableError
        If no value of the parameter is stable.
    NotApplicableError
        If floats cannot tell the sides of the claim apart at any value, or at a size that is tried.
    BudgetError
        If a numeric search is past the budget too.

    References
    ----------
    The method is the package's own. The section "Claims and shapes" of the manual's page on
    mathematics describes it.

    Examples
    --------
    >>> import symmatch as sm
    >>> paw = sm.MatchingModel(sm.graphs.paw(), [2, 2, 3, "x"])
    >>> sm.solve_for(paw, "L <= 3").where.sup.evalf(6)
    1.41151
    >>> def complete(n):
    ...     return sm.MatchingModel(sm.graphs.complete(n), "uniform")
    >>> sm.solve_for(complete, "L <= 3/5", start=3).least
    12
    """
    if not isinstance(claim, str):
        raise InputError(f"A claim to solve is a text, such as 'L <= 3', not {quoted(claim)}.")
    if callable(model):
        return least_size(
            model, claim, whole_number(1 if start is None else start, "The first size")
        )
    if start is not None:
        raise InputError("The start is the first size of a function of n. A model takes none.")
    return _parameter_values(model, claim)
