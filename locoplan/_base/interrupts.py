"""Let Ctrl-C end a search, and keep what it has found."""

import contextlib
import signal
import threading
from collections.abc import Callable, Iterator

_acts: list[Callable[[], None]] = []  # Of the contexts that are open.


@contextlib.contextmanager
def catching_interrupts(catch: bool, act: Callable[[], None]) -> Iterator[None]:
    """A context in which Ctrl-C calls `act`, and that of each such context around it, and raises nothing.

    It does nothing off the main thread.
    """
    if not catch or threading.current_thread() is not threading.main_thread():
        yield
        return
    _acts.append(act)
    previous = signal.signal(signal.SIGINT, _call_acts)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, previous)
        _acts.pop()


def _call_acts(*_: object) -> None:
    for act in _acts:
        act()
