"""What comes back: bounces, delivery reports and replies."""

from datetime import date
from email import message_from_bytes
from email.message import Message

from django.db.models import Q

from accounts.customers.locks import locked
from accounts.notices.models import Delivery
from accounts.notices.rules import Channel
from accounts.notifications import queries, rules
from accounts.notifications.models import Notification, NotificationConsent
from accounts.notifications.rules import Way
from core.errors import Refusal

MAX_REPORT_BYTES = 2_000_000

_Status = Notification.Status
_How, _Subject = NotificationConsent.How, NotificationConsent.Subject


def record_bounce(*, message_id: str, reason: str = "", today: date) -> Notification | None:
    """An email that was accepted has come back. Safe to repeat.

    Returns its notification, or nothing if it was a letter, which now waits to print.
    """
    message_id = f"<{message_id.strip().strip('<>')}>"
    if message_id.isprintable():
        if item := Notification.objects.filter(way=Way.EMAIL, reference=message_id).first():
            return _bounce(item, reason, today)
        if letter := Delivery.objects.filter(channel=Channel.EMAIL, detail=message_id).first():
            Delivery.objects.get_or_create(
                notice_id=letter.notice_id,
                channel=Channel.PAPER,
                defaults={"status": Delivery.Status.WAITING},
            )
            return None
    raise Refusal("Meterbook sent no email with that Message-ID.", field="message_id")


def record_report(*, content: bytes, today: date) -> Notification | None:
    """As `record_bounce`, from a delivery status notification (RFC 3464) saved as a file."""
    if len(content) > MAX_REPORT_BYTES:
        raise Refusal(f"A bounce is at most {MAX_REPORT_BYTES:,} bytes.", field="file")
    try:
        parts = list(message_from_bytes(content.removeprefix(b"\xef\xbb\xbf").lstrip()).walk())
    except RecursionError:
        parts = []
    reports = [part for part in parts if part["Action"] and part["Status"]]
    if not reports:
        raise Refusal("This is not a mail server's delivery report.", field="file")
    failed = [part for part in reports if str(part["Action"]).lower().startswith("failed")]
    if not failed:
        raise Refusal("This report is not of a failure. The email may yet arrive.", field="file")
    reason = str(failed[0]["Diagnostic-Code"] or failed[0]["Status"])
    try:
        return record_bounce(message_id=_returned_id(parts), reason=reason, today=today)
    except Refusal:
        raise Refusal("This report quotes no email that Meterbook sent.", field="file") from None


def _returned_id(parts: list[Message]) -> str:
    for part in parts:
        if part.get_content_type() == "text/rfc822-headers":
            headers = part.get_payload(decode=True)
            return str(
                message_from_bytes(headers if isinstance(headers, bytes) else b"")["Message-ID"]
            )
        if part.get_content_type() == "message/rfc822":
            return str(list(part.walk())[:2][-1]["Message-ID"])
    return ""


def _bounce(item: Notification, reason: str, today: date) -> Notification:
    reason = "".join(filter(str.isprintable, " ".join(reason.split())))[:300]
    with locked(item.account_id):
        standing = Notification.objects.filter(id=item.id, status=_Status.SENT)
        if standing.update(status=_Status.BOUNCED, detail=f"It came back. {reason}".strip()):
            stop_emailing(account_id=item.account_id, email=item.address, today=today)
    item.refresh_from_db()
    return item


def stop_emailing(*, account_id: int, email: str, today: date) -> None:
    """The account goes back to paper, unless it has a new address. The caller holds its lock."""
    chosen = queries.preferences().get(account=account_id)
    if chosen.email.lower() != email.lower():
        return
    if chosen.paperless:
        NotificationConsent.objects.create(
            account_id=account_id,
            subject=_Subject.PAPERLESS,
            is_given=False,
            address=email,
            how=_How.BOUNCE,
            consent_date=today,
        )
    chosen.paperless, chosen.bounced_email = False, email
    chosen.save()


def note_reply(*, mobile: str, text: str, today: date) -> None:
    """STOP ends texts for every account that uses the phone, and START lets them go again."""
    if not mobile or (is_wanted := rules.wants_texts(text)) is None:
        return
    using = queries.preferences().filter(mobile=mobile)
    # An account that has dropped the number may take it up again, so its record follows too.
    known = NotificationConsent.objects.filter(subject=_Subject.TEXTS, address=mobile)
    account_ids = set(known.values_list("account", flat=True))
    with locked(*account_ids):
        last = known.filter(how=_How.REPLY).order_by("id").last()
        if is_wanted == (last is None or last.is_given):
            return
        using.update(texts_stopped=not is_wanted)
        NotificationConsent.objects.bulk_create(
            NotificationConsent(
                account_id=account_id,
                subject=_Subject.TEXTS,
                is_given=is_wanted,
                address=mobile,
                how=_How.REPLY,
                wording="".join(filter(str.isprintable, text))[:160],
                consent_date=today,
            )
            for account_id in sorted(account_ids)
        )


def note_undelivered(*, reference: str, why: str) -> None:
    """The provider took a text, and the phone never got it."""
    sent = Notification.objects.filter(~Q(reference=""), way=Way.TEXT, status=_Status.SENT)
    sent.filter(reference=reference).update(status=_Status.FAILED, detail=why)
