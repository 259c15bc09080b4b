"""How agreements stand. It is worked out from the ledger, so corrections and returns count."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta
from decimal import Decimal

from django.db.models import QuerySet

from accounts.ledger.allocation import Owing
from accounts.ledger.models import Entry, Posting
from accounts.ledger.queries import deferred, owings
from accounts.ledger.rules import Book, EntryKind
from billing.bills.models import Bill
from billing.dishonor.guests import Respite, respites
from billing.payments.models import Payment
from collections_app.agreements import rules
from collections_app.agreements.models import Agreement
from collections_app.agreements.rules import AGREEMENTS, Grace, Installment, Plan
from collections_app.ladder.cases import Hold, Stops
from collections_app.ladder.rules import unpaid_of
from collections_app.protections.models import Protection
from core.db import in_force
from core.installation import current_rulebook
from core.money import ZERO
from core.periods import spoken


def active() -> QuerySet[Agreement]:
    return Agreement.objects.filter(status=Agreement.Status.ACTIVE)


def plan_of(agreement: Agreement) -> Plan:
    """The rules of the day that it was made."""
    return current_rulebook().get(AGREEMENTS, agreement.start_date, agreement.plan)


def grace_of(agreement: Agreement) -> Grace | None:
    return plan_of(agreement).grace if agreement.ordinal == 1 else None


def disputing(account_ids: Collection[int], day: date) -> set[int]:
    disputes = Protection.objects.filter(in_force(day), account__in=account_ids, bill__isnull=False)
    return set(disputes.values_list("account", flat=True))


@dataclass(frozen=True, slots=True)
class Progress:
    agreement: Agreement
    owing: Owing
    installments: list[Installment]
    # The ledger's charges that its installments are part of.
    charge_ids: list[int]
    # Not yet billed, and not yet paid.
    held: Decimal
    left: Decimal

    @property
    def next(self) -> Installment | None:
        return next((each for each in self.installments if not each.paid_date), None)

    @property
    def is_paid(self) -> bool:
        return not self.left or self.owing.balance + self.held <= 0

    def missed(self, day: date) -> Installment | None:
        return rules.first_missed(self.installments, grace_of(self.agreement), day)


def progress(agreements: Sequence[Agreement], *, today: date) -> list[Progress]:
    """For active agreements, in a fixed number of queries."""
    if not agreements:
        return []
    ids = {agreement.account_id for agreement in agreements}
    standing, held = owings(ids, today=today), deferred(ids)
    credits = Entry.objects.filter(account__in=ids, balance_change__lt=0)
    days = dict(credits.values_list("id", "entry_date"))
    days |= dict(Payment.objects.filter(account__in=ids).values_list("entry", "received_date"))
    corrected = Bill.objects.filter(account__in=ids, replaces__isnull=False).order_by("id")
    replacements = list(corrected.values_list("replaces__entry", "entry"))
    billed: dict[str, list[tuple[int, date, Decimal]]] = {a.subject: [] for a in agreements}
    postings = Posting.objects.filter(
        entry__account__in=ids,
        entry__kind=EntryKind.BILL,
        entry__reversal=None,
        book=Book.DEFERRED,
        detail__in=billed,
    ).order_by("entry__due_date", "entry")
    for plan, id, due, amount in postings.values_list(
        "detail", "entry", "entry__bill__due_date", "amount"
    ):
        billed[plan].append((id, due, -amount))
    found = [
        _on_bills(
            a,
            standing[a.account_id],
            days,
            billed[a.subject],
            held.get((a.account_id, a.subject), ZERO),
        )
        if a.is_on_bills
        else _on_dates(a, standing[a.account_id], days, replacements)
        for a in agreements
    ]
    for respite in sorted(respites(ids, today=today), key=lambda each: each.paid_date):
        found = [_given_time(each, respite) for each in found]
    return found


def holds(account_ids: Collection[int], day: date) -> Iterator[Hold]:
    for agreement in active().filter(account__in=account_ids):
        grace, end = grace_of(agreement), date.max
        if agreement.due_dates and day <= agreement.due_dates[-1]:
            # For forecasts. Past its last date, it holds until the night's job has judged it.
            end = agreement.due_dates[-1] + timedelta(days=1 + (grace.days if grace else 0))
        yield Hold(
            account_id=agreement.account_id,
            stops=Stops.NOTICES if agreement.is_on_bills else Stops.FEES,
            reason=f"A payment agreement was made on {spoken(agreement.start_date)}.",
            clause=agreement.source,
            debts_due_by=agreement.debts_due_by,
            end_date=end,
        )


def _given_time(standing: Progress, respite: Respite) -> Progress:
    """An installment that a guest's returned payment seemed to pay is due when the time ends."""
    agreement = standing.agreement
    if agreement.account_id != respite.account_id or agreement.start_date > respite.last_date:
        return standing
    installments = [
        replace(each, due_date=max(each.due_date, respite.last_date))
        if each.due_date and (each.paid_date or date.max) >= respite.paid_date
        else each
        for each in standing.installments
    ]
    return replace(standing, installments=installments)


def _on_bills(
    agreement: Agreement,
    owing: Owing,
    days: Mapping[int, date],
    billed: Sequence[tuple[int, date, Decimal]],
    held: Decimal,
) -> Progress:
    """An installment is paid when its whole bill is, since current service is part of the deal."""
    installments, left = [], held
    for entry_id, due, amount in billed:
        paid: date | None = due
        if charge := owing.charges.get(entry_id):
            paid = None if charge.amount else max(days[id] for id in charge.settled_by)
            left += min(charge.amount, amount)
        installments.append(Installment(amount, due, paid))
    rest = held
    while rest > 0:
        _, amount = rules.next_installment(agreement.amounts, rest)
        installments.append(Installment(amount))
        rest -= amount
    return Progress(agreement, owing, installments, [row[0] for row in billed], held, left)


def _on_dates(
    agreement: Agreement,
    owing: Owing,
    days: Mapping[int, date],
    replacements: Sequence[tuple[int, int]],
) -> Progress:
    ids = list(agreement.charge_ids)
    for old, new in replacements:
        if old in ids:
            ids.append(new)
    paid = [
        (days[credit_id], amount)
        for id in ids
        if id in owing.charges
        for credit_id, amount in owing.charges[id].settled_by.items()
        if credit_id > agreement.after_entry_id
    ]
    left = max(agreement.amount - sum((amount for _, amount in paid), ZERO), ZERO)
    # What a correction or a waiver took off counts as paid from the start.
    taken_off = max(left - unpaid_of(owing, ids), ZERO)
    paid.append((agreement.start_date, taken_off))
    installments = rules.dated_installments(agreement.amounts, agreement.due_dates, paid)
    return Progress(agreement, owing, installments, ids, ZERO, left - taken_off)
