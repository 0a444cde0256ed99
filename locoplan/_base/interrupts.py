"""Let Ctrl-C end a search, and keep what it has found."""

import contextlib
import signal
import threading
from collections.abc import Callable, Iterator


@contextlib.contextmanager
def catching_interrupts(catch: bool, act: Callable[[], None]) -> Iterator[None]:
    """A context in which Ctrl-C calls `act`, and raises nothing. It does nothing off the main thread."""
    if not catch or threading.current_thread() is not threading.main_thread():
        yield
        return
    previous = signal.signal(signal.SIGINT, lambda *_: act())
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, previous)
