"""Put a request in the queue, and answer it."""

from collections.abc import Callable, Mapping
from contextlib import nullcontext
from datetime import date, datetime
from pathlib import PureWindowsPath

from django.core.files import File
from django.core.files.base import ContentFile
from django.db import transaction
from django.utils.translation import gettext as _

from accounts.customers.locks import locked
from accounts.journal.operations import attach
from collections_app.disconnection.hooks import review
from core.db import take_turn
from core.errors import Conflict, Refusal
from core.events.operations import operation
from core.models import User
from portal.access.models import Access
from portal.requests import queries, rules, telling
from portal.requests.models import PortalRequest
from portal.requests.rules import Kind

_Status = PortalRequest.Status


def submit(
    *,
    kind: Kind,
    key: str,
    today: date,
    now: datetime,
    access: Access | None,
    text: str = "",
    details: Mapping[str, object] | None = None,
    file: "File[bytes] | None" = None,
    at_once: Callable[[PortalRequest], None] | None = None,
) -> PortalRequest:
    """Once for each key. `at_once` does what needs no person; if it refuses, nothing is kept."""
    given = {name: str(v) for name, v in (details or {}).items() if v not in (None, "")}
    key = f"{access.account_id if access else 'guest'}:{key}"
    file = _checked(file) if file else None
    with operation(), locked(access.account_id) if access else nullcontext():
        take_turn(f"portal request:{key}")
        if earlier := PortalRequest.objects.filter(key=key).first():
            is_same = (earlier.kind, earlier.text) == (kind, text)
            if not (is_same and given.items() <= earlier.details.items()):
                raise Conflict(_("This form was already sent. Open it again to send another."))
            return earlier
        sent = PortalRequest(key=key, kind=kind, text=text, details=given, received_date=today)
        if access:
            _check_room(access, kind)
            sent.account, sent.customer_id = access.account, access.customer_id
            sent.sign_in_id = access.sign_in_id
        sent.save()
        if file:
            sent.attachment = attach(
                account=sent.account,
                file=file,
                subject=f"request:{sent.id}",
                description=f"Sent online, with request {sent.id}",
                today=today,
                by=None,
            )
        if at_once:
            at_once(sent)
        if kind == Kind.OUTAGE:
            telling.tell_of_outage(sent)
        sent.save()
        if access and sent.stops_cuts:
            review([access.account_id], now=now)
    return sent


@transaction.atomic
def answer(
    *, sent: PortalRequest, reply: str, today: date, declined: bool = False, by: User | None = None
) -> PortalRequest:
    """Takes it out of the queue. One that was closed with no reply can be given one later."""
    reply, status = reply.strip(), _Status.DECLINED if declined else _Status.DONE
    if len(reply) > rules.MAX_TEXT:
        raise Refusal(f"Keep the reply to {rules.MAX_TEXT:,} characters.", field="reply")
    sent = PortalRequest.objects.select_for_update(no_key=True).get(id=sent.id)
    if not reply and (declined or sent.stops_cuts):
        raise Refusal("Tell the customer what was decided, and why.", field="reply")
    if (sent.status, sent.reply) == (status, reply):
        return sent
    if sent.reply or sent.status not in (_Status.WAITING, status):
        raise Conflict("Someone has already answered this request.")
    sent.status, sent.reply, sent.closed_date, sent.closed_by = status, reply, today, by
    sent.save()
    telling.tell_answer(sent)
    return sent


@transaction.atomic
def note_step(*, sent: PortalRequest, step: str, closes: bool, today: date, by: User) -> None:
    """One of the desk's operations has been done for it."""
    sent = PortalRequest.objects.select_for_update(no_key=True).get(id=sent.id)
    sent.steps_done = sorted({*sent.steps_done, step})
    if closes and sent.is_waiting:
        sent.status, sent.closed_date, sent.closed_by = _Status.DONE, today, by
        telling.tell_answer(sent)
    sent.save()


def _check_room(access: Access, kind: Kind) -> None:
    alike = queries.waiting().filter(account=access.account_id, kind=kind)
    if alike.count() >= rules.MAX_WAITING:
        raise Refusal(_("We already have many of these from you. Please call us."))


def _checked(file: "File[bytes]") -> "File[bytes]":
    limit = rules.MAX_FILE_MB * 10**6
    file.seek(0)
    if len(content := file.read(limit + 1)) > limit:
        message = _("The file is over %(limit)s MB. Send a smaller one.")
        raise Refusal(message % {"limit": rules.MAX_FILE_MB}, field="file")
    if (ending := rules.file_type(content)) is None:
        raise Refusal(_("Send a PDF, or a photo as JPEG, PNG or HEIC."), field="file")
    # Its ending decides which program opens it on a clerk's computer.
    return ContentFile(content, name=f"{PureWindowsPath(file.name or '').stem[:100]}.{ending}")
