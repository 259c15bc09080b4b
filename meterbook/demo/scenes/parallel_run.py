"""The previous system's bills for one month, with the differences that a conversion turns up."""

from collections.abc import Iterator
from datetime import date
from decimal import Decimal

from django.db.models import Sum

from billing.bills.models import BilledPeriod
from billing.parallel.models import ParallelRun
from billing.parallel.operations import compare_month
from billing.runs.cycles import CYCLES
from core.money import to_cents
from core.permissions import Role
from core.tables import write_csv
from meterbook.demo.world import Scene

_COLUMNS = ("account", "to", "kwh", "amount")


class ParallelBilling(Scene):
    def at_end(self) -> Iterator[str]:
        if not ParallelRun.objects.exists():
            self._compare()
        yield "See why the old system's bills differ from ours, under Conversion."

    def _compare(self) -> None:
        world = self.world
        cycle = max(world.rulebook.codes(CYCLES), key=lambda code: len(world.on_cycle(code)))
        read_date = world.last_billed_read(cycle, world.today)
        month = world.cycle(cycle, read_date).month_billed(read_date)
        if rows := list(_old_bills(cycle, month, read_date)):
            content = "".join(write_csv(_COLUMNS, rows)).encode()
            world.load("old-bills", f"old-system-{month:%Y-%m}.csv", content, day=world.today)
            compare_month(billing_month=month, by=world.staff(Role.BILLING_CLERK))


def _old_bills(cycle: str, month: date, read_date: date) -> Iterator[tuple[object, ...]]:
    periods = BilledPeriod.objects.filter(
        billing_month=month, service__account__cycle=cycle, cancelled=False, bill__isnull=False
    )
    ours = periods.values_list("service__account__number").annotate(Sum("kwh"), Sum("amount"))
    for place, (number, kwh, amount) in enumerate(ours.order_by("service__account__number")):
        if place == 1:
            continue
        if place == 2 and kwh:
            kwh, amount = kwh + 100, amount + Decimal("9.80")
        elif place % 20 == 3:
            amount += Decimal("0.01")
        elif place in (4, 5, 6):
            amount = to_cents(amount * Decimal("1.02"))
        elif place in (7, 8, 9):
            amount += Decimal("2.50")
        yield number, read_date, kwh, amount
