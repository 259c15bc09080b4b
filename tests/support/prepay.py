"""Prepay accounts, by the real operations and nightly job."""

from datetime import timedelta
from decimal import Decimal

from django.urls import reverse

from billing.metering.operations import enter_read
from billing.models import Meter
from billing.programs.prepay.jobs import CHARGE_PREPAY
from billing.programs.prepay.operations import enroll
from core.jobs import Night
from tests.support.office import day


def on_prepay(office, number="1", *, credit="50", start="2026-06-16", **columns):
    """A new service, which has paid the $10 fee on top of its credit."""
    account = office.customer(number, start_date=start, **columns)
    office.pay(number, Decimal(credit) + 10, start)
    assert enroll(account=account, today=day(start)).status == "active"
    return account


def read(on, kwh, kw=None, meter="M1"):
    readings = {"kwh": Decimal(kwh)} | ({} if kw is None else {"kw": Decimal(kw)})
    meter = Meter.objects.get(number=meter)
    enter_read(meter=meter, read_date=day(on), readings=readings, today=day(on))


def night(on, today=None):
    return CHARGE_PREPAY.run(Night(day(on), day(today or on), False))


def live(on, kwh, kw=None, meter="M1"):
    read(on, kwh, kw, meter)
    return night(on)


def prepay_pages(office, text):
    """One account on prepay and one waiting. They start too late for other pages' run."""
    start = day("2026-01-17")
    account = on_prepay(office, "prepaid", start=str(start), name=text)
    for days in (1, 2):
        live(start + timedelta(days=days), 200 * days, meter="Mprepaid")
    waiting = enroll(account=office.customer("to-prepay", start_date=str(start)), today=start)
    return {
        "prepay": reverse("programs:prepay"),
        "prepay-account": reverse("programs:account", args=[account.id]),
        "prepay-waiting": reverse("programs:account", args=[waiting.account_id]),
        "prepay-enroll": reverse("programs:prepay_enroll", args=[waiting.account_id]),
        "prepay-leave": reverse("programs:prepay_leave", args=[waiting.id]),
    }
