"""From a text to the quantities of one model, for every analysis, claim and option.

A quantity is one value of a metric, such as L or T_2, or a metric of some classes together, such as
T_{1,4}. It may also be a formula of those and of the parameters, which may hold diff(L, rho, 2).
"""

import csv
import re
from collections.abc import Iterable, Sequence
from typing import Any

from sympy import Expr, S, Symbol

from symmatch.arguments import collection
from symmatch.errors import (
    InputError,
    NotApplicableError,
    ReadingWarning,
    advised,
    concerning,
    either,
    quoted,
    warn_the_caller,
)
from symmatch.labels import Label, comma_list
from symmatch.models.base import AnyModel, solver_of
from symmatch.models.composite import derived_quantity, written_quantity
from symmatch.models.kinds import kind_of
from symmatch.models.metric import Derived, Key, Metric, Quantity, Scope
from symmatch.models.shared_metrics import VARIANCE
from symmatch.numbers.symbols.expressions import parts, symbols_in
from symmatch.numbers.symbols.parsing import IN_BACKTICKS, in_backticks, with_derivatives
from symmatch.numbers.symbols.printing import TextPrinter, to_text

#: The quantity that each symbol of a formula stands for.
Terms = dict[Symbol, Quantity]

_SUBSCRIPT = r"(?:_\{[^{}]*\}|_\w+)"
# Such as E[T_2], P(loss), pi(empty), L'_2 and m_{1,2}. A name between backticks stays as it is.
_NAME_WITH_SIGNS = re.compile(
    rf"""{IN_BACKTICKS}
    | \b(?P<head>E\[T'? | (?:P|pi|π|Var)\((?:[^\W_]+|∅)) (?P<inner>{_SUBSCRIPT})? (?P<end>[])])
    | \b\w+'{_SUBSCRIPT}?
    | \b\w+_\{{[^{{}}]*\}}""",
    re.VERBOSE,
)
_NEVER_PARAMETERS = ("L", "empty")


# One name.


def _with_subscript(model: AnyModel, metric: Metric, subscript: str) -> Quantity | None:
    """The value of a metric for the class, the server, the edge or the classes of a subscript."""
    description = solver_of(model).description
    found = []
    for quantity in description.quantities(metric):
        labels = [str(label) for label in quantity.labels]
        if labels and subscript in (",".join(labels), ", ".join(labels), "_".join(labels)):
            found.append(quantity)
    if len(found) > 1:
        meanings = either(quantity.describe() for quantity in found)
        raise InputError(
            f"The subscript {quoted(subscript)} may mean {meanings}. Part the two labels with a "
            "comma, between braces."
        )
    if found:
        return found[0]
    if Scope.CLASS in metric.scopes and "," in subscript and subscript.isprintable():
        (labels,) = csv.reader([subscript], skipinitialspace=True)
        if set(labels) <= set(map(str, model.classes)):
            return description.quantity(metric, labels)
    return None


def _named(model: AnyModel, name: str) -> Quantity | None:
    """The value that a metric's name or symbol gives, with any subscript."""
    for metric in kind_of(model).metrics:
        if metric.is_typed_as(name):
            return solver_of(model).description.quantity(metric)
        subscript = metric.subscript_in(name)
        if subscript is not None and (quantity := _with_subscript(model, metric, subscript)):
            return quantity
    return None


def _refuse_a_missing_variance(model: AnyModel, name: str) -> None:
    kind = kind_of(model)
    is_variance = VARIANCE.is_typed_as(name) or VARIANCE.subscript_in(name) is not None
    if is_variance and not kind.has_metric(VARIANCE.name):
        raise NotApplicableError(
            f"The variance is not known for {kind.a_title}: its recursions give the mean numbers "
            "of items, but not their law."
        )


def _unknown(model: AnyModel, name: str) -> InputError:
    kind = kind_of(model)
    for metric in kind.metrics:
        if (subscript := metric.subscript_in(name)) is not None:
            what = f"{metric.title.lower()} for {quoted(subscript)}"
            return InputError(f"There is no {name}: the model has no {what}.")
    return InputError(
        f"{quoted(name)} is no parameter of the model and none of its metrics. Those are "
        f"{comma_list(metric.name for metric in kind.metrics)}; or symbols such as L, L_2 and T_2."
    )


# A formula.


def _as_one_name(found: re.Match[str]) -> str:
    """A symbol as the parser takes it: E[T_2] becomes `E[T]_2`, between backticks."""
    if found[0].startswith("`"):
        return found[0]
    if found["head"]:
        return in_backticks(found["head"] + found["end"] + (found["inner"] or ""))
    return in_backticks(found[0])


def require_real(formulas: Sequence[Expr]) -> None:
    """Refuse a root or a logarithm of a negative number."""
    for part in parts(formulas):
        is_root = part.is_Pow and not part.exp.is_Integer
        if part is S.ImaginaryUnit or (is_root and part.is_number and part.is_real is False):
            raise InputError(
                "A quantity is a real number, but this takes a root or a logarithm of a negative "
                "number."
            )


def _mention_the_metric(model: AnyModel, parameter: Symbol) -> None:
    if parameter.name in _NEVER_PARAMETERS:
        raise InputError(f"In a formula, {parameter} is the metric. Give the rate another name.")
    try:
        namesake = _named(model, parameter.name)
    except InputError:
        return
    if namesake is not None:
        name = "_".join(map(str, namesake.key))
        if name == parameter.name:
            subscript = name.removeprefix(namesake.metric.name)
            name = namesake.metric.symbol.at(subscript)
        warn_the_caller(
            f"In this formula, {parameter} is the model's parameter. For {namesake.describe()}, "
            f"write {name}.",
            ReadingWarning,
        )


def _terms_of(model: AnyModel, formula: Expr, derivatives: Terms) -> Terms:
    terms = {}
    for symbol in symbols_in([formula]):
        if symbol in model.parameters:
            _mention_the_metric(model, symbol)
            continue
        quantity = derivatives.get(symbol) or _named(model, symbol.name)
        if quantity is None:
            _refuse_a_missing_variance(model, symbol.name)
            with concerning(culprit=symbol):
                raise _unknown(model, symbol.name)
        terms[symbol] = quantity
    return terms


def _words_of(text: str) -> list[str]:
    return [word[0].strip("`") for word in re.finditer(rf"{IN_BACKTICKS}|\w+", text)]


def _as_typed(terms: Terms, text: str) -> Terms:
    """The terms in the order in which a text first names them, which a page then keeps."""
    names = _words_of(text)
    return {x: terms[x] for x in sorted(terms, key=lambda x: _place_of(x, terms[x], names))}


def _place_of(symbol: Symbol, term: Quantity, names: list[str]) -> int:
    """Where a term is first named. A derivative is found by the first name within it."""
    name = symbol.name
    if isinstance(term.metric.definition, Derived):
        name = _words_of(name)[1]
    return names.index(name) if name in names else len(names)


def _as_quantity(name: str, formula: Expr, terms: Terms) -> Quantity:
    """One value of a metric keeps its usual key. Any other quantity has its name as its key."""
    if formula in terms and terms[formula].metric.definition is None:
        return terms[formula]
    return written_quantity(name, formula, terms)


def _with_advice_on_signs(error: InputError, model: AnyModel, text: str) -> InputError:
    ends = (end for edge in solver_of(model).description.edges for end in edge)
    for label in map(str, dict.fromkeys([*model.classes, *ends])):
        found = re.search(rf"(\w+)_{re.escape(label)}", text)
        if found and re.search(r"\W", label):
            example = f"{found[1]}_{{{label}}}"
            return advised(error, f"Write a label that holds a sign between braces: {example}.")
    return error


def read_formula(model: AnyModel, text: str) -> tuple[Expr, Terms]:
    """A text as a formula in the parameters, and in symbols that each stand for a quantity."""
    derivatives: Terms = {}
    typed = _NAME_WITH_SIGNS.sub(_as_one_name, text)

    def derivative(inner: Expr, x: Symbol, order: int) -> Symbol:
        if x not in model.parameters:
            with concerning(culprit=x):
                raise InputError(
                    f"A derivative is taken in a parameter of the model, which {x} is not. For the "
                    "derivatives in the rates at given numbers, ask for the sensitivity."
                )
        terms = _terms_of(model, inner, derivatives)
        inner_name = TextPrinter({y: y.name for y in terms if y in derivatives}).doprint(inner)
        name = f"diff({inner_name}, {to_text(x)}{f', {order}' if order > 1 else ''})"
        of = _as_quantity(inner_name, inner, _as_typed(terms, typed))
        derivatives[Symbol(name)] = derived_quantity(name, of, x, order)
        return Symbol(name)

    parameters = {x.name: x for x in model.parameters}
    try:
        formula = with_derivatives(typed, parameters, derivative)
        require_real([formula])
        terms = _terms_of(model, formula, derivatives)
    except InputError as error:
        raise _with_advice_on_signs(error, model, text) from None
    return formula, _as_typed(terms, typed)


def _read(model: AnyModel, text: str) -> Quantity:
    # A label may hold signs, so the whole text is first taken as one name.
    if (named := _named(model, text)) is not None:
        return _as_quantity(text, Symbol(text), {Symbol(text): named})
    quantity = _as_quantity(text, *read_formula(model, text))
    if not quantity.basic_terms:
        raise InputError(f"A quantity holds a metric, such as L, but {quoted(text)} holds none.")
    return quantity


def read_quantity(model: AnyModel, text: Any) -> Quantity:
    """The one quantity that a text names. A metric's name stands for its overall value."""
    kind, description = kind_of(model), solver_of(model).description
    if isinstance(text, str) and not kind.has_metric(text):
        is_one_word = text.isidentifier() and not any(m.subscript_in(text) for m in kind.metrics)
        if not is_one_word:
            return description.memory.keep(("quantity", text), lambda: _read(model, text))
        _refuse_a_missing_variance(model, text)
    return description.quantity(kind.metric(text))


# What analyses take.


def quantity_of(model: AnyModel, key: Key) -> Quantity:
    """The quantity that a result's key names."""
    name, *labels = key
    if not labels:
        return read_quantity(model, name)
    return solver_of(model).description.quantity(kind_of(model).metric(name), *labels)


def named_quantity(model: AnyModel, name: str, i: Any, analysis: str) -> Quantity:
    """A quantity by its text, or a metric of ``i``: a class, a set, a server or an edge."""
    kind = kind_of(model, analysis)
    if not kind.has_metric(name):
        quantity = read_quantity(model, name)
        if i is not None:
            raise InputError(f"The quantity {quoted(name)} names its own classes, and takes no i.")
        return quantity
    metric, description = kind.metric(name), solver_of(model).description
    if Scope.EDGE in metric.scopes:
        if not isinstance(i, tuple | list) or len(i) != 2:
            what = metric.title.lower()
            raise InputError(f"A {what} is that of an edge, such as (1, 2), not of {quoted(i)}.")
        return description.quantity(metric, *i)
    if i is None:
        return description.quantity(metric)
    return description.quantity(metric, i)


def side_quantity(
    model: AnyModel, metric: Metric, i: Label | None, server: Label | None
) -> Quantity:
    """A metric of class i, its counterpart for a server, or with neither its overall value."""
    description = solver_of(model).description
    if i is not None and server is not None:
        raise InputError("Name a class or a server, but not both.")
    if server is not None:
        return description.quantity(kind_of(model).of_servers(metric), server)
    if i is not None:
        return description.quantity(metric, i)
    return description.quantity(metric)


def quantities(model: AnyModel, names: Iterable[str] | str | None = None) -> list[Quantity]:
    """The quantities that some texts name, or else the usual ones.

    A metric's name or symbol stands for all its values here: overall, then by class and so on.
    """
    kind, description = kind_of(model), solver_of(model).description
    if names is None:
        names = [metric.name for metric in kind.metrics if metric.is_usual(description.queue)]
    found = []
    for name in [names] if isinstance(names, str) else collection(names, "metrics"):
        if kind.has_metric(name):
            found += description.quantities(kind.metric(name))
        else:
            found.append(read_quantity(model, name))
    return found
