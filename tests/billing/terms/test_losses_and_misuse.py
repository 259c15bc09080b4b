"""Loss factors, a sub-meter's void rate, and the charges that staff price themselves."""

from datetime import date
from decimal import Decimal as D

import pytest

from accounts.fees.operations import charge_fee
from accounts.fees.rules import Item
from accounts.models import Service
from billing.corrections.operations import rebill
from billing.models import BilledPeriod
from billing.rating import rules as rating
from billing.rating.facts import RatingRequest, Terms
from billing.riders.operations import enter_rider
from billing.terms.operations import amend_terms
from billing.terms.voiding import void_rate
from core.errors import Conflict, Refusal
from core.periods import Period
from tests.support.cooperative import MAY, figures
from tests.support.desk import url
from tests.support.office import rulebook_named

JUNE = date(2026, 6, 8)
PCA_4 = figures(kwh="0.001", kw="0", seasonal_kw="0")


def quote(rate, usage, **terms):
    request = RatingRequest(
        rate,
        Period(MAY, date(2026, 6, 1)),
        MAY,
        figures(**usage),
        Terms(**terms),
        riders={"pca-4": PCA_4, "pca-3": PCA_4, "pca-1": figures(kwh="0.00412")},
    )
    return rating.price(rulebook_named("maquoketa-valley"), request)


def test_readings_are_adjusted_to_the_delivery_point(office, post):
    office.customer(rate="7", phase="3", start_read="0", start_on_peak="", start_off_peak="")
    post(f"services/{office.service().id}/terms/", {"meter_factor": "1.015"})
    enter_rider(code="pca-4", month=MAY, values=PCA_4, source="X", by=None)
    office.read("M1", "2026-06-01", kwh=90000, coincident_kw=200)
    office.bill(JUNE)
    # $125, 203 kW at $6.19, and 91,350 kWh at $0.037641 and $0.001.
    assert office.charged() == "4911.43"
    period = BilledPeriod.objects.get()
    assert (period.kwh, period.kwh_sold, D(period.demands["coincident_kw"])) == (90000, 91350, 203)
    assert "multiplied by 1.015 for losses" in period.lines.get(kind="energy").working
    assert office.problems() == []


def test_a_rider_is_lowered_for_delivery_at_high_voltage():
    rated = quote("101", {"on_peak_kwh": 200, "off_peak_kwh": 1000}, rider_factor=D("0.95"))
    assert rated.total == D("146.18")
    assert rated.lines[-1].working.startswith("1,200 kWh × $0.00412 × 0.95 = $4.70. Multiplied")


def test_a_factor_does_nothing_on_a_rate_that_the_rulebook_does_not_name():
    usage = {"on_peak_kwh": 1000, "off_peak_kwh": 1000, "on_peak_kw": 10, "off_peak_kw": 10}
    # $150, 10 kW at $18.09, and 2,000 kWh at $0.04213 and $0.001.
    assert quote("14", usage, meter_factor=D("1.1"), rider_factor=D("0.9")).total == D("417.16")


def test_a_loss_factor_is_checked_and_only_those_who_enter_prices_set_it(office, desk, post):
    office.customer()
    service = office.service()
    page = desk.get(url("terms:change", service.id)).text
    assert "High-voltage loss factor" in page
    assert "Meter adjustment factor" not in page
    for body, why in (
        ({"rider_factor": "97"}, "not a percent"),
        ({"rider_factor": "1.01"}, "from 0.8 to 1,"),
        ({"meter_factor": "1.01"}, "no such loss factor"),
        ({"rate_void": True}, "Only a sub-meter's"),
    ):
        assert why in post(f"services/{service.id}/terms/", body, 400)["error"]
    with pytest.raises(Refusal, match="billing clerk or a manager"):
        amend_terms(
            service=service, changes={"rider_factor": D("0.97")}, by=office.staff("representative")
        )


@pytest.fixture
def heat(office):
    """January and February are billed: each $141.48 on the main meter and $99.50 for heat."""
    office.customer(start_date="2026-01-01")
    plain = {"start_read": "0", "start_on_peak": "", "start_off_peak": ""}
    office.customer(rate="111", meter="H1", start_date="2026-01-01", **plain)
    for month in (1, 2):
        bill_heat(office, month)
    return Service.objects.get(terms__rate="111")


def bill_heat(office, month):
    for code in ("pca-1", "pca-2"):
        office.rider("0", code, date(2026, month, 1))
    office.read("M1", date(2026, month + 1, 1), on_peak_kwh=600 * month, off_peak_kwh=3000 * month)
    office.read("H1", date(2026, month + 1, 1), kwh=2400 * month)
    office.bill(date(2026, month + 1, 8))


def billed():
    live = BilledPeriod.objects.filter(cancelled=False).order_by("end_date", "rate")
    return [(str(period.amount), period.kwh_sold) for period in live]


AS_BILLED = [("141.48", 1200), ("99.50", 2400)]
# $33.25, 600 kWh at $0.16, 750 at $0.08 and 2,250 at $0.0649.
ON_THE_MAIN_METER = [("335.28", 3600), ("0.00", 0)]


def test_misuse_rebills_twelve_months_on_the_main_meter_until_the_rate_is_restored(office, heat):
    found = {"found_date": date(2027, 1, 15), "today": date(2027, 1, 15), "evidence": "A welder."}
    (result,) = void_rate(service=heat, **found)
    assert result.difference == D("94.30")
    assert billed() == AS_BILLED + ON_THE_MAIN_METER
    with pytest.raises(Conflict, match="already void"):
        void_rate(service=heat, **found)
    amend_terms(service=heat, changes={"rate_void": False}, start_date=date(2026, 2, 1), by=None)
    rebill(bills=[office.last_bill()], reason="Upheld on appeal", today=date(2027, 1, 20))
    assert billed() == AS_BILLED * 2
    assert office.problems() == []


def test_voiding_is_previewed_and_holds_for_later_bills(office, heat, desk, post):
    body = {"found_date": "2026-03-20", "evidence": "A welder."}
    assert "Void the rate" in desk.get(url("terms:show", heat.id)).text
    assert "$188.60" in desk.post(url("terms:void", heat.id), body).text
    assert "no rule" in post(f"services/{office.service().id}/void-rate/", body, 400)["error"]
    preview = post(f"services/{heat.id}/void-rate/", body)
    assert billed() == AS_BILLED * 2
    post(f"services/{heat.id}/void-rate/", body | {"fingerprint": preview["fingerprint"]}, 201)
    bill_heat(office, 3)
    assert billed() == ON_THE_MAIN_METER * 3


@pytest.mark.parametrize(
    ("code", "clause"), [("wheeling", "25.5"), ("special-assessment", "28.02")]
)
def test_wheeling_and_assessments_are_charged_at_staffs_figure_with_tax(office, code, clause):
    office.taxes("iowa", sales="6")
    order = {"account": office.customer(jurisdictions="iowa"), "code": code, "today": JUNE}
    with pytest.raises(Refusal, match="Give the cost"):
        charge_fee(**order, key="none")
    entry = charge_fee(**order, key="may", items=[Item("kWh in May", D(42000), D("0.00375"))])
    # $157.50, and 6% of it.
    assert (entry.balance_change, entry.source) == (D("166.95"), f"Electric Tariff {clause}")


def test_wheeled_energy_is_not_also_bought():
    usage = {"on_peak_kwh": 200, "off_peak_kwh": 1000, "kwh_received": 42000}
    assert quote("101", usage, sells_exports=True, prices={"export": D(0)}).total == D("146.42")
