"""Cancel bills and issue their replacements, for many accounts at once."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta
from decimal import Decimal
from itertools import zip_longest

from accounts.ledger import operations as ledger
from accounts.ledger.models import Entry
from accounts.ledger.rules import Book, Draft, EntryKind, Leg, transfer
from billing.bills.issuing import issue_bills
from billing.bills.models import Bill, BilledPeriod
from billing.bills.pricing import Priced
from billing.bills.queries import with_detail
from billing.bills.reopening import as_priced
from billing.bills.shaping import REBILL_SHAPERS, BillDraft, Deferral
from billing.corrections.models import CancelledBill, Correction
from billing.corrections.rules import CORRECTIONS, NO_LIMITS, STILL_WAIVED, Kind, still_waived
from billing.runs.cycles import occasion
from core.events import operations as events
from core.models import User
from core.money import ZERO
from core.periods import spoken
from core.rulebook.book import Rulebook


@dataclass(frozen=True, slots=True)
class Reissue:
    account_id: int
    kind: Kind
    reason: str
    # By billed period; None drops it. The other periods on their bills are copied as they were.
    restated: Mapping[int, Priced | None]
    # None carries over what earlier corrections waived on these bills.
    waived: Decimal | None = None
    notes: Sequence[str] = ()


@events.operation()
def reissue(
    *, rulebook: Rulebook, reissues: Sequence[Reissue], today: date, by: User | None
) -> list[Correction]:
    """The caller holds the accounts' locks. Replacements are issued in period order."""
    if not reissues:
        return []
    periods = BilledPeriod.objects.filter(id__in=[id for item in reissues for id in item.restated])
    wanted = Bill.objects.filter(id__in=periods.values("bill")).select_related("account")
    bills = list(
        with_detail(wanted).prefetch_related("entry__postings").order_by("billing_month", "id")
    )
    bills_of = defaultdict(list)
    for bill in bills:
        bills_of[bill.account_id].append(bill)
    with_bill = entries_with(bills)
    reissues = [_with_waiver(item, bills_of[item.account_id], with_bill) for item in reissues]
    reasons = {item.account_id: item.reason for item in reissues}
    _cancel(bills, with_bill, reasons, today, by)

    queues = [
        _replacements(rulebook, item, bills_of[item.account_id], with_bill, today)
        for item in reissues
    ]
    # A bill's summary depends on the one before it, so each round issues one for each account.
    for drafts in zip_longest(*queues):
        issue_bills(
            rulebook=rulebook,
            drafts=[draft for draft in drafts if draft],
            bill_date=today,
            shapers=REBILL_SHAPERS,
            by=by,
        )
    corrections = Correction.objects.bulk_create(
        Correction(
            account_id=item.account_id,
            kind=item.kind,
            reason=item.reason[:300],
            correction_date=today,
            difference=sum((draft.charges for draft in drafts), ZERO)
            - (item.waived or ZERO)
            - sum(
                bill.charges - waived_on(with_bill[bill.id]) for bill in bills_of[item.account_id]
            ),
            waived=item.waived or ZERO,
            notes=list(item.notes),
            made_by=by,
        )
        for item, drafts in zip(reissues, queues, strict=True)
    )
    CancelledBill.objects.bulk_create(
        CancelledBill(correction=correction, bill=bill)
        for correction in corrections
        for bill in bills_of[correction.account_id]
    )
    events.publish(
        *(
            events.Fact("bill.cancelled", bill.account_id, today, {"bill": bill.id})
            for bill in bills
        ),
        *(
            events.Fact("correction.made", c.account_id, today, {"correction": c.id})
            for c in corrections
        ),
    )
    return corrections


def entries_with(bills: Sequence[Bill]) -> dict[int, list[Entry]]:
    """The credits and charges that were posted with each bill."""
    found: dict[int, list[Entry]] = {bill.id: [] for bill in bills}
    entries = Entry.objects.filter(
        account__in={bill.account_id for bill in bills},
        subject__in=[f"with-bill:{id}" for id in found],
        reverses=None,
        reversal=None,
    )
    for entry in entries.prefetch_related("postings").order_by("id"):
        found[int(entry.subject.partition(":")[2])].append(entry)
    return found


def waived_on(entries: Sequence[Entry]) -> Decimal:
    return sum(
        (entry.debits for entry in entries if entry.kind == EntryKind.BACK_BILL_WAIVED), ZERO
    )


def _with_waiver(
    item: Reissue, bills: Sequence[Bill], with_bill: Mapping[int, Sequence[Entry]]
) -> Reissue:
    if item.waived is not None:
        return item
    earlier = sum((waived_on(with_bill[bill.id]) for bill in bills), ZERO)
    olds = [p for bill in bills for p in bill.periods.all() if p.id in item.restated]
    new = sum((priced.rated.total for priced in item.restated.values() if priced), ZERO)
    waived = still_waived(earlier, new - sum(period.amount for period in olds))
    return replace(item, waived=waived, notes=[*item.notes, STILL_WAIVED]) if waived else item


def _due_date(rulebook: Rulebook, cycle: str, today: date) -> date:
    policy = rulebook.find(CORRECTIONS, today) or NO_LIMITS
    earliest, day = today + timedelta(days=policy.least_days_to_pay), today
    while (due := occasion(rulebook, cycle, day).due_date) < earliest:
        day += timedelta(days=1)
    return due


def _cancel(
    bills: Sequence[Bill],
    with_bill: Mapping[int, Sequence[Entry]],
    reasons: Mapping[int, str],
    today: date,
    by: User | None,
) -> None:
    reversals = []
    for bill in bills:
        memo = f"Canceled bill for {bill.billing_month:%B %Y}: {reasons[bill.account_id]}"
        reversals.append(ledger.reversal_of(bill.entry, memo=memo, today=today))
        reversals += (
            ledger.reversal_of(entry, memo=f"Canceled with its bill: {entry.memo}", today=today)
            for entry in with_bill[bill.id]
        )
    ledger.post_all(reversals, by=by)
    BilledPeriod.objects.filter(bill__in=bills).update(cancelled=True)


def _replacements(
    rulebook: Rulebook,
    item: Reissue,
    bills: Sequence[Bill],
    with_bill: Mapping[int, Sequence[Entry]],
    today: date,
) -> list[BillDraft]:
    drafts = []
    for bill in bills:
        periods = [
            priced
            for period in bill.periods.all()
            if (
                priced := item.restated[period.id]
                if period.id in item.restated
                else as_priced(period)
            )
        ]
        if not periods:
            continue
        drafts.append(
            BillDraft(
                account_id=bill.account_id,
                billing_month=bill.billing_month,
                due_date=_due_date(rulebook, bill.account.cycle, today),
                periods=periods,
                # A true-up travels with the new bill, not in the old run's print batches.
                run_id=None if item.kind is Kind.TRUE_UP else bill.run_id,
                replaces_id=bill.id,
                replaces_final=bill.copy.get("is_final", False),
                deferrals=[
                    Deferral(
                        d["plan"],
                        d["label"],
                        Decimal(d["amount"]),
                        Decimal(d["balance"]),
                        d["balance_label"],
                    )
                    for d in bill.copy["deferrals"]
                ],
                entries=[
                    _again(entry, today)
                    for entry in with_bill[bill.id]
                    if entry.kind != EntryKind.BACK_BILL_WAIVED
                ],
                messages=[f"This replaces the bill of {spoken(bill.bill_date)}.", *item.notes],
            )
        )
    if item.waived:
        drafts[-1].entries.append(
            Draft(
                key="waived",
                kind=EntryKind.BACK_BILL_WAIVED,
                account_id=item.account_id,
                entry_date=today,
                memo="Part of the correction that is not billed",
                legs=transfer(item.waived, debit=Book.REVENUE, credit=Book.RECEIVABLE),
                source=item.notes[-1],
            )
        )
    return drafts


def _again(entry: Entry, today: date) -> Draft:
    return Draft(
        key=entry.key.split(":", 2)[2],
        kind=EntryKind(entry.kind),
        account_id=entry.account_id,
        entry_date=today,
        memo=entry.memo,
        legs=tuple(Leg(Book(p.book), p.amount, p.detail) for p in entry.postings.all()),
        source=entry.source,
    )
