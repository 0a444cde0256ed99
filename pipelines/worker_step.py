"""A study's step as a worker runs it. Importing this registers the task, as each of a worker's processes must."""

import contextlib
import logging
import threading
import time
from collections.abc import Iterator

import redis
from celery import Task, current_app
from dagster_celery.tasks import create_task
from kombu.transport.redis import Channel

from locoplan.pipelines.broker import connect
from locoplan.pipelines.lease import LEASE_HEADER

log = logging.getLogger("locoplan")
_MOST_SECONDS_BETWEEN_SIGNS = 5


class LeasedStep(Task):  # type: ignore[misc]
    """A step that is run only if its study still waits, and is not taken for lost. It returns Dagster's events."""

    def __call__(self, *arguments: object, **named: object) -> object:
        settings = self.app.conf
        with connect(settings.broker_url) as connection:
            if (lease := self.request.get(LEASE_HEADER)) and not connection.exists(lease):
                log.warning("Dropping a step of a study that has stopped")
                return []
            lost_after = settings.broker_transport_options["visibility_timeout"]
            with _showing_life(connection, self.request.properties["delivery_tag"], lost_after):
                return self.run(*arguments, **named)


@contextlib.contextmanager
def _showing_life(connection: redis.Redis, delivery: str, lost_after: float) -> Iterator[None]:
    """While the block runs, keep renewing the time of that delivery, from which kombu counts until it delivers again.

    A step may take any time: it can wait for a whole ladder, or publish hundreds of plans.
    """
    ended = threading.Event()

    def renew() -> None:
        while not ended.wait(min(lost_after / 3, _MOST_SECONDS_BETWEEN_SIGNS)):
            with contextlib.suppress(redis.RedisError):  # At worst the step runs twice, which does no harm.
                connection.zadd(Channel.unacked_index_key, {delivery: time.time()}, xx=True)

    threading.Thread(target=renew, daemon=True).start()
    try:
        yield
    finally:
        ended.set()


create_task(current_app, base=LeasedStep)
