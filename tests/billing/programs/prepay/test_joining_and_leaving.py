from decimal import Decimal

import pytest
from django.urls import reverse

from accounts.fees.operations import charge_fee
from accounts.fees.tampering import record_tampering
from accounts.ledger.queries import deferred
from accounts.models import Shutoff
from billing.moves.opening import open_service
from billing.payments.operations import void_payment
from billing.programs.budget import operations as budget
from billing.programs.budget.eligibility import Answers
from billing.programs.prepay import conditions, queries
from billing.programs.prepay.operations import enroll, leave
from billing.rating.facts import Terms
from core.errors import Refusal
from core.staff.keys import add_key
from tests.support import collections, moves
from tests.support.office import Office, day
from tests.support.prepay import live, night, prepay_pages, read

D = Decimal


def go_back(account, on):
    now = collections.local(f"{on} 10:00")
    return leave(
        enrollment=queries.enrollment_of(account.id), reason="Asked", today=day(on), now=now
    )


def listed_twice(office, **columns):
    account = office.customer(start_date="2026-09-16", **columns)
    collections.owe(account, "200", due="2026-06-05")
    account.listings.create(
        listed_date="2026-04-06", since_date="2026-04-06", cleared_date="2026-04-07", amount=80
    )
    collections.nights("2026-09-16", "2026-10-01", "2026-10-12")
    assert account.listings.count() == 2
    return account


def test_it_starts_once_unbilled_use_the_fee_and_the_opening_credit_are_paid(office):
    account, today = office.customer(start_date="2026-06-16"), day("2026-06-26")
    assert "needs a meter read" in enroll(account=account, today=today).problem
    read(today, 300, 5)
    # A third of $23.50 and of $3.00, $26.40 of energy, the $10 fee and $50.
    assert "$95.23 is paid" in enroll(account=account, today=today).problem
    assert (account.bills.count(), account.notices.count()) == (0, 1)
    office.pay("1", "95.23", today)
    assert queries.standing_of(account.id).balance == 50
    assert charge_fee(account=account, code="penalty", key="p", today=today) is None
    live("2026-06-27", 310, 5)
    go_back(account, "2026-06-27")
    # One day at the prepay price: $0.94, $0.88 and $0.10.
    assert queries.balance(account.id) == D("48.08")
    assert [t.prepay for t in account.services.get().terms.order_by("start_date")] == [0, 1, 0]
    assert office.problems() == []


def test_a_quarter_of_each_payment_goes_to_old_debt_and_moving_out_asks_for_the_rest(office):
    account, today = office.customer(start_date="2026-06-16"), day("2026-06-16")
    collections.owe(account, "90", due="2026-06-05")
    with pytest.raises(Refusal, match="Only a manager"):
        enroll(account=account, arrangement="Ill", today=today, by=office.staff("representative"))
    enroll(account=account, arrangement="Ill", today=today, by=office.staff("manager"))
    office.pay("1", "80", today)
    mistake = office.pay("1", "1000", today)
    assert (queries.balance(account.id), queries.old_debt(account.id)) == (980, 0)
    void_payment(payment=mistake, reason="Wrong account", today=today)
    assert (queries.balance(account.id), queries.old_debt(account.id)) == (60, 80)
    live("2026-06-17", 20)
    moves.move_out(account, "2026-07-16", read={"kwh": "500", "kw": "5"})
    assert office.last_bill().amount_due == D("75.20") + 80 - 60
    assert (deferred([account.id]), queries.enrollment_of(account.id)) == ({}, None)
    assert office.problems() == []


def test_a_second_listing_requires_prepay_which_follows_a_move_and_ends_after_two_years(office):
    account = listed_twice(office)
    assert "reports every day" in queries.enrollment_of(account.id).problem
    read("2026-10-12", 100, 2)
    assert live("2026-10-13", 110, 2) == "Started: 1. Newly low: 1."
    debt = queries.old_debt(account.id)
    assert debt > 200
    collections.nights("2026-10-14")
    assert not account.listings.filter(cleared_date=None).exists()
    with pytest.raises(Refusal, match="run to Oct 13, 2028"):
        go_back(account, "2026-10-14")
    second = office.customer("2", start_date="2026-09-16")
    moves.move_out(second, "2026-10-14", read={"kwh": "0", "kw": "0"})
    service = open_at(account, second.services.get().point, "2026-10-15")
    assert service.terms.get().prepay
    office.pay("1", "3000", "2026-10-15")
    enrollment, free = queries.enrollment_of(account.id), day("2028-10-13")
    (unmet,) = [each.text for each in conditions.to_leave(enrollment, free) if not each.is_met]
    assert "deposit of $1,000.00" in unmet
    service = account.services.earliest("id")
    Shutoff.objects.create(
        point=service.point, service=service, reason="prepay", start_date="2027-03-01"
    )
    assert "Mar 1, 2029" in conditions.to_leave(enrollment, free)[0].text


def open_at(account, point, on):

    dates = {"start_date": day(on), "today": day(on), "term_end_date": None}
    return open_service(account=account, point=point, rate="residential", terms=Terms(), **dates)


def test_a_service_that_cannot_be_prepay_gets_a_deposit_review(office):
    account = listed_twice(office, rate="small-general", phase="3")
    review = queries.enrollment_of(account.id)
    assert (review.status, account.customer.restrictions.count()) == ("review", 0)
    assert "three-phase" in review.problem
    assert go_back(account, "2026-10-13").status == "ended"


def test_prepay_after_tampering_is_for_good_and_follows_to_a_new_account(office):
    account, today = office.customer(start_date="2026-06-15"), day("2026-06-16")
    read(today, 0, 0)
    record_tampering(account=account, evidence="Seal cut", key="t", today=today)
    assert "is paid" in queries.enrollment_of(account.id).problem
    office.pay("1", "900", today)
    with pytest.raises(Refusal, match="prepay service only"):
        go_back(account, "2030-01-07")
    new = office.customer("2", start_date="2026-06-16")
    moves.move_out(new, "2026-06-18", read={"kwh": "0", "kw": "0"})
    moved = moves.move_in(
        "2026-06-22", "L2", read={"kwh": "0", "kw": "0"}, security="prepay", moving_from=account
    )
    assert moved.services.get().terms.get().prepay
    assert queries.standing_of(moved.id).enrollment.safe_until == day("2026-06-27")


def test_an_applicant_who_chooses_prepay_for_a_deposit_is_on_it_from_the_first_day(office):
    empty = {"kwh": "0", "kw": "0"}
    moves.move_out(office.customer(start_date="2026-06-16"), "2026-06-18", read=empty)
    account = moves.move_in("2026-06-22", read=empty, security="prepay")
    live("2026-06-23", 10)
    assert queries.recent_charges(account.id)[0].amount == D("1.82")
    assert not account.orders.filter(kind="prepay-off").exists()


def test_a_budget_plan_ends_and_what_it_put_off_joins_the_old_debt(office):
    account, today = office.customer(start_date="2026-06-16"), day("2026-07-21")
    answers = Answers(credit_reference="Last utility", electric_heat=False)
    plan = budget.enroll(account=account, answers=answers, today=day("2026-06-16"))
    read("2026-07-16", 2000, 5)
    office.bill("2026-07-20")
    read(today, 2000, 0)
    enroll(account=account, arrangement="Ill", today=today)
    plan.refresh_from_db()
    # The month's $212.80, five days of $23.50, and the $10 fee.
    assert (plan.ending, queries.old_debt(account.id)) == ("prepay", D("226.72"))


def test_a_rulebook_without_prepay_says_so(db):
    account = Office("mlea", cycle="1").customer()
    with pytest.raises(Refusal, match="does not offer prepay"):
        enroll(account=account, today=day("2026-06-16"))
    assert night("2026-06-16") == ""


def test_the_desk_and_the_api_show_the_balance_and_sign_up(office, client):

    pages, user = prepay_pages(office, "Pat"), office.staff("manager")
    client.force_login(user)
    account = queries.active().get().account
    for url in (
        pages["prepay-account"],
        f"{pages['prepay']}?show=low",
        reverse("desk:account", args=[account.id]),
    ):
        # 400 kWh and two 31sts of $28.20.
        assert "$12.98" in client.get(url).text
    assert "Went on prepay" in client.get(reverse("desk:timeline", args=[account.id])).text
    assert client.post(pages["prepay-leave"], {"reason": "Changed mind"}).status_code == 302
    assert client.post(pages["prepay-enroll"], {"signer": "Customer to-prepay"}).status_code == 302
    assert "Prepay has not started" in client.get(pages["prepay-waiting"]).text
    key = {"Authorization": f"Bearer {add_key(user=user, name='test')[1]}"}
    shown = client.get(f"/api/v1/accounts/{account.id}/prepay/", headers=key).json()
    assert shown["standing"] == {
        "balance": "12.98",
        "days_left": 0,
        "old_debt": "0.00",
        "is_off": False,
    }
    body = {"account": account.id}
    again = client.post("/api/v1/prepay-enrollments/", body, "application/json", headers=key)
    assert again.status_code == 409
