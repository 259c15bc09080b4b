from datetime import UTC, date, datetime
from decimal import Decimal as D

import pytest
import time_machine

from accounts.ledger.queries import owing
from accounts.models import Notice
from billing.corrections.operations import rebill
from billing.mid_month import operations, queries
from billing.riders.operations import enter_rider
from billing.terms.operations import amend_terms
from core.errors import Conflict, Refusal
from tests.support.budget import household
from tests.support.collections import nights
from tests.support.cooperative import MAY, figures
from tests.support.desk import url

MID_MAY = date(2026, 5, 16)
# May would be $150, 200 kW at $18.09 and 93,000 kWh at $0.04213: $7,686.09. This is 15/31 of it.
HALF = D("3719.08")
ASKED = {"through_date": MID_MAY, "due_date": date(2026, 5, 26), "contract": "Section 6"}


def pca(month):
    enter_rider(code="pca-3", month=month, values=figures(kwh=0, kw=0), source="X", by=None)


@pytest.fixture
def plant(office):
    april = {"on_peak_kwh": 30000, "off_peak_kwh": 60000, "on_peak_kw": 200, "off_peak_kw": 150}
    household(office, months=[april | {"amount": "7559.70"}], rate="14", phase="3")
    pca(date(2026, 4, 1))
    return office.service()


def issue(service, amount=HALF, today=MID_MAY, **changes):
    return operations.issue(service=service, **ASKED | changes, amount=amount, today=today, by=None)


@pytest.mark.parametrize(
    ("kwh", "kw", "charges", "balance"),
    [(30000, 200, "7559.70", "3840.62"), (10000, 100, "3403.80", "-315.28")],
)
def test_the_monthly_bill_is_priced_as_usual_and_takes_off_the_mid_month_bill(
    office, plant, kwh, kw, charges, balance
):
    issue(plant)
    assert owing(plant.account_id, today=date(2026, 5, 27)).past_due == HALF
    assert Notice.objects.filter(kind="mid-month-bill").count() == 1
    office.pay("1", HALF, "2026-05-26")
    pca(MAY)
    office.read(
        "M1", "2026-06-01", on_peak_kwh=kwh, off_peak_kwh=2 * kwh, on_peak_kw=kw, off_peak_kw=50
    )
    office.bill("2026-06-08")
    assert (office.charged(), office.last_bill().new_balance) == (charges, D(balance))
    rebill(bills=[office.last_bill()], reason="Wrong address", today=date(2026, 6, 9))
    assert (office.last_bill().new_balance, queries.billed_ahead(plant)) == (D(balance), 0)
    with pytest.raises(Conflict, match="No mid-month bill"):
        operations.withdraw(service=plant, reason="Late", today=date(2026, 6, 9), by=None)
    assert office.problems() == []


def test_an_unpaid_mid_month_bill_brings_the_usual_notice(plant):
    issue(plant)
    nights("2026-05-26", "2026-05-28")
    assert Notice.objects.exclude(kind="mid-month-bill").count() == 1


def test_no_day_is_billed_ahead_twice_and_a_withdrawal_undoes_it(office, plant):
    issue(plant)
    with pytest.raises(Conflict, match="nothing more to bill"):
        issue(plant)
    with pytest.raises(Refusal, match="Withdraw it first"):
        amend_terms(service=plant, changes={}, rate="103", reason="Asked", by=None)
    # 22/31 of the month is $5,454.64.
    later = date(2026, 5, 23)
    issue(plant, D("1735.56"), later, through_date=later)
    assert operations.withdraw(service=plant, reason="Slip", today=later, by=None) == D("5454.64")
    assert owing(plant.account_id, today=later).balance == 0
    assert issue(plant, today=later).amount == HALF


def test_what_cannot_be_billed_mid_month_is_refused_by_name(office, plant):
    office.customer("2")
    office.customer("3", rate="14")
    june = date(2026, 6, 3)
    for service, changes, why in (
        (office.service("2"), {}, "no mid-month bills for this service's rate"),
        (office.service("3"), {}, "no recent bill"),
        (plant, {"through_date": MAY}, "Choose a day after May 1"),
        (plant, {"due_date": MID_MAY}, "due date after today"),
        (plant, {"amount": D(1)}, r"now comes to \$3,719.08"),
        (plant, {"through_date": june, "today": june, "due_date": date(2026, 6, 9)}, "First make"),
    ):
        with pytest.raises(Refusal, match=why):
            issue(service, **changes)


def test_a_clerk_sees_a_mid_month_bill_before_making_it(office, plant, desk, post):
    page, route = url("mid_month:bill", plant.id), f"services/{plant.id}/"
    asked = {name: str(value) for name, value in ASKED.items()}
    with time_machine.travel(datetime(2026, 5, 16, 17, tzinfo=UTC)):
        assert "15 of its 31 days to $3,719.08" in desk.post(page, asked).text
        assert post(f"{route}mid-month-bill/", asked)["amount"] == "3719.08"
        assert queries.billed_ahead(plant) == 0
        assert desk.post(page, asked | {"seen": "$3,719.08"}).status_code == 302
        assert "$3,719.08 is billed ahead" in desk.get(url("terms:show", plant.id)).text
        assert post(f"{route}withdraw-mid-month/", {"reason": "Slip"})["amount"] == "3719.08"
        post(f"{route}mid-month-bill/", asked | {"amount": "3719.08"}, 201)
        assert desk.post(url("mid_month:withdraw", plant.id), {"reason": "Slip"}).status_code == 302
    assert queries.billed_ahead(plant) == 0
