"""Customers pay at the counter: most on time, some late, some in part, some ahead."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date, timedelta
from decimal import Decimal
from random import Random
from typing import NamedTuple

from accounts.customers.models import Account
from accounts.ledger.queries import balance_of, owing
from billing.bills.models import Bill
from billing.payments.models import Payment
from billing.payments.operations import MAX_PAYMENT, PaymentOrder, take_payments
from core.calendars import CALENDAR
from core.errors import Refusal
from core.money import dollars
from core.periods import add_months
from core.permissions import Role
from meterbook.demo.world import Scene

# Each habit's share of households. A scene that makes an account's payments itself sets "never".
HABITS = {"prompt": 83, "late": 9, "partial": 4, "ahead": 4, "stopped": 0, "never": 0}

_METHODS = {Payment.Method.CHECK: 70, Payment.Method.CASH: 25, Payment.Method.MONEY_ORDER: 5}
# No bill is paid later than this after its date.
_LONGEST_WAIT = timedelta(days=150)
# Each day with a payment or an overdue account takes time to play. So before these last days
# the payments are posted once a week, and before these everyone pays in full and on time.
_DAILY = timedelta(days=45)
_TROUBLED = timedelta(days=180)
_THURSDAY = 3


class _Visit(NamedTuple):
    bill_id: int
    account: str
    amount: Decimal
    dice: Random
    may_fall_short: bool


class Payments(Scene):
    is_headline = True

    def cast(self) -> None:
        self.visits: dict[date, list[_Visit]] = defaultdict(list)
        self.last_bill_id = 0
        self.behind = self.world.cast("behind")
        if self.behind:
            self.behind.habit = "stopped"

    def each_day(self, day: date) -> None:
        world = self.world
        if day > world.made_date - _DAILY or world.is_bill_day(day - timedelta(days=1)):
            self._plan_visits(day)
        # Two bills on one day are one visit: the later bill includes the earlier.
        visits = {visit.account: visit for visit in self.visits.pop(day, [])}
        if not visits:
            return
        payers = Account.objects.filter(number__in=visits).annotate(balance=balance_of())
        orders = [
            self._order(account, visits[account.number], owed, day)
            for account in payers.order_by("id")
            if (owed := min(visits[account.number].amount, account.balance)) > 0
        ]
        for outcome in take_payments(orders, today=day, by=world.staff(Role.CASHIER)):
            # Later on, a visitor or a returned check may rightly have barred a payment.
            if isinstance(outcome, Refusal) and world.played_through is None:
                raise outcome

    def at_end(self) -> Iterator[str]:
        if self.behind:
            account = Account.objects.get(number=self.behind.number)
            if past_due := owing(account.id, today=self.world.today).past_due:
                yield f"Take a payment on account {self.behind}: {dollars(past_due)} is past due."

    def _plan_visits(self, day: date) -> None:
        bills = Bill.objects.filter(id__gt=self.last_bill_id, bill_date__gte=day - _LONGEST_WAIT)
        for id, number, bill_date, due_date, amount in bills.order_by("id").values_list(
            "id", "account__number", "bill_date", "due_date", "amount_due"
        ):
            self.last_bill_id = id
            habit, dice = self._habit(number), Random(f"payment {number} {bill_date}")
            has_stopped = habit == "stopped" and bill_date > add_months(self.world.made_date, -3)
            if habit == "never" or has_stopped:
                continue
            if (unpaid := self.world.by_number[number].unpaid) and bill_date in unpaid:
                continue
            is_late = dice.random() < {"late": 0.7, "partial": 0.4}.get(habit, 0.02)
            is_troubled = bill_date > self.world.made_date - _TROUBLED
            is_late &= is_troubled
            days_allowed = (due_date - bill_date).days
            wait = days_allowed + dice.randint(1, 14) if is_late else dice.randint(1, days_allowed)
            visit_date = bill_date + timedelta(days=wait)
            if visit_date < self.world.made_date - _DAILY:
                visit_date = _weekly(visit_date, after=bill_date, by=max(visit_date, due_date))
            self.visits[self._open_day(visit_date, after=bill_date)].append(
                _Visit(id, number, amount, dice, is_troubled)
            )

    def _open_day(self, day: date, *, after: date) -> date:
        """The last day by `day` on which the office is open, if there is one after `after`."""
        calendar = self.world.rulebook.get(CALENDAR, day)
        earlier = (day - timedelta(days=back) for back in range((day - after).days))
        return next((each for each in earlier if calendar.is_working_day(each)), day)

    def _habit(self, number: str) -> str:
        account = self.world.by_number.get(number)
        if account is None:
            # A visitor made this account, so the visitor looks after it.
            return "never"
        if account.habit is None:
            drawn = Random(f"habit {number}").choices(list(HABITS), list(HABITS.values()))[0]
            account.habit = "prompt" if account.kind.names or account.part else drawn
        return account.habit

    def _order(self, account: Account, visit: _Visit, owed: Decimal, day: date) -> PaymentOrder:
        habit, dice = self._habit(account.number), visit.dice
        if habit == "partial" and visit.may_fall_short and owed > 50 and dice.random() < 0.6:
            owed = owed * dice.randint(5, 8) // 100 * 10
        elif habit == "ahead":
            owed = (owed // 50 + dice.choice((1, 1, 2, 6))) * 50
        payer = Random(f"method {account.number}")
        method = payer.choices(list(_METHODS), list(_METHODS.values()))[0]
        if self.world.by_number[account.number].kind.names:
            method = Payment.Method.CHECK
        check_number = payer.randint(1000, 6000) + (day - self.world.first_day).days // 4
        return PaymentOrder(
            account_id=account.id,
            amount=min(owed, MAX_PAYMENT),
            method=method,
            reference="" if method == Payment.Method.CASH else str(check_number),
            key=f"demo:{visit.bill_id}",
        )


def _weekly(day: date, *, after: date, by: date) -> date:
    """The Thursday before `day`, or else the next, if it falls between the two dates."""
    before = day - timedelta(days=(day.weekday() - _THURSDAY) % 7)
    return next((each for each in (before, before + timedelta(days=7)) if after < each <= by), day)
