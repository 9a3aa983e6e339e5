"""Ctrl-C on the command line.

Python acts on a signal only between bytecodes, so a long call into HiGHS or SuperLU would hold it
up. The command therefore leaves Ctrl-C to the operating system, which ends the process at once,
and takes it back only while there is something to tidy: a file being written, or workers.
"""

import signal
import threading
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from typing import Any


def ending_at_once() -> AbstractContextManager[None]:
    """Within this block Ctrl-C ends the process, whatever it is doing."""
    return _replacing(signal.default_int_handler, signal.SIG_DFL)


def tidying_up() -> AbstractContextManager[None]:
    """Within this block Ctrl-C raises KeyboardInterrupt, so that `finally` clauses run."""
    return _replacing(signal.SIG_DFL, signal.default_int_handler)


@contextmanager
def _replacing(old: Any, new: Any) -> Iterator[None]:
    """Swap one handler for another. Any other handler is the host program's, and stays."""
    in_main = threading.current_thread() is threading.main_thread()
    if not in_main or signal.getsignal(signal.SIGINT) != old:
        yield
        return
    signal.signal(signal.SIGINT, new)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, old)
