"""Customers who use the portal: one with several kinds of account, and one who is behind."""

from collections.abc import Iterator
from datetime import date, datetime, timedelta
from math import pi, sin
from random import Random

from accounts.customers.models import Account
from accounts.ledger.queries import owings
from accounts.services.models import Service
from billing.metering.intervals.channels import Reading, build_series
from billing.metering.intervals.days import midnight
from billing.metering.intervals.storing import store
from billing.metering.models import MeterInstallation
from collections_app.ladder.queries import accounts_behind
from core.periods import Period
from core.utility import time_zone
from meterbook.demo import names
from meterbook.demo.staff import password_for
from meterbook.demo.world import Scene, World
from portal.access.models import SignIn
from portal.access.operations import Claim, add_account, give_code
from portal.access.queries import in_effect

_CUSTOMERS = {"Customer": "customer", "Customer who is behind": "behind"}
_DAYS_OF_INTERVALS = 62
_YEAR = timedelta(weeks=52)
_HOUR = 3600


class Portal(Scene):
    def each_day(self, day: date) -> None:
        if day == self.world.made_date:
            for account in _featured(self.world):
                self._record_hours(account, day)

    def at_end(self) -> Iterator[str]:
        today, featured = self.world.today, _featured(self.world)
        served = Account.objects.filter(id__in=accounts_behind(today), services__end_date=None)
        maybe = served.distinct().order_by("id").in_bulk()
        late = [id for id, owing in owings(list(maybe), today=today).items() if owing.past_due]
        behind = [maybe[min(late)] if late else featured[0]]
        for name, accounts in zip(_CUSTOMERS.values(), (featured, behind), strict=True):
            sign_in, _ = SignIn.objects.get_or_create(email=names.email(name), is_active=True)
            if not (sign_in.password and sign_in.check_password(password_for(name))):
                sign_in.set_password(password_for(name))
                sign_in.save()
            held = in_effect(today).filter(sign_in=sign_in).exists()
            for account in [] if held else accounts:
                _, code = give_code(account=account, today=today)
                add_account(sign_in=sign_in, claim=Claim(account.number, code=code), today=today)
        yield "Register in the customer portal, with the date and amount from any account's bill."

    def _record_hours(self, account: Account, today: date) -> None:
        """Recent weeks and the same ones last year, sized by its bills, which still use reads."""
        zone, service = time_zone(self.world.rulebook), account.services.earliest("id")
        installed = MeterInstallation.objects.filter(point=service.point_id, end_date=None).first()
        if not installed or installed.meter.interval_days.exists():
            return
        used, sent, dice = [], [], Random(f"hours {account.number}")
        for period, hourly, exported in _billed_hours(service, today):
            for at in range(midnight(period.start, zone), midnight(period.end, zone), _HOUR):
                local = datetime.fromtimestamp(at, zone)
                hour, weather = local.hour, sin(local.toordinal() * 0.9) * sin(local.day * 0.4)
                evening = 1 + 0.3 * sin((hour - 12) * pi / 12) + 0.3 * weather
                used.append(
                    Reading(at, _HOUR, int(hourly * evening * dice.uniform(0.7, 1.3)) * 1000)
                )
                sun = pi * max(0, sin((hour - 6) * pi / 12)) * (1 - 0.7 * weather)
                sent += [Reading(at, _HOUR, int(exported * sun) * 1000)] if exported else []
        if used:
            series = build_series(None, name=account.number, delivered=used, received=sent)
            store([(installed.meter_id, series)], zone=zone)


def customer_sign_ins() -> list[tuple[str, str, str]]:
    """Who each is, with an email and a password."""
    return [(who, names.email(name), password_for(name)) for who, name in _CUSTOMERS.items()]


def _featured(world: World) -> list[Account]:
    """An ordinary home, and where there are such, one with solar panels and one with peak hours."""
    plain = [each.number for each in world.accounts if each.meters and each.part is None]
    accounts = Account.objects.filter(number__in=plain, services__end_date=None).order_by("id")
    billed = accounts.filter(bills__isnull=False)
    homes = billed.filter(
        number__in=[each.number for each in world.accounts if not each.kind.names]
    )
    kinds = (
        homes if homes.exists() else billed,
        billed.filter(services__periods__usage__has_key="kwh_received"),
        billed.filter(services__periods__usage__has_key="on_peak_kwh"),
    )
    found = [account for kind in kinds if (account := kind.first())]
    return list(dict.fromkeys(found)) or [Account.objects.earliest("id")]


def _billed_hours(service: Service, today: date) -> Iterator[tuple[Period, float, float]]:
    """Days already billed, with the watt-hours used and sent back in an average hour of them."""
    periods = list(service.periods.filter(cancelled=False, kwh__gt=0).order_by("end_date"))
    end = periods[-1].end_date if periods else today
    start = end - timedelta(days=_DAYS_OF_INTERVALS)
    for each in periods:
        figures = (each.kwh or 0, each.usage.get("kwh_received", 0))
        used, sent = (float(kwh) * 1000 / 24 / each.days for kwh in figures)
        for back in (timedelta(), _YEAR):
            if days := Period(start - back, end - back).clipped(each.start_date, each.end_date):
                yield days, used, sent
