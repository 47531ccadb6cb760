"""How models and results show themselves, in a notebook and at a prompt."""

import shutil
import sys
from typing import Any

from symmatch.data import HasData
from symmatch.errors import SymmatchError
from symmatch.render.data import as_frame
from symmatch.render.latex.web import for_the_web, show
from symmatch.render.notation import escape
from symmatch.render.pages.options import page_options
from symmatch.render.pages.results.describe import screen_page_of
from symmatch.render.text import as_text

_COLUMNS = 100  # Of a notebook or a file.


class PackageRenderer:
    """The package's own `Renderer`."""

    def for_jupyter(self, thing: object) -> str | None:
        return show(thing)

    def symbol_for_jupyter(self, name: str) -> str:
        return for_the_web(escape.symbol(name))

    def for_a_prompt(self, thing: object) -> str | None:
        is_a_terminal = sys.stdout is not None and sys.stdout.isatty()
        columns = shutil.get_terminal_size().columns if is_a_terminal else _COLUMNS
        encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
        try:
            with page_options(thing):
                page = screen_page_of(thing)
                return as_text(page, columns, unicode=encoding.lower().startswith("utf"))
        except SymmatchError:
            return None

    def as_frame(self, result: HasData, rows: str | None, floats: bool) -> Any:
        return as_frame(result, rows, floats)
