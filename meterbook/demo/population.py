"""The demo's accounts, invented from its plan. The same plan always gives the same accounts."""

from dataclasses import dataclass
from datetime import date, timedelta
from itertools import count
from random import Random

from billing.runs.cycles import CYCLES
from core.periods import Period
from core.rulebook.book import Rulebook
from meterbook.demo import names
from meterbook.demo.meters import SampleMeter
from meterbook.demo.plan import Kind, Load, Plan, Town
from meterbook.demo.planning import registers_of

# Even a small demo has this many ordinary accounts for its scenes, before any other kind.
_ORDINARY_FIRST = 8


@dataclass(slots=True)
class SampleService:
    load: Load
    meter: SampleMeter | None
    # Its columns in the customers file.
    columns: dict[str, object]


@dataclass(slots=True)
class SampleAccount:
    number: str
    name: str
    kind: Kind
    cycle: str
    start_date: date
    services: list[SampleService]
    # The columns of the customers file that its services share.
    columns: dict[str, object]
    # How it pays: a name in scenes/payments.py's HABITS, or None to let that scene choose.
    habit: str | None = None
    # The part that a scene has given it.
    part: str | None = None
    # Whatever its habit, it leaves the bills of this period unpaid.
    unpaid: Period | None = None
    # From this day its reads arrive daily, and not in its cycle's meter file.
    daily_from: date = date.max

    def __str__(self) -> str:
        return f"{self.number} ({self.name})"

    @property
    def meters(self) -> list[SampleMeter]:
        return [service.meter for service in self.services if service.meter]


def invent(plan: Plan, rulebook: Rulebook, *, size: int, history: Period) -> list[SampleAccount]:
    inventor = _Inventor(plan, rulebook, history)
    dice = Random("kinds")
    kinds = [plan.accounts[0]] * _ORDINARY_FIRST + list(plan.accounts[1:])
    shares = [kind.share or 0 for kind in plan.accounts]
    kinds = kinds[:size] + dice.choices(plan.accounts, shares, k=max(0, size - len(kinds)))
    dice.shuffle(kinds)
    return [inventor.account(kind, position) for position, kind in enumerate(kinds)]


class _Inventor:
    def __init__(self, plan: Plan, rulebook: Rulebook, history: Period) -> None:
        self.plan, self.rulebook, self.history = plan, rulebook, history
        self.locations, self.meters = count(41001), count(1)
        self.names: set[str] = set()
        self.registers = {
            id(load): registers_of(rulebook, load, history)
            for kind in plan.accounts
            for load in kind.services
        }

    def account(self, kind: Kind, position: int) -> SampleAccount:
        plan, dice = self.plan, Random(f"account {position}")
        town = dice.choices(plan.towns, [town.share for town in plan.towns])[0]
        cycle = kind.cycle or town.cycle or dice.choice(self.rulebook.codes(CYCLES))
        eve = self.history.start - timedelta(days=1)
        start_date = self.rulebook.get(CYCLES, eve, cycle).read_date_by(eve)
        name, home = self._name(kind, town, dice), self._place(town, dice)
        has_box = dice.random() < 0.2
        account = SampleAccount(
            number=str(100_100 + 7 * position + dice.randrange(7)),
            name=name,
            kind=kind,
            cycle=cycle,
            start_date=start_date,
            services=[
                self._service(
                    load, self._place(town, dice) if load.elsewhere else home, start_date, dice
                )
                for load in kind.services
            ],
            columns={
                "mailing_address": (
                    f"PO Box {dice.randint(12, 1400)}" if has_box else home["service_address"]
                ),
                "city": town.name,
                "state": plan.state,
                "zip": town.zip,
                "email": names.email(name) if dice.random() < 0.85 else "",
                "phone": names.phone(dice, plan.area_code),
                "customer_since": start_date - timedelta(days=dice.randint(30, 9000)),
            },
        )
        main, *others = account.services
        for service in others:
            if service.load.sub_meter and service.meter and main.meter:
                main.meter.sub_meters.append(service.meter)
                service.columns["main_meter"] = main.meter.number
        return account

    def _name(self, kind: Kind, town: Town, dice: Random) -> str:
        """Namesakes are rare, as in a real town, but a large demo must have some."""
        for _ in range(5):
            pattern = dice.choice(kind.names or [f"{names.given_name(dice)} {{surname}}"])
            name = pattern.replace("{town}", town.name).replace("{surname}", names.surname(dice))
            if name not in self.names:
                break
        self.names.add(name)
        return name

    def _place(self, town: Town, dice: Random) -> dict[str, object]:
        return {
            "location": next(self.locations),
            "service_address": names.street_address(dice),
            "service_city": town.name,
            "map_reference": f"{dice.randint(10, 48)}-{dice.randint(1000, 3699)}",
            "jurisdictions": " ".join(town.jurisdictions),
        }

    def _service(
        self, load: Load, place: dict[str, object], start_date: date, dice: Random
    ) -> SampleService:
        meter = None
        if load.kwh:
            low, high = sorted(load.kwh)
            meter = SampleMeter(
                number=str(73_200_000 + 13 * next(self.meters) + dice.randrange(13)),
                load=load,
                registers=self.registers[id(load)],
                profile=self.plan.profile(load),
                monthly_kwh=dice.triangular(low, high, low + (high - low) / 3),
                start_date=start_date,
            )
        columns = {
            **place,
            "rate": load.rate,
            "phase": load.phase,
            "net_metered": load.terms.net_metered,
            "sells_exports": load.sells_exports,
            "green_blocks": load.green_blocks,
            "tax_exemptions": " ".join(load.tax_exemptions),
            "primary_delivery": load.primary_delivery,
            "fixtures": " ".join(f"{code}:{n}" for code, n in load.fixtures.items()),
            "prices": " ".join(f"{name}:{price:f}" for name, price in load.prices.items()),
        }
        return SampleService(load, meter, columns)
