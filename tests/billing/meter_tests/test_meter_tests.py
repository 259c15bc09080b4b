"""Maquoketa's sections 13.1 to 13.4, on rate T: $20, 500 kWh at $0.10 and the rest at $0.15."""

import re
from datetime import UTC, date, datetime, timedelta
from decimal import Decimal as D

import pytest
import time_machine
from hypothesis import given
from hypothesis import strategies as st

from accounts.ledger.queries import owing
from accounts.models import Account, Notice, Service
from accounts.refunds.operations import cancel_refund
from billing.corrections.rules import CORRECTIONS
from billing.meter_tests import adjusting, grounds, operations, rules
from billing.meter_tests.rules import Circumstances, Results
from billing.models import Bill, Meter, MeterTest
from core.errors import Conflict, Refusal
from core.periods import add_months
from tests.api.conftest import Caller
from tests.support.corrections import add_rate_t
from tests.support.desk import url
from tests.support.office import Office, rulebook_named

JANUARY, TESTED, TODAY = date(2026, 1, 1), date(2026, 5, 1), date(2026, 5, 9)
BOOK = rulebook_named("maquoketa-valley")
POLICY, LIMITS = rules.policy_on(BOOK, TODAY), BOOK.get(CORRECTIONS, TODAY)


def results(full="100", light=None, **more):
    return {
        name: D(v) for name, v in {"full_load": full, "light_load": light or full, **more}.items()
    }


@pytest.mark.parametrize(
    ("figures", "label", "is_out", "adjusts"),
    [
        (results("102", "98"), "Accurate", False, False),
        (results("102", "102"), "Accurate", False, False),
        # (4 x 101 + 106) ÷ 5 is 102 exactly, and (4 x 103 + 99) ÷ 5 is 102.2.
        (results("101", "106"), "Out at one load", True, False),
        (results("103", "99"), "Fast", True, True),
        (results("97.4", "100"), "Slow", True, True),
        (results(demand_error="-1.5"), "Accurate", False, False),
        (results(demand_error="1.6"), "Demand fast", True, True),
        (results(creep_watts="2"), "Creeps", True, True),
    ],
)
def test_limits_and_the_weighted_average(figures, label, is_out, adjusts):
    verdict = rules.judge(POLICY, Results(**figures))
    assert (verdict.label, verdict.is_out_of_limits) == (label, is_out)
    assert verdict.needs_adjustment == adjusts


def errors(figures, today=TODAY, **facts):
    usual = {"installed_date": date(2016, 5, 1), "previous_test_date": None}
    facts = Circumstances(**usual | facts, test_date=TESTED, fixed_date=TESTED)
    return rules.errors_to_correct(POLICY, LIMITS, Results(**figures), facts, today=today)[0]


@pytest.mark.parametrize(
    ("figures", "facts", "start"),
    [
        (results("104"), {"installed_date": date(2012, 5, 1)}, "2019-05-01"),
        (results("104"), {"previous_test_date": JANUARY}, "2026-03-02"),
        (results("104"), {"began_date": date(2018, 2, 3)}, "2018-02-03"),
        (results("90"), {}, "2025-11-01"),
        (results("90"), {"began_date": date(2026, 2, 3)}, "2026-02-03"),
        # Of 3 days, a refund takes 2 and a back bill 1.
        (results("104"), {"installed_date": date(2026, 4, 28)}, "2026-04-29"),
        (results("90"), {"installed_date": date(2026, 4, 28)}, "2026-04-30"),
        (results(creep_watts="5"), {"previous_test_date": JANUARY}, "2026-01-01"),
        (results(creep_watts="-5"), {}, "2025-11-01"),
    ],
)
def test_when_an_error_is_taken_to_have_begun(figures, facts, start):
    (error,) = errors(figures, **facts)
    assert str(error.period.start) == start


def test_after_six_months_a_refund_is_still_owed_and_a_back_bill_is_not():
    mixed = results("104", demand_error="-10")
    counts = [len(errors(mixed, today=date(2026, 11, day))) for day in (1, 2)]
    assert counts == [2, 1]


@given(st.decimals("1", "97.99", places=2), st.integers(2, 9000))
def test_a_back_bill_never_passes_six_months_or_half_the_time(load, days):
    (error,) = errors(results(load), installed_date=TESTED - timedelta(days=days))
    assert error.period.days == min(181, days // 2)


@pytest.fixture
def office(db):
    office = Office("maquoketa-valley", rate="t", cycle="1", start_date=str(JANUARY))
    add_rate_t()
    return office


def bill_months(office, uses, since=JANUARY, **registers):
    for n in range(1, len(uses) + 1):
        office.read("M1", add_months(since, n), kwh=sum(uses[:n]), **registers)
        assert office.bill(add_months(since, n).replace(day=8)).exceptions == []


def request(account="1", cause="request", today=TESTED, **options):
    asking = Account.objects.get(number=account) if cause != "routine" else None
    meter = Meter.objects.get(number="M1")
    return operations.request_test(meter=meter, account=asking, cause=cause, today=today, **options)


def record(figures, **options):
    test = request(**options)
    operations.record_results(test=test, test_date=TESTED, tester="Lab", today=TODAY, **figures)
    return test


def adjust(test, today=TODAY, **details):
    return [r.difference for r in adjusting.adjust_bills(test=test, today=today, **details)]


def balance(number="1"):
    return owing(Account.objects.get(number=number).id, today=TODAY).balance


def test_an_accurate_meter_keeps_the_fee_and_is_not_tested_again_for_18_months(office):
    office.customer()
    test = record(results("101"))
    assert (balance(), test.stage, test.due_date) == (30, "to_report", date(2026, 5, 11))
    for _ in "12":
        operations.send_report(test=test, today=TODAY)
    assert (test.stage, "within the limits" in Notice.objects.get().body) == ("done", True)
    with pytest.raises(Conflict, match="final"):
        operations.record_results(test=test, test_date=TESTED, tester="", today=TODAY, **results())
    with pytest.raises(Refusal, match="until Nov 1, 2027"):
        request(today=date(2027, 10, 31))
    early = request(today=TODAY, waive_interval=True)
    with pytest.raises(Conflict, match="already waiting"):
        request(today=date(2027, 11, 1))
    operations.withdraw_test(test=early, reason="Changed their mind", today=TODAY)
    assert balance() == 30
    assert request(today=date(2027, 11, 1)).stage == "to_test"


def test_a_referee_test_returns_the_deposit_and_passes_on_the_referees_charges(office):
    office.customer()
    test = request(cause="referee")
    assert (test.due_date, balance()) == (date(2026, 5, 31), 30)
    for _ in "12":
        operations.record_results(
            test=test, test_date=TESTED, tester="", today=TODAY, referee_cost=D(80), **results("97")
        )
    assert (balance(), test.report_due_date, test.previous_test_date) == (
        80,
        date(2026, 5, 16),
        None,
    )
    adjusting.forgo_back_bill(test=test, reason="Too small", today=TODAY)
    assert (test.stage, office.problems()) == ("to_report", [])


def test_a_fast_meter_is_refunded_for_half_the_time_and_only_once(office):
    office.customer()
    bill_months(office, [1040] * 4)
    test = record(results("104.2", "103.2"))
    with pytest.raises(Refusal, match="must be adjusted"):
        adjusting.forgo_back_bill(test=test, reason="No", today=TODAY)
    # From March 2: 30/31 of March's 40 kWh and all of April's, at $0.15.
    assert (adjust(test, dry_run=True), balance()) == ([D("-11.81")], 4 * 151)
    assert (adjust(test), balance()) == ([D("-11.81")], 4 * 151 - D("11.81"))
    with pytest.raises(Conflict, match="no adjustment waiting"):
        adjust(test)


def test_a_second_test_adjusts_only_the_days_that_the_first_did_not(office):
    office.customer()
    bill_months(office, [1040] * 4)
    adjust(record(results("104")), began_date=date(2026, 3, 1))
    assert adjust(record(results("104"), cause="routine"), began_date=JANUARY) == [-12]
    assert (balance(), office.problems()) == (4 * 145, [])


def test_a_slow_meter_is_back_billed_for_six_months_before_the_test(office):
    since = date(2025, 9, 1)
    office.customer(start_date=str(since))
    bill_months(office, [400] * 8, since)
    assert adjust(record(results("80")), date(2026, 7, 20), began_date=since) == [60]


@pytest.mark.parametrize(
    ("figures", "details", "difference"),
    [
        # 0.1 kW x 24 hours x 120 days x 25% is 72 kWh; at half that, $3.60 is under $5.
        (results(creep_watts="100"), {}, "-7.20"),
        (results(creep_watts="50"), {}, "0"),
        # 12.5 kW shown is 10 kW, at $10, in March and April.
        (results(demand_error="25"), {}, "-50"),
        # 5 kWh a day for April's 30 days is $15, which is not over $25.
        ({"has_failed": True}, {"began_date": date(2026, 4, 1)}, "0"),
        ({"has_failed": True}, {"began_date": JANUARY}, "60"),
    ],
)
def test_creep_demand_and_failure(office, figures, details, difference):
    add_rate_t({"type": "demand", "price": "10"}, code="d")
    office.customer(rate="d")
    bill_months(office, [300] * 4, kw="12.5")
    if "has_failed" in figures:
        details = details | {"missed_kwh_a_day": D(5), "basis": "Last year's use"}
    assert adjust(record(figures), **details) == [D(difference)]


@pytest.fixture
def three_customers(office):
    """One in January, the next in February and March, and the third from April."""
    office.customer()
    point = Service.objects.get().point
    for number, start in [("2", "2026-02-01"), ("3", "2026-04-01")]:
        account = office.customer(number, start_date=start)
        point.services.filter(end_date=None).update(end_date=start)
        account.services.update(point=point)
    return office


def test_the_two_latest_customers_are_refunded_and_the_former_has_three_months(three_customers):
    office = three_customers
    bill_months(office, [1040] * 4)
    office.pay("2", "300.00", TODAY)
    test = record(results("104"), account="3")
    assert adjust(test, began_date=JANUARY) == [-12, -6]
    assert "Jan 1, 2026 to Feb 1, 2026 are not adjusted" in test.working[-1]
    notice = Notice.objects.get(kind="meter-refund-notice")
    assert (notice.account.number, notice.summary) == ("2", "$10.00 can be claimed by Aug 9, 2026.")
    share = test.shares.get(account__number="2")
    with pytest.raises(Refusal, match="ended on Aug 9"):
        adjusting.claim_refund(share=share, today=date(2026, 8, 10))
    first, again = (adjusting.claim_refund(share=share, today=date(2026, 8, 9)) for _ in "12")
    assert (first.amount, again, balance("1"), office.problems()) == (10, first, 151, [])


def test_a_former_customer_is_refunded_from_ten_dollars_and_a_current_one_from_five(
    three_customers,
):
    bill_months(three_customers, [520, 520, 520, 1040])
    assert adjust(record(results("104"), account="3"), began_date=JANUARY) == [0, -6]


def live_charges():
    return list(Bill.objects.live().order_by("billing_month").values_list("charges", flat=True))


def test_a_ground_is_rebilled_for_at_most_six_months_and_only_once(office):
    since = date(2025, 8, 1)
    office.customer(start_date=str(since))
    bill_months(office, [620] + [1000] * 8, since)
    given = {"service": Service.objects.get(), "began_date": date(2025, 9, 1), "today": TODAY}
    given |= {"found_date": date(2026, 4, 16), "evidence": "A bare wire"}
    grounds.rebill_ground(**given)
    # Normal is 20 kWh a day. Lost kWh save $0.05 each, and October counts for 16 days of 31.
    saved = ["0", "9.81", "20", "19", "19", "22", "19", "20"]
    assert live_charges()[1:] == [145 - D(amount) for amount in saved]
    with pytest.raises(Refusal, match="left to adjust"):
        grounds.rebill_ground(**given)


@pytest.fixture
def billed(office):
    account = office.customer()
    bill_months(office, [620, 1040, 1040, 1040])
    with time_machine.travel(datetime(2026, 5, 9, 18, tzinfo=UTC)):
        yield account


def confirm(client, address, form):
    preview = client.post(address, form).text
    seen = re.search(r'name="fingerprint" value="(\w+)"', preview)[1]
    assert client.post(address, form | {"fingerprint": seen}).status_code == 302
    return preview


def test_a_test_is_worked_from_request_to_report_at_the_desk(office, billed, client):
    client.force_login(office.staff("billing-clerk"))
    asked = {"meter": Meter.objects.get().id, "cause": "request"}
    page = client.post(url("meter_tests:request", billed.id), asked).url
    found = {"test_date": "2026-05-09", "tester": "Lab", "full_load": "104"}
    assert "Give this, or say" in client.post(f"{page}results/", found).text
    client.post(f"{page}results/", found | {"light_load": "104"})
    assert "divided by 1.04" in confirm(client, f"{page}adjust/", {"began_date": "2026-02-01"})
    client.post(f"{page}report/")
    assert "credited $18.00" in MeterTest.objects.get(stage="done").report.body
    # The days since the last bill are adjusted when they are billed: 8 of May's 31.
    office.read("M1", "2026-06-01", kwh=3740 + 806)
    assert office.bill("2026-06-08").total == 70 + D("298") * D("0.15")


def test_a_clerk_can_change_the_normal_use_of_a_ground(office, billed, client):
    client.force_login(office.staff("billing-clerk"))
    service = Service.objects.get()
    form = {"service": service.id, "began_date": "2026-03-01", "found_date": "2026-05-01"}
    form |= {"evidence": "A bare wire", f"normal_{service.periods.latest('end_date').id}": "540"}
    # March's normal use is 1,660 kWh ÷ 59 days x 31 days.
    assert "= 872 kWh" in confirm(client, url("meter_tests:ground", billed.id), form)
    assert live_charges()[2:] == [151 - 168 * D("0.05"), 151 - 25]


def test_the_api_takes_a_test_through_and_previews_a_ground(office, billed):
    api, service = Caller(office.staff("billing-clerk")), Service.objects.get()
    dates = {"began_date": "2026-04-01", "found_date": "2026-05-01"}
    (period,) = api.post(f"services/{service.id}/normal-use/", dates)["periods"]
    ground = dates | {
        "evidence": "A wire",
        "normal_kwh": [{"period": period["period"], "kwh": 540}],
    }
    preview = api.post(f"services/{service.id}/ground/", ground)
    assert (period["normal_kwh"], preview["corrections"][0]["difference"]) == ("900", "-25.00")

    office.pay("1", "541.00", TODAY)
    asked = {"meter": Meter.objects.get().id, "account": billed.id, "cause": "request"}
    path = f"meter-tests/{api.post('meter-tests/', asked, 201)['id']}"
    found = {"test_date": "2026-05-09", "tester": "Lab", "full_load": 104, "light_load": 104}
    assert api.post(f"{path}/results/", found)["is_fee_refunded"]
    api.post(f"{path}/adjust/", {"began_date": "2026-06-01"}, 400)
    known = {"began_date": "2026-02-01"}
    preview = api.post(f"{path}/adjust/", known)
    seen = preview["fingerprint"]
    assert "divided by 1.04" in preview["working"][-1]
    api.post(f"{path}/adjust/", known | {"fingerprint": seen}, 201)
    (share,) = api.post(f"{path}/claim/", {"account": billed.id})["shares"]
    assert (share["difference"], balance()) == ("-18.00", 0)
    assert api.post(f"{path}/report/")["stage"] == "done"


def test_a_withdrawn_adjustment_restores_the_bills_and_can_be_made_again(office):
    office.customer()
    bill_months(office, [1100] * 2)
    office.pay("1", "320.00", TODAY)
    test = record(results("110"))
    step = {"test": test, "today": TODAY}
    assert adjust(test, began_date=JANUARY) == [-30]
    operations.send_report(**step)
    refund = adjusting.claim_refund(share=test.shares.get(), today=TODAY)
    with pytest.raises(Conflict, match="Cancel the refund"):
        adjusting.withdraw_adjustment(**step, reason="A typo")
    cancel_refund(refund=refund, reason="A typo", today=TODAY)
    for dry_run, charges in ((True, 145), (False, 160)):
        (result,) = adjusting.withdraw_adjustment(**step, reason="A typo", dry_run=dry_run)
        assert (result.difference, live_charges()) == (30, [charges] * 2)
    with pytest.raises(Conflict, match="no adjustment that can"):
        adjusting.withdraw_adjustment(**step, reason="Again")
    with pytest.raises(Refusal, match="nothing to refund"):
        adjusting.claim_refund(share=test.shares.get(), today=TODAY)
    operations.record_results(**step, test_date=TESTED, tester="Lab", **results("125"))
    # 1,100 kWh shown is 880, so each bill falls by 220 kWh at $0.15.
    assert adjust(test, began_date=JANUARY) == [-66]
    operations.send_report(**step)
    assert "credited $66.00" in test.report.body
    assert adjusting.claim_refund(share=test.shares.get(), today=TODAY).amount == 66
    assert (balance(), office.problems()) == (0, [])


def test_an_adjustment_is_withdrawn_at_the_desk_or_by_api(office, billed, client):
    clerk = office.staff("billing-clerk")
    client.force_login(clerk)
    test, before = record(results("80")), live_charges()
    adjust(test, began_date=JANUARY)
    assert "Withdraw the adjustment" in client.get(url("meter_tests:test", test.id)).text
    body = {"reason": "The wrong meter"}
    preview = Caller(clerk).post(f"meter-tests/{test.id}/reopen/", body)
    # 155 + 3 x 260 kWh were added, at $0.15.
    assert preview["corrections"][0]["difference"] == "-140.25"
    confirm(client, url("meter_tests:reopen", test.id), body)
    assert (live_charges(), MeterTest.objects.get().stage) == (before, "to_adjust")
