"""A study's lease: a key in Redis that lasts while the study waits for its steps. Needs the cluster extra.

Workers drop the steps of a study that holds no lease. So however a study ends, nothing of it is started later.
"""

import contextlib
import threading
from collections.abc import Callable, Iterator
from typing import Any

import redis
from celery import Celery
from celery.signals import before_task_publish
from kombu.exceptions import KombuError

from locoplan.pipelines.broker import address, connect

LEASE_HEADER = "locoplan_lease"
_LEASE_SECONDS = 120
_RENEWAL_SECONDS = 5
_ANSWER_SECONDS = 2


@contextlib.contextmanager
def holding_a_lease(app: Celery, run_id: str, say: Callable[[str], None]) -> Iterator[None]:
    """Hold a run's lease, and name it in each step that is sent. `say` is told when no worker is there."""
    key = f"locoplan-lease-{run_id}"
    ended = threading.Event()

    def name_the_lease(headers: dict[str, Any], **_: object) -> None:
        headers[LEASE_HEADER] = key

    with connect(app.conf.broker_url) as connection:
        connection.set(key, "held", ex=_LEASE_SECONDS)
        keeper = threading.Thread(target=_keep, args=(app, connection, key, ended, say), daemon=True)
        keeper.start()
        before_task_publish.connect(name_the_lease)
        try:
            yield
        finally:
            before_task_publish.disconnect(name_the_lease)
            ended.set()
            keeper.join(2 * _ANSWER_SECONDS)
            with contextlib.suppress(redis.RedisError):  # The lease then runs out by itself.
                connection.delete(key)
                _withdraw_steps(connection, app.conf.task_default_queue, key)


def _keep(app: Celery, connection: redis.Redis, key: str, ended: threading.Event, say: Callable[[str], None]) -> None:
    """Renew the lease, and say when workers go missing or come."""
    was_staffed = True
    while not ended.is_set():
        # If Redis is lost, the study's own thread will say so.
        with contextlib.suppress(redis.RedisError, KombuError, OSError):
            connection.set(key, "held", ex=_LEASE_SECONDS)
            staffed = bool(app.control.ping(timeout=_ANSWER_SECONDS, limit=1))
            if staffed and not was_staffed:
                say("A worker has answered")
            elif was_staffed and not staffed:
                where = address(app.conf.broker_url)
                say(f"Waiting for a worker, as none answers at {where}. Start one with: locoplan worker --broker URL")
            was_staffed = staffed
        ended.wait(_RENEWAL_SECONDS)


def _withdraw_steps(connection: Any, queue: str, key: str) -> None:
    """Take the steps that name that lease off the queue, for which Celery keeps a list at each priority."""
    for name in connection.scan_iter(f"{queue}*", _type="list"):
        for message in connection.lrange(name, 0, -1):
            if key.encode() in message:
                connection.lrem(name, 0, message)
