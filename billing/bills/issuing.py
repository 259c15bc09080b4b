"""Issue bills in bulk: each posts its entry and keeps its own copy of what it prints."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from typing import Any

from accounts.customers.models import Account
from accounts.ledger import operations as ledger
from accounts.ledger.rules import Draft, EntryKind
from billing.bills import queries, rules
from billing.bills.copies import BillCopy, UtilityCopy
from billing.bills.languages import phrases_used
from billing.bills.models import Bill, BilledPeriod, BillLine
from billing.bills.pricing import as_text, meter_copy
from billing.bills.shaping import BILL_SHAPERS, LATE_CHARGES, BillDraft, Posted, Shaper
from billing.metering.registers import peak_demand
from core.db import copy_in, id_array, reserve_ids
from core.events import operations as events
from core.languages.codes import ENGLISH
from core.languages.phrases import EDITION
from core.languages.rules import own_phrases
from core.models import User
from core.money import ZERO, dollars
from core.providers import Slot
from core.rulebook.book import Rulebook
from core.utility import UTILITY


@events.operation()
def issue_bills(
    *,
    rulebook: Rulebook,
    drafts: Sequence[BillDraft],
    bill_date: date,
    shapers: Slot[Shaper] = BILL_SHAPERS,
    by: User | None = None,
) -> list[int]:
    """One bill for each draft; returns their ids. The caller holds the accounts' locks."""
    if not drafts:
        return []
    account_ids = [draft.account_id for draft in drafts]
    for shape in shapers.all():
        shape(rulebook, bill_date, drafts)
    bill_ids = reserve_ids(Bill, len(drafts))
    ledger.post_all(
        [
            replace(entry, key=f"with-bill:{id}:{entry.key}", subject=f"with-bill:{id}")
            for id, draft in zip(bill_ids, drafts, strict=True)
            for entry in draft.entries
        ],
        by=by,
    )
    standings = queries.standings(account_ids, bill_date)
    addressees = {
        row[0]: row[1:]
        for row in Account.objects.filter(id__in=id_array(account_ids)).values_list(
            *("id", "number", "cycle", "customer__name", "customer__language"),
            *("mailing_address", "city", "state", "zip"),
        )
    }
    entries = [_entry(id, draft, bill_date) for id, draft in zip(bill_ids, drafts, strict=True)]
    entry_ids = ledger.post_all(entries, by=by)
    utility = utility_copy(rulebook, bill_date)
    messages = rulebook.find(rules.BILL_MESSAGES, bill_date)
    posted = [
        Posted(id, entry_id, draft.due_date, standings[id].balance_forward, entry.balance_change)
        for id, entry_id, entry, draft in zip(account_ids, entry_ids, entries, drafts, strict=True)
    ]
    late_charges = [ask(rulebook, bill_date, posted) for ask in LATE_CHARGES.all()]
    bills = []
    for bill_id, entry_id, entry, draft in zip(bill_ids, entry_ids, entries, drafts, strict=True):
        standing = standings[draft.account_id]
        number, cycle, name, language, street, city, state, zip_code = addressees[draft.account_id]
        new_balance = standing.balance_forward + entry.balance_change
        copy: BillCopy = {
            "utility": utility,
            "account": number,
            "cycle": cycle,
            "name": name,
            "address": rules.address_lines(street, city, state, zip_code),
            "activity": [
                {
                    "date": item.entry_date.isoformat(),
                    "memo": item.memo,
                    "amount": str(item.amount),
                    "is_payment": item.is_payment,
                }
                for item in standing.activity
            ],
            "deferrals": [
                {
                    "plan": deferral.plan,
                    "label": deferral.label,
                    "amount": str(deferral.amount),
                    "balance": str(deferral.balance),
                    "balance_label": deferral.balance_label,
                }
                for deferral in draft.deferrals
            ],
            "warnings": [*draft.warnings],
            "messages": [*draft.messages, *(messages.everyone if messages else ())],
            "edition": EDITION,
        }
        if draft.is_final or draft.replaces_final:
            copy["is_final"] = True
        if late := sum(charges.get(draft.account_id, ZERO) for charges in late_charges):
            copy["gross_amount"] = str(new_balance + late)
        if standing.balance_forward > 0 and messages and messages.balance_forward:
            copy["warnings"].append(messages.balance_forward)
        # Between a correction's bills, the balance is not yet what the customer is left with.
        if new_balance < 0 and not draft.replaces_id:
            use = "See your closing letter" if draft.is_final else "It goes toward your next bill"
            credit = f"You have a credit of {dollars(-new_balance)}. {use}."
            copy["messages"].insert(0, credit)
        if language != ENGLISH:
            phrases = own_phrases(rulebook, language, bill_date)
            copy["language"], copy["translations"] = language, phrases_used(phrases, copy, draft)
        bills.append(
            {
                "id": bill_id,
                "account_id": draft.account_id,
                "run_id": draft.run_id,
                "replaces_id": draft.replaces_id,
                "entry_id": entry_id,
                "bill_date": bill_date,
                "due_date": draft.due_date,
                "billing_month": draft.billing_month,
                "previous_balance": standing.previous_balance,
                "payments": standing.payments,
                "adjustments": standing.adjustments,
                "charges": draft.charges,
                "deferred": draft.deferred,
                "new_balance": new_balance,
                "amount_due": max(new_balance, ZERO),
                "ledger_through_date": standing.through_date,
                "period_count": len(draft.periods),
                "mailing_zip": zip_code,
                "copy": copy,
            }
        )
    copy_in(Bill, bills)
    _write_periods(bill_ids, drafts)
    events.publish(
        *(
            events.Fact("bill.issued", draft.account_id, bill_date, {"bill": id})
            for id, draft in zip(bill_ids, drafts, strict=True)
        )
    )
    return bill_ids


def utility_copy(rulebook: Rulebook, day: date) -> UtilityCopy:
    utility = rulebook.get(UTILITY, day)
    return {
        "name": utility.name,
        "remit_to": list(utility.remit_to),
        "phone": utility.phone,
        "outage_phone": utility.outage_phone,
        "website": utility.website,
        "office_hours": utility.office_hours,
        "color": utility.color,
    }


def _entry(bill_id: int, draft: BillDraft, bill_date: date) -> Draft:
    return Draft(
        key=f"bill:{bill_id}",
        kind=EntryKind.BILL,
        account_id=draft.account_id,
        entry_date=bill_date,
        due_date=draft.due_date,
        memo=f"{'Corrected bill' if draft.replaces_id else 'Bill'} for {draft.billing_month:%B %Y}",
        legs=rules.legs(
            (priced.rated for priced in draft.periods),
            {deferral.plan: deferral.amount for deferral in draft.deferrals},
        ),
    )


def _write_periods(bill_ids: Sequence[int], drafts: Sequence[BillDraft]) -> None:
    placed = [
        (bill_id, position, priced)
        for bill_id, draft in zip(bill_ids, drafts, strict=True)
        for position, priced in enumerate(draft.periods)
    ]
    periods: list[dict[str, Any]] = []
    lines: list[dict[str, Any]] = []
    period_ids = reserve_ids(BilledPeriod, len(placed))
    for period_id, (bill_id, position, priced) in zip(period_ids, placed, strict=True):
        measured, rated = priced.measured, priced.rated
        periods.append(
            {
                "id": period_id,
                "bill_id": bill_id,
                "position": position,
                "service_id": priced.service_id,
                "start_date": measured.period.start,
                "end_date": measured.period.end,
                "billing_month": priced.billing_month,
                "rate": priced.rate,
                "revenue_class": rated.revenue_class,
                "kwh": measured.usage.get("kwh"),
                "kwh_sold": priced.kwh_sold,
                "kw": peak_demand(measured.usage),
                "usage": as_text(measured.usage),
                "demands": as_text(rated.demands),
                "bank_kwh": rated.bank.closing if rated.bank else ZERO,
                "estimated": measured.estimated,
                "amount": rated.total,
                "line_count": len(rated.lines),
                "meters": [meter_copy(span) for span in measured.spans],
                "copy": priced.copy,
            }
        )
        lines += (
            {
                "period_id": period_id,
                "position": number,
                "kind": line.kind.value,
                "code": line.code,
                "label": line.label,
                "quantity": line.quantity,
                "unit": line.unit,
                "price": line.price,
                "amount": line.amount,
                "source": line.source,
                "working": line.working,
                "note": line.note,
            }
            for number, line in enumerate(rated.lines)
        )
    copy_in(BilledPeriod, periods)
    copy_in(BillLine, lines)
