"""Email a customer that their request is answered, and staff that the power is out."""

from datetime import timedelta

from django.conf import settings
from django.db.models.functions import Now
from django.urls import reverse
from django.utils import translation
from django.utils.translation import gettext as _

from accounts.notices.queries import email_is_on
from accounts.notifications.preferences import preferences_of
from core.installation import current_rulebook
from core.models import User
from core.permissions import Permission
from core.utility import UTILITY
from portal import mail
from portal.requests import queries
from portal.requests.models import PortalRequest
from portal.requests.rules import Kind
from portal.requests.wording import Worded

# A storm brings hundreds of reports.
_ONE_OUTAGE = timedelta(minutes=15)


def tell_answer(sent: PortalRequest) -> None:
    """A reply may be about someone's health, so one who can sign in reads it there."""
    if not (email_is_on() and (address := _address(sent))):
        return
    utility = current_rulebook().get(UTILITY, sent.closed_date or sent.received_date)
    language = sent.account.customer.language if sent.account else sent.details.get("language")
    with translation.override(language or settings.LANGUAGE_CODE):
        subject = _("We have answered your request")
        parts = [f"{subject}."]
        if sent.account is None:
            parts += [*Worded(sent).outcomes, sent.reply]
        else:
            parts.append(_("Sign in to read the answer, under Your requests."))
            parts.append(_link("portal:request", sent.account.id, sent.id))
        parts.append(f"{utility.name}, {utility.phone}")
    mail.send_after_commit(address, subject, "\n\n".join(filter(None, parts)))


def tell_of_outage(sent: PortalRequest) -> None:
    """Everyone who can dispatch an order, unless they have just been told of one that waits."""
    others = queries.waiting().filter(kind=Kind.OUTAGE, created_at__gt=Now() - _ONE_OUTAGE)
    if not email_is_on() or others.filter(details__has_key="staff_told").exists():
        return
    with translation.override(settings.LANGUAGE_CODE):
        facts = "\n".join(f"{label}: {value}" for label, value in Worded(sent).facts)
    parts = [facts, sent.text, "Any more reports are under Requests.", _link("requests:queue")]
    for person in User.objects.filter(is_active=True).exclude(email="").order_by("id"):
        if person.may(Permission.DISPATCH_ORDERS):
            subject = "Meterbook: a customer reports that their power is out"
            mail.send_after_commit(person.email, subject, "\n\n".join(filter(None, parts)))
            sent.details["staff_told"] = "yes"


def _address(sent: PortalRequest) -> str:
    if sent.account is None:
        return str(sent.details.get("email", ""))
    if sent.sign_in and sent.sign_in.is_confirmed:
        is_theirs = sent.sign_in.accesses.filter(account=sent.account, end_date=None).exists()
        return sent.sign_in.email if is_theirs else ""
    return preferences_of(sent.account).email


def _link(name: str, *arguments: int) -> str:
    site = settings.METERBOOK_SITE
    return site + reverse(name, args=arguments) if site else ""
