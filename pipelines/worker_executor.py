"""dagster-celery's executor, made to stop when it is asked to. Needs the cluster extra."""

import logging
import time
from collections.abc import Iterator
from typing import Any, NoReturn

import dagster as dg
from dagster._core.errors import DagsterExecutionInterruptedError
from dagster._core.execution.retries import RetryMode
from dagster_celery.core_execution_loop import core_celery_execution_loop
from dagster_celery.executor import CeleryExecutor, _submit_task
from dagster_celery.make_app import make_app

from locoplan.pipelines.broker import check_broker
from locoplan.pipelines.lease import holding_a_lease

_PAUSE_SECONDS = 0.01


def worker_executor(broker: str) -> dg.ExecutorDefinition:
    """The executor for that broker. Its URL is in no run's config, so a password stays out of the run history."""

    @dg.executor(name="celery", requirements=dg.multiple_process_executor_requirements())
    def on_workers(_: dg.InitExecutorContext) -> dg.Executor:
        url = check_broker(broker)
        return _LeasingExecutor(RetryMode.ENABLED, broker=url, backend=url)

    return on_workers


class _LeasingExecutor(CeleryExecutor):  # type: ignore[misc]
    def execute(self, plan_context: Any, execution_plan: Any) -> Iterator[dg.DagsterEvent]:
        def say(news: str) -> None:
            logging.getLogger("locoplan").warning("%s", news)
            plan_context.log.warning(news)

        def submit(*step: Any) -> _SentStep:
            return _SentStep(_submit_task(*step))

        with holding_a_lease(make_app(self.app_args()), plan_context.run_id, say):
            yield from core_celery_execution_loop(plan_context, execution_plan, submit)


class _SentStep:
    """A step's result to come, with the methods that dagster-celery's loop calls."""

    def __init__(self, result: Any) -> None:
        self._result = result

    def ready(self) -> bool:
        if self._result.ready():
            return True
        time.sleep(_PAUSE_SECONDS)  # Once any step has gone wrong, the loop makes no pause of its own.
        return False

    def get(self) -> Any:
        return self._result.get()

    def revoke(self) -> NoReturn:
        """End the run on an interrupt. The loop would wait for a worker's answer, and there may be no worker."""
        raise DagsterExecutionInterruptedError
