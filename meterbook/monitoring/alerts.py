"""Email the managers about each trouble, once."""

import logging
import threading
from datetime import datetime

from django.conf import settings
from django.db import connection
from django.db.models import QuerySet
from django.urls import reverse

from accounts.notices import smtp
from core import clock
from core.db import sole_runner
from core.models import User
from core.permissions import Role
from meterbook.monitoring.models import Alert
from meterbook.monitoring.troubles import Trouble, troubles

_log = logging.getLogger(__name__)
# After a start, beat first has its turn to catch up.
_FIRST_LOOK_SECONDS, _LOOK_SECONDS = 900, 60


def recipients() -> QuerySet[User]:
    managers = User.objects.filter(is_active=True, roles__contains=[Role.MANAGER.value])
    return managers.exclude(email="").order_by("username")


def send_alerts(*, now: datetime) -> None:
    """One that the mail server does not take is tried again at the next look."""
    if not settings.METERBOOK_SENDS_EMAIL:
        return
    with sole_runner("alerts", wait=False) as is_ours:
        for trouble in troubles(now=now) if is_ours else ():
            is_new = trouble.kind != "paused" and not Alert.objects.filter(key=trouble.key).exists()
            if is_new and (addresses := [manager.email for manager in recipients()]):
                _send(trouble, addresses, now)
                Alert.objects.create(key=trouble.key)


def watch(stop: threading.Event) -> None:
    """A thread of `serve` itself, which is still there when beat, worker or broker is not."""
    seconds = _FIRST_LOOK_SECONDS
    while not stop.wait(seconds):
        seconds = _LOOK_SECONDS
        try:
            send_alerts(now=clock.now())
        except Exception as error:
            _log.warning("Alerts could not be sent, and will be tried again: %s", error)
        finally:
            connection.close()


def _send(trouble: Trouble, addresses: list[str], now: datetime) -> None:
    page = f"{settings.METERBOOK_SITE}{reverse('desk:jobs')}"
    message = smtp.message(
        name="alert." + trouble.key.replace(":", "."),
        created_at=now,
        to=addresses[0],
        subject=f"Meterbook: {trouble.title}",
        body=f"{trouble.title}.\n\n{trouble.advice}\n\nSee Nightly jobs on the desk: {page}\n",
        today=now.date(),
    )
    message.to = addresses
    message.send()
