"""What each shipped rulebook asks of a job, against its document."""

import pytest

from engineering.estimates.rules import price_list
from engineering.money.closing import close_out
from engineering.money.queries import standing
from engineering.orders.following import follow_orders
from tests.support.cooperative import Cooperative
from tests.support.office import Office, day, rulebook_named
from tests.support.work_orders import apply, bring, costs

ON = "2026-05-18"


def needed(account, kind, **details):
    order = apply(account, ON, kind, **details)
    found = follow_orders([account.id], today=day(ON))
    return " ".join(next(each for each in found if each.order == order).needed)


def test_the_cooperative_asks_for_each_paper_only_where_it_applies(db):
    account = Cooperative().customer()
    usual = needed(account, "extension")
    assert all(words in usual for words in ("Easements", "Right-of-way", "passed inspection"))
    for condition, words in (
        ("heated-structure", "Energy conservation"),
        ("standby-generator", "change-over switch"),
        ("disturbing-load", "corrective equipment"),
    ):
        assert words not in usual
        assert words in needed(account, "extension", conditions=[condition])
    buried = needed(account, "development", construction="underground")
    assert all(words in buried for words in ("development contract", "final grade"))
    assert "Trenching" in needed(account, "extension", construction="underground")


def test_a_non_standard_service_needs_approval(office):
    account = office.customer()
    assert "non-standard" not in needed(account, "extension")
    assert "non-standard" in needed(account, "extension", conditions=["non-standard"])


@pytest.mark.parametrize("office_of", [Office, Cooperative])
def test_a_relocation_is_paid_ahead_and_settled_at_actual_cost(db, office_of):
    order = apply(office_of().customer(), ON, "relocation")
    bring(order, "close_out", ON, method="costs", **costs())
    # Five more hours at $100, with a tenth for overhead.
    close_out(order=order, actual=costs(hours=45), today=day(ON))
    assert standing(order).due == 550


def test_every_extra_has_the_tariffs_price():
    extras = price_list(rulebook_named("maquoketa-valley"), day(ON)).extras
    poles = ("30-6", "35-4", "40-3", "40-4", "45-3")
    printed = {
        **{f"pole-{p}": n for p, n in zip(poles, (300, 340, 470, 430, 540), strict=True)},
        **{f"replace-pole-{p}": n for p, n in zip(poles, (500, 610, 750, 710, 830), strict=True)},
        **{"trench-primary": 7, "trench-light": 5, "anchor": 135, "ground": 35, "ct-metering": 450},
        **{"move-meter-pole": 300, "move-single-phase-pole": 1000, "move-multi-phase-pole": 1400},
        **{"move-anchor": 135, "move-pedestal": 100},
        **{"pedestal-pole": 375, "pedestal-free": 550, "pedestal-400": 1125},
    }
    assert {code: extra.price for code, extra in extras.items()} == printed
    assert extras["trench-primary"].base == extras["trench-light"].base == 400
