"""Show how far a study has got. This watches the study's folder, so it works wherever the solves run."""

import contextlib
import logging
import threading
import time
from collections.abc import Iterator

from locoplan._study.workspace import Workspace

log = logging.getLogger("locoplan")
_QUIET_SECONDS = 30


@contextlib.contextmanager
def showing_progress(space: Workspace) -> Iterator[None]:
    """While the block runs, log a line as each solve ends, and one now and then if none does."""
    finished = threading.Event()
    watcher = threading.Thread(target=_Watcher(space).watch, args=(finished,))
    watcher.start()
    try:
        yield
    finally:
        finished.set()
        watcher.join()


class _Watcher:
    def __init__(self, space: Workspace) -> None:
        self._space = space
        self._started = self._spoke = time.monotonic()
        self._done = [name for name in space.cases if space.is_done(name)]
        self._done_earlier = len(self._done)
        limit = space.week.settings.solve.time_limit_seconds
        earlier = f"; {self._done_earlier} are done already" if self._done_earlier else ""
        what = (
            "steps: two base plans, and batches of repairs"
            if space.design.makes_repairs
            else f"solves of at most {limit:g} s each"
        )
        log.info("%d %s%s", len(space.cases), what, earlier)

    def watch(self, finished: threading.Event) -> None:
        space = self._space
        is_last_look = False
        while not is_last_look:
            is_last_look = finished.wait(0.5)
            for name in [name for name in space.cases if name not in self._done and space.is_done(name)]:
                self._done.append(name)
                if failure := space.failure(name):
                    self._say(f"{name} failed: {failure}")
                elif space.cases[name].batch:
                    self._say(f"{name} is done")
                else:
                    self._say(f"{name}: cost {space.own_cost(name):,.0f}")
            if time.monotonic() - self._spoke > _QUIET_SECONDS:
                self._say("waiting for the next solve to end")

    def _say(self, news: str) -> None:
        self._spoke = time.monotonic()
        elapsed = self._spoke - self._started
        total = len(self._space.cases)
        done = len(self._done)
        made = done - self._done_earlier
        left = f", about {_duration(elapsed / made * (total - done))} left" if made and done < total else ""
        log.info("[%d/%d, %s%s] %s", done, total, _duration(elapsed), left, news)


def _duration(seconds: float) -> str:
    if seconds < 100:
        return f"{seconds:.0f} s"
    if seconds < 6000:
        return f"{seconds / 60:.0f} min"
    return f"{seconds / 3600:.1f} h"
