"""Degree days and rider forecasts, and the estimates and budget amounts that use them."""

from datetime import date
from decimal import Decimal as D
from fractions import Fraction

import pytest

from billing.metering.degree_days import degree_days
from billing.models import BilledPeriod
from billing.programs.budget.eligibility import offer_for
from billing.programs.budget.projection import in_normal_weather
from billing.riders.rules import forecasts_on
from core.installation import add_versions, current_rulebook
from core.periods import Period, add_months
from core.rulebook.book import Record, Rulebook
from tests.support.budget import household
from tests.support.cooperative import MAY
from tests.support.desk import url

NAMES = ("heating", "cooling", "normal_heating", "normal_cooling")
YEAR = [Period(add_months(MAY, n), add_months(MAY, n + 1)) for n in range(-12, 0)]


def weather(month, *figures):
    values = dict(zip(NAMES, map(str, figures), strict=True))
    return Record("degree_days", "", month, {"effective": str(month), "source": "X", **values})


def test_a_months_degree_days_are_shared_by_days_and_a_gap_gives_none():
    book = Rulebook("", [weather(YEAR[0].start, 310, 0, 0, 0), weather(YEAR[1].start, 60, 0, 0, 0)])
    assert degree_days(book, [Period(date(2025, 5, 22), date(2025, 6, 6))]).heating == 100 + 10
    assert degree_days(book, [Period(date(2025, 6, 22), date(2025, 7, 2))]) is None


@pytest.mark.parametrize(("is_entered", "kwh"), [(True, 1680), (False, 2240)])
def test_an_unread_heating_meter_is_estimated_by_degree_days(office, is_entered, kwh):
    office.customer(start_date="2026-01-01")
    plain = {"start_read": "0", "start_on_peak": "", "start_off_peak": ""}
    office.customer(rate="111", meter="H1", start_date="2026-01-01", **plain)
    # January has 80 kWh and 40 degree days a day. February has 30 degree days a day.
    add_versions([weather(date(2026, 1, 1), 1240, 0, 0, 0)])
    if is_entered:
        add_versions([weather(date(2026, 2, 1), 830, 10, 0, 0)])
    office.read("M1", "2026-02-01", on_peak_kwh=620, off_peak_kwh=3100)
    office.read("H1", "2026-02-01", kwh=2480)
    for month in (1, 2):
        for code in ("pca-1", "pca-2"):
            office.rider("0", code, date(2026, month, 1))
        office.bill(date(2026, month + 1, 8))
    main, heat = BilledPeriod.objects.filter(estimated=True).order_by("rate")
    assert (main.kwh, heat.kwh) == (120 * 28, kwh)
    why = "30 degree days a day, against 40 then" if is_entered else "not adjusted for weather"
    assert why in heat.copy["notes"][0]


@pytest.mark.parametrize(("per_heating", "per_cooling"), [(2, 3), (2, 0), (0, 3), (0, 0)])
def test_a_services_own_response_to_weather_is_found(per_heating, per_cooling):
    heating = [150, 10, 0, 0, 80, 400, 800, 1200, 1400, 1100, 900, 450]
    cooling = [60, 200, 330, 280, 100, 10, 0, 0, 0, 0, 0, 5]
    months = list(zip(YEAR, heating, cooling, strict=True))
    book = Rulebook("", [weather(p.start, h, c, h + 50, c + 10) for p, h, c in months])
    used = [(p, Fraction(20 * p.days + per_heating * h + per_cooling * c)) for p, h, c in months]
    extra = 50 * per_heating + 10 * per_cooling
    assert in_normal_weather(book, used) == [kwh + extra for _, kwh in used]


def test_use_that_falls_in_the_cold_is_not_adjusted():
    book = Rulebook("", [weather(p.start, 100 * n, 0, 0, 0) for n, p in enumerate(YEAR)])
    used = [(period, Fraction(2000 - 100 * n)) for n, period in enumerate(YEAR)]
    assert in_normal_weather(book, used) == [kwh for _, kwh in used]


def test_a_level_payment_uses_normal_weather_and_the_forecast_power_cost(office, post):
    """The home uses 30 kWh a day and one for each degree day. January was mild."""
    cold = {date(2026, 1, 1): (600, 0, 900, 0)}
    kwh = [30 * p.days + (600 if p.start in cold else 0) for p in YEAR]
    months = [{"on_peak_kwh": 0, "off_peak_kwh": each, "amount": "100"} for each in kwh]
    account = household(office, months=months)
    office.rider("0")
    # Twelve of $93.25, and $165.50 for the kWh above 750 a month.
    assert offer_for(account, today=MAY).figure.amount == D("107.04")
    add_versions(weather(p.start, *cold.get(p.start, (0, 0, 0, 0))) for p in YEAR)
    forecast = {"code": "pca-1", "effective_date": str(MAY), "source": "The supplier"}
    assert "cents" in post("rider-forecasts/", forecast | {"values": {"kwh": "1"}}, 400)["error"]
    post("rider-forecasts/", forecast | {"values": {"kwh": "0.01"}})
    figure = offer_for(account, today=MAY).figure
    # 300 kWh more at $0.0649, and 11,850 kWh at $0.01: $1,422.47.
    assert figure.amount == D("118.54")
    assert "11,550 kWh used count as 11,850 kWh" in figure.working
    assert "forecast for the year, $0.01 a kWh" in figure.working
    assert forecasts_on(current_rulebook(), date(2027, 5, 1)) == {}


def test_a_clerk_enters_degree_days_and_forecasts(desk, post):
    given = dict(zip(NAMES, ("1,240.5", "0", "1300", "0"), strict=True)) | {"source": "Airport"}
    assert "not over yet" in desk.post(url("riders:enter_degree_days", 2026, 6), given).text
    assert desk.post(url("riders:enter_degree_days", 2025, 12), given).status_code == 302
    assert 'value="1300"' in desk.get(url("riders:enter_degree_days", 2024, 12)).text
    forecast = {"effective_date": "2026-06-01", "value-kwh": "0.0052", "source": "The supplier"}
    assert desk.post(url("riders:enter_forecast", "pca-1"), forecast).status_code == 302
    page = desk.get(url("riders:outlook")).text
    assert "1,240.5" in page
    assert "$0.0052 a kWh" in page
    body = given | {"month": "2025-12-09", "heating": "1240.5"}
    assert post("degree-days/", body)["changed"] is False
    assert "0 to 3,000" in post("degree-days/", body | {"cooling": "-1"}, 400)["error"]
    assert desk.get("/api/v1/degree-days/").json()["results"][0]["heating"] == "1240.5"
    assert desk.get("/api/v1/rider-forecasts/").json()["results"][0]["values"] == {"kwh": "0.0052"}
