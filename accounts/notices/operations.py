"""Write a letter once, keep its copy, and start it on its way."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from functools import partial
from typing import Any

from django.db.models.functions import Now
from django.utils.safestring import SafeString

from accounts.customers.models import Account, Customer
from accounts.notices import queries, rules, tasks
from accounts.notices.models import Delivery, Notice
from accounts.notices.proof import sent_fact
from accounts.notices.rules import Addressee, Channel, Kind
from core.db import reserve_ids
from core.events.operations import operation, publish
from core.installation import current_rulebook
from core.languages.codes import ENGLISH
from core.languages.documents import render_document
from core.languages.rules import own_phrases
from core.models import User
from core.pdf.envelope import window_address
from core.rulebook.book import Rulebook
from core.rulebook.citations import for_customers
from core.utility import UTILITY

_ROWS_PER_INSERT = 500


@dataclass(frozen=True, slots=True, kw_only=True)
class Letter:
    # The account or its id. None for someone who has no account yet, who then needs `to`.
    account: Account | int | None
    kind: Kind
    key: str
    context: Mapping[str, Any] = field(default_factory=dict)
    clause: str = ""
    # One sentence for the account's timeline.
    summary: str = ""
    to: Addressee | None = None


def send(
    *,
    account: Account | int | None,
    kind: Kind,
    key: str,
    today: date,
    context: Mapping[str, Any] | None = None,
    clause: str = "",
    summary: str = "",
    to: Addressee | None = None,
    by: User | None = None,
) -> Notice:
    """The same account, kind and key again give the first notice, and send nothing."""
    parts: dict[str, Any] = {"context": context or {}, "clause": clause, "summary": summary}
    letter = Letter(account=account, kind=kind, key=key, to=to, **parts)
    return _issue([letter], today, by, at_counter=False)[0]


def send_all(letters: Iterable[Letter], *, today: date, by: User | None = None) -> list[Notice]:
    """One notice for each letter, in order."""
    return _issue(list(letters), today, by, at_counter=False)


def hand_over(
    *,
    account: Account | int | None,
    kind: Kind,
    key: str,
    today: date,
    context: Mapping[str, Any] | None = None,
    clause: str = "",
    summary: str = "",
    to: Addressee | None = None,
    by: User | None = None,
) -> Notice:
    """A document given in person. It is kept like a letter, and never mailed."""
    parts: dict[str, Any] = {"context": context or {}, "clause": clause, "summary": summary}
    letter = Letter(account=account, kind=kind, key=key, to=to, **parts)
    return _issue([letter], today, by, at_counter=True)[0]


def _issue(
    letters: Sequence[Letter], today: date, by: User | None, *, at_counter: bool
) -> list[Notice]:
    if not letters:
        return []
    rulebook = current_rulebook()
    policy = rules.policy(rulebook, today)
    can_email = not at_counter and policy.use_email and queries.email_is_on()
    account_ids = {_identity(letter)[0] for letter in letters}
    accounts = Account.objects.select_related("customer").in_bulk(filter(None, account_ids))
    languages = _languages(letters, accounts.values())
    drafts, routes = [], {}
    for id, letter in zip(reserve_ids(Notice, len(letters)), letters, strict=True):
        account_id = _identity(letter)[0]
        account = accounts[account_id] if account_id else None
        to = letter.to or (queries.addressee(account) if account else None)
        if to is None:
            raise ValueError("A letter with no account needs an addressee.")
        draft = _written(
            letter, account, to, languages.get(to.customer_id, ENGLISH), rulebook, today
        )
        draft.id, draft.written_by = id, by
        if at_counter or policy.counts_as_sent == "queued":
            draft.sent_date = today
        routes[id] = (
            (Channel.COUNTER,)
            if at_counter
            else rules.channels(letter.kind, to, can_email=can_email)
        )
        drafts.append(draft)
    with operation():
        Notice.objects.bulk_create(drafts, _ROWS_PER_INSERT, ignore_conflicts=True)
        stored = _stored(letters)
        new = [notice for notice in stored.values() if notice.id in routes]
        Delivery.objects.bulk_create(
            (_delivery(notice, way, by) for notice in new for way in routes[notice.id]),
            _ROWS_PER_INSERT,
        )
        publish(*(sent_fact(notice, today) for notice in new if notice.sent_date))
        if any(Channel.EMAIL in routes[notice.id] for notice in new):
            tasks.dispatch_email()
    return [stored[_identity(letter)] for letter in letters]


def _languages(letters: Sequence[Letter], accounts: Iterable[Account]) -> dict[int | None, str]:
    """By customer. Anyone else, such as a third party or a regulator, is written to in English."""
    known: dict[int | None, str] = {a.customer_id: a.customer.language for a in accounts}
    others = {letter.to.customer_id for letter in letters if letter.to} - known.keys()
    customers = Customer.objects.filter(id__in=list(filter(None, others)))
    return known | dict(customers.values_list("id", "language"))


def _identity(letter: Letter) -> tuple[int | None, str, str]:
    account = letter.account
    return account.id if isinstance(account, Account) else account, letter.kind.code, letter.key


def _stored(letters: Sequence[Letter]) -> dict[tuple[int | None, str, str], Notice]:
    wanted = {_identity(letter) for letter in letters}
    account_ids, kinds, keys = map(set, zip(*wanted, strict=True))
    alike = Notice.objects.filter(kind__in=kinds, key__in=keys).defer(*queries.COPY)
    found = alike.filter(account__in=account_ids - {None})
    if None in account_ids:
        found |= alike.filter(account=None)
    return {(notice.account_id, notice.kind, notice.key): notice for notice in found.order_by("id")}


def _written(
    letter: Letter,
    account: Account | None,
    to: Addressee,
    language: str,
    rulebook: Rulebook,
    today: date,
) -> Notice:
    kind, utility = letter.kind, rulebook.get(UTILITY, today)
    phrases = own_phrases(rulebook, language, today)
    render = partial(render_document, language=language, own_phrases=phrases)
    given = {"account": account, "to": to, "utility": utility, "today": today}
    body = render(kind.template, {**given, "clause": letter.clause, **letter.context})
    body = SafeString(for_customers(body))
    frame = {**given, "title": kind.title, "clause": for_customers(letter.clause)}
    window = window_address(to.name, to.address)
    return Notice(
        account=account,
        kind=kind.code,
        key=letter.key,
        title=kind.title,
        summary=letter.summary,
        clause=letter.clause,
        in_writing=kind.in_writing,
        notice_date=today,
        customer_id=to.customer_id,
        role=to.role,
        name=to.name,
        address=list(to.address),
        zip=to.zip,
        email=to.email,
        language=language,
        letterhead=render("print/letters/_letterhead.html", {**frame, "window": window}),
        body=render("print/letters/_body.html", {**frame, "body": body}),
    )


def _delivery(notice: Notice, channel: Channel, by: User | None) -> Delivery:
    if channel is not Channel.COUNTER:
        return Delivery(notice=notice, channel=channel, status=Delivery.Status.WAITING)
    return Delivery(
        notice=notice,
        channel=channel,
        status=Delivery.Status.HANDED_OVER,
        done_date=notice.notice_date,
        done_at=Now(),
        done_by=by,
    )
