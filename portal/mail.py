"""The portal's own emails: links, warnings and replies. Alerts are accounts.notifications'."""

from contextlib import suppress
from email.utils import formataddr

from celery import shared_task
from django.conf import settings
from django.core.mail import EmailMessage
from django.db import transaction
from django.http import HttpRequest
from django.utils.translation import gettext as _

from core import clock
from core.errors import Refusal
from core.installation import current_rulebook
from core.tasks import QueueDown, send
from core.utility import UTILITY


@shared_task(autoretry_for=(OSError,), retry_backoff=60, max_retries=8)
def deliver(to: str, subject: str, body: str) -> None:
    name = current_rulebook().get(UTILITY, clock.today()).name
    EmailMessage(
        subject=" ".join(subject.split()),
        body=body,
        from_email=formataddr((" ".join(name.split()), settings.DEFAULT_FROM_EMAIL)),
        to=[to],
        headers={"Auto-Submitted": "auto-generated"},
    ).send()


def send_or_refuse(task: object, *arguments: object) -> None:
    """For an email without which the change must not be made."""
    try:
        send(task, *arguments)
    except QueueDown:
        raise Refusal(_("We cannot send email just now. Try again in a few minutes.")) from None


def send_after_commit(to: str, subject: str, body: str) -> None:
    """For news that a page also shows, so nothing is lost if the queue is down."""

    def queue() -> None:
        with suppress(QueueDown):
            send(deliver, to, subject, body)

    transaction.on_commit(queue)


def site_of(request: HttpRequest) -> str:
    """The office's own address if it has set one, since a visitor chooses the Host header."""
    return settings.METERBOOK_SITE or request.build_absolute_uri("/").rstrip("/")
