"""The door to other programs: a formula as source code, and a result as JSON or CSV."""

from typing import Any

from symmatch.analysis.closed_forms.closed_form import ClosedForm
from symmatch.analysis.metrics.derivation import Derivation
from symmatch.analysis.metrics.table import Metrics
from symmatch.arguments import one_of
from symmatch.data import HasData
from symmatch.display import Displayed, Tabular
from symmatch.errors import InputError, quoted
from symmatch.render.data import as_csv, as_json
from symmatch.render.source_code.function import function_name
from symmatch.render.source_code.languages import LANGUAGES, as_source

_USUAL_NAME = "formula"


def _as_data(result: Any, language: str) -> str:
    if not isinstance(result, HasData):
        raise InputError(
            f"{language.upper()} holds a result with data, such as that of metrics or of sweep. "
            f"This has none. A single formula goes to one of {', '.join(LANGUAGES)}."
        )
    return as_csv(result) if language == "csv" else as_json(result)


def _named_formulas(thing: Any, name: str) -> list[tuple[str, Any]]:
    """The formulas to write, each after the name of its function. Two names may be spelt alike."""
    if isinstance(thing, Metrics):
        return [(function_name(key), value) for key, value in thing.values.items()]
    if isinstance(thing, ClosedForm):
        return [(name, thing.formula)]
    if isinstance(thing, Derivation):
        return [(name, thing.result)]
    if isinstance(thing, Displayed):
        raise InputError(
            "Source code is written for a formula, or for the result of closed_form, derivation "
            f"or metrics, and not for a {type(thing).__name__}. Give one of its formulas."
        )
    return [(name, thing)]


def export(formula: Any, language: str, *, name: str = _USUAL_NAME) -> str:
    """Write a formula as a function in a programming language, or a result as data.

    The function takes numbers or arrays, and its value is right to eight digits or is no number.
    In Python it takes more digits where floats are not enough, and gives the limit at a tie where
    the formula is 0/0. It does not check that the rates are stable.

    Parameters
    ----------
    formula : sympy.Expr, str or result
        For source code, a formula or the result of `closed_form`, `derivation` or `metrics`. For
        data, any result that has ``to_frame()``, or that of `prove`, `shape`, `derivation`,
        `expansion`, `boundary_limit`, `heavy_traffic`, `stability_region` or `check_against_chain`.
    language : {"python", "mathematica", "matlab", "json", "csv"}
        The first three write a formula as a function of its parameters, in their natural order, and
        a table of metrics as one function for each value. The last two write a result as the
        command's ``--format`` does, but JSON names the model only if the result holds it.
    name : str, default "formula"
        The name of the function, for a single formula. Like those of the symbols, it is changed if
        the language would not accept it.

    Returns
    -------
    str
        The source code or the data. No file is written.

    Raises
    ------
    InputError
        If the language or the name does not suit what is given, or if the formula cannot be read or
        has a part that the language lacks.

    Examples
    --------
    >>> import symmatch as sm
    >>> functions = {}
    >>> exec(sm.export("(1 - exp(-x))/x", "python", name="mean"), functions)
    >>> functions["mean"]([0, 1e-20, 1])
    array([1.        , 1.        , 0.63212056])
    >>> table = sm.metrics(sm.ServerPool({"a": [1]}, 1, 4), "empty_probability")
    >>> print(sm.export(table, "csv"))
    metric,class,partner,value,decimal
    empty_probability,,,3/4,0.75
    """
    is_code = one_of("language", language, (*LANGUAGES, "json", "csv")) in LANGUAGES
    if not isinstance(name, str):
        raise InputError(f"The function's name must be a text, not {quoted(name)}.")
    is_a_table = isinstance(formula, Tabular if is_code else HasData)
    if name != _USUAL_NAME and is_a_table:
        raise InputError(
            f"name={quoted(name)} names the function of a single formula, and this is a table. "
            "Leave it out."
        )
    if is_code:
        return as_source(_named_formulas(formula, name), language)
    return _as_data(formula, language)
