"""Two households have lately gone on prepay. One keeps topping up; the other carries old debt."""

from collections.abc import Iterator
from datetime import date
from decimal import Decimal

from accounts.customers.models import Account
from billing.metering.models import Meter
from billing.metering.operations import enter_read
from billing.payments.operations import take_payment
from billing.programs.prepay import queries
from billing.programs.prepay.operations import enroll
from billing.programs.prepay.rules import PREPAY
from core.errors import Refusal
from core.money import ZERO, dollars
from core.permissions import Role
from meterbook.demo.population import SampleAccount
from meterbook.demo.world import Scene

_DAYS = 12


class Prepay(Scene):
    def cast(self) -> None:
        world = self.world
        parts = (
            ("prepay", "prepay with debt") if world.rulebook.find(PREPAY, world.made_date) else ()
        )
        # Daily reads would fill the gaps that the visitor's own meter file is there to fill.
        practice, ordinary = world.practice_run(world.made_date).cycle, world.plan.accounts[0]
        chosen = (
            world.cast(p, lambda a: a.kind is ordinary and a.cycle != practice) for p in parts
        )
        self.samples = [sample for sample in chosen if sample]
        for sample in self.samples:
            sample.daily_from = world.days_ago(_DAYS)

    def each_day(self, day: date) -> None:
        if day < self.world.days_ago(_DAYS):
            return
        for sample in self.samples:
            try:
                self._live(sample, day)
            except Refusal:
                # Later on, a visitor may rightly have changed the account or its meter.
                if self.world.played_through is None:
                    raise

    def at_end(self) -> Iterator[str]:
        if low := queries.active().order_by("low_date", "id").first():
            left = dollars(queries.balance(low.account_id))
            yield f"Top up prepay account {low.account}, which has {left} left."

    def _live(self, sample: SampleAccount, day: date) -> None:
        world, account = self.world, Account.objects.get(number=sample.number)
        for meter in sample.meters:
            readings = {name: Decimal(value) for name, value in meter.reported(day).items()}
            on_file = Meter.objects.get(number=meter.number)
            if readings and not on_file.reads.filter(read_date=day).exists():
                enter_read(meter=on_file, read_date=day, readings=readings, today=day)
        has_debt = sample.part != "prepay"
        if day == world.days_ago(_DAYS):
            reason = "Laid off this month; pays it off from top-ups." if has_debt else ""
            enroll(account=account, arrangement=reason, today=day, by=world.staff(Role.MANAGER))
            if not has_debt:
                self._pay(account, max(-queries.balance(account.id), ZERO) + 300, day)
        standing = queries.standing_of(account.id)
        top_up_at = Decimal(6 if has_debt else 30)
        if standing and standing.balance < top_up_at:
            self._pay(account, Decimal(20 if has_debt else 50), day)

    def _pay(self, account: Account, amount: Decimal, day: date) -> None:
        key = f"demo:prepay:{account.id}:{day}:{amount}"
        by = self.world.staff(Role.CASHIER)
        take_payment(account=account, amount=amount, method="cash", key=key, today=day, by=by)
