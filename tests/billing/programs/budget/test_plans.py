from datetime import date
from decimal import Decimal as D

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from accounts.ledger import operations as ledger
from accounts.ledger.queries import owing
from accounts.models import Notice, Refund
from accounts.orders.kinds import Report
from accounts.orders.operations import complete_order
from billing.autopay.queries import next_due
from billing.corrections.operations import correct_billed_read
from billing.dishonor.operations import return_payment
from billing.models import Read
from billing.payments.operations import take_payment
from billing.printing._wording import bill_wording
from billing.programs.budget import operations, queries, reviews
from billing.programs.budget.eligibility import Answers, offer_for
from billing.programs.budget.settling import to_balance
from billing.riders.operations import enter_rider
from core.db import trial
from core.errors import Conflict, Refusal
from core.rulebook.book import Record
from tests.support import bank, moves
from tests.support.budget import household, join, review
from tests.support.collections import nights
from tests.support.office import Office, day

pytestmark = pytest.mark.django_db


def held(account):
    return queries.balances([account.id])[account.id]


def unmet(account, on, **answers):
    return [c.code for c in offer_for(account, today=day(on), answers=Answers(**answers)).unmet]


def billed(office, on, kwh, number="1"):
    office.read(f"M{number}", day(on).replace(day=1 if day(on).day < 10 else 5), kwh=kwh, kw="5")
    office.bill(on)
    return office.last_bill(number)


def check(account, amount, on, key="check"):
    details = {"amount": D(amount), "method": "check", "key": key}
    return take_payment(account=account, today=day(on), **details)[0]


def correct(on, read_on, kwh):
    read = Read.objects.get(meter__number="M1", read_date=day(read_on), set_aside_at=None)
    readings = {"kwh": D(kwh), "kw": D(5)}
    correct_billed_read(read=read, readings=readings, reason="Misread", today=day(on))


@pytest.fixture
def mission():
    """1,000 kWh and 5 kW cost $114.50."""
    return Office(cycle="1", start_date="2026-04-05")


@pytest.fixture
def plan(mission):
    """$300 a month, and May's bill has $114.50 of charges."""
    made = join(household(mission, months=[{"kwh": 1000, "amount": 300}] * 12), "2026-05-04")
    billed(mission, "2026-05-10", 1000)
    return made


@pytest.fixture
def twin():
    return Office("twin-valleys", cycle="1", start_date="2026-03-01")


def test_the_bill_shows_the_plan_amount_the_charges_and_the_difference(mission, plan, client):
    words = bill_wording(mission.last_bill())
    assert [row[:2] for row in words["summary"][-2:]] == [
        ("New charges", "$114.50"),
        ("Leveled to plan amount, $300.00", "$185.50"),
    ]
    assert words["plan_balances"] == [("Running difference on your plan", "$185.50 credit")]
    client.force_login(mission.staff("representative"))
    page = client.get(f"/desk/bills/{mission.last_bill().id}/").text
    assert all(text in page for text in ("plan amount, $300.00", "$114.50", "$185.50 credit"))


def test_autopay_and_the_late_fee_go_by_the_plan_amount_even_when_it_is_ahead(mission, plan):
    bank.set_up()
    bank.enroll(plan.account, on="2026-05-11")
    assert next_due(plan.account_id, today=date(2026, 5, 12)).share.amount == D("300.00")
    nights("2026-06-10")
    assert plan.account.entries.get(kind="late_fee").balance_change == D("15.00")


def test_a_correction_goes_into_the_difference_until_the_plan_is_settled(mission, plan):
    correct("2026-05-15", "2026-05-05", 900)
    assert (mission.last_bill().charges, mission.last_bill().amount_due) == (D("105.70"), 300)
    assert held(plan.account) == D("-194.30")
    mission.pay("1", "300.00", "2026-05-16")
    operations.leave(plan=plan, today=date(2026, 5, 17))
    correct("2026-05-18", "2026-05-05", 1000)
    assert (held(plan.account), mission.last_bill().new_balance) == (0, D("-185.50"))
    assert mission.problems() == []


def test_leaving_refunds_on_request_and_means_waiting_for_next_may(mission, plan):
    mission.pay("1", "300.00", "2026-05-16")
    assert operations.leave(plan=plan, refund=True, today=date(2026, 6, 1)).amount == D("185.50")
    with pytest.raises(Conflict, match="already ended"):
        operations.leave(plan=plan, today=date(2026, 6, 1))
    assert unmet(plan.account, "2026-09-30") == ["wait"]
    assert unmet(plan.account, "2027-04-30") == ["season", "wait"]
    assert unmet(plan.account, "2027-05-01") == []


@pytest.mark.parametrize(
    ("on", "kwh", "refund"),
    # A final bill of 26.50 + 500 kWh at 0.088; or none, since no day is left to bill.
    [("2026-06-04", 1500, "115.00"), ("2026-05-05", 1000, "185.50")],
)
def test_moving_out_settles_the_plan_before_the_refund(mission, plan, on, kwh, refund):
    mission.pay("1", "300.00", "2026-05-12")
    report = Report(done_date=day(on), readings={"kwh": D(kwh), "kw": D(5)})
    order = moves.book_stop(plan.account, on).order
    complete_order(order=order, report=report, today=date(2026, 6, 4))
    plan.refresh_from_db()
    assert (plan.ending, held(plan.account), Refund.objects.get().amount) == (
        "closed",
        0,
        D(refund),
    )
    assert mission.problems() == []


def test_a_newcomer_needs_a_reference_and_gets_the_previous_occupants_average(mission):
    before = household(mission, months=[{"kwh": 900, "amount": 200}] * 12)
    moves.move_out(before, "2026-05-05", read={"kwh": 1000, "kw": 5})
    account = moves.move_in("2026-05-06", read={"kwh": 1000, "kw": 0})
    assert unmet(account, "2026-05-07") == ["reference"]
    amount = join(account, "2026-05-07", credit_reference="Hill Electric").amounts.get()
    # Eleven bills of $200, and the final one.
    assert (amount.amount, "previous occupant" in amount.working) == (D("192.88"), True)


def test_a_place_with_no_history_has_the_default_for_its_heating(mission):
    for number, is_electric, amount in (("1", True, 300), ("2", False, 150)):
        made = join(household(mission, number, months=[]), "2026-05-04", electric_heat=is_electric)
        assert made.amounts.get().amount == amount


def test_a_third_mark_in_twelve_months_bars_the_plan(mission):
    account = household(mission, months=[])
    payments = [check(account, "10.00", "2026-05-01", key) for key in "abc"]
    for payment, expected in zip(payments, ([], [], ["marks"]), strict=True):
        return_payment(payment=payment, reason="Not enough funds", today=date(2026, 5, 5))
        assert unmet(account, "2026-05-06") == expected
    with pytest.raises(Refusal, match=r"1\.12a.*Marks found: 3"):
        join(account, "2026-05-06")
    assert unmet(account, "2027-05-06") == []


def test_a_quarterly_review_suggests_what_would_clear_the_plan_by_may(mission, plan):
    billed(mission, "2026-06-10", 2000)
    billed(mission, "2026-07-10", 3000)
    assert [bool(review(on)) for on in ("2026-08-03", "2026-08-04", "2026-08-04")] == [0, 1, 0]
    plan.refresh_from_db()
    # August to April: nine bills of $300 last year, less three credits of $185.50.
    assert (plan.suggested_amount, plan.amounts.count()) == (D("238.17"), 1)


def test_removal_needs_a_payment_over_30_days_late(mission, plan):
    with pytest.raises(Refusal, match="30 days late"):
        operations.remove(plan=plan, today=date(2026, 7, 5))
    operations.remove(plan=plan, today=date(2026, 7, 6))
    assert "due Jun 5, 2026" in Notice.objects.get(kind="budget-ended").body
    assert owing(plan.account_id, today=date(2026, 7, 6)).balance == D("114.50")


def test_the_audit_finds_a_difference_that_no_plan_holds(mission):
    account = household(mission, months=[])
    ledger.post(to_balance(account.id, D(5), key="stray", memo="Stray", today=date(2026, 5, 1)))
    assert "Account 1 has no budget plan, but -5.00" in " ".join(mission.problems())


def test_each_of_the_five_requirements_is_judged_by_itself(twin):
    account = household(twin, months=[{"kwh": 1050}] * 11)
    assert unmet(account, "2026-03-20") == ["residence", "authorization"]
    billed(twin, "2026-04-05", 700)
    assert unmet(account, "2026-04-30", signed_by="Pat") == []
    payment = check(account, "100.00", "2026-05-01")
    assert unmet(account, "2026-05-02", signed_by="Pat") == ["paid"]
    return_payment(payment=payment, reason="Not enough funds", today=date(2026, 5, 3))
    Read.objects.filter(read_date="2026-04-01").get().meter.reads.create(
        read_date=date(2026, 4, 15), kwh=800, source="customer"
    )
    twin.bill("2026-05-05")
    assert unmet(account, "2026-05-06", signed_by="Pat") == ["paid", "dishonor", "readings"]


def test_a_late_start_catches_up_to_april_and_leaving_is_due_at_once(twin):
    # February 2025's use was billed in March, and February 2026's is too late to count.
    account = household(twin, months=[{"kwh": 1050}] * 12 + [{"kwh": 3000}])
    for on, kwh, paid in (("2026-04-05", 700, "100"), ("2026-05-05", 1500, "110")):
        billed(twin, on, kwh)
        twin.pay("1", paid, on)
    plan = join(account, "2026-05-20")
    # Two payments of $160, less the $210 paid, and June's $160.
    assert billed(twin, "2026-06-05", 4500).amount_due == D("270.00")
    twin.pay("1", "270.00", "2026-06-10")
    operations.leave(plan=plan, today=date(2026, 6, 11))
    # $540 was used, and $480 paid.
    assert owing(account.id, today=date(2026, 6, 12)).past_due == D("60.00")


def test_a_march_credit_reduces_aprils_payment(twin):
    account = household(twin, months=[{"kwh": 1050}] * 13, start_date="2027-01-01")
    join(account, "2027-01-20")
    # April to January: ten bills of $135, and $25 more on each to catch up.
    assert billed(twin, "2027-02-05", 1050).amount_due == D("410.00")
    twin.pay("1", "410.00", "2027-02-10")
    assert billed(twin, "2027-03-05", 2100).new_balance == D("-140.00")
    review("2027-04-01")
    assert billed(twin, "2027-04-05", 3150).amount_due == D("20.00")


def test_a_large_rise_in_use_is_suggested_and_staff_give_notice_of_it(twin):
    plan = join(household(twin, months=[{"kwh": 1050}] * 13), "2026-03-20")
    for on, kwh in (("2026-04-05", 2250), ("2026-05-05", 4500), ("2026-06-05", 6750)):
        billed(twin, on, kwh)
    review("2026-06-20")
    plan.refresh_from_db()
    # Nine months of $135 and three of $255 average $165. Times 1.20 is $198.
    assert (plan.suggested_amount, plan.amounts.count()) == (200, 1)
    operations.recalculate(plan=plan, today=date(2026, 6, 22))
    assert "from $160.00 to $200.00" in Notice.objects.get(kind="budget-changed").body


def test_a_new_level_payment_waits_a_full_period_and_only_over_100_is_refunded():
    office = Office("maquoketa-valley", rate="101", cycle="1", start_date="2026-03-01")
    for month in (3, 4, 5):
        enter_rider(
            code="pca-1", month=date(2026, month, 1), values={"kwh": D(0)}, source="Test", by=None
        )
    year = [{"on_peak_kwh": 200, "off_peak_kwh": 1000, "amount": 130}] * 12
    plan = join(household(office, months=year, start_on_peak=0, start_off_peak=0), "2026-03-10")

    def idle_month(month):
        office.read("M1", date(2026, month, 1), on_peak_kwh="0", off_peak_kwh="0")
        office.bill(date(2026, month, 8))
        office.pay("1", office.last_bill().amount_due, date(2026, month, 9))
        return office.last_bill()

    with pytest.raises(Refusal, match=r"more than \$100\.00"):
        operations.refund_credit(plan=plan, today=date(2026, 3, 11))
    idle_month(4)
    # $141.48 was paid, for a basic charge of $33.25.
    assert operations.refund_credit(plan=plan, today=date(2026, 4, 29)).amount == D("108.23")
    may = idle_month(5)
    assert (may.due_date, may.amount_due) == (date(2026, 5, 28), D("141.48"))
    assert may.copy["warnings"] == ["Your plan amount changes to $132.46 after this bill."]
    assert idle_month(6).amount_due == D("132.46")


def test_a_rulebook_without_a_plan_says_so():
    account = Office("mlea", cycle="1", start_date="2026-03-01").customer()
    with pytest.raises(Refusal, match="does not offer budget billing"):
        join(account, "2026-05-04")


def test_a_new_method_is_announced_once_to_those_already_on_the_plan(mission, plan, monkeypatch):
    old = next(r for r in mission.rulebook.records() if r.section == "budget_billing")
    values = {**old.values, "effective": "2026-06-01", "amount": {"basis": "repriced"}}
    changed = mission.rulebook.including(Record(old.section, "", date(2026, 6, 1), values))
    monkeypatch.setattr(reviews, "current_rulebook", lambda: changed)
    for on, count in (("2026-05-31", 0), ("2026-06-01", 1), ("2026-06-02", 1)):
        review(on)
        assert Notice.objects.filter(kind="budget-method").count() == count


@settings(max_examples=4, suppress_health_check=list(HealthCheck), deadline=None)
@given(uses=st.lists(st.integers(1, 1000), min_size=2, max_size=2), misread=st.integers(1001, 1500))
def test_whatever_is_used_or_corrected_leaving_costs_the_actual_charges(mission, uses, misread):
    with trial(dry_run=True):
        plan = join(household(mission, months=[]), "2026-05-04")
        billed(mission, "2026-05-10", misread)
        correct("2026-05-15", "2026-05-05", uses[0])
        assert billed(mission, "2026-06-10", sum(uses)).amount_due == 2 * 150
        operations.leave(plan=plan, today=date(2026, 6, 11))
        cost = sum(
            D("26.50") + (kwh * D("0.088")).quantize(D("0.01"), "ROUND_HALF_UP") for kwh in uses
        )
        assert owing(plan.account_id, today=date(2026, 6, 11)).balance == cost


def test_an_amount_that_may_only_be_increased_is_not_recalculated_downward(twin):
    plan = join(household(twin, months=[{"kwh": 1050}] * 13), "2026-03-20")
    billed(twin, "2026-04-05", 0)
    # Eleven months of $135 and one of $30 average $126.25. Times 1.20 is $151.50.
    with pytest.raises(Refusal, match=r"\$150\.00, but .* only at the yearly review"):
        operations.recalculate(plan=plan, today=date(2026, 4, 6))
