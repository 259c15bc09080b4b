"""An irrigator is cut on July 7 owing $350, and the reconnection fee is $200."""

from decimal import Decimal

import pytest
from django.urls import reverse

from accounts.ledger.queries import owing
from collections_app.disconnection.prepaying import ask_prepayment
from core import clock
from core.errors import Refusal
from tests.collections_app.disconnection.test_field_and_quotes import TEN, cut_off, status, total
from tests.support.disconnecting import ready_to_cut


@pytest.fixture
def pump(office, at):
    return cut_off(ready_to_cut(office, rate="irrigation", start_date="2026-05-16"), at(TEN))


def test_the_coming_seasons_energy_is_paid_before_the_power_is_back(office, pump, at, client):
    history = [
        {"account": "1", "from": start, "to": end, "kwh": kwh, "amount": "1"}
        for start, end, kwh in [
            ("2025-05-16", "2025-06-16", 9000),
            ("2025-07-16", "2025-08-16", 6000),
            ("2025-08-16", "2025-09-16", 4000),
        ]
    ]
    assert office.load("history", history).rejected == []
    assert total(pump, at(TEN)) == 550
    client.force_login(office.staff("representative"))
    # The June bill is over a year old, and 10,000 kWh at 7.2 cents is $720.
    assert "come to $720.00" in client.get(reverse("cuts:prepayment", args=[pump.id])).text
    answer = client.post(
        f"/api/v1/accounts/{pump.id}/reconnect-prepayment/", {}, content_type="application/json"
    )
    assert answer.json()["cuts"][0]["prepayment"] == "720.00"
    assert "$1,270.00" in pump.notices.filter(kind="disconnected").latest("id").body
    office.pay("1", "1269.99", "2026-07-07")
    assert status(pump) == "off"
    office.pay("1", "0.01", "2026-07-07")
    assert (status(pump), owing(pump.id, today=clock.today()).balance) == ("restoring", -720)
    assert office.problems() == []


def test_money_that_goes_toward_the_season_counts_and_dropping_the_rest_restores(office, pump, at):
    office.read("M1", "2026-06-16", kwh=10000, kw=20)
    office.bill("2026-06-20")
    with pytest.raises(Refusal, match="whole cents"):
        ask_prepayment(account=pump, amount=Decimal(-1), now=at(TEN))
    ask_prepayment(account=pump, amount=Decimal(100), now=at(TEN))
    office.pay("1", "550", "2026-07-07")
    assert (status(pump), total(pump, at(TEN))) == ("off", 100)
    ask_prepayment(account=pump, amount=Decimal(0), now=at(TEN))
    assert status(pump) == "restoring"


def test_no_other_rate_prepays(ready, at):
    with pytest.raises(Refusal, match="Only a service on the irrigation rate"):
        ask_prepayment(account=cut_off(ready, at(TEN)), amount=Decimal(1), now=at(TEN))
