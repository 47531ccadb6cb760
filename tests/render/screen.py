"""What a result prints on a terminal."""

import io
import os
from contextlib import redirect_stdout
from unittest import mock


class Terminal(io.TextIOWrapper):
    def isatty(self):
        return True


def printed(result, columns, encoding="utf-8"):
    terminal = Terminal(io.BytesIO(), encoding)
    with mock.patch.dict(os.environ, COLUMNS=str(columns)), redirect_stdout(terminal):
        return str(result)
