from contextlib import suppress

from celery import shared_task
from django.db import InterfaceError, OperationalError, transaction

from accounts.notifications import queries, sending
from core import clock
from core.tasks import QueueDown, send


@shared_task(autoretry_for=(OperationalError, InterfaceError), retry_backoff=True, max_retries=8)
def send_notifications() -> None:
    if sending.send_waiting(now=clock.now()):
        dispatch()


def dispatch() -> None:
    transaction.on_commit(_send_or_leave)


def resend_stalled() -> None:
    """Starts what is due another try, or was held through the quiet hours."""
    if queries.due(clock.now()).exists():
        dispatch()


def _send_or_leave() -> None:
    """With the queue down the work stays in PostgreSQL, where resend_stalled finds it."""
    with suppress(QueueDown):
        send(send_notifications)
