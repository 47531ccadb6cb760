"""The door to other programs: a formula as source code, and a table as JSON or CSV."""

from typing import Any

from symmatch.analysis.metrics.sweep import Sweep
from symmatch.analysis.metrics.table import Metrics
from symmatch.errors import InputError, one_of
from symmatch.render.json_csv import as_json, metrics_csv, metrics_fields, sweep_csv, sweep_fields
from symmatch.render.source_code import LANGUAGES, as_source


def _as_data(table: Any, language: str) -> str:
    if isinstance(table, Metrics):
        return metrics_csv(table) if language == "csv" else as_json(metrics_fields(table))
    if isinstance(table, Sweep):
        return sweep_csv(table) if language == "csv" else as_json(sweep_fields(table))
    raise InputError(
        f"{language.upper()} holds the result of metrics or of sweep. "
        f"A single formula goes to one of {', '.join(LANGUAGES)}."
    )


def export(formula: Any, language: str, *, name: str = "formula") -> str:
    """Write a formula as a function in a programming language, or a table as data.

    Parameters
    ----------
    formula : sympy.Expr, str, Metrics or Sweep
        A formula, or the result of `metrics` or of `sweep`.
    language : {"python", "mathematica", "matlab", "json", "csv"}
        The first three write a formula as a function of its symbols, in their natural order. The
        last two write a table or a sweep as the command's ``--format`` does.
    name : str, default "formula"
        The name of the function. Like those of the symbols, it is changed if the language would not
        accept it.

    Returns
    -------
    str
        The source code or the data. No file is written.

    Raises
    ------
    InputError
        If the language is unknown or does not suit what is given, or if the formula cannot be read.

    Examples
    --------
    >>> import symmatch as sm
    >>> print(sm.export("lambda/(1 - lambda)", "python", name="mean"))
    def mean(lambda_):
        return lambda_/(1 - lambda_)
    >>> table = sm.metrics(sm.ServerPool({"a": [1]}, 1, 4), "empty_probability")
    >>> print(sm.export(table, "csv"))
    metric,class,partner,value,decimal
    empty_probability,,,3/4,0.75
    """
    if one_of("language", language, (*LANGUAGES, "json", "csv")) in LANGUAGES:
        return as_source(formula, language, name)
    return _as_data(formula, language)
