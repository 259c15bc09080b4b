"""A's line is 3,000 ft, estimated at $9,000. B taps at 1,200 ft, and C at 2,400."""

from collections import Counter

import pytest

from accounts.models import Notice, Refund
from billing.dishonor.operations import return_payment
from core.jobs import Night
from engineering.money.closing import close_out, write_off_work
from engineering.money.queries import standing
from engineering.sharing.lines import LAPSE_ADVANCES
from tests.collections_app.lists.test_clearance import amend
from tests.support.cooperative import Cooperative
from tests.support.lines import agreed, applied, costs, pay_up, tapping
from tests.support.office import day
from tests.support.work_orders import energized

ON = "2026-05-01"


def built(paid=9000):
    order = applied("A", ON)
    payment = agreed(order, ON, costs(line=paid), feet=3000)
    return order, payment, energized(order, ON, rate="residential").paid_line


def join(name, line, feet):
    return energized(tapping(name, line, feet, ON), ON, rate="residential")


def refunded():
    totals = Counter()
    for refund in Refund.objects.filter(status__in=["waiting", "approved"]):
        totals[refund.account.customer.name] += refund.amount
    return dict(totals)


def cost(order, amount):
    close_out(order=order, actual={"items": costs(line=amount)}, today=day(ON))


def bounce(payment):
    return_payment(payment=payment, reason="No funds", today=day(ON))


def test_a_lower_actual_cost_is_shared_by_all_who_paid_for_the_line(office):
    first, _, line = built()
    join("B", line, 1200)
    join("C", line, 2400)
    cost(first, 6000)
    # At $2 a foot A bears $3,200, B $800 and C $2,000, having paid $9,000, $1,800 and $3,000.
    assert refunded() == {"A": 5800, "B": 1000, "C": 1000}
    assert "they are $1,400.00 less" in Notice.objects.get(kind="construction-cost").body
    assert "came to $2,000.00" in Notice.objects.filter(kind="line-share").last().body
    assert office.problems() == []


def test_a_line_that_turns_out_too_cheap_to_share_gives_the_whole_share_back(office):
    first, _, line = built(3600)
    join("B", line, 1200)
    cost(first, 3400)
    # A's $720 had not gone out, so it is held back.
    assert (refunded(), standing(first).due) == ({"A": 200, "B": 720}, 0)
    assert office.problems() == []


def test_a_share_waits_for_a_bounced_check_and_is_passed_on_when_it_is_made_good(office):
    first, payment, line = built()
    bounce(payment)
    second = join("B", line, 1200)
    assert (refunded(), second.taps.get().held) == ({}, 1800)
    pay_up(first, ON)
    assert (refunded(), second.taps.get().pays) == ({"A": 1800}, 1800)
    # A higher actual cost asks nothing more of B.
    cost(first, 12000)
    pay_up(first, ON)
    assert (refunded(), standing(second).due, office.problems()) == ({"A": 1800}, 0, [])


def test_a_neighbor_whose_check_bounced_gets_its_refund_when_it_pays_again(office):
    line = built()[2]
    second = join("B", line, 1200)
    bounce(second.account.payments.get())
    join("C", line, 2400)
    assert refunded() == {"A": 4200}
    pay_up(second, ON)
    assert (refunded(), office.problems()) == ({"A": 4200, "B": 600}, [])


@pytest.mark.parametrize("end", ["write-off", "lapse"])
def test_a_held_share_goes_back_if_the_line_is_never_paid_for(office, end):
    first, payment, line = built()
    bounce(payment)
    join("B", line, 1200)
    if end == "lapse":
        LAPSE_ADVANCES.run(Night(day("2029-05-02"), day("2029-05-02"), False))
    else:
        write_off_work(order=first, reason="Gone", today=day(ON), by=None)
    assert (refunded(), office.problems()) == ({"B": 1800}, [])


def test_the_cooperatives_refund_is_restored_when_the_check_is_made_good(db):
    office, first = Cooperative(), applied("A", ON)
    payment = agreed(first, ON, feet=1000)
    line = energized(first, ON, rate="101").paid_line
    bounce(payment)
    energized(tapping("B", line, 500, ON, items=()), ON, rate="101")
    assert refunded() == {}
    pay_up(first, ON)
    # Half of half of $8,200.
    assert (refunded(), office.problems()) == ({"A": 2050}, [])


@pytest.mark.parametrize(("actual", "back"), [(12000, 2400), (6000, 3000 + 1200)])
def test_a_refund_that_the_utility_funds_follows_the_actual_cost(office, actual, back):
    amend("cost_sharing", funded_by="utility")
    first, _, line = built()
    join("B", line, 1200)
    cost(first, actual)
    pay_up(first, ON)
    assert (refunded(), office.problems()) == ({"A": back}, [])
