"""Load the bills that the previous system made for a month, to compare them with ours."""

from collections import Counter
from dataclasses import dataclass
from datetime import date, timedelta
from functools import cache, partial
from itertools import islice

from accounts.customers.models import Account
from billing.bills.pricing import MAX_CHARGE
from billing.metering.registers import MAX_READING
from billing.parallel.models import OldBill
from billing.parallel.operations import side_of
from billing.parallel.rules import Side
from billing.parallel.sums import added
from billing.runs.cycles import CYCLES
from core.db import copy_in
from core.errors import Refusal
from core.imports.results import BATCH_SIZE, SAMPLE_ROWS, Importer, ImportResult
from core.installation import current_rulebook
from core.models import User
from core.money import ZERO, dollars, grouped, rounded
from core.periods import spoken
from core.rulebook.book import Rulebook
from core.tables import Column, Row, read_table

COLUMNS = (
    Column("account", required=True, aliases=("account number", "account no", "acct")),
    Column("amount", required=True, aliases=("charges", "current charges", "new charges")),
    Column("from", aliases=("from date", "start date", "service from")),
    Column("to", aliases=("to date", "end date", "service to", "read date")),
    Column("bill_date", aliases=("date", "billing date")),
    Column("kwh", aliases=("usage", "kwh used")),
    Column("kw", aliases=("demand",)),
    Column("rate", aliases=("rate code",)),
    Column("tax", aliases=("taxes",)),
    Column("meter", aliases=("meter number", "meter no", "service", "service number")),
)


_STORED = ("amount", "tax", "kwh", "kw", "start_date", "end_date", "rates")
_MOST_ROWS = 1000


@dataclass(frozen=True, slots=True)
class _Given:
    row: int
    account: str
    meter: str
    # The end of its period, or else the date of the bill.
    day: date
    side: Side


@dataclass(slots=True)
class _Bill:
    """An account's rows for one month, added up."""

    side: Side
    rows: list[_Given]


def load(*, content: bytes, name: str, today: date, by: User | None) -> ImportResult:
    table = read_table(content, name=name, columns=COLUMNS)
    result, month_of = ImportResult(), cache(partial(_month, current_rulebook()))
    bills: dict[tuple[date, str], _Bill] = {}
    strangers: list[int] = []
    for batch in result.parsed(table.rows(), _parse):
        known = Account.objects.filter(number__in={given.account for given in batch})
        cycles = dict(known.values_list("number", "cycle"))
        ends = set(known.values_list("number", "services__end_date"))
        for given in batch:
            try:
                month = month_of(
                    cycles.get(given.account),
                    given.day,
                    is_read_date=given.side.end_date is not None,
                    is_final=(given.account, given.day) in ends,
                )
                _gather(bills, month, given)
            except Refusal as refusal:
                result.reject(given.row, refusal)
            else:
                strangers += [] if given.account in cycles else [given.row]
    replaced, unsaved = 0, iter(bills.items())
    while part := dict(islice(unsaved, BATCH_SIZE)):
        replaced += _save(part, result)
    result.notes[:0] = table.notes
    result.note_rows(strangers, "Meterbook has no such account. The comparison will list it.")
    if replaced:
        result.notes.append(f"Bills that replace ones loaded before: {replaced:,}.")
    months = Counter(month for month, _ in bills)
    result.totals = {f"Bills for {month:%B %Y}": f"{months[month]:,}" for month in sorted(months)}
    result.totals["Amount"] = dollars(sum((bill.side.amount for bill in bills.values()), ZERO))
    return result


def _parse(row: Row) -> _Given:
    account = row.identifier("account", required=True)
    amount = row.money("amount", minimum=-MAX_CHARGE, maximum=MAX_CHARGE, required=True)
    tax = row.money("tax", minimum=-MAX_CHARGE, maximum=MAX_CHARGE)
    start, end, bill_date = (row.date(name) for name in ("from", "to", "bill_date"))
    if not (day := end or bill_date):
        raise Refusal("Give the day that the period ends, or a bill_date.", field="to")
    if start and end and end < start:
        raise Refusal(f"The period ends before it starts, on {spoken(start)}.", field="to")
    figures = (row.decimal(n, minimum=-MAX_READING, maximum=MAX_READING) for n in ("kwh", "kw"))
    kwh, kw = (figure and rounded(figure, 6) for figure in figures)
    rates = tuple(filter(None, [row.identifier("rate")]))
    side = Side(amount, kwh, kw, start, end, tax, rates)
    return _Given(row.number, account, row.identifier("meter"), day, side)


def _month(
    rulebook: Rulebook, cycle: str | None, day: date, *, is_read_date: bool, is_final: bool
) -> date:
    """The month of the run whose read day is nearest: in any cycle, for an unknown account."""
    options: list[tuple[timedelta, date]] = []
    for code in [cycle] if cycle else rulebook.codes(CYCLES):
        rule = rulebook.get(CYCLES, day, code)
        if is_final:
            return rule.month_of_period_ending(day)
        reads = [rule.read_date_by(day), *([rule.read_date_after(day)] if is_read_date else [])]
        options += ((abs(read - day), rule.month_billed(read)) for read in reads)
    return min(options)[1]


def _gather(bills: dict[tuple[date, str], _Bill], month: date, given: _Given) -> None:
    if (bill := bills.get((month, given.account))) is None:
        bills[month, given.account] = _Bill(given.side, [given])
        return
    if len(bill.rows) == _MOST_ROWS:
        raise Refusal(f"An account may have {_MOST_ROWS:,} rows a month. Add them up first.")
    for other in bill.rows:
        if (other.meter, other.side) == (given.meter, given.side):
            raise Refusal(
                f"It repeats row {other.row}. If it is another service, give each its meter or "
                "service number."
            )
    bill.side = added(bill.side, given.side)
    bill.rows.append(given)


def _save(bills: dict[tuple[date, str], _Bill], result: ImportResult) -> int:
    """Returns how many earlier bills were replaced."""
    months, numbers = zip(*bills, strict=True)
    stored = OldBill.objects.filter(billing_month__in=set(months), account_number__in=set(numbers))
    earlier = {(old.billing_month, old.account_number): old for old in stored}
    stale, rows = [], []
    for (month, number), bill in bills.items():
        old, side = earlier.get((month, number)), bill.side
        if old and side_of(old) == side:
            result.unchanged += len(bill.rows)
            continue
        stale += [old.id] if old else []
        result.imported += len(bill.rows)
        figures = {name: getattr(side, name) for name in _STORED}
        rows.append({"account_number": number, "billing_month": month, **figures})
        if len(result.sample) < SAMPLE_ROWS:
            result.sample.append(
                {
                    "Account": number,
                    "Billing month": f"{month:%B %Y}",
                    "kWh": "" if side.kwh is None else grouped(side.kwh),
                    "Amount": dollars(side.amount),
                }
            )
    OldBill.objects.filter(id__in=stale).delete()
    copy_in(OldBill, rows)
    return len(stale)


OLD_BILLS = Importer(
    kind="old-bills",
    title="Old system's bills",
    description="A month of the previous system's bills, to compare with ours. Nothing is posted.",
    columns=COLUMNS,
    load=load,
)
