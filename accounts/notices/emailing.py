"""Send the waiting email. What cannot be emailed goes on paper."""

import re
from contextlib import suppress
from datetime import datetime, timedelta

from django.core.exceptions import ValidationError
from django.core.mail import EmailMultiAlternatives, get_connection
from django.core.mail.backends.base import BaseEmailBackend
from django.db import transaction
from django.db.models import QuerySet
from lxml import html

from accounts.notices import queries, smtp
from accounts.notices.documents import as_html
from accounts.notices.models import Delivery, Notice
from accounts.notices.proof import count_as_sent
from accounts.notices.rules import Channel

_PER_CONNECTION = 100


def send_waiting(*, now: datetime) -> bool:
    """Returns whether to call again at once. `now` is in the utility's time zone."""
    if not queries.email_due(now).exists():
        return False
    if not queries.email_is_on():
        _fail_all("Email is not set up.", now, is_final=True)
        return False
    connection = get_connection()
    try:
        connection.open()
    except (OSError, ValueError) as error:
        _fail_all(smtp.why(error), now, is_final=False)
        return False
    try:
        for _ in range(_PER_CONNECTION):
            with transaction.atomic():
                if (delivery := _claimed(now).select_related("notice").first()) is None:
                    return False
                if not _send(delivery, connection, now):
                    break
    finally:
        with suppress(OSError):
            connection.close()
    return True


def _claimed(now: datetime) -> QuerySet[Delivery]:
    return queries.email_due(now).select_for_update(skip_locked=True, of=["self"]).order_by("id")


def _send(delivery: Delivery, connection: BaseEmailBackend, now: datetime) -> bool:
    """Returns whether the connection can still be trusted."""
    try:
        message = _message(delivery.notice, now)
        connection.send_messages([message])
    except (ValidationError, ValueError):
        _failed(delivery, "The email address cannot be used.", now, is_final=True)
    except OSError as error:
        _failed(delivery, smtp.why(error), now, is_final=smtp.code(error) >= 500)
    else:
        delivery.attempts += 1
        delivery.status, delivery.detail = "emailed", message.extra_headers["Message-ID"]
        delivery.done_date, delivery.done_at, delivery.retry_at = now.date(), now, None
        delivery.save()
        if not delivery.notice.in_writing:
            count_as_sent([delivery.notice_id], day=now.date())
        return True
    return False


@transaction.atomic
def _fail_all(why: str, now: datetime, *, is_final: bool) -> None:
    for delivery in _claimed(now):
        _failed(delivery, why, now, is_final=is_final)


def _failed(delivery: Delivery, why: str, now: datetime, *, is_final: bool) -> None:
    delivery.attempts, delivery.detail = delivery.attempts + 1, why
    if is_final or delivery.attempts > len(smtp.RETRY_MINUTES):
        delivery.status, delivery.retry_at = Delivery.Status.FAILED, None
        delivery.done_date, delivery.done_at = now.date(), now
        Delivery.objects.get_or_create(
            notice_id=delivery.notice_id,
            channel=Channel.PAPER,
            defaults={"status": Delivery.Status.WAITING},
        )
    else:
        delivery.retry_at = now + timedelta(minutes=smtp.RETRY_MINUTES[delivery.attempts - 1])
    delivery.save()


def _message(notice: Notice, now: datetime) -> EmailMultiAlternatives:
    message = smtp.message(
        name=f"notice.{notice.id}",
        created_at=notice.created_at,
        to=notice.email,
        subject=html.fromstring(notice.body).findtext(".//h2") or notice.title,
        body=_as_text(notice),
        today=now.date(),
    )
    message.attach_alternative(as_html(notice), "text/html")
    return message


def _as_text(notice: Notice) -> str:
    marks = {"td": " ", "th": " ", "br": "\n", "tr": "\n", "li": "\n"}
    marks |= dict.fromkeys(("p", "h1", "h2", "h3", "table", "ul", "ol"), "\n\n")
    parts: list[str] = []

    def walk(element: html.HtmlElement) -> None:
        parts.append("- " if element.tag == "li" else "")
        parts.append(re.sub(r"\s+", " ", element.text or ""))
        for child in element:
            walk(child)
        parts.extend((marks.get(str(element.tag), ""), re.sub(r"\s+", " ", element.tail or "")))

    walk(html.fromstring(as_html(notice)))
    lines = (smtp.one_line(line) for line in "".join(parts).split("\n"))
    return re.sub(r"\n{3,}", "\n\n", "\n".join(lines)).strip() + "\n"
