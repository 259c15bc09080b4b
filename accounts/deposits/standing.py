"""Where one account's deposit stands, for the desk and the API."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from accounts.credit.rules import Mark
from accounts.customers.models import Account
from accounts.deposits import queries, rules
from accounts.deposits.holding import held_to_the_end
from accounts.deposits.rules import DEPOSITS
from accounts.journal.timeline import Step
from core.installation import current_rulebook
from core.money import ZERO
from core.periods import add_months


@dataclass(frozen=True, slots=True)
class Holding:
    since_date: date
    amount: Decimal
    # Earned so far. None while the rate is missing.
    interest: Decimal | None
    outlook: str


@dataclass(frozen=True, slots=True)
class Standing:
    held: Decimal
    holdings: list[Holding]
    # Bills paid on time in a row, and the marks of the last 12 months.
    good_months: int
    marks: list[Mark]


def standing(account: Account, *, today: date) -> Standing:
    rulebook = current_rulebook()
    policy = rulebook.find(DEPOSITS, today)
    release = policy.release if policy else None
    record = queries.payment_records([account.id], release, today=today)[account.id]
    lots, holdings = queries.held(account.id), []
    if lots and held_to_the_end([account.id], today=today):
        release = None
    for lot in lots:
        pays_interest = policy and policy.pays_interest
        earned = rules.interest(rulebook, lot, today) if pays_interest else (ZERO, "")
        outlook = rules.outlook(release, record, lot.since_date)
        holdings.append(Holding(lot.since_date, lot.amount, earned[0] if earned else None, outlook))
    marks = [mark for mark in record.marks if mark.mark_date >= add_months(today, -12)]
    return Standing(queries.total(lots), holdings, record.good_months(date.min), marks)


def deposits_due(*, account: Account, today: date) -> Iterator[Step]:
    for requirement in queries.unpaid_requirements().filter(account=account):
        day, amount = queries.comply_by(requirement) or today, queries.outstanding(requirement)
        yield Step(day, "Deposit due", amount, requirement.source)
