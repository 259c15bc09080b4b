from functools import partial

from celery import shared_task
from django.db import transaction

from core import clock
from core.tasks import send
from meterbook.backups import operations


@shared_task
def back_up_if_due() -> None:
    """Only beat calls this, so a demo's history, a rehearsal and `daily` make no backups."""
    operations.make_requested()
    operations.make_nightly(now=clock.now())


@shared_task
def back_up_now() -> None:
    operations.make_requested()


def dispatch() -> None:
    transaction.on_commit(partial(send, back_up_now))
