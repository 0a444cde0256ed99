"""The clock that time limits go by. It stands still while a kernel is being compiled, here or in a solver's process."""

import contextlib
import logging
import threading
import time
from collections.abc import Callable, Iterator
from typing import NamedTuple

log = logging.getLogger("locoplan")


class Hold(NamedTuple):
    """News that a stopwatch is held for that reason, or if there is none, that it is let go."""

    reason: str | None


class Stopwatch:
    """Seconds on the monotonic clock, less those for which it has been held. Several may hold it at once."""

    def __init__(self) -> None:
        self.tell: Callable[[Hold], None] = self._log_once
        self._lock = threading.Lock()
        self._holders = 0
        self._reading = 0.0  # While it is held.
        self._behind = 0.0  # While it runs.
        self._logged: set[str] = set()

    def now(self) -> float:
        with self._lock:
            return self._read()

    @contextlib.contextmanager
    def held(self, reason: str) -> Iterator[None]:
        self._count(1)
        try:
            self.tell(Hold(reason))
            yield
        finally:
            self._count(-1)
            self.tell(Hold(None))

    def _read(self) -> float:
        return self._reading if self._holders else time.monotonic() - self._behind

    def _count(self, more_holders: int) -> None:
        with self._lock:
            self._reading = self._read()
            self._behind = time.monotonic() - self._reading
            self._holders += more_holders

    def _log_once(self, hold: Hold) -> None:
        if hold.reason and hold.reason not in self._logged:
            self._logged.add(hold.reason)
            log.info("%s", hold.reason)


STOPWATCH = Stopwatch()
