"""Mission Valley's usual month here is 500 kWh and 5 kW: $23.50 + $44.00 + $3.00 = $70.50."""

from decimal import Decimal

import pytest

from accounts.contracts.owners import set_owner
from accounts.contracts.queries import standing_of
from accounts.deposits.interest import set_interest_rate
from accounts.fees.operations import charge_fee
from accounts.ledger.queries import deposit_held, owing
from accounts.models import Location, Notice, Refund, ServiceOrder, Shutoff
from accounts.orders.operations import cancel_order
from accounts.refunds.operations import request_refund
from accounts.refunds.payouts import issue_check
from billing.metering.operations import correct_read
from billing.models import Bill, Read
from billing.moves.redating import redate_move
from billing.moves.settling import LAPSE_TEMPORARY_DISCONNECTS
from core.errors import Conflict, Refusal
from core.jobs import Night
from tests.support.cooperative import Cooperative
from tests.support.moves import apply, book_stop, complete, move_in, move_out, order_connection
from tests.support.office import day

JAN, FEB = "2026-01-15", "2026-02-14"
READ = {"kwh": 500, "kw": 5}
TOU = {"on_peak_kwh": 200, "off_peak_kwh": 1000}


def balance(account):
    return owing(account.id, today=day("2027-12-01")).balance


def own(landlord, place="L1", **options):
    location = Location.objects.get(number=place)
    set_owner(location=location, account=landlord, today=day("2026-01-01"), **options)


def test_a_200_deposit_and_an_85_final_bill_queue_115_to_the_forwarding_address(office):
    account = office.customer(deposit="200")
    forwarding = {"mailing_address": "9 Far Rd", "city": "Butte", "state": "MT", "zip": "59701"}
    # $23.50 + 600 kWh at $0.088 + 14.5 kW at $0.60.
    move_out(account, JAN, read={"kwh": 600, "kw": "14.5"}, forwarding=forwarding)
    assert office.last_bill().charges == 85
    assert (office.last_bill().adjustments, office.last_bill().amount_due) == (-200, 0)
    assert "9 Far Rd" in office.last_bill().copy["address"]
    assert (Refund.objects.get().amount, balance(account)) == (115, 0)
    assert "refund $115.00" in Notice.objects.get(kind="account-closed").body
    assert (standing_of(account.id), Shutoff.objects.get().reason) == ("closed", "vacant")
    assert office.problems() == []


def test_a_closing_refund_is_not_paid_over_a_later_charge(office):
    account = office.customer(deposit="200")
    move_out(account, JAN, read=READ)
    charge_fee(account=account, code="returned-payment", key="later", today=day(FEB))
    with pytest.raises(Refusal, match=r"now owes \$35\.00"):
        issue_check(refund=Refund.objects.get(), number="1", today=day(FEB))


def test_a_movers_deposit_and_final_bill_follow_them(office):
    old = office.customer(deposit="200")
    office.customer("2")
    new = move_in(JAN, "L2", read=READ, moving_from=old, security="carried")
    move_out(old, JAN, read=READ)
    assert (deposit_held(old.id), balance(old)) == (0, 0)
    assert (deposit_held(new.id), balance(new)) == (200, Decimal("80.50"))
    assert office.problems() == []


def test_only_those_whom_the_manual_names_may_stop_service(office):
    account = office.customer()
    for options, field in [
        ({"asker_name": "A neighbor"}, "asker_name"),
        ({"asker": "vacated"}, "asker"),
        ({"asker": "evicted"}, "evidence"),
        ({"resume_date": day(FEB)}, "resume_date"),
    ]:
        with pytest.raises(Refusal) as refusal:
            book_stop(account, JAN, **options)
        assert refusal.value.field == field
    own(office.customer("2"))
    vacated = book_stop(account, JAN, asker="vacated")
    assert vacated.order.kind == "final-read"
    with pytest.raises(Conflict):
        book_stop(account, JAN)
    cancel_order(order=vacated.order, reason="Evicted instead", today=day(JAN))
    assert book_stop(account, JAN, asker="evicted", evidence="File 7").order.kind == "disconnect"


def test_service_reverts_to_an_owner_who_is_told_and_pays_the_fee_once(office):
    renter, landlord = office.customer(), office.customer("2")
    own(landlord, reverts=True)
    move_out(renter, JAN, read=READ)
    office.pay("1", "70.50", JAN)
    second = move_in(JAN, read=READ)
    move_out(second, FEB, read={"kwh": 1000, "kw": 5})
    assert landlord.services.filter(point__location__number="L1").count() == 2
    assert landlord.fees.get().amount == 10
    assert Notice.objects.filter(account=landlord, kind="renter-leaving").count() == 2
    assert not Shutoff.objects.exists()
    assert office.problems() == []


def test_the_power_is_not_cut_when_the_next_customer_is_ready(office):
    stop = book_stop(office.customer(), JAN)
    connect = order_connection(apply(JAN), JAN)
    with pytest.raises(Refusal, match="Leave the power on"):
        complete(stop.order, JAN, **READ)
    complete(connect, JAN, **READ)
    stop.refresh_from_db()
    assert (stop.status, stop.order.status) == ("settled", "cancelled")


def test_correcting_a_mistyped_final_read_makes_the_bill_that_it_held_up(office):
    stop = move_out(office.customer(), JAN, read={"kwh": 50000, "kw": 5})
    assert "implausibly high" in stop.holdup
    mistyped, right = Read.objects.get(kwh=50000), {"kwh": Decimal(500), "kw": Decimal(5)}
    correct_read(read=mistyped, readings=right, reason="Typo", today=day(JAN))
    stop.refresh_from_db()
    assert (stop.status, stop.holdup, office.last_bill().charges) == (
        "settled",
        "",
        Decimal("70.50"),
    )


def test_settlement_follows_a_final_bill_that_the_cycles_run_makes(db):
    office = Cooperative()
    stop = move_out(office.customer(deposit="200"), "2026-05-31", read=TOU)
    assert (stop.status, bool(stop.holdup), Bill.objects.count()) == ("ended", True, 0)
    with pytest.raises(Refusal, match="waiting for a final bill"):
        request_refund(account=stop.service.account, reason="R", key="k", today=day("2026-06-01"))
    office.rider()
    office.bill("2026-06-08")
    assert office.last_bill().new_balance == Decimal("146.42") - 200
    assert Refund.objects.get().amount == 200 - Decimal("146.42")


def test_the_final_bill_asks_only_for_what_the_deposit_and_its_interest_leave(db):
    office = Cooperative()
    account = office.customer(deposit="100", deposit_date="2025-05-31")
    office.rider()
    since = day("2025-01-01")
    set_interest_rate(percent=Decimal(2), effective=since, source="The Board", today=since)
    move_out(account, "2026-05-31", read=TOU)
    # $146.42, less $100.00 and a year at 2%.
    assert office.last_bill().amount_due == balance(account) == Decimal("44.42")
    letter = Notice.objects.get(kind="account-closed").body
    assert all(part in letter for part in ("$146.42", "$100.00", "$2.00", "pay $44.42"))
    assert office.problems() == []


@pytest.mark.parametrize(
    ("right", "kwh", "leaver", "arrival"),
    [
        # 25 and 35 days are each one month, at 20 kWh a day.
        ("2026-01-10", 500, "70.50", "88.10"),
        ("2026-01-20", 700, "88.10", "70.50"),
    ],
)
def test_a_backdated_move_corrects_both_parties_and_the_refund(office, right, kwh, leaver, arrival):
    old = office.customer(deposit="200")
    new = move_in(JAN, read={"kwh": 600, "kw": 5})
    office.read("M1", FEB, kwh="1200", kw="5")
    office.bill("2026-02-20")
    given = {"edge": "end", "new_date": day(right), "reason": "Lease", "today": day("2026-02-23")}
    preview = redate_move(service=old.services.get(), dry_run=True, **given)
    assert [str(party.billed_after) for party in preview.parties] == [leaver, arrival]
    assert (old.services.get().end_date, Bill.objects.count()) == (day(JAN), 2)
    redate_move(service=old.services.get(), seen_fingerprint=preview.fingerprint, **given)
    assert Read.objects.get(source="interpolated").kwh == kwh
    assert office.last_bill().periods.get().meters[0]["basis"] == "interpolated"
    assert Refund.objects.exclude(status="cancelled").get().amount == 200 - Decimal(leaver)
    assert (balance(old), balance(new)) == (0, Decimal(arrival) + 10)
    assert office.problems() == []


@pytest.mark.parametrize("comes_back", [True, False])
def test_a_temporary_disconnect_sends_no_bills_and_lasts_a_year_at_most(db, comes_back):
    office = Cooperative()
    account = office.customer(deposit="200", balance="5")
    office.rider()
    asked = {"resume_date": day("2026-09-01"), "evidence": "Letter"}
    with pytest.raises(Refusal, match="must be paid"):
        book_stop(account, "2026-05-31", **asked)
    office.pay("1", "5", "2026-05-31")
    move_out(account, "2026-05-31", read=TOU, **asked)
    office.bill("2026-07-08")
    assert Bill.objects.count() == 1
    assert (standing_of(account.id), deposit_held(account.id)) == ("paused", 200)
    if comes_back:
        complete(ServiceOrder.objects.get(kind="resume"), "2026-09-01", **TOU)
        assert account.fees.get().amount == 50
    LAPSE_TEMPORARY_DISCONNECTS.run(Night(day("2027-06-01"), day("2027-06-01"), False))
    expected = ("active", 200) if comes_back else ("closed", 0)
    assert (standing_of(account.id), deposit_held(account.id)) == expected
