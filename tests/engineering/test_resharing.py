"""A's line is 3,000 ft, estimated at $9,000. B taps at 1,200 ft, and C at 2,400."""

from collections import Counter
from contextlib import contextmanager

from django.db import transaction

from accounts.models import Notice, Refund
from billing.dishonor.operations import return_payment
from core.jobs import Night
from engineering.money.closing import close_out, write_off_work
from engineering.money.queries import standing
from engineering.sharing.lines import LAPSE_ADVANCES
from tests.collections_app.lists.test_clearance import amend
from tests.support.lines import agreed, applied, costs, pay_up, tapping
from tests.support.office import day
from tests.support.work_orders import energized

ON = "2026-05-01"


def built():
    order = applied("A", ON)
    payment = agreed(order, ON, costs(line=9000), feet=3000)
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


@contextmanager
def what_if(office):
    """Building a line is slow, so each ending is tried on the same one and then undone."""
    with transaction.atomic():
        yield
        assert office.problems() == []
        transaction.set_rollback(True)


def test_a_lower_actual_cost_and_a_neighbors_second_check_put_every_share_right(office):
    first, _, line = built()
    second = join("B", line, 1200)
    with what_if(office):
        # That is too little to be shared at all.
        cost(first, 3400)
        assert (refunded(), standing(first).due) == ({"A": 5600, "B": 1800}, 0)
    bounce(second.account.payments.get())
    join("C", line, 2400)
    assert refunded() == {"A": 4200}
    pay_up(second, ON)
    assert refunded() == {"A": 4200, "B": 600}
    cost(first, 6000)
    # At $2 a foot A bears $3,200, B $800 and C $2,000, having paid $9,000, $1,800 and $3,000.
    assert refunded() == {"A": 5800, "B": 1000, "C": 1000}
    assert "they are $1,400.00 less" in Notice.objects.get(kind="construction-cost").body
    assert "came to $2,000.00" in Notice.objects.filter(kind="line-share").last().body
    assert office.problems() == []


def test_a_share_waits_for_a_bounced_check_and_goes_back_if_that_is_never_made_good(office):
    first, payment, line = built()
    bounce(payment)
    second = join("B", line, 1200)
    assert (refunded(), second.taps.get().held) == ({}, 1800)
    with what_if(office):
        LAPSE_ADVANCES.run(Night(day("2029-05-02"), day("2029-05-02"), False))
        assert refunded() == {"B": 1800}
    with what_if(office):
        write_off_work(order=first, reason="Gone", today=day(ON), by=None)
        assert refunded() == {"B": 1800}
    pay_up(first, ON)
    assert (refunded(), second.taps.get().pays) == ({"A": 1800}, 1800)
    # A higher actual cost asks nothing more of B.
    cost(first, 12000)
    pay_up(first, ON)
    assert (refunded(), standing(second).due, office.problems()) == ({"A": 1800}, 0, [])


def test_a_refund_that_the_utility_funds_follows_the_actual_cost(office):
    amend("cost_sharing", funded_by="utility")
    first, _, line = built()
    join("B", line, 1200)
    for actual, back in ((12000, 2400), (6000, 3000 + 1200)):
        with what_if(office):
            cost(first, actual)
            pay_up(first, ON)
            assert refunded() == {"A": back}
