"""A bill's own rows, put into the words and figures that it prints. Nothing else is read."""

from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from itertools import groupby
from typing import Any

from billing.bills.copies import BankCopy, BillCopy, MeterCopy, PeriodCopy
from billing.bills.models import Bill, BilledPeriod, BillLine
from billing.metering import registers
from billing.printing._drawings import barcode, usage_chart
from billing.printing.rules import stub_code
from core.money import dollars, grouped, plain
from core.pdf.envelope import window_address
from core.periods import spoken
from core.rulebook.citations import ASSUMED

_Words = dict[str, Any]

# What the top third has room for. A longer summary pushes the rest of the page down.
_SUMMARY_ROWS = 5
_SUMMARY_ROW_POINTS = 14

_BASES = {
    "actual": "Actual",
    "customer": "By you",
    "estimated": "ESTIMATED",
    "spread": "Averaged",
    "interpolated": "Averaged",
    "intervals": "Intervals",
}


def bill_wording(bill: Bill) -> _Words:
    copy: BillCopy = bill.copy
    reversal = getattr(bill.entry, "reversal", None)
    code = stub_code(
        account_number=copy["account"], account_id=bill.account_id, amount=bill.amount_due
    )
    in_credit = bill.new_balance < 0
    figure = dollars(-bill.new_balance if in_credit else bill.amount_due)
    edition = copy.get("edition", 1)
    services = [_service(period, edition) for period in bill.periods.all()]
    summary = list(_summary(bill))
    gross = None if reversal else copy.get("gross_amount")
    after_total = [("Gross amount, if paid late", dollars(Decimal(gross)))] if gross else []
    # With a row to spare, since a translated heading above it may wrap.
    rows = len(summary) + 2 * len(after_total)
    held = [Decimal(plan["balance"]) for plan in copy["deferrals"]]
    return {
        **copy,
        "edition": edition,
        **_colors(copy["utility"]["color"]),
        "window": window_address(copy["name"], copy["address"]),
        "month": f"{bill.billing_month:%B %Y}",
        "statement_date": spoken(bill.bill_date),
        "due_date": spoken(bill.due_date),
        "cancellation": reversal and {"date": spoken(reversal.entry_date), "memo": reversal.memo},
        "is_owed": bill.amount_due > 0,
        "in_credit": in_credit,
        "is_put_off": not bill.new_balance and bool(held) and max(held) > 0,
        "is_corrected": bill.replaces_id is not None,
        "figure": figure,
        "amount_due": dollars(bill.amount_due),
        "summary": summary,
        "after_total": after_total,
        "overhang_points": max(rows - _SUMMARY_ROWS, 0) * _SUMMARY_ROW_POINTS,
        "new_balance": signed(bill.new_balance),
        "activity": [
            (_day(item["date"]), item["memo"], dollars(Decimal(item["amount"])))
            for item in copy["activity"]
        ],
        "plan_balances": [
            (plan["balance_label"], signed(balance))
            for plan, balance in zip(copy["deferrals"], held, strict=True)
            if balance
        ],
        "services": services,
        "estimated": any(service["estimated"] for service in services),
        "code": code,
        "bars": barcode(code),
    }


def _summary(bill: Bill) -> Iterator[tuple[str, str, str]]:
    """Label, amount and style of each row above the total."""
    yield "Previous balance", signed(bill.previous_balance), ""
    yield "Payments received", dollars(-bill.payments), ""
    if bill.adjustments or any(not item["is_payment"] for item in bill.copy["activity"]):
        yield "Adjustments", dollars(bill.adjustments), ""
    style = "ruled strong" if bill.balance_forward > 0 else "ruled"
    yield "Balance forward", signed(bill.balance_forward), style
    services = f", {bill.period_count:,} services" if bill.period_count > 1 else ""
    yield f"New charges{services}", dollars(bill.charges), ""
    for deferral in bill.copy["deferrals"]:
        if amount := Decimal(deferral["amount"]):
            yield deferral["label"], dollars(-amount), ""


def signed(balance: Decimal) -> str:
    return f"{dollars(-balance)} credit" if balance < 0 else dollars(balance)


def _day(iso: str) -> str:
    return spoken(date.fromisoformat(iso))


def _colors(color: str) -> dict[str, str]:
    """The utility's color, darkened if need be to carry white type, and two tints of it."""
    red, green, blue = bytes.fromhex(color[1:])
    brightness = max((299 * red + 587 * green + 114 * blue) // 1000, 90)
    ink = [part * 90 // brightness for part in (red, green, blue)]
    return {
        name: "#" + bytes(255 - (255 - part) * percent // 100 for part in ink).hex()
        for name, percent in (("ink", 100), ("shade", 38), ("tint", 9))
    }


def _service(period: BilledPeriod, edition: int) -> _Words:
    copy: PeriodCopy = period.copy
    lines = list(period.lines.all())
    sources = list(dict.fromkeys(line.source for line in lines if line.source))
    if edition > 1 and ASSUMED in sources:
        sources.remove(ASSUMED)
    marks = {source: n for n, source in enumerate(sources, start=1)} if len(sources) > 1 else {}
    return {
        **copy,
        "dates": f"{spoken(period.start_date)} to {spoken(period.end_date)}",
        "days": period.days,
        "estimated": period.estimated,
        "reads": [row for meter in period.meters for row in _reads(meter)],
        "lines": list(_lines(lines, marks)),
        "sources": [(marks.get(source), source) for source in sources],
        "has_demand": any(line.kind == "demand" for line in lines),
        "total": dollars(period.amount),
        "bank": _bank(copy["bank"]) if copy["bank"] else None,
        "chart": usage_chart(copy["history"]),
    }


def _reads(meter: MeterCopy) -> Iterator[_Words]:
    start, end = date.fromisoformat(meter["start_date"]), date.fromisoformat(meter["end_date"])
    order = {name: position for position, name in enumerate(registers.REGISTERS)}
    for name in sorted(meter["usage"], key=lambda name: (order.get(name, len(order)), name)):
        row = {
            "meter": meter["meter"],
            "type": registers.label(name),
            "start": spoken(start),
            "end": spoken(end),
            "days": (end - start).days,
            "basis": _BASES.get(meter["basis"], meter["basis"].capitalize()),
            "estimated": meter["basis"] == "estimated",
        }
        usage = Decimal(meter["usage"][name])
        if name == "power_factor":
            yield row | {"present": f"{plain(usage * 100)}%"}
        else:
            yield row | {
                "previous": meter["opening"].get(name, ""),
                "present": meter["closing"].get(name, ""),
                "multiplier": meter["multiplier"],
                "usage": grouped(usage),
            }


def _lines(lines: list[BillLine], marks: dict[str, int]) -> Iterator[_Words]:
    """A note that neighboring lines share, as across a price change, is printed once."""
    for note, group in groupby(lines, key=lambda line: line.note):
        rows = [_line(line) | {"mark": marks.get(line.source)} for line in group]
        if note:
            rows[-1]["note"] = f"The {len(rows)} lines above: {note}" if len(rows) > 1 else note
        yield from rows


def _line(line: BillLine) -> _Words:
    if line.unit == "$":
        quantity, price = dollars(line.quantity), f"{plain(line.price * 100)}%"
    else:
        plural = line.unit and line.quantity != 1 and not line.unit.startswith("kW")
        quantity = f"{grouped(line.quantity)} {line.unit}{'s' if plural else ''}"
        whole, _, decimals = grouped(abs(line.price), 10).partition(".")
        decimals = decimals.ljust(4 if line.unit == "kWh" else 2, "0")
        price = f"{'-' if line.price < 0 else ''}${whole}.{decimals}"
    return {
        "label": line.label,
        "quantity": quantity,
        "price": price,
        "amount": dollars(line.amount),
    }


def _bank(bank: BankCopy) -> list[tuple[str, str]]:
    rows = [
        ("At the start", "", bank["opening"]),
        ("Used on this bill", "-", bank["drawn"]),
        *([("Expired", "-", bank["expired"])] if Decimal(bank["expired"]) else []),
        ("Added", "+", bank["added"]),
        ("In your bank now", "", bank["closing"]),
    ]
    return [
        (label, f"{sign if Decimal(kwh) else ''}{grouped(Decimal(kwh))} kWh")
        for label, sign, kwh in rows
    ]
