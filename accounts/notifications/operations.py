"""Write a notification once, in the customer's language, and queue it each way they chose."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from datetime import date

from django.conf import settings
from django.utils import translation
from django.utils.translation import gettext as _

from accounts.notices.queries import email_is_on
from accounts.notices.rules import policy as letter_policy
from accounts.notifications import tasks
from accounts.notifications.models import Notification, NotificationPreference
from accounts.notifications.rules import Topic, Way
from accounts.notifications.texting import current_texter
from core.installation import current_rulebook
from core.languages.codes import ENGLISH
from core.utility import UTILITY, Utility

_Status = Notification.Status


@dataclass(frozen=True, slots=True, kw_only=True)
class News:
    to: NotificationPreference
    topic: Topic
    key: str
    # Gives the subject and the text. It is called with the customer's language active.
    words: Callable[[], tuple[str, str]]
    bill_id: int | None = None
    replaces_paper: bool = False
    last_date: date | None = None


def notify(news: Iterable[News], *, today: date) -> int:
    """Returns how many were offered. The same account, topic and key again send nothing."""
    wanted = [(item, way, address) for item in news for way, address in _routes(item)]
    if not wanted:
        return 0
    rulebook = current_rulebook()
    utility = rulebook.get(UTILITY, today)
    is_on = {
        Way.EMAIL: letter_policy(rulebook, today).use_email and email_is_on(),
        Way.TEXT: current_texter() is not None,
    }
    rows = []
    for item, way, address in wanted:
        subject, body = _written(item, way, utility)
        rows.append(
            Notification(
                account_id=item.to.account_id,
                topic=item.topic,
                key=item.key,
                way=way,
                address=address,
                subject=subject,
                body=body,
                bill_id=item.bill_id,
                replaces_paper=item.replaces_paper and way is Way.EMAIL,
                written_date=today,
                last_date=item.last_date,
                status=_Status.WAITING if is_on[way] else _Status.NOT_SENT,
                detail="" if is_on[way] else f"This installation sends no {way}s.",
            )
        )
    Notification.objects.bulk_create(rows, 1000, ignore_conflicts=True)
    if any(row.status == _Status.WAITING for row in rows):
        tasks.dispatch()
    return len(rows)


def _routes(item: News) -> Iterable[tuple[Way, str]]:
    if item.to.email and (item.replaces_paper or item.topic in item.to.email_topics):
        yield Way.EMAIL, item.to.email
    if item.to.can_text and item.topic in item.to.text_topics:
        yield Way.TEXT, item.to.mobile


def _written(item: News, way: Way, utility: Utility) -> tuple[str, str]:
    account = item.to.account
    language = account.customer.language
    with translation.override(language):
        subject, text = item.words()
        # Only the end, since a phone or a mailbox may be read by someone else.
        ending = _("Account ending %(digits)s.") % {"digits": account.number[-4:]}
        if way is Way.TEXT:
            stop = _("Reply STOP to end texts.")
            return subject, f"{utility.name}: {text} {ending} {stop}"
        parts = [_("Dear %(name)s,") % {"name": account.customer.name}, f"{text} {ending}"]
        if item.replaces_paper:
            parts.append(_("Your bill is attached. You chose paperless bills, so none is mailed."))
        if site := settings.METERBOOK_SITE:
            parts.append(_("See your account at %(url)s") % {"url": site})
        office = {"utility": utility.name, "phone": utility.phone}
        parts.append(
            _("To ask a question or stop these emails, call %(utility)s at %(phone)s.") % office
        )
        if language != ENGLISH:
            parts.append(_("Translated from English by an AI model. If in doubt, call us."))
        return subject, "\n\n".join(parts) + "\n"
