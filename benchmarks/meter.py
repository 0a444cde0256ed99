"""The time and peak memory of a phase, child processes included."""

import contextlib
import threading
import time
from collections.abc import Iterator

import pandas as pd
import psutil


class Meter:
    """With `children_only`, the phases are other programs, and this one's own memory does not count."""

    def __init__(self, children_only: bool = False) -> None:
        self._own = [] if children_only else [psutil.Process()]
        self._rows: list[tuple[str, float, float]] = []

    @contextlib.contextmanager
    def phase(self, name: str) -> Iterator[None]:
        done = threading.Event()
        peak = [self._resident()]
        started = time.perf_counter()

        def sample() -> None:
            while not done.wait(0.1):
                peak[0] = max(peak[0], self._resident())

        sampler = threading.Thread(target=sample)
        sampler.start()
        try:
            yield
        finally:
            done.set()
            sampler.join()
            self._rows.append(
                (name, round(time.perf_counter() - started, 2), round(max(peak[0], self._resident()) / 1e9, 2))
            )

    def table(self) -> pd.DataFrame:
        return pd.DataFrame(self._rows, columns=["phase", "seconds", "peak_gb"])

    def _resident(self) -> int:
        total = 0
        for process in [*self._own, *psutil.Process().children(recursive=True)]:
            with contextlib.suppress(psutil.Error):
                total += process.memory_info().rss
        return total
