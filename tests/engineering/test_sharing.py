from decimal import Decimal

import pytest
from django.core.files.base import ContentFile
from django.db.models import Sum

from accounts.ledger.models import Posting
from accounts.ledger.queries import owing
from accounts.models import Notice
from accounts.services.locations import add_location
from billing.corrections.operations import correct_billed_read
from billing.metering.inventory.operations import install_meter
from billing.metering.inventory.stock import add_meter
from billing.models import Read
from billing.moves.opening import open_new_service
from billing.payments.operations import void_payment
from core.errors import Conflict, Refusal
from core.jobs import Night
from engineering.estimates.operations import accept_estimate, issue_estimate
from engineering.idle import operations as idle
from engineering.models import PaidLine, Tap
from engineering.money.closing import close_out, write_off_work
from engineering.money.queries import standing
from engineering.money.sureties import accept_surety
from engineering.orders import operations as orders
from engineering.orders.blocking import blockers
from engineering.sharing import queries, taps
from engineering.sharing.lines import LAPSE_ADVANCES, EarlierTap
from tests.support import moves
from tests.support.cooperative import Cooperative
from tests.support.lines import (
    agreed,
    applied,
    costs,
    earlier_line,
    left_unused,
    pay_up,
    refunds,
    tapping,
)
from tests.support.office import day
from tests.support.work_orders import bring, clear, energized

D = Decimal
ON = "2026-05-01"
HOME = {"rate": "residential"}


@pytest.fixture
def cooperative(db):
    office = Cooperative()
    office.rider()
    return office


def held(book):
    return -Posting.objects.filter(book=book).aggregate(sum=Sum("amount", default=0))["sum"]


def borne(line):
    return [str(stake.bears) for stake in queries.stakes(PaidLine.objects.get(id=line.id))]


def test_two_neighbors_repay_the_first_and_the_rest_lapses(office):
    first = applied("A", ON)
    agreed(first, ON, costs(line=8000, service=700), feet=3000)
    line = energized(first, ON, **HOME).paid_line
    actual = {"items": costs(line=9000, service=700)}
    close_out(order=first, actual=actual, today=day(ON))
    assert borne(line) == ["8000.00"]
    pay_up(first, ON)
    line.refresh_from_db()

    energized(tapping("B", line, 1200, "2026-07-01"), "2026-07-01", **HOME)
    assert refunds() == [("A", "1800.00")]
    energized(tapping("C", line, 2400, "2027-07-01"), "2027-07-01", **HOME)
    assert refunds()[1:] == [("A", "2400.00"), ("B", "600.00")]
    assert borne(line) == ["4800.00", "1200.00", "3000.00"]
    assert "$600.00 comes back to you" in Notice.objects.filter(kind="line-refund").last().body

    for night, left in (("2029-05-01", 9000), ("2029-05-02", 0), ("2029-05-03", 0)):
        LAPSE_ADVANCES.run(Night(day(night), day(night), False))
        assert held("advances") == left
    assert held("contributions") == 9000 + 700 + 500 + 500
    assert office.problems() == []

    PaidLine.objects.update(paid=4000)
    assert "but has had 4200.00 back" in office.problems()[0]


def test_a_neighbor_who_paid_before_another_joined_gets_the_difference_back(office):
    line = earlier_line(office.customer(name="A"), ON)
    second, third = tapping("B", line, 1200, ON), tapping("C", line, 2400, ON)
    for order in (second, third):
        energized(order, ON, **HOME)
    # C's estimate was for half of 2,400 ft, $3,600.
    assert refunds() == [("A", "1800.00"), ("A", "2400.00"), ("B", "600.00"), ("C", "600.00")]
    with pytest.raises(Conflict, match="refunds stand"):
        taps.remove_tap(tap=Tap.objects.get(order=second), today=day(ON))
    assert office.problems() == []


def test_a_share_is_returned_if_the_three_years_end_before_the_service_is_built(office):
    line = earlier_line(office.customer(name="A"), ON, start_date=day("2023-05-10"))
    energized(tapping("B", line, 1200, ON), "2026-05-11", **HOME)
    assert refunds() == [("B", "1800.00")]


def test_an_earlier_line_carries_on_and_a_refund_first_settles_what_is_owed(office):
    first, second = office.customer("1", name="A"), office.customer("2", name="B", balance="250")
    before = {"earlier_taps": [EarlierTap(second, 1200)]}
    with pytest.raises(Refusal, match=r"brought back \$1,800.00"):
        earlier_line(first, ON, **before)
    line = earlier_line(first, ON, returned_before=D(1800), **before)
    energized(tapping("C", line, 2400, ON), ON, **HOME)
    assert refunds() == [("A", "2400.00"), ("B", "350.00")]
    assert owing(second.id, today=day(ON)).balance == 0
    assert office.problems() == []


def test_a_tap_found_after_the_estimate_holds_the_order_until_it_is_priced(office):
    line, order = earlier_line(office.customer(), ON), applied("B", ON)
    step = {"order": order, "today": day(ON)}
    orders.record_design(drop_feet=100, **step)
    with pytest.raises(Refusal, match="Say whether it takes off a line"):
        issue_estimate(items=costs(service=500), **step)
    taps.rule_out_taps(**step)
    estimate = issue_estimate(items=costs(service=500), **step)
    with pytest.raises(Refusal, match="not on this line"):
        taps.set_tap(line=line, feet=3001, **step)
    taps.set_tap(line=line, feet=1200, **step)
    with pytest.raises(Refusal, match=r"is \$1,800.00, but the estimate asks for \$0.00"):
        accept_estimate(estimate=estimate, name="B", today=day(ON))
    assert issue_estimate(items=costs(service=500), **step).total == 2300
    orders.cancel_work_order(reason="Sold the lot", **step)
    assert not Tap.objects.exists()


def test_a_line_that_appears_on_an_orders_road_is_asked_about_before_scheduling(office):
    account = office.customer()
    order = applied("B", ON, account=account, address="12 Ridge Rd")
    agreed(order, ON, costs(service=500), drop_feet=100)
    clear(order, ON, "scheduling")
    earlier_line(account, ON, name="Other Rd")
    assert blockers(order, today=day(ON)) == []
    earlier_line(account, ON, name="90 Ridge Rd")
    assert "the one to 90 Ridge Rd" in str(blockers(order, today=day(ON)))
    assert blockers(taps.rule_out_taps(order=order, today=day(ON)), today=day(ON)) == []


def test_a_tap_on_a_branch_also_shares_the_line_that_feeds_it(office):
    line = earlier_line(office.customer(name="A"), ON)
    second = tapping("B", line, 1200, ON, items=costs(line=5000), own_feet=1000)
    third = tapping("C", energized(second, ON, **HOME).paid_line, 400, ON)
    # Half of 400 ft at $5, and a third of 1,200 ft at $3, which A and B had borne equally.
    assert third.estimates.get().total == 500 + 1000 + 1200
    energized(third, ON, **HOME)
    assert refunds()[1:] == [("B", "1000.00"), ("A", "600.00"), ("B", "600.00")]
    assert (borne(line), office.problems()) == (["6600.00", "1200.00", "1200.00"], [])


def test_removing_an_idle_service_forfeits_only_its_own_part_of_the_line(office):
    point, today = left_unused(office, "1", "2025-04-01", name="A"), day("2026-06-02")
    service, before = point.services.get(), [EarlierTap(office.customer("2", name="B"), 1200)]
    terms = {"earlier_taps": before, "returned_before": D(1800), "start_date": day("2024-09-01")}
    line = earlier_line(service.account, ON, service=service, **terms)
    retirement = idle.give_notice(point=point, today=day(ON))
    assert "nothing more that was paid" in Notice.objects.get(kind="idle-facility").body
    moves.complete(idle.order_removal(retirement=retirement, today=today).order, today, kwh=0)
    assert (held("advances"), held("contributions"), office.problems()) == (1800, 7200, [])
    line.refresh_from_db()
    assert queries.sharing_for(line, queries.stakes(line), feet=1200, day=today).refunds == (0, 600)


def test_a_surety_stands_in_for_the_advance_until_its_refunds_end(cooperative):
    first, today = applied("A", ON), day(ON)
    bring(first, "payment", ON, extras={"anchor": 1})
    bond = ContentFile(b"Bond", "bond.txt")
    accept_surety(order=first, description="Bond 7", file=bond, today=today)
    # $2,200 and $6 a foot for 1,000 ft. The $135 anchor is no advance, so it needs cash.
    assert (first.stage, standing(first).secured, standing(first).due) == ("payment", 8200, 135)
    pay_up(first, ON)
    line = energized(first, ON, rate="101").paid_line
    energized(tapping("B", line, 500, ON, items=()), ON, rate="101")
    assert (refunds(), standing(first).secured, standing(first).due) == ([], 8200 - 2050, 0)

    night = day("2036-05-02")
    LAPSE_ADVANCES.run(Night(night, night, False))
    assert "pay $6,150.00 by Jun 1, 2036" in Notice.objects.get(kind="surety-called").body
    write_off_work(order=first, reason="The issuer failed", today=night, by=None)
    assert (held("advances"), standing(first).balance, cooperative.problems()) == (0, 0, [])


def test_a_write_off_does_not_give_up_what_the_discount_has_paid_back(cooperative):
    order = applied("A", ON, account=cooperative.customer())
    payment = agreed(order, ON, feet=1000)
    meter = add_meter(number="M9", phase=1, dials=5, today=day(ON))
    install_meter(
        meter=meter,
        point=energized(order, ON, rate="101").service.point,
        on_date=day(ON),
        first_readings={"on_peak_kwh": D(0), "off_peak_kwh": D(0)},
        today=day(ON),
    )
    cooperative.bill_may("1", "9")
    assert held("advances") == 8200 - 36
    void_payment(payment=payment, reason="Keyed twice", today=day("2026-06-09"))
    write_off_work(order=order, reason="Gone", today=day("2026-06-09"), by=None)
    assert (held("advances"), held("contributions"), cooperative.problems()) == (0, -36, [])


def test_a_payment_that_did_not_hold_earns_no_refund_until_it_is_made_good(cooperative):
    first = applied("A", ON)
    payment = agreed(first, ON, feet=1000)
    line = energized(first, ON, rate="101").paid_line
    void_payment(payment=payment, reason="Keyed twice", today=day(ON))
    energized(tapping("B", line, 500, ON, items=()), ON, rate="101")
    assert refunds() == []
    pay_up(first, ON)
    # Half of half of $8,200.
    assert (refunds(), cooperative.problems()) == ([("A", "2050.00")], [])


def test_the_cooperative_refunds_pro_rata_from_the_day_of_the_advance(cooperative):
    first = applied("A", "2026-04-01")
    # $2,200 + $7.25 a foot is refundable; the $500 transformer and $800 riser are not.
    agreed(first, "2026-04-01", feet=1000, construction="underground")
    line = energized(first, ON, rate="101").paid_line
    assert (line.paid, str(line.end_date), str(line.discount_end_date)) == (
        (9450, "2036-04-02", "2029-05-01")
    )
    second = applied("B", ON)
    agreed(second, ON, drop_feet=100)
    energized(second, ON, rate="101")
    taps.set_tap(order=second, line=line, feet=400, today=day("2026-09-01"))
    assert refunds() == [("A", "1890.00")]
    assert cooperative.problems() == []


def test_the_discount_follows_a_corrected_bill_and_shares_the_advance_with_refunds(cooperative):
    account = cooperative.customer(name="A")
    line = earlier_line(account, ON, "100", service=account.services.get())
    cooperative.bill_may()
    bill = cooperative.last_bill()
    assert (bill.charges, bill.amount_due) == (D("146.42"), D("110.42"))
    assert "the $64.00 left of your advance" in bill.copy["messages"][0]

    read, today = Read.objects.latest("read_date"), day("2026-06-10")
    for off_peak, bears in ((5000, "0.00"), (1800, "40.00")):
        readings = {"on_peak_kwh": D(200), "off_peak_kwh": D(off_peak)}
        correct_billed_read(read=read, readings=readings, reason="Misread", today=today)
        read = Read.objects.filter(set_aside_at=None).latest("read_date")
        assert borne(line) == [bears]
    assert owing(account.id, today=today).balance == cooperative.last_bill().charges - 60

    # Half of the line would be $50, but the discount has left only $40.
    order = tapping("B", line, 3000, "2026-06-11", items=())
    assert energized(order, "2026-06-11", rate="101").taps.get().repayments.get().amount == 40
    assert (held("advances"), cooperative.problems()) == (0, [])


def test_the_discount_is_only_on_the_service_that_the_line_was_built_for(cooperative):
    account = cooperative.customer()
    assert not cooperative.load(
        "customers", [cooperative.row("1", location="L9", meter="M9")]
    ).rejected
    earlier_line(account, ON, service=account.services.earliest("id"))
    cooperative.bill_may("1", "9")
    assert cooperative.last_bill().amount_due == 2 * D("146.42") - 36


def test_a_developer_is_refunded_once_for_each_lot_that_takes_service(cooperative):
    developer = applied("D", ON, "development")
    agreed(developer, ON, costs(line=10000), lots=2, feet=900)
    line = energized(developer, ON).paid_line
    energized(tapping("Lot 1", line, 0, ON, items=()), ON, rate="101")
    assert refunds() == []
    taps.set_monthly_kwh(line=line, monthly_kwh=D(1100), today=day(ON))
    assert refunds() == [("D", "1188.00")]

    account = cooperative.customer()
    for address in ("Lot 2", "Lot 3"):
        lot = add_location(address=address)
        taps.add_lot(line=line, location=lot, today=day(ON))
        for _ in "12":
            open_new_service(
                account=account, location=lot, rate="101", start_date=day(ON), today=day(ON)
            )
    assert refunds() == [("D", "1188.00")] * 2
    assert cooperative.problems() == []


def test_a_new_homes_use_comes_from_last_years_bills(cooperative):
    cooperative.customer()
    cooperative.bill_may()
    terms = {"development": "housing", "lots": 4}
    line = earlier_line(cooperative.customer("2"), "2027-03-01", "40000", **terms)
    assert queries.per_lot(line).amount == D("1296.00")
