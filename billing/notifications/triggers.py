"""The events and the nightly job that give rise to notifications.

Each handler costs one query when none of its accounts has asked to be told.
"""

from collections.abc import Iterator, Sequence
from datetime import date, timedelta
from decimal import Decimal
from functools import partial
from typing import Any

from django.db.models import Exists, OuterRef, Q, QuerySet

from accounts.ledger.queries import owings
from accounts.notifications import queries
from accounts.notifications.models import Notification, NotificationPreference
from accounts.notifications.operations import News, notify
from accounts.notifications.queries import asking_for, subscribers
from accounts.notifications.rules import DUE_SOON_DAYS, Topic
from billing.autopay.queries import active_enrollments
from billing.bills.models import Bill, BilledPeriod
from billing.notifications import rules, wording
from billing.payments.models import Payment, PaymentMove
from billing.programs.prepay.queries import gets_no_statement
from billing.summaries.models import Summary
from core.db import id_array
from core.events.models import Event
from core.jobs import Job, Night
from core.money import ZERO

_FRESH = timedelta(days=3)


def on_bills_issued(events: Sequence[Event]) -> None:
    wanted = Q(paperless=True) | asking_for(Topic.BILL_READY) | asking_for(Topic.HIGH_USE)
    if not (chosen := subscribers(wanted, (event.account_id for event in events))):
        return
    ids = id_array(event.data["bill"] for event in events if event.account_id in chosen)
    # A corrected bill is explained by its correction's letter.
    bills = Bill.objects.filter(~gets_no_statement(), id__in=ids, replaces=None).defer("copy")
    marked: QuerySet[Any] = bills.annotate(
        is_on_autopay=Exists(active_enrollments().filter(account=OuterRef("account"))),
        is_summarized=Exists(Summary.objects.filter(members__account=OuterRef("account"))),
    )
    news = [
        News(
            to=chosen[bill.account_id],
            topic=Topic.BILL_READY,
            key=f"bill:{bill.id}",
            words=partial(wording.bill_ready, bill, is_on_autopay=bill.is_on_autopay),
            bill_id=bill.id,
            replaces_paper=chosen[bill.account_id].paperless and not bill.is_summarized,
        )
        for bill in marked
    ]
    notify([*news, *_high_use(bills, chosen)], today=events[-1].business_date)


def _high_use(bills: QuerySet[Bill], chosen: dict[int, NotificationPreference]) -> Iterator[News]:
    asking = [id for id, c in chosen.items() if Topic.HIGH_USE in c.email_topics + c.text_topics]
    periods = BilledPeriod.objects.filter(bill__in=bills, bill__account__in=asking)
    for id, bill_id, account_id, copy in periods.values_list("id", "bill", "bill__account", "copy"):
        to = chosen[account_id]
        if rise := rules.high_use(copy["history"], percent=to.high_use_percent):
            words = partial(wording.high_use, rise, copy["address"])
            yield News(
                to=to, topic=Topic.HIGH_USE, key=f"period:{id}", words=words, bill_id=bill_id
            )


def on_bills_cancelled(events: Sequence[Event]) -> None:
    about = queries.waiting().filter(bill_id__in=[event.data["bill"] for event in events])
    about.update(
        status=Notification.Status.NOT_SENT, retry_at=None, detail="Its bill was canceled."
    )


def on_payments(events: Sequence[Event]) -> None:
    topic = Topic.PAYMENT_RECEIVED
    if not (chosen := subscribers(asking_for(topic), (event.account_id for event in events))):
        return
    payments = Payment.objects.live().filter(
        # What stays behind when part of a payment is moved is no new money.
        ~Exists(PaymentMove.objects.filter(kept=OuterRef("id"))),
        id__in=id_array(event.data["payment"] for event in events if event.account_id in chosen),
    )
    news = (
        News(
            to=chosen[payment.account_id],
            topic=topic,
            key=f"payment:{payment.id}",
            words=partial(
                wording.guest_payment_received
                if payment.channel == Payment.Channel.GUEST
                else wording.payment_received,
                payment.amount,
                payment.received_date,
            ),
            last_date=events[-1].business_date + _FRESH,
        )
        for payment in payments
    )
    notify(news, today=events[-1].business_date)


def on_payments_failed(events: Sequence[Event]) -> None:
    """A declined card may be a dishonor too, and is told once."""
    for event, to in _with_subscribers(events, Topic.PAYMENT_FAILED):
        dishonor = event.data["dishonor"]
        key = f"dishonor:{dishonor}" if dishonor else f"card:{event.data['charge']}"
        amount = Decimal(event.data["amount"])
        words = partial(wording.payment_failed, amount)
        if event.data.get("is_guests"):
            last_date = date.fromisoformat(event.data["redeem_date"])
            words = partial(wording.guest_payment_failed, amount, last_date)
        news = News(to=to, topic=Topic.PAYMENT_FAILED, key=key, words=words)
        notify([news], today=event.business_date)


def on_prepay_low(events: Sequence[Event]) -> None:
    news = (
        News(
            to=to,
            topic=Topic.LOW_BALANCE,
            key=f"day:{event.business_date}",
            words=partial(
                wording.low_balance, Decimal(event.data["balance"]), event.data["days_left"]
            ),
            last_date=event.business_date + timedelta(days=1),
        )
        for event, to in _with_subscribers(events, Topic.LOW_BALANCE)
    )
    notify(news, today=events[-1].business_date)


def _with_subscribers(
    events: Sequence[Event], topic: Topic
) -> list[tuple[Event, NotificationPreference]]:
    chosen = subscribers(asking_for(topic), (event.account_id for event in events))
    return [(e, chosen[e.account_id]) for e in events if e.account_id and e.account_id in chosen]


def _wanting_reminders() -> list[QuerySet[NotificationPreference]]:
    return [NotificationPreference.objects.filter(asking_for(Topic.DUE_SOON))]


def _remind(night: Night) -> str:
    """By the real day, so that catching up never reminds anyone of a day that has passed."""
    today = night.today
    reminded = Notification.objects.filter(
        account=OuterRef("account"), topic=Topic.DUE_SOON, bill_id=OuterRef("id")
    )
    soon = Bill.objects.live().filter(
        ~Exists(reminded),
        ~Exists(active_enrollments().filter(account=OuterRef("account"), ceiling=None)),
        account__in=_wanting_reminders()[0].values("account"),
        due_date__range=(today + timedelta(days=1), today + timedelta(days=DUE_SOON_DAYS[-1])),
        amount_due__gt=0,
    )
    bills = list(soon.only("account", "due_date"))
    chosen = subscribers(Q(), (bill.account_id for bill in bills)) if bills else {}
    bills = [b for b in bills if (b.due_date - today).days <= chosen[b.account_id].due_soon_days]
    owed = owings({bill.account_id for bill in bills}, today=today) if bills else {}
    news = []
    for bill in bills:
        unpaid = owed[bill.account_id].unpaid
        # Only what falls due that day: an older debt has its own, earlier date.
        if amount := sum((c.amount for c in unpaid if c.due_date == bill.due_date), ZERO):
            news.append(
                News(
                    to=chosen[bill.account_id],
                    topic=Topic.DUE_SOON,
                    key=f"due:{bill.due_date}",
                    words=partial(wording.due_soon, amount, bill.due_date),
                    bill_id=bill.id,
                    last_date=bill.due_date,
                )
            )
    count = notify(news, today=today)
    return f"Wrote {count:,} reminder{'' if count == 1 else 's'}." if count else ""


REMIND = Job("due-soon", "Remind of bills due soon", _remind, works_on=_wanting_reminders)
