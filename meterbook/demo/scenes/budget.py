"""One household levels its bills, and another has them taken from its pay."""

from collections.abc import Iterator
from datetime import date

from accounts.customers.models import Account
from billing.programs.budget import queries
from billing.programs.budget.eligibility import Answers, offer_for
from billing.programs.budget.operations import enroll
from billing.programs.budget.rules import BUDGET_BILLING
from billing.programs.payroll import operations as payroll
from billing.programs.payroll.models import Employer
from billing.programs.payroll.queries import deduction_list, next_payday, running_deductions
from billing.programs.payroll.rules import PAYROLL_DEDUCTION
from core.permissions import Role
from meterbook.demo.world import Scene

# The household asks on this day of each month until the rules let it join.
_ASKS_ON = 25


class Budget(Scene):
    def cast(self) -> None:
        world = self.world
        offered = world.rulebook.find(BUDGET_BILLING, world.made_date)
        self.sample = world.cast("budget") if offered else None

    def each_day(self, day: date) -> None:
        world = self.world
        is_time = day.day == _ASKS_ON and day >= world.days_ago(330)
        if not self.sample or day > world.made_date or not (is_time or day == world.made_date):
            return
        account = Account.objects.get(number=self.sample.number)
        if account.budget_plans.exists():
            return
        answers = Answers(signed_by=account.customer.name)
        offer = offer_for(account, today=day, answers=answers)
        if offer and not offer.unmet:
            by = world.staff(Role.REPRESENTATIVE)
            enroll(account=account, answers=answers, today=day, by=by)

    def at_end(self) -> Iterator[str]:
        if self.sample and queries.active_plans().filter(account__number=self.sample.number):
            yield f"See how account {self.sample} levels its bills, on its Programs tab."


class Payroll(Scene):
    def cast(self) -> None:
        world = self.world
        offered = world.rulebook.find(PAYROLL_DEDUCTION, world.made_date)
        self.sample = world.cast("payroll") if offered else None
        self.start_date = world.days_ago(75)

    def each_day(self, day: date) -> None:
        if not self.sample or day < self.start_date:
            return
        # From here on, its employer pays.
        self.sample.habit = "never"
        if day == self.start_date:
            payroll.start_deduction(
                account=Account.objects.get(number=self.sample.number),
                employer=payroll.save_employer(
                    name="Sample Lumber Company", contact="Payroll office", today=day
                ),
                is_full_time=True,
                employee_number="1042",
                today=day,
                by=self.world.staff(Role.REPRESENTATIVE),
            )
        employer = Employer.objects.order_by("id").first()
        if employer and next_payday(employer, day) == day:
            listed = deduction_list(employer, day)
            if listed.total and not listed.received:
                payroll.post_remittance(
                    employer=employer,
                    payday=day,
                    total=listed.total,
                    key=f"demo:{day}",
                    today=day,
                    by=self.world.staff(Role.CASHIER),
                )

    def at_end(self) -> Iterator[str]:
        if deduction := running_deductions().order_by("id").first():
            yield f"Post the next remittance from {deduction.employer}, under Programs."
