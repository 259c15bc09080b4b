from datetime import UTC, datetime
from decimal import Decimal

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from accounts.credit.queries import marks
from accounts.identity.authorizing import authorize
from accounts.models import Notice
from billing.corrections.operations import rebill
from billing.dishonor.operations import return_payment
from billing.payments.operations import take_payment
from collections_app.ladder import outlook
from collections_app.ladder.due_days import change_due_day
from core.errors import Refusal
from core.models import Installation
from tests.support.collections import nights, owe
from tests.support.office import Office, day

TO_THE_LIST = ("2026-06-10", "2026-06-25", "2026-07-06")


def fees(account):
    """Those that stand."""
    rows = account.entries.filter(kind__in=["fee", "late_fee", "interest"], reversal=None)
    return [str(amount) for amount in rows.order_by("id").values_list("balance_change", flat=True)]


def asked(account):
    rows = account.demands.order_by("id")
    return [(str(d.notice.notice_date), d.kind, str(d.pay_by_date)) for d in rows]


def kinds_of_marks(account):
    found = marks([account.id], since=day("2026-01-01"), today=day("2026-12-31"))
    return [mark.kind.value for mark in found[account.id]]


def check_by_mail(account, amount, *, postmark, on):
    details = {
        "method": "check",
        "channel": "mail",
        "key": postmark,
        "received_date": day(postmark),
    }
    return take_payment(account=account, amount=Decimal(amount), today=day(on), **details)[0]


@pytest.fixture
def late(office):
    account = office.customer()
    owe(account, "114.50", due="2026-06-05")
    return account


@pytest.fixture
def member(db):
    office = Office("maquoketa-valley", rate="101", cycle="1", start_date="2026-03-01")
    return office.customer(start_read="", start_on_peak="0", start_off_peak="0")


def test_each_fee_and_letter_happens_once_and_the_service_fee_is_for_each_location(office, late):
    office.load("customers", [office.row(location="L9", meter="M9", service_address="9 Elm")])
    nights(*(night for night in TO_THE_LIST for _ in range(2)), "2026-07-07")
    assert fees(late) == ["10.00", "40.00", "40.00", "120.00"]
    assert late.notices.count() == 2
    assert "Your rights" in late.notices.get(kind="final-notice").body
    assert kinds_of_marks(late) == ["late_fee", "disconnect_listing"]


def test_after_downtime_no_step_is_skipped_and_time_runs_from_the_day_it_went_out(late):
    nights(*TO_THE_LIST, today="2026-07-07")
    assert asked(late) == [("2026-07-07", "reminder", "2026-07-20")]
    assert fees(late) == ["10.00"]


def test_when_the_older_bill_is_paid_the_newer_gets_its_own_notice_and_full_wait(office, late):
    owe(late, "114.50", due="2026-07-05")
    nights(*TO_THE_LIST, "2026-07-10")
    office.pay("1", "114.50", "2026-07-11")
    assert late.listings.get().cleared_date == day("2026-07-11")
    nights("2026-07-13", "2026-07-23", "2026-07-27", "2026-08-03")
    assert asked(late)[-1] == ("2026-07-27", "final_notice", "2026-08-03")
    assert late.listings.count() == 1
    nights("2026-08-04")
    assert late.listings.get(cleared_date=None).listed_date == day("2026-08-04")


def test_the_preview_says_two_and_two_go_out(office):
    office.load("customers", [office.row(str(number)) for number in range(20)])
    for number, due in (("3", "2026-06-05"), ("4", "2026-06-05"), ("5", "2026-06-06")):
        owe(office.customer(number), "50", due=due)
    counts = outlook.overview(today=day("2026-06-09")).counts
    assert counts == [
        (day("2026-06-10"), "Late fee", 2),
        (day("2026-06-10"), "Friendly Reminder", 2),
    ]
    assert not Notice.objects.exists()
    assert nights("2026-06-09", "2026-06-10") == ["", "Late fee: 2. Friendly Reminder: 2."]
    assert Notice.objects.count() == 2


def test_the_account_is_told_what_happens_next(late):
    steps = outlook.next_steps(account=late, today=day("2026-06-08"))
    assert [(str(step.day), step.amount) for step in steps] == [
        ("2026-06-10", 10),
        ("2026-06-10", None),
        ("2026-06-25", 40),
        ("2026-07-06", 100),
    ]


def test_a_night_takes_the_same_queries_for_one_account_as_for_several(office):
    counts = []
    for month, numbers in (("06", "a"), ("07", "bcde")):
        for number in numbers:
            owe(office.customer(number), "50", due=f"2026-{month}-05")
        with CaptureQueriesContext(connection) as captured:
            nights(f"2026-{month}-10")
        counts.append(len(captured))
        office.pay("a", "60", f"2026-{month}-11")
    assert counts[1] <= counts[0] + 1


def test_a_returned_payment_resumes_the_listing_without_new_list_fees(late):
    nights(*TO_THE_LIST)
    payment = check_by_mail(late, "114.50", postmark="2026-07-07", on="2026-07-07")
    assert late.listings.get().cleared_date
    return_payment(payment=payment, reason="No funds", today=day("2026-07-09"))
    nights("2026-07-09")
    assert late.listings.get().cleared_date is None
    assert fees(late) == ["10.00", "40.00", "40.00", "60.00", "35.00"]


def test_canceling_a_bill_takes_back_all_that_followed_from_it(office):
    account = office.customer(cycle="1", start_date="2026-04-05")
    office.read("M1", "2026-05-05", kwh="1000", kw="5")
    office.bill("2026-05-10", cycle="1")
    nights(*TO_THE_LIST)
    assert len(fees(account)) == 4
    rebill(bills=[office.last_bill()], reason="Wrong", today=day("2026-07-07"))
    nights("2026-07-07")
    assert (fees(account), kinds_of_marks(account)) == ([], [])
    assert account.listings.get().cleared_date == day("2026-07-07")
    assert office.problems() == []


@pytest.mark.parametrize(
    ("postmark", "amount", "left"),
    [("2026-05-28", "300", []), ("2026-05-28", "200", ["1.50"]), ("2026-05-29", "300", ["4.50"])],
)
def test_a_timely_postmark_undoes_its_share_of_the_late_charge(member, postmark, amount, left):
    owe(member, "100", due="2026-04-28")
    owe(member, "200", due="2026-05-28")
    nights("2026-04-29", "2026-05-29")
    check_by_mail(member, amount, postmark=postmark, on="2026-06-01")
    assert fees(member) == left


def test_a_timely_postmark_gives_the_forgiveness_back(member):
    owe(member, "100", due="2026-04-28")
    nights("2026-04-29")
    check_by_mail(member, "100", postmark="2026-04-28", on="2026-05-01")
    owe(member, "200", due="2026-05-28")
    nights("2026-05-29")
    assert fees(member) == []
    assert member.ladders.valid().get().forgiven_date == day("2026-05-29")


def test_a_brought_balance_gets_its_last_bills_time_then_the_notices(office):
    account = office.customer(cycle="1", start_date="2026-05-05", balance="300")
    nights("2026-05-10", "2026-06-09", *TO_THE_LIST)
    assert asked(account)[0] == ("2026-06-10", "reminder", "2026-06-23")
    assert fees(account) == ["40.00", "40.00", "60.00"]


def test_prepay_accounts_are_left_alone(late, settings):
    prepay = {"prepay accounts": ["tests.support.collections.everyone"]}
    settings.METERBOOK_PROVIDERS = settings.METERBOOK_PROVIDERS | prepay
    nights(*TO_THE_LIST)
    assert (fees(late), asked(late)) == ([], [])


def test_a_third_party_gets_a_copy_of_each_notice(late):
    where = {"mailing_address": "2 Oak St", "city": "Polson", "state": "MT", "zip": "59860"}
    who = {"capacity": "third_party", "name": "Aunt May", "evidence": "Asked by phone"}
    authorize(customer=late.customer, **who, **where, today=day("2026-06-01"), by=None)
    nights(*TO_THE_LIST)
    copies = late.notices.filter(name="Aunt May").order_by("id")
    assert [notice.kind for notice in copies] == ["reminder", "final-notice"]


def test_only_a_rulebook_that_allows_it_lets_a_due_date_change(late):
    with pytest.raises(Refusal, match="does not let"):
        change_due_day(account=late, day=3, reason="Payday", today=day("2026-06-01"))


def test_only_a_large_overview_is_kept_and_only_until_the_night_has_run(office, monkeypatch):
    monkeypatch.setattr(outlook, "_KEPT_FROM_ACCOUNTS", 2)
    now, seen = datetime(2026, 6, 9, 12, tzinfo=UTC), []
    for number in "123":
        owe(office.customer(number), "50", due="2026-06-05")
        found = outlook.recent_overview(now=now)
        seen.append((found.past_due, found.as_of))
    assert seen == [(50, None), (100, now), (100, now)]
    Installation.objects.update(jobs_through_date=now.date())
    assert outlook.recent_overview(now=now).past_due == 150
