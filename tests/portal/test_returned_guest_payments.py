"""A stranger's e-check makes a debt look paid while the household's deadlines go by."""

from decimal import Decimal

import pytest

from accounts.credit.queries import marks, records
from accounts.models import Notice, Notification
from accounts.notices.proof import count_as_sent
from accounts.notifications.preferences import choose
from billing.bank.answers import return_debit
from billing.bank.authorizing import pay_by_echeck
from billing.bank.filing import FILE_DEBITS
from billing.models import Pull
from core.jobs import Night
from tests.collections_app.lists.test_clearance import amend
from tests.support import agreements, bank, prepay
from tests.support.collections import nights, owe
from tests.support.office import day
from tests.support.portal import signed_in, url


@pytest.fixture(autouse=True)
def _bank(office):
    bank.set_up()


def bad_check(account, amount, on):
    who = bank.permission("999888", "A Stranger", "online")
    paying = {"amount": Decimal(amount), "key": on, "is_guest": True}
    return pay_by_echeck(account=account, today=day(on), **paying, **who)[0]


def bounce(debit, on):
    return_debit(debit=debit, code="R03", today=day(on))
    return Notice.objects.get(kind="returned-payment").body


def marked(account, on):
    return [m.kind for m in marks([account.id], since=day("2026-01-01"), today=day(on))[account.id]]


def test_no_late_fee_comes_until_ten_days_after_the_letter_is_mailed(office, clock):
    account = office.customer()
    owe(account, "100.00", due="2026-06-05")
    amend("notices", counts_as_sent="mailed")
    letter = bounce(bad_check(account, 100, "2026-06-04"), "2026-06-11")
    count_as_sent([account.dishonors.get().notice_id], day=day("2026-06-15"))
    assert "balance is now $100.00. You have until Jun 21, 2026" in letter
    clock.move_to("2026-06-16 19:00 +0000")
    assert "You have until Jun 25, 2026" in signed_in(account).get(url("home", account)).text
    nights("2026-06-11", "2026-06-25")
    assert (marked(account, "2026-06-25"), account.ladders.count()) == ([], 0)
    nights("2026-06-26")
    assert marked(account, "2026-06-26") == ["late_fee"]


def test_a_final_notice_that_ran_out_meanwhile_does_not_list_the_account(office):
    account = office.customer()
    owe(account, "100.00", due="2026-06-05")
    # The reminder is due June 23, and the final notice of June 25 on July 2.
    nights("2026-06-10", "2026-06-25")
    bounce(bad_check(account, 150, "2026-07-01"), "2026-07-06")
    nights("2026-07-06", "2026-07-16")
    assert not account.listings.exists()
    nights("2026-07-20")
    assert account.listings.exists()


def test_an_agreement_stands_until_the_new_last_day(office):
    account = office.customer()
    owe(account, "100.00", due="2026-06-05")
    agreement = agreements.agree(account, "2026-06-08", "2026-06-18")
    bounce(bad_check(account, 100, "2026-06-17"), "2026-06-22")
    for night, status in (("06-22", "active"), ("07-02", "active"), ("07-03", "broken")):
        agreements.night(f"2026-{night}")
        agreement.refresh_from_db()
        assert agreement.status == status


def test_autopay_draws_it_with_the_next_bill_and_the_record_stays_clean(office):
    account = office.customer(email="pat@example.org")
    choose(
        account=account,
        email_topics=["payment_received", "payment_failed"],
        today=day("2026-01-02"),
    )
    bank.enroll(account)
    # 1,000 kWh is $114.50. The bills are due February 15 and March 15, both Sundays.
    office.read("M1", "2026-01-16", kwh="1000", kw="5")
    office.bill("2026-01-20")
    debit = bad_check(account, "114.50", "2026-02-10")
    assert "Someone who was not signed in paid $114.50" in Notice.objects.last().body
    FILE_DEBITS.run(Night(day("2026-02-11"), day("2026-02-11"), False))
    assert "with your next bill, on Mar 16, 2026" in bounce(debit, "2026-02-18")
    assert [n.body.count("not signed in") for n in Notification.objects.all()] == [1, 1]
    office.read("M1", "2026-02-16", kwh="2000", kw="5")
    office.bill("2026-02-20")
    nights("2026-02-20", "2026-03-10")
    FILE_DEBITS.run(Night(day("2026-03-11"), day("2026-03-11"), False))
    assert [pull.amount for pull in Pull.objects.order_by("id")] == [0, Decimal("229.00")]
    record = records([account.id], today=day("2026-03-25"))[account.id]
    assert record.lapses(day("2026-01-01")) == []


def test_prepay_stays_on_until_the_new_last_day(office):
    account = prepay.on_prepay(office)
    debit = bad_check(account, 100, "2026-06-16")
    prepay.live("2026-06-17", 700)
    bounce(debit, "2026-06-18")
    for night, kwh, orders in (
        ("2026-06-18", 710, 0),
        ("2026-06-28", 720, 0),
        ("2026-06-29", 730, 1),
    ):
        prepay.live(night, kwh)
        assert account.orders.filter(status="open").count() == orders
