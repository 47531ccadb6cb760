"""What was typed: the checks that every command line meets, and the refusal of unused options."""

import os
from collections.abc import Iterable, Mapping
from contextvars import ContextVar
from pathlib import Path
from typing import Any

from typer.core import TyperCommand

from symmatch.errors import InputError

_TYPED = "symmatch.typed"
_WITH_COMMAS = ("SPEC", "PAIRS", "NAMES", "CLASSES", "CELLS")

#: How each parameter on the command line that is running is spelt, by its name.
_typed: ContextVar[Mapping[str, str]] = ContextVar("typed")


def is_typed(name: str) -> bool:
    """Whether the user gave this option, be it with its default value."""
    return name in _typed.get()


def refuse_typed(names: Iterable[str], where: str, way_out: str = "") -> None:
    """Refuse any of these options that the user gave, since it has no use ``where`` it is."""
    for name in names:
        if is_typed(name):
            advice = f"Leave it out, or {way_out}." if way_out else "Leave it out."
            raise InputError(f"{_typed.get()[name]} has no use {where}. {advice}")


def _spelling(parameter: Any) -> str:
    """Such as --output, --header/--no-header or MODEL."""
    if parameter.param_type_name == "argument":
        return str(parameter.metavar)
    return "/".join([parameter.opts[0], *parameter.secondary_opts])


def _is_same_file(first: str | Path, second: str | Path) -> bool:
    """Whether both names lead to one ordinary file. A terminal may be both read and written."""
    try:
        first, second = os.path.realpath(first), os.path.realpath(second)
        return os.path.isfile(first) and os.path.samefile(first, second)
    except (OSError, ValueError):
        return False


def _refuse_an_input_as_output(values: Mapping[str, Any], typed: Mapping[str, str]) -> None:
    """Every value counts as the name of a file, so that no option that reads one is forgotten."""
    if "output" not in typed:
        return
    output = values["output"]
    if str(output) == "-":
        raise InputError("To print the result, leave out -o.")
    for name, spelling in typed.items():
        value = values.get(name)
        if name != "output" and isinstance(value, str | Path) and _is_same_file(value, output):
            raise InputError(
                f"The output {output} would replace {value}, which is given as {spelling}. "
                "Choose another name after -o."
            )


class Command(TyperCommand):
    """A command that drops no option for being repeated or empty, and overwrites no input."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        """The parser keeps only the last value of an option, but it lists each occurrence."""
        values, _, occurrences = self.make_parser(ctx).parse_args(args=list(args))
        rest = super().parse_args(ctx, args)
        typed: dict[str, str] = {}
        for parameter in occurrences:
            name, spelling = str(parameter.name), _spelling(parameter)
            if name in typed and not parameter.multiple:
                takes_several = parameter.metavar in _WITH_COMMAS
                how = ", with commas between its values" if takes_several else ""
                ctx.fail(f"{spelling} is given twice. Give it once{how}.")
            texts = values[name] if parameter.multiple else [values[name]]
            if "" in texts and parameter.metavar != "TEXT":
                ctx.fail(f"{spelling} is empty. Give it a value.")
            typed[name] = spelling
        ctx.meta[_TYPED] = typed
        return rest

    def invoke(self, ctx: Any) -> Any:
        _refuse_an_input_as_output(ctx.params, ctx.meta[_TYPED])
        token = _typed.set(ctx.meta[_TYPED])
        try:
            return super().invoke(ctx)
        finally:
            _typed.reset(token)
