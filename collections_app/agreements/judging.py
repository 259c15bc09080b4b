"""What follows when an agreement is kept or broken: at once for money, nightly for dates."""

from collections import Counter
from collections.abc import Collection, Sequence
from datetime import date, timedelta

from accounts.customers.locks import locked
from accounts.ledger import operations as ledger
from accounts.ledger.models import Entry
from accounts.ledger.queries import deferred, owing
from accounts.ledger.rules import Book, Draft, EntryKind, Leg
from accounts.notices.operations import send
from billing.payments.models import Payment
from collections_app.agreements import letters, queries
from collections_app.agreements.models import Agreement
from collections_app.agreements.queries import Progress
from collections_app.ladder.policy import COLLECTIONS
from collections_app.ladder.queries import in_chunks
from collections_app.ladder.rules import to_clear
from collections_app.ladder.short_notice import list_on_short_notice
from core.events.models import Event
from core.events.operations import Fact, publish
from core.installation import current_rulebook
from core.jobs import Job, Night
from core.models import User
from core.money import dollars
from core.periods import spoken

_Status = Agreement.Status
_PAID = "Paid in full."


def judge(*, account_ids: Collection[int], day: date, today: date) -> Counter[str]:
    """End the agreements that are paid, or broken by `day`. Doing it again changes nothing."""
    counts: Counter[str] = Counter()
    with locked(*account_ids):
        agreements = list(queries.active().filter(account__in=account_ids))
        disputing = queries.disputing(account_ids, today)
        for standing in queries.progress(agreements, today=today):
            agreement = standing.agreement
            if standing.is_paid:
                finish(agreement, _Status.KEPT, _PAID, today=today)
                counts["Kept"] += 1
            elif agreement.account_id not in disputing and (missed := standing.missed(day)):
                assert missed.due_date
                _break(standing, missed.due_date, today)
                counts["Broken"] += 1
    return counts


def finish(
    agreement: Agreement, status: str, reason: str, *, today: date, by: User | None = None
) -> None:
    """The caller holds the account's lock."""
    agreement.status, agreement.end_date, agreement.end_reason = status, today, reason
    agreement.rest_entry = _release(
        agreement, today if status == _Status.BROKEN else None, today, by
    )
    agreement.save()
    data = {"agreement": agreement.id, "status": str(status)}
    publish(Fact("agreement.ended", agreement.account_id, today, data))


def on_credited(events: Sequence[Event]) -> None:
    today = max(event.business_date for event in events)
    agreements = list(queries.active().filter(account__in={e.account_id for e in events}))
    for standing in queries.progress(agreements, today=today):
        if standing.is_paid:
            finish(standing.agreement, _Status.KEPT, _PAID, today=today)


def on_payments_reversed(events: Sequence[Event]) -> None:
    """An agreement that the payment had paid off goes on as before."""
    for event in events:
        latest = Agreement.objects.filter(account=event.account_id).order_by("id").last()
        if latest is None or latest.status != _Status.KEPT or latest.end_date is None:
            continue
        if Payment.objects.get(id=event.data["payment"]).entry.entry_date > latest.end_date:
            continue
        if latest.rest_entry:
            memo = "Moved back to your payment agreement"
            ledger.post(ledger.reversal_of(latest.rest_entry, memo=memo, today=event.business_date))
        latest.status, latest.end_reason = _Status.ACTIVE, ""
        latest.end_date = latest.rest_entry = None
        latest.save()


def on_bills_cancelled(events: Sequence[Event]) -> None:
    """A canceled bill gives its installment back, and an agreement that is over cannot bill it."""
    days = {event.account_id: event.business_date for event in events}
    for agreement in Agreement.objects.filter(account__in=days, end_date__isnull=False):
        _release(agreement, None, days[agreement.account_id], None)


def on_accounts_closed(events: Sequence[Event]) -> None:
    days = {event.account_id: event.business_date for event in events}
    for agreement in queries.active().filter(account__in=days, due_dates=[]):
        today, reason = days[agreement.account_id], "The account closed, so the rest fell due."
        agreement.rest_entry = _release(agreement, today, today, None)
        finish(agreement, _Status.ENDED, reason, today=today)


def _release(agreement: Agreement, due: date | None, today: date, by: User | None) -> Entry | None:
    account_id, plan = agreement.account_id, agreement.subject
    if not (held := deferred([account_id]).get((account_id, plan))):
        return agreement.rest_entry
    draft = Draft(
        key=f"{plan}:rest:{Entry.objects.filter(account=account_id, subject=plan).count()}",
        kind=EntryKind.DEFERRAL,
        account_id=account_id,
        entry_date=today,
        due_date=due,
        memo="The rest of your payment agreement",
        legs=(Leg(Book.RECEIVABLE, held), Leg(Book.DEFERRED, -held, plan)),
        subject=plan,
        source=agreement.source,
    )
    return ledger.post(draft, by=by)


def _break(standing: Progress, missed: date, today: date) -> None:
    agreement, account = standing.agreement, standing.agreement.account
    days = queries.plan_of(agreement).notice_days
    agreement.payments_made = sum(bool(each.paid_date) for each in standing.installments)
    finish(agreement, _Status.BROKEN, f"The payment due {spoken(missed)} was missed.", today=today)
    now = owing(account.id, today=today)
    # A bill that is not yet due keeps its own time to pay.
    due = {charge.entry_id for charge in now.unpaid if (charge.due_date or date.max) <= today}
    ids = [*standing.charge_ids, *([agreement.rest_entry.id] if agreement.rest_entry else [])]
    agreement.charge_ids = [id for id in ids if id in due]
    agreement.save()
    if not (amount := to_clear(now, agreement.charge_ids)):
        return
    pay_by = today + timedelta(days=days) if days else missed
    policy = current_rulebook().find(COLLECTIONS, today)
    may_cut = bool(policy) and account.services.exclude(end_date__lte=today).exists()
    notice = send(
        account=account,
        kind=letters.BROKEN,
        key=agreement.subject,
        context={
            "missed": missed,
            "amount": amount,
            "pay_by": pay_by if days else None,
            "may_cut": may_cut,
            "policy": policy,
        },
        clause=agreement.source,
        summary=f"{dollars(amount)} is due.",
        today=today,
    )
    if may_cut:
        list_on_short_notice(
            account=account,
            key=agreement.subject,
            reason=f"The agreement broken on {spoken(today)}",
            clause=agreement.source,
            charge_ids=agreement.charge_ids,
            pay_by_date=pay_by,
            notice=notice if days else agreement.notice,
            today=today,
        )


def _run(night: Night) -> str:
    counts: Counter[str] = Counter()
    ids = list(queries.active().order_by("account").values_list("account", flat=True))
    for chunk in in_chunks(ids):
        counts += judge(account_ids=chunk, day=night.business_date, today=night.today)
    return " ".join(f"{label}: {count:,}." for label, count in counts.items())


JUDGE_AGREEMENTS = Job(
    "payment-agreements",
    "End agreements that are kept or broken",
    _run,
    works_on=lambda: [queries.active()],
)
