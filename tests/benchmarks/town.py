"""A small town, with a history made by the real importers and runs."""

from contextlib import suppress
from datetime import date, timedelta
from decimal import Decimal
from random import Random

from accounts.customers.models import Account
from accounts.ledger.queries import balance_of
from billing.bills.models import Bill
from billing.payments.operations import PaymentOrder, take_payments
from billing.programs.prepay.operations import enroll
from billing.runs.cycles import CYCLES
from billing.runs.operations import bill_cycle
from core import clock
from core.errors import Refusal
from core.imports.operations import import_file
from core.installation import current_rulebook
from core.periods import Period, add_months
from core.rulebook.loading import locate
from meterbook.demo.files import customers_file, reads_file
from meterbook.demo.planning import plan_for
from meterbook.demo.population import invent
from meterbook.imports import IMPORTERS
from tests.benchmarks.databases import FILES, execute

RULEBOOK = "mission-valley"
CYCLE = "3"
# In summer, so that a pump's first season is not held as too high.
_FIRST_DAY = date(2025, 7, 1)
_PILOT_ACCOUNTS = 10
_UNREAD_SHARE, _PAYING_SHARE, _PREPAY_SHARE = 0.02, 0.9, 0.05
_DAYS_TO_PAY = 15


def read_date(month):
    cycle = current_rulebook().get(CYCLES, _FIRST_DAY, CYCLE)
    return add_months(cycle.read_date_after(_FIRST_DAY), month)


def bill_date(month):
    return current_rulebook().get(CYCLES, _FIRST_DAY, CYCLE).scheduled_bill_date(read_date(month))


def prepay_night(months):
    """The day after the last payments."""
    return bill_date(months - 1) + timedelta(days=_DAYS_TO_PAY + 1)


def on(day):
    return clock.stopped_at(clock.now().replace(day.year, day.month, day.day, 12))


def load(kind, content):
    result = import_file(
        importer=IMPORTERS[kind], content=content, name=f"{kind}.csv", today=date(2200, 1, 1)
    )
    assert not result.rejected, result.rejected[:3]
    return result.imported


def add_pilot():
    """A few accounts, billed and analyzed, so that the statistics say that the tables are tiny."""
    people = _people(_PILOT_ACCOUNTS, months=1)
    load("customers", customers_file(people))
    load("reads", reads_file(people, read_date(0)))
    bill_cycle(cycle=CYCLE, bill_date=bill_date(0))
    execute("VACUUM ANALYZE")


def make_history(name, size, months):
    """It ends with the reads for the next run. Files for the imports are left under `name`."""
    people, dice = _people(size, months), Random(1)
    customers = customers_file(people)
    (FILES / f"{name}-customers.csv").write_bytes(customers)
    (FILES / f"{name}-first-reads.csv").write_bytes(reads_file(people, read_date(0)))
    (FILES / f"{name}-reads.csv").write_bytes(reads_file(people, read_date(months + 1)))
    load("customers", customers)
    for month in range(months + 1):
        if month == months:
            _start_prepay(people, prepay_night(months))
        read = [person for person in people if month < 3 or dice.random() > _UNREAD_SHARE]
        load("reads", reads_file(read, read_date(month)))
        if month < months:
            with on(bill_date(month)):
                bill_cycle(cycle=CYCLE, bill_date=bill_date(month))
            bills = Bill.objects.filter(bill_date=bill_date(month), amount_due__gt=0, replaces=None)
            due = bills.order_by("id").values_list("account", "amount_due")
            paid = [row for row in due if dice.random() < _PAYING_SHARE]
            _pay(paid, bill_date(month) + timedelta(days=_DAYS_TO_PAY), key="bill")
        if month % 4 == 0:
            execute("ANALYZE")


def _people(size, months):
    rulebook, history = current_rulebook(), Period(_FIRST_DAY, add_months(_FIRST_DAY, months + 2))
    plan = plan_for(rulebook, locate(RULEBOOK), history)
    kinds = tuple(kind.model_copy(update={"cycle": CYCLE}) for kind in plan.accounts)
    return invent(plan.model_copy(update={"accounts": kinds}), rulebook, size=size, history=history)


def _pay(amounts, day, key):
    orders = [
        PaymentOrder(account_id=id, amount=amount, method="check", key=f"{key}:{day}:{id}")
        for id, amount in amounts
    ]
    with on(day):
        outcomes = take_payments(orders, today=day)
    assert not [each for each in outcomes if isinstance(each, Refusal)]


def _start_prepay(people, night):
    """Some homes go on prepay, and the next day's reads arrive."""
    day = night - timedelta(days=1)
    homes = [p for p in people if [s.columns["rate"] for s in p.services] == ["residential"]]
    homes = homes[: max(1, round(len(people) * _PREPAY_SHARE))]
    accounts = Account.objects.filter(number__in=[home.number for home in homes])
    accounts = list(accounts.annotate(balance=balance_of()).order_by("id"))
    load("reads", reads_file(homes, day))
    _pay([(each.id, max(each.balance, 0) + Decimal(400)) for each in accounts], day, key="prepay")
    for account in accounts:
        with on(day), suppress(Refusal):
            enroll(account=account, today=day)
    load("reads", reads_file(homes, night))
