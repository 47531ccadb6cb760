"""The text of the package's own model file, in TOML or JSON."""

import json
import os
import re
import tomllib
from decimal import Decimal
from pathlib import Path
from typing import Any

from symmatch.errors import InputError, SymmatchError, problem
from symmatch.io.guards import check_nesting
from symmatch.io.model_fields import SHAPE, model_arguments, model_fields
from symmatch.io.text import to_path
from symmatch.io.writing import write_file
from symmatch.models.base import AnyModel, construct, has_decimals, with_arithmetic
from symmatch.models.kinds import kind_of

_DEEPLY_DOTTED_KEY = re.compile(r"^[^=\n#\"]*(?:\.[^=\n.]*){50}", re.MULTILINE)


def _line_at(text: str, place: int) -> int:
    return text.count("\n", 0, place) + 1


def _find_word(text: str, word: str, start: int) -> int | None:
    match = re.compile(rf"(?<!\w){re.escape(word)}(?!\w)").search(text, start)
    return match.start() if match else None


def _find_key(text: str, key: str) -> int | None:
    """Where a key stands as one, and not as a word in a comment or a label."""
    name = re.escape(key)
    in_toml = rf"^[ \t]*\[?[ \t]*[\"']?{name}[\"']?[ \t]*[=.\]]"
    in_json = rf'"{name}"\s*:'
    match = re.search(f"{in_toml}|{in_json}", text, re.MULTILINE)
    return match.start() if match else None


def locate(path: Path, text: str, error: InputError) -> InputError:
    """An error about a file's content, at the line of the key or of the text that is at fault."""
    place = None
    if error.argument is not None:
        place = _find_key(text, error.argument)
    if isinstance(error.culprit, str):
        place_of_culprit = _find_word(text, error.culprit, place or 0)
        if place_of_culprit is not None:
            place = place_of_culprit
    if place is None:
        return problem(path, None, error)
    return problem(path, _line_at(text, place), error)


def _unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    fields: dict[str, Any] = {}
    for key, value in pairs:
        if key in fields:
            raise InputError(f'the key "{key}" is given twice')
        fields[key] = value
    return fields


def _json_fields(path: Path, text: str) -> Any:
    try:
        return json.loads(text, parse_float=Decimal, object_pairs_hook=_unique)
    except (ValueError, ArithmeticError, RecursionError) as error:
        raise problem(path, getattr(error, "lineno", None), f"not valid JSON: {error}.") from None


def _toml_fields(path: Path, text: str) -> Any:
    dotted = _DEEPLY_DOTTED_KEY.search(text)
    if dotted and "," not in dotted[0]:
        raise problem(path, _line_at(text, dotted.start()), "a key is nested more than 50 deep.")
    try:
        return tomllib.loads(text, parse_float=Decimal)
    except (ValueError, ArithmeticError, RecursionError) as error:
        # Before Python 3.14, tomllib gives the line only within its message.
        line = re.search(r"line ([0-9]+)", str(error))
        raise problem(path, int(line[1]) if line else None, f"not valid TOML: {error}.") from None


def read_model_file(path: Path, text: str) -> dict[str, Any]:
    """The arguments of `construct` in the text of a TOML or JSON file."""
    check_nesting(path, text)
    if path.suffix.lower() == ".toml":
        fields = _toml_fields(path, text)
    else:
        fields = _json_fields(path, text)
    try:
        return model_arguments(fields)
    except InputError as error:
        raise locate(path, text, error) from None


def _as_json(fields: dict[str, Any]) -> str:
    """One line for each field."""
    lines = [
        f"  {json.dumps(key)}: {json.dumps(value, ensure_ascii=False)}"
        for key, value in fields.items()
    ]
    return "{\n" + ",\n".join(lines) + "\n}\n"


def _as_toml(fields: dict[str, Any]) -> str:
    """tomli-w gives an edge four lines, so the shape is written as JSON, which is TOML too."""
    import tomli_w

    shape = ""
    rest = {}
    for key, value in fields.items():
        if key in SHAPE:
            shape += f"{key} = {json.dumps(value, ensure_ascii=False)}\n"
        else:
            rest[key] = value
    shape = shape.replace("\x7f", r"\u007f")  # The one character that only TOML must escape.
    return shape + tomli_w.dumps(rest)


def _reads_back(fields: dict[str, Any], model: AnyModel) -> bool:
    try:
        return construct(model_arguments(fields)) == model
    except SymmatchError:
        return False


def write_model(model: AnyModel, path: str | os.PathLike[str]) -> None:
    """Write a model to a TOML or JSON file, from which `read_model` gives an equal one back.

    A file holds the model and not how it is solved, so one from `MatchingModel.numeric` comes back
    exact.

    Parameters
    ----------
    model : MatchingModel, ServerPool, BipartiteModel or CallCenter
        The model.
    path : str or path-like
        The file, whose ending ``.toml`` or ``.json`` chooses the format. An existing file is
        replaced.

    Raises
    ------
    InputError
        If the ending is another, or the file cannot be written. Also if no file can hold the model,
        as with an `OrderIndependentQueue` or a law of patience that has no name. Pickle such a
        model instead.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> import symmatch as sm
    >>> model = sm.MatchingModel(sm.graphs.paw(), [2, 2, 3, "rho"], capacity=4)
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "paw.toml")
    ...     sm.write_model(model, path)
    ...     sm.read_model(path) == model
    True
    """
    suffix = to_path(path).suffix.lower()
    if suffix not in (".toml", ".json"):
        raise InputError(f"A model file ends in .toml or .json, unlike {path}.")
    kind = kind_of(model, "write_model")
    if kind.format_version is None:
        raise InputError(f"No file holds the functions of {kind.a_title}. Pickle it instead.")
    fields = model_fields(model, has_decimals(model))
    if not _reads_back(fields, with_arithmetic(model)):
        raise InputError(
            "This model would not read back the same. A file holds labels that are whole numbers, "
            "texts or tuples, rates made of + - * / **, sqrt, exp and log, and laws of patience "
            "that SciPy or symmatch has a name for. Pickle it instead."
        )
    write_file(path, _as_json(fields) if suffix == ".json" else _as_toml(fields))
