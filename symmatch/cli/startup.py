"""Ctrl-C while the command starts.

Python imports the whole package before it runs any code of the command, so no ``try`` there can
cover that time. The package therefore imports this module first. In any other program, it does
nothing.
"""

import os
import signal
import sys
from typing import NoReturn

INTERRUPTED = 130  #: the exit status after Ctrl-C


def _is_the_command() -> bool:
    """Whether Python was started on the script ``symmatch``, or with ``-m symmatch``."""
    if not 0 < len(sys.argv) < len(sys.orig_argv):
        return False
    program = sys.orig_argv[-len(sys.argv)]  # Under -m, sys.argv does not name the module yet.
    return os.path.basename(program) in ("symmatch", "symmatch.exe", "-msymmatch")


def _exit_at_once(*_: object) -> NoReturn:
    """Nothing needs cleaning up yet, and a library's import might swallow an exception."""
    os._exit(INTERRUPTED)


def end_startup() -> None:
    """From now on Ctrl-C raises KeyboardInterrupt again, so that work can clean up after itself."""
    if signal.getsignal(signal.SIGINT) is _exit_at_once:
        signal.signal(signal.SIGINT, signal.default_int_handler)


if _is_the_command() and signal.getsignal(signal.SIGINT) is signal.default_int_handler:
    signal.signal(signal.SIGINT, _exit_at_once)
