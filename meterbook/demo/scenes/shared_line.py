"""A neighbor joins a line that two others paid for. Those two have solar, a pump and a barn."""

from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from typing import Any

from django.core.files.base import ContentFile

from accounts.customers.models import Account
from accounts.services.locations import add_location
from accounts.services.models import Service
from billing.rating.facts import Terms
from billing.runs.terms import stored_terms
from core.periods import add_months
from core.permissions import Role
from engineering.crews.operations import book_crew, finish_construction
from engineering.energizing.operations import energize
from engineering.estimates.operations import accept_estimate, issue_estimate
from engineering.estimates.rules import CONSTRUCTION_PRICES
from engineering.idle.rules import IDLE_FACILITIES
from engineering.interconnection.operations import describe_generator
from engineering.interconnection.rules import INTERCONNECTION
from engineering.money.payments import pay_work_order
from engineering.money.queries import standing
from engineering.motors.operations import add_motor
from engineering.motors.rules import MOTOR_LIMITS, Nameplate
from engineering.orders import operations as orders
from engineering.orders.applying import apply_for_work
from engineering.orders.models import WorkOrder
from engineering.orders.queries import requirements
from engineering.orders.rules import WORK_ORDERS
from engineering.orders.stages import Kind
from engineering.sharing.lines import EarlierTap, bring_in_line
from engineering.sharing.models import PaidLine
from engineering.sharing.rules import COST_SHARING
from engineering.sharing.taps import set_tap
from meterbook.demo.population import SampleAccount
from meterbook.demo.world import Scene

_KEY = "demo:shared-line"
_SERVICE_WIRE = {"category": "material", "label": "Service wire", "price": "850"}


class SharedLine(Scene):
    def cast(self) -> None:
        world = self.world
        self.samples = []
        if all(world.rulebook.codes(section) for section in (COST_SHARING, WORK_ORDERS)):
            # The neighbors may be of any common kind, since ordinary homes are in demand.
            self.samples = [
                world.cast("paid for a line"),
                *(world.cast(part, _is_common) for part in ("joined a line", "joins a line")),
            ]

    def each_day(self, day: date) -> None:
        world, numbers = self.world, [sample.number for sample in self.samples if sample]
        if len(numbers) < 3 or day not in (world.days_ago(150), world.days_ago(1)):
            return
        first, second, third = (Account.objects.get(number=number) for number in numbers)
        self.step: dict[str, Any] = {"today": day, "by": world.staff(Role.ENGINEER)}
        line = self._bring_in(first, second, day)
        if day == world.days_ago(1):
            self._join(line, third, day)
            self._other_work(first, second)

    def at_end(self) -> Iterator[str]:
        if line := PaidLine.objects.filter(key=_KEY).first():
            yield f"See who bears what of the line to {line}, under Engineering, Shared lines."

    def _bring_in(self, first: Account, second: Account, day: date) -> PaidLine:
        service = first.services.earliest("id")
        return bring_in_line(
            key=_KEY,
            account=first,
            service=service,
            name=service.point.location.address,
            paid=Decimal(9000),
            returned_before=Decimal(1800),
            feet=3000,
            earlier_taps=[EarlierTap(second, 1200)],
            start_date=self.world.first_day,
            today=day,
        )

    def _join(self, line: PaidLine, account: Account, day: date) -> None:
        assert line.service
        place, step = line.service.point.location, self.step
        address = f"2400 Old {place.address.lstrip('0123456789 ')}"
        town = {"city": place.city, "state": place.state, "zip": place.zip}
        order = self._apply(
            Kind.EXTENSION,
            account=account,
            address=address,
            rate=line.service.terms.earliest("start_date").rate,
            **town,
        )
        set_tap(order=order, line=line, feet=2400, **step)
        orders.record_design(order=order, drop_feet=180, **step)
        is_listed = self.world.rulebook.versions(CONSTRUCTION_PRICES)
        items = [] if is_listed else [_SERVICE_WIRE | {"is_service_only": True}]
        estimate = issue_estimate(order=order, items=items, **step)
        accept_estimate(estimate=estimate, name=account.customer.name, **step)
        self._pay(order)
        for each in requirements(order):
            if not each.rule.season:
                paper = ContentFile(b"A sample document.", name=f"{each.code}.txt")
                orders.clear_prerequisite(order=order, code=each.code, file=paper, **step)
        book_crew(order=order, crew="Line crew", start_date=day, **step)
        finish_construction(order=order, **step)
        orders.record_inspection(order=order, passed=True, **step)
        energize(order=order, jurisdictions=place.jurisdictions, **step)

    def _other_work(self, first: Account, second: Account) -> None:
        rulebook, home = self.world.rulebook, second.services.earliest("id")
        if rulebook.versions(MOTOR_LIMITS):
            order = self._apply(Kind.UPGRADE, account=second, service=home)
            pump = Nameplate(
                horsepower=Decimal(20),
                phase=1,
                full_load_amps=Decimal(88),
                locked_rotor_amps=Decimal(480),
                devices=("overload", "low_voltage"),
            )
            add_motor(order=order, description="Well pump", motor=pump, key=_KEY, **self.step)
        if rulebook.versions(INTERCONNECTION):
            own = first.services.earliest("id")
            order = self._apply(Kind.INTERCONNECTION, account=first, service=own)
            describe_generator(
                order=order, description="Roof solar", kw=Decimal("7.6"), **self.step
            )
        if rulebook.versions(IDLE_FACILITIES):
            self._old_barn(home, add_months(self.world.made_date, -30))

    def _old_barn(self, home: Service, ended: date) -> None:
        """As a conversion would leave it: billed up to the day that it ended."""
        place = home.point.location
        barn = add_location(address=f"Barn behind {place.address}", city=place.city)
        service = Service.objects.create(
            account=home.account, point=barn.points.create(), start_date=ended, end_date=ended
        )
        stored_terms(service, ended, home.terms.earliest("start_date").rate, Terms()).save()

    def _apply(self, kind: Kind, **facts: Any) -> WorkOrder:
        order = apply_for_work(kind=kind, key=f"{_KEY}:{kind}", **facts, **self.step)
        self._pay(order)
        return order

    def _pay(self, order: WorkOrder) -> None:
        if due := standing(order).due:
            key = f"{_KEY}:{order.id}:{due}"
            pay_work_order(
                order=order, amount=due, method="check", key=key, today=self.step["today"]
            )


def _is_common(account: SampleAccount) -> bool:
    return bool(account.kind.share and account.meters)
