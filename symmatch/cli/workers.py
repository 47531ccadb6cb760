"""The processes behind --jobs."""

import signal
import threading
from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import contextmanager

from symmatch.budget import progress


def _start_worker() -> None:
    """Keep a new worker process away from the terminal."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # The parent answers Ctrl-C for all.
    progress.set(None)


@contextmanager
def workers(jobs: int) -> Iterator[Executor | None]:
    """A pool of processes that stops at once on Ctrl-C, or None for one job."""
    if jobs == 1:
        yield None
        return
    import multiprocessing
    from concurrent.futures import ProcessPoolExecutor

    earlier_children = set(multiprocessing.active_children())
    with ProcessPoolExecutor(jobs, initializer=_start_worker) as pool:
        try:
            yield pool
        except KeyboardInterrupt:
            # The pool's own thread would print a traceback for the workers that go missing.
            threading.excepthook = lambda _: None
            for child in set(multiprocessing.active_children()) - earlier_children:
                child.kill()
            raise
