"""The Celery app. Its settings are in environment.py and its task modules in wiring.py."""

import os
from contextlib import suppress
from typing import Any

from celery import Celery, Task, bootsteps, signals
from celery.exceptions import Ignore
from kombu.exceptions import OperationalError

from core.errors import Refusal

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "meterbook.settings")


class _Task(Task):  # type: ignore[type-arg]
    def before_start(self, task_id: str, args: Any, kwargs: Any) -> None:
        from meterbook.backups import pause

        if self.name in pause.PAUSED_TASKS and pause.is_paused():
            raise Ignore


app = Celery("meterbook", task_cls=_Task)
app.config_from_object("django.conf:settings", namespace="CELERY")
app.set_default()  # "Current" is per thread, and web requests run in threads of their own.


class _ResumeWork(bootsteps.StartStopStep):
    """Unlike the worker_ready signal, a consumer's step also runs after each reconnection."""

    requires = ("celery.worker.consumer.tasks:Tasks",)

    def start(self, parent: Any) -> None:
        # If the broker has gone again, so has the connection, and the next one comes back here.
        with suppress(OperationalError):
            app.send_task("meterbook.daily.resume_work", ignore_result=True)


app.steps["consumer"].add(_ResumeWork)


@signals.celeryd_init.connect
def _require_secrets(**details: object) -> None:
    from meterbook import environment

    try:
        environment.require_secrets()
    except Refusal as refusal:
        raise SystemExit(str(refusal)) from None  # Celery would log any other error and go on.


@signals.task_prerun.connect
def _attribute_changes(task: Any, **details: object) -> None:
    import pghistory

    task.request.history = pghistory.context(task=task.name)
    task.request.history.__enter__()


@signals.task_postrun.connect
def _end_attribution(task: Any, **details: object) -> None:
    task.request.history.__exit__(None, None, None)
