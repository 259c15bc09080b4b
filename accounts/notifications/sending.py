"""Send what is waiting. Each attempt and the time of the next are kept in PostgreSQL."""

from collections.abc import Callable
from contextlib import suppress
from datetime import datetime, timedelta
from smtplib import SMTPDataError, SMTPRecipientsRefused

from django.core.exceptions import ValidationError
from django.core.mail import get_connection
from django.core.mail.backends.base import BaseEmailBackend
from django.db import transaction

from accounts.customers.locks import locked
from accounts.notices import smtp
from accounts.notices.queries import email_is_on
from accounts.notifications import feedback, queries, rules
from accounts.notifications.models import Notification
from accounts.notifications.rules import Way
from accounts.notifications.texting import OptedOut, TextDelayed, TextFailed, current_texter
from core.errors import Refusal
from core.installation import current_rulebook
from core.providers import Slot

# Gives a bill's file name and PDF, by its id.
BILL_FILES: Slot[Callable[[int], tuple[str, bytes]]] = Slot("bill files")

_Status = Notification.Status
_PER_TURN = 100


class _Away(Exception):
    """The server cannot take anything now."""


def send_waiting(*, now: datetime) -> bool:
    """Returns whether to call again at once. `now` is in the utility's time zone."""
    queries.waiting().filter(last_date__lt=now.date()).update(
        status=_Status.NOT_SENT, retry_at=None, detail="It was out of date before it could go."
    )
    has_more = False
    for way, send in ((Way.EMAIL, _send_emails), (Way.TEXT, _send_texts)):
        if queries.due(now).filter(way=way).exists():
            has_more |= send(now)
    return has_more


def _send_emails(now: datetime) -> bool:
    if not email_is_on():
        return _drop_all(Way.EMAIL, now)
    connection = get_connection()
    try:
        connection.open()
    except (OSError, ValueError) as error:
        return _put_off_all(Way.EMAIL, smtp.why(error), now)
    try:
        return _take_turn(Way.EMAIL, now, lambda item: _email(item, connection, now))
    finally:
        with suppress(OSError):
            connection.close()


def _send_texts(now: datetime) -> bool:
    if (texter := current_texter()) is None:
        return _drop_all(Way.TEXT, now)
    if later := rules.policy(current_rulebook(), now.date()).texts_resume(now):
        quiet = queries.due(now).filter(way=Way.TEXT)
        quiet.update(retry_at=later, detail="It is held through the quiet hours.")
        return False

    def text(item: Notification) -> bool:
        try:
            _sent(item, texter.send(to=item.address, body=item.body), now)
        except TextDelayed as error:
            raise _Away(str(error)) from None
        except TextFailed as error:
            item.status, item.detail = _Status.FAILED, str(error)
            if isinstance(error, OptedOut):
                transaction.on_commit(
                    lambda: feedback.note_reply(mobile=item.address, text="STOP", today=now.date())
                )
        return True

    return _take_turn(Way.TEXT, now, text)


def _take_turn(way: Way, now: datetime, attempt: Callable[[Notification], bool]) -> bool:
    """`attempt` returns whether its connection can still be trusted."""
    claimed = queries.due(now).filter(way=way).select_for_update(skip_locked=True).order_by("id")
    try:
        for _ in range(_PER_TURN):
            with transaction.atomic():
                if (item := claimed.first()) is None:
                    return False
                item.retry_at, may_go_on = None, True
                if _is_still_wanted(item):
                    item.attempts += 1
                    may_go_on = attempt(item)
                else:
                    item.status = _Status.NOT_SENT
                    item.detail = "The customer's address or choices changed before it could go."
                item.save()
            if not may_go_on:
                break
    except _Away as error:
        return _put_off_all(way, str(error), now)
    return True


def _is_still_wanted(item: Notification) -> bool:
    chosen = queries.preferences().get(account=item.account_id)
    if item.way == Way.TEXT:
        is_theirs = chosen.can_text and chosen.mobile == item.address
        return is_theirs and item.topic in chosen.text_topics
    is_chosen = chosen.paperless if item.replaces_paper else item.topic in chosen.email_topics
    return is_chosen and chosen.email == item.address


def _email(item: Notification, connection: BaseEmailBackend, now: datetime) -> bool:
    try:
        message = smtp.message(
            name=f"notification.{item.id}",
            created_at=item.created_at,
            to=item.address,
            subject=item.subject,
            body=item.body,
            today=now.date(),
        )
        if item.replaces_paper and item.bill_id:
            for bill_file in BILL_FILES.all():
                message.attach(*bill_file(item.bill_id), "application/pdf")
        connection.send_messages([message])
    except Refusal as refusal:
        item.status, item.detail = _Status.FAILED, str(refusal)
    except (ValidationError, ValueError):
        _bounced(item, "The email address cannot be used.", now)
    except OSError as error:
        # A refusal of our sender or our password says nothing about the customer's address.
        if smtp.code(error) >= 500 and isinstance(error, SMTPRecipientsRefused | SMTPDataError):
            _bounced(item, smtp.why(error), now)
        else:
            _put_off(item, smtp.why(error), now)
    else:
        _sent(item, message.extra_headers["Message-ID"], now)
        return True
    return False


def _sent(item: Notification, reference: str, now: datetime) -> None:
    item.status, item.reference, item.sent_at, item.detail = _Status.SENT, reference, now, ""


def _bounced(item: Notification, why: str, now: datetime) -> None:
    item.status, item.detail = _Status.BOUNCED, why

    def stop_emailing() -> None:
        with locked(item.account_id):
            feedback.stop_emailing(account_id=item.account_id, email=item.address, today=now.date())

    # Afterwards, because an account's lock is always taken before its notifications'.
    transaction.on_commit(stop_emailing)


def _put_off(item: Notification, why: str, now: datetime) -> None:
    item.detail = why
    if item.attempts > len(smtp.RETRY_MINUTES):
        item.status, item.retry_at = _Status.FAILED, None
    else:
        item.retry_at = now + timedelta(minutes=smtp.RETRY_MINUTES[item.attempts - 1])


@transaction.atomic
def _put_off_all(way: Way, why: str, now: datetime) -> bool:
    items = list(queries.due(now).filter(way=way).select_for_update(skip_locked=True))
    for item in items:
        item.attempts += 1
        _put_off(item, why, now)
    Notification.objects.bulk_update(items, ["attempts", "detail", "status", "retry_at"], 200)
    return False


def _drop_all(way: Way, now: datetime) -> bool:
    queries.due(now).filter(way=way).update(
        status=_Status.NOT_SENT, retry_at=None, detail=f"This installation sends no {way}s."
    )
    return False
