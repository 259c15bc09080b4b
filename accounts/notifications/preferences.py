"""What a customer chooses. The portal calls these with no staff user, and `how="online"`."""

from collections.abc import Collection, Iterator
from contextlib import contextmanager
from datetime import date

from django.utils import translation
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from accounts.customers.locks import locked
from accounts.customers.models import Account, Customer
from accounts.notifications import rules
from accounts.notifications.models import NotificationConsent, NotificationPreference
from accounts.notifications.rules import Topic
from core.errors import Refusal
from core.languages.codes import LANGUAGES
from core.models import User

_How, _Subject = NotificationConsent.How, NotificationConsent.Subject

WAYS_TO_ASK = (_How.PHONE, _How.IN_PERSON, _How.SIGNED, _How.ONLINE)

# Show or read these to the customer before they agree.
PAPERLESS_TERMS = gettext_lazy(
    "Email my bills instead of mailing them. Notices that must be in writing still come by mail. "
    "If an email cannot be delivered, my bills go back to paper. I can go back at any time."
)
TEXT_TERMS = gettext_lazy(
    "Send automated texts about my account to this number, which is mine. I do not have to agree "
    "in order to get service. Message and data rates may apply. I can reply STOP at any time."
)


def preferences_of(account: Account) -> NotificationPreference:
    """Unsaved, with nothing chosen, for an account that has never chosen."""
    stored = NotificationPreference.objects.select_related("account__customer")
    return stored.filter(account=account).first() or NotificationPreference(account=account)


def set_language(*, customer: Customer, language: str) -> None:
    """For all of the customer's accounts. What is already issued keeps its language."""
    if language not in LANGUAGES:
        raise Refusal(_("Choose English or Spanish."), field="language")
    Customer.objects.filter(id=customer.id).exclude(language=language).update(language=language)
    customer.language = language


def set_paperless(
    *, account: Account, paperless: bool, today: date, how: str = "online", by: User | None = None
) -> NotificationPreference:
    """From the next bill. Choosing it after a bounce says that the address works again."""
    with _changing(account) as chosen:
        email = chosen.account.customer.email
        if paperless == chosen.paperless:
            return chosen
        if paperless and not email:
            raise Refusal(_("Paperless bills need an email address."), field="paperless")
        chosen.paperless = paperless
        if paperless:
            chosen.bounced_email = ""
        _record(chosen, _Subject.PAPERLESS, paperless, email, how, today, by)
    return chosen


def set_mobile(
    *, account: Account, mobile: str, today: date, how: str = "online", by: User | None = None
) -> NotificationPreference:
    """Records consent to TEXT_TERMS for this number. An empty one withdraws it."""
    number = rules.mobile_number(mobile) if mobile.strip() else ""
    with _changing(account) as chosen:
        if number == chosen.mobile:
            return chosen
        if number and _has_replied_stop(number):
            raise Refusal(
                _("That phone replied STOP. To get texts again, first reply START from it."),
                field="mobile",
            )
        _record(chosen, _Subject.TEXTS, bool(number), number or chosen.mobile, how, today, by)
        chosen.mobile, chosen.texts_stopped = number, False
        if not number:
            chosen.text_topics = []
    return chosen


def set_topics(
    *,
    account: Account,
    email_topics: Collection[str],
    text_topics: Collection[str],
    due_soon_days: int | None = None,
    high_use_percent: int | None = None,
) -> NotificationPreference:
    """Replaces both lists. Texts need `set_mobile` first. A limit that is not given stays."""
    with _changing(account) as chosen:
        if email_topics and not chosen.account.customer.email:
            raise Refusal(_("Emails need an email address."), field="email_topics")
        if text_topics and not chosen.mobile:
            raise Refusal(_("Texts need a mobile number."), field="mobile")
        chosen.email_topics = _topics(email_topics, "email_topics")
        chosen.text_topics = _topics(text_topics, "text_topics")
        if due_soon_days is not None:
            chosen.due_soon_days = _within(due_soon_days, rules.DUE_SOON_DAYS, "due_soon_days")
        if high_use_percent is not None:
            limits = rules.HIGH_USE_PERCENTS
            chosen.high_use_percent = _within(high_use_percent, limits, "high_use_percent")
    return chosen


def choose(
    *,
    account: Account,
    today: date,
    language: str | None = None,
    paperless: bool | None = None,
    mobile: str | None = None,
    email_topics: Collection[str] | None = None,
    text_topics: Collection[str] | None = None,
    due_soon_days: int | None = None,
    high_use_percent: int | None = None,
    how: str = "online",
    by: User | None = None,
) -> NotificationPreference:
    """A whole form, all or nothing. What is not given stays as it is."""
    with locked(account.id):
        if language is not None:
            set_language(customer=account.customer, language=language)
        if paperless is not None:
            set_paperless(account=account, paperless=paperless, today=today, how=how, by=by)
        if mobile is not None:
            set_mobile(account=account, mobile=mobile, today=today, how=how, by=by)
        chosen = preferences_of(account)
        kept = chosen.email_topics if chosen.account.customer.email else []
        return set_topics(
            account=account,
            email_topics=kept if email_topics is None else email_topics,
            text_topics=chosen.text_topics if text_topics is None else text_topics,
            due_soon_days=due_soon_days,
            high_use_percent=high_use_percent,
        )


@contextmanager
def _changing(account: Account) -> Iterator[NotificationPreference]:
    with locked(account.id):
        yield (chosen := preferences_of(Account.objects.get(id=account.id)))
        chosen.save()


def _has_replied_stop(number: str) -> bool:
    replies = NotificationConsent.objects.filter(address=number, how=_How.REPLY)
    return replies.order_by("id").values_list("is_given", flat=True).last() is False


def _record(
    chosen: NotificationPreference,
    subject: str,
    is_given: bool,
    address: str,
    how: str,
    today: date,
    by: User | None,
) -> None:
    if how not in WAYS_TO_ASK:
        raise Refusal(f"Say how the customer asked: {', '.join(WAYS_TO_ASK)}.", field="how")
    with translation.override(chosen.account.customer.language):
        terms = str(TEXT_TERMS if subject == _Subject.TEXTS else PAPERLESS_TERMS)
    NotificationConsent.objects.create(
        account=chosen.account,
        subject=subject,
        is_given=is_given,
        address=address,
        how=how,
        wording=terms if is_given else "",
        consent_date=today,
        entered_by=by,
    )


def _topics(given: Collection[str], field: str) -> list[str]:
    if set(given) - set(Topic):
        raise Refusal(f"The topics are {', '.join(Topic)}.", field=field)
    return [topic.value for topic in Topic if topic in given]


def _within(number: int, limits: range, field: str) -> int:
    if number not in limits:
        ends = {"least": limits[0], "most": limits[-1]}
        raise Refusal(_("Choose a number from %(least)s to %(most)s.") % ends, field=field)
    return number
