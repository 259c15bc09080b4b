"""Which debts may lead to a cut (Electric Tariff 3.36 and 6.2; Operations Manual 3.2d)."""

from decimal import Decimal
from uuid import uuid4

import pytest
from django.urls import reverse

from accounts.deposits.requiring import drop_requirement, require_deposit
from accounts.fees.transfers import transfer_balance
from accounts.models import Account, Shutoff
from accounts.orders.operations import raise_order
from billing.deposits.operations import receive_deposit
from collections_app.disconnection import cutting, quotes
from collections_app.ladder import outlook
from collections_app.ladder.short_notice import give_deposit_notice, list_on_short_notice
from collections_app.weather.operations import enter_forecast
from core.errors import Refusal
from core.permissions import Role
from tests.support.collections import against, contact, guard, local, nights, owe
from tests.support.cooperative import Cooperative
from tests.support.moves import complete
from tests.support.office import day


@pytest.fixture
def cooperative(db):
    return Cooperative()


@pytest.fixture
def member(cooperative):
    return cooperative.customer()


def sign_in(client, office):
    client.force_login(office.staff(Role.REPRESENTATIVE))
    return client


def account_of(office, number, customer, **columns):
    Account.objects.filter(id=office.customer(number, **columns).id).update(customer=customer)
    return Account.objects.get(number=number)


def move(account, to):
    transfer_balance(
        account=account, to=to, reason="Moved", key=str(uuid4()), today=day("2026-07-01")
    )


def asked(account):
    return [demand.amount for demand in account.demands.order_by("id")]


def prepare(account, on):
    contact(account, on, "call", reached=True)
    contact(account, on, "review")
    enter_forecast(area="anamosa", low=55, high=80, now=local(f"{on} 07:00"))


def cut_off(account, now):
    (cut,) = cutting.disconnect(account=account, now=now)
    cutting.went_off(cut, day=now.date(), now=now)


@pytest.mark.parametrize(
    ("is_own", "rate", "notices"), [(False, "101", []), (True, "103", []), (True, "101", [300])]
)
def test_only_a_members_own_debt_of_the_same_class_brings_a_notice(
    cooperative, member, is_own, rate, notices
):
    if is_own:
        phase = "3" if rate == "103" else "1"
        first = account_of(cooperative, "2", member.customer, rate=rate, phase=phase)
    else:
        first = cooperative.customer("2")
    owe(first, "300", due="2026-06-29")
    # By way of the member's last home, which must not make it theirs.
    between = account_of(cooperative, "3", member.customer)
    move(first, between)
    move(between, member)
    nights("2026-07-02", "2026-07-15")
    assert (asked(member), member.listings.count()) == (notices, len(notices))


@pytest.fixture
def guarantor(cooperative, member):
    friend = cooperative.customer("2")
    owe(friend, "300", due="2026-06-29")
    move(friend, member)
    return member


def test_paying_ones_own_bills_is_enough_though_the_money_settles_the_moved_debt(
    cooperative, guarantor
):
    owe(guarantor, "100", due="2026-07-28")
    cooperative.pay("1", "100", "2026-07-20")
    nights("2026-07-29", "2026-08-11")
    assert asked(guarantor) == []
    step = next(outlook.next_steps(account=guarantor, today=day("2026-08-11")))
    assert step.amount == 300


def test_a_short_notice_for_a_moved_debt_lists_nobody(guarantor):
    list_on_short_notice(
        account=guarantor,
        key="k",
        reason="The installment",
        clause="6.12(7)",
        charge_ids=list(guarantor.entries.values_list("id", flat=True)),
        pay_by_date=day("2026-07-06"),
        today=day("2026-07-02"),
    )
    nights("2026-07-07")
    assert "no-debt" in against(guarantor, "2026-07-07 10:00")
    assert not guarantor.listings.exists()


def test_an_own_bill_due_the_same_day_is_cut_for_and_reconnected_without_the_moved_debt(
    cooperative, member, at
):
    owe(member, "100", due="2026-06-29")
    friend = cooperative.customer("2")
    owe(friend, "300", due="2026-06-29")
    move(friend, member)
    nights("2026-07-02", "2026-07-15")
    assert asked(member) == [100]
    prepare(member, "2026-07-15")
    cut_off(member, now := at("2026-07-15 10:00"))
    quote = quotes.quote(account_id=member.id, at=now)
    assert [line.amount for line in quote.lines if line.amount < 0] == [-300]
    deposit = sum(line.amount for line in quote.lines if line.label == "Deposit")
    cooperative.pay("1", quote.total - deposit, "2026-07-15")
    assert member.cuts.get().status == "restoring"


def ask_deposit(account, on):
    details = {
        "amount": Decimal(200),
        "reason": "Late twice",
        "key": str(uuid4()),
        "with_notice": True,
    }
    requirement = require_deposit(account=account, today=day(on), **details)
    requirement.notice.refresh_from_db()
    assert requirement.notice.sent_date == day(on)
    return requirement


def test_a_cut_for_a_deposit_has_its_notice_and_every_other_check(cooperative, member, client, at):
    deposit = ask_deposit(member, "2026-06-01")
    with pytest.raises(Refusal, match="through Jun 13"):
        give_deposit_notice(requirement=deposit, today=day("2026-06-13"))
    at("2026-06-17 10:00")
    address = reverse("lists:deposit_notice", args=[deposit.id])
    assert address in sign_in(client, cooperative).get(reverse("lists:list")).text
    assert [client.post(address).status_code for _ in range(2)] == [302, 302]
    assert "Iowa Utilities Board" in member.demands.get().notice.body
    nights("2026-06-29")
    assert {"notice-running", "not-listed"} <= set(against(member, "2026-06-29 10:00"))
    nights("2026-06-30")
    assert against(member, "2026-06-30 15:00") == ["hours", "contact", "review", "forecast"]
    prepare(member, "2026-06-30")
    cut_off(member, now := at("2026-06-30 10:00"))
    lines = quotes.quote(account_id=member.id, at=now).lines
    assert [line.amount for line in lines if line.label == "Deposit"] == [200]


@pytest.mark.parametrize("how", ["paid", "paid as a bill", "dropped", "medical", "winter"])
def test_a_listed_deposit_stops_being_grounds(cooperative, member, how):
    deposit, on = ask_deposit(member, "2026-10-01"), "2026-10-28"
    give_deposit_notice(requirement=deposit, today=day("2026-10-14"))
    nights("2026-10-27")
    prepare(member, on)
    assert against(member, f"{on} 10:00") == []
    if how == "paid":
        receive_deposit(requirement=deposit, method="cash", key="p", today=day(on))
    elif how == "paid as a bill":
        cooperative.pay("1", "200", on)
    elif how == "dropped":
        drop_requirement(requirement=deposit, reason="Waived", today=day(on))
    elif how == "medical":
        guard(member, "medical", on)
    else:
        assert "held" in against(member, "2027-04-01 10:00")
        assert "held" not in against(member, "2027-04-02 10:00")
        on = "2026-11-02"
    assert {"medical": "protected", "winter": "held"}.get(how, "no-debt") in against(
        member, f"{on} 10:00"
    )


def test_in_winter_only_a_business_gets_a_notice_for_a_deposit(cooperative):
    shop = cooperative.customer("2", rate="103", phase="3")
    home = cooperative.customer("1")
    assert give_deposit_notice(requirement=ask_deposit(shop, "2026-11-02"), today=day("2026-11-16"))
    with pytest.raises(Refusal, match="before Apr 2, 2027"):
        give_deposit_notice(requirement=ask_deposit(home, "2026-11-02"), today=day("2026-11-16"))


def test_a_rulebook_that_is_silent_allows_no_cut_for_a_deposit(office):
    deposit = ask_deposit(office.customer(), "2026-06-01")
    with pytest.raises(Refusal, match="allows no disconnection"):
        give_deposit_notice(requirement=deposit, today=day("2026-07-01"))


@pytest.mark.parametrize("unpaid", ["deposit", "bill"])
def test_a_shut_off_by_hand_is_no_way_to_cut_for_money(cooperative, member, client, at, unpaid):
    if unpaid == "deposit":
        ask_deposit(member, "2026-06-01")
    else:
        owe(member, "100", due="2026-06-29")
    service = member.services.get()
    order = raise_order(kind="shut-off", key="k", service=service, today=day("2026-07-07"))
    page = sign_in(client, cooperative).get(reverse("service:order", args=[order.id]))
    assert "only for safety or tampering" in page.text
    with pytest.raises(Refusal, match="disconnect list"):
        complete(order, "2026-07-07", {"outcome": "other"})
    assert not Shutoff.objects.exists()
    complete(order, "2026-07-07", {"outcome": "safety"})
    assert Shutoff.objects.get().reason == "safety"


def test_staff_are_warned_of_a_large_account_over_a_month_behind(office, client, at):
    large = office.customer("2", rate="large-general", phase="3")
    for account in (large, office.customer()):
        owe(account, "900", due="2026-06-05")
    for when, over in (("2026-07-05", []), ("2026-07-06", [large])):
        at(f"{when} 10:00")
        page = sign_in(client, office).get(reverse("collections:overview"))
        assert page.context["over_limit"] == over
    assert "at most 1 month past due" in page.text
