"""A summary statement's words and figures, from its own row and its bills' alone."""

from collections.abc import Sequence
from itertools import groupby
from typing import Any

from billing.bills.models import Bill
from billing.printing._drawings import barcode
from billing.printing._wording import bill_wording, signed
from billing.printing.models import Statement
from billing.printing.rules import summary_stub_code
from core.languages.codes import ENGLISH
from core.money import ZERO, dollars
from core.pdf.envelope import window_address
from core.periods import spoken


def statement_wording(statement: Statement, bills: Sequence[Bill]) -> dict[str, Any]:
    bills = sorted(bills, key=lambda bill: (bill.copy["account"], bill.id))
    parts = [bill_wording(bill) for bill in bills]
    by_account = [list(own) for _, own in groupby(bills, key=lambda bill: bill.account_id)]
    # An account's later bill includes what its earlier one asked for.
    latest = [own[-1] for own in by_account]
    # One account's credit does not pay another's bill.
    total = sum((bill.amount_due for bill in latest), ZERO)
    due_dates = {bill.due_date for own in by_account if own[-1].amount_due for bill in own}
    code = summary_stub_code(summary_id=statement.summary_id, amount=total)
    shared = [text for text in parts[0]["messages"] if all(text in p["messages"] for p in parts)]
    for part in parts:
        part["messages"] = [text for text in part["messages"] if text not in shared]
    main = next((p for p in parts if p["account"] == statement.account_number), parts[0])
    return {
        **{key: parts[0][key] for key in ("utility", "ink", "shade", "tint", "month")},
        "language": main.get("language", ENGLISH),
        "edition": min(part["edition"] for part in parts),
        "translations": {k: v for p in parts for k, v in p.get("translations", {}).items()},
        "name": statement.name,
        "window": window_address(statement.name, statement.address),
        "account": statement.account_number,
        "account_label": "Main account",
        "statement_date": spoken(max(bill.bill_date for bill in bills)),
        "due_date": spoken(min(due_dates)) if due_dates else "",
        "is_owed": total > 0,
        "amount_due": dollars(total),
        "charges": dollars(sum((bill.charges for bill in bills), ZERO)),
        "has_credit": any(bill.new_balance < 0 for bill in latest),
        "has_earlier_debt": any(own[0].balance_forward > 0 for own in by_account),
        "has_deferrals": any(bill.deferred for bill in bills),
        "accounts": [_row(own) for own in by_account],
        "messages": shared,
        "parts": parts,
        "code": code,
        "bars": barcode(code),
    }


def _row(bills: Sequence[Bill]) -> dict[str, Any]:
    last = bills[-1]
    charges = sum((bill.charges for bill in bills), ZERO)
    deferred = sum((bill.deferred for bill in bills), ZERO)
    periods = [period for bill in bills for period in bill.periods.all()]
    return {
        "account": last.copy["account"],
        "addresses": list(dict.fromkeys(period.copy["address"] for period in periods)),
        "estimated": any(period.estimated for period in periods),
        "balance_forward": signed(last.new_balance - charges + deferred),
        "charges": dollars(charges),
        "deferred": dollars(-deferred) if deferred else "",
        "amount_due": dollars(last.amount_due),
    }
