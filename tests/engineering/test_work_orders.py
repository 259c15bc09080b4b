from decimal import Decimal

import pytest

from accounts.customers.operations import Contact
from accounts.ledger import operations as ledger
from accounts.ledger.queries import owing
from accounts.ledger.rules import Book, Draft, EntryKind, transfer
from accounts.refunds.operations import cancel_refund
from billing.deposits.operations import receive_deposit
from billing.dishonor.operations import return_payment
from billing.dishonor.queries import unredeemed
from billing.metering.inventory.operations import install_meter
from billing.metering.inventory.stock import add_meter
from billing.moves import applying, contracting
from billing.payments.operations import void_payment
from core.errors import Conflict, Refusal
from engineering.crews.operations import book_crew, finish_construction
from engineering.energizing.applications import apply_for_service
from engineering.energizing.operations import energize
from engineering.estimates.operations import accept_estimate, issue_estimate
from engineering.idle.operations import give_notice
from engineering.money.closing import close_out, refund_work_credit, settle_by, write_off_work
from engineering.money.queries import standing
from engineering.orders import operations
from engineering.orders.blocking import blockers
from engineering.orders.following import follow_orders
from tests.support import moves
from tests.support.cooperative import Cooperative
from tests.support.lines import left_unused
from tests.support.office import Office, day
from tests.support.work_orders import apply, bring, costs, energized, pay, skip_building

ON = "2026-03-16"
TODAY = day(ON)
LOAD = {"height_feet": Decimal(22), "width_feet": Decimal(30)}


@pytest.fixture
def account(office):
    return office.customer(start_date=ON)


@pytest.fixture
def member(db):
    return Office("maquoketa-valley", rate="01", cycle="1").customer(
        rate="101", start_on_peak="0", start_off_peak="0"
    )


def blocking(order, on=ON):
    return " ".join(map(str, blockers(order, today=day(on))))


def test_a_new_line_is_billed_its_basic_charge_until_a_meter_is_set(office, account):
    order = apply(account, ON, address="9 Far Road", conditions=["tribal-land"])
    assert "$200.00" in blocking(order)
    bring(order, "prerequisites", ON)
    assert "Service Line Agreement" in blocking(order)
    with pytest.raises(Refusal, match="Attach the document"):
        operations.clear_prerequisite(order=order, code="easements", today=TODAY)
    with pytest.raises(Refusal, match="cannot be waived"):
        operations.clear_prerequisite(
            order=order, code="service-line-agreement", is_waived=True, note="No", today=TODAY
        )
    bring(order, "energizing", ON)
    assert owing(account.id, today=TODAY).balance == 0
    with pytest.raises(Refusal, match="Electrical permit"):
        energize(order=order, rate="residential", today=TODAY)
    service = bring(order, "close_out", ON).service
    assert service.point.location.address == "9 Far Road"
    assert service.minimum_term_end_date == day("2029-03-16")
    with pytest.raises(Conflict):
        energize(order=order, rate="residential", today=TODAY)
    close_out(order=order, actual=costs(hours=45), today=TODAY)
    assert (order.stage, standing(order).due) == ("close_out", 550)

    office.read("M1", "2026-04-16", kwh="500", kw="4")
    office.bill("2026-04-20")
    bill = office.last_bill()
    first = bill.periods.get(service=service)
    assert (first.amount, first.kwh) == (Decimal("23.50"), None)
    # Only the $10 connect fee joins the charges. The $550 stays on the order.
    assert bill.amount_due == bill.charges + 10

    today = day("2026-04-30")
    meter = add_meter(number="NEW", phase=1, dials=5, today=today)
    first_read = {"kwh": Decimal(0)}
    install_meter(
        meter=meter, point=service.point, on_date=today, first_readings=first_read, today=today
    )
    for number, kwh in (("M1", "1000"), ("NEW", "300")):
        office.read(number, "2026-05-16", kwh=kwh, kw="4")
    office.bill("2026-05-20")
    second = office.last_bill().periods.get(service=service)
    assert (second.start_date, second.kwh) == (day("2026-04-16"), 300)
    pay(order, "2026-05-21")
    assert (order.stage, standing(order).advance_paid) == ("closed", 7150)
    assert office.problems() == []


def test_an_estimate_lasts_fourteen_days_and_a_change_of_design_costs_extra(office, account):
    order = bring(apply(account, ON), "acceptance", ON)
    first, late = order.estimates.get(), day("2026-03-31")
    assert blocking(order, "2026-03-30") == ""
    with pytest.raises(Refusal, match="good through Mar"):
        accept_estimate(estimate=first, name="Ann", today=late)
    second = issue_estimate(order=order, today=late, **costs())
    assert issue_estimate(order=order, today=late, **costs()) == second
    assert "$7,150.00" in second.notice.body
    with pytest.raises(Conflict):
        accept_estimate(estimate=first, name="Ann", today=late)
    bring(order, "construction", late)
    with pytest.raises(Refusal, match="Give the fee"):
        operations.change_design(order=order, reason="Shorter", today=late)
    operations.change_design(order=order, reason="Shorter", fee=Decimal(150), today=late)
    bring(order, "scheduling", late, **costs(hours=30))
    # Ten hours and their overhead come off, and the fee is kept.
    assert account.refunds.get().amount == 1100 - 150
    assert (order.crew, standing(order).balance, standing(order).fees) == ("", 0, 350)
    assert office.problems() == []


def test_a_dishonored_payment_stops_the_work_but_never_the_power(office, account):
    order = bring(apply(account, ON), "construction", ON)
    check = account.payments.latest("id")
    dishonor = return_payment(payment=check, reason="No funds", today=TODAY)
    with pytest.raises(Refusal, match=r"Work is stopped.*\$7,150\.00.*1\.5i"):
        finish_construction(order=order, today=TODAY)
    assert "work in progress stops" in dishonor.notice.body
    assert "disconnected" not in dishonor.notice.body
    assert not unredeemed(today=TODAY)[0].part.may_disconnect
    assert owing(account.id, today=TODAY).balance == 35
    assert "stopped" in follow_orders([account.id], today=TODAY)[0].next_step
    with pytest.raises(Refusal, match=r"Only \$7,150"):
        pay(order, ON, Decimal(7151))
    pay(order, ON, method="cash")
    assert finish_construction(order=order, today=TODAY).stage == "inspection"
    operations.record_inspection(order=order, passed=False, note="Low wire", today=TODAY)
    assert (order.stage, unredeemed(today=TODAY), office.problems()) == ("scheduling", [], [])


def test_a_structure_move_needs_notice_and_is_refunded_what_it_did_not_cost(office, account):
    with pytest.raises(Refusal, match="14 days' notice"):
        apply(account, ON, "structure_move", wanted_date=day("2026-03-29"), **LOAD)
    with pytest.raises(Refusal, match="height and width"):
        apply(account, ON, "structure_move", wanted_date=day("2026-03-30"))
    order = apply(account, ON, "structure_move", wanted_date=day("2026-03-30"), **LOAD)
    bring(order, "close_out", "2026-03-30")
    # Seven working days, which are Monday to Thursday.
    assert settle_by(order) == day("2026-04-09")
    today = day("2026-04-01")
    with pytest.raises(Refusal, match="actual costs"):
        close_out(order=order, today=today)
    close_out(order=order, actual=costs(hours=38), today=today)
    assert (order.stage, account.refunds.get().amount) == ("closed", 220)
    cancel_refund(refund=account.refunds.get(), reason="Wrong address", today=today)
    assert owing(account.id, today=today).balance == 0
    assert refund_work_credit(order=order, today=today, by=None).amount == 220
    assert office.problems() == []


def test_cancelling_keeps_the_fee_and_what_was_spent(office, account):
    order = bring(apply(account, ON), "scheduling", ON)
    operations.cancel_work_order(order=order, reason="Sold", spent=Decimal(1000), today=TODAY)
    assert account.refunds.get().amount == 6150
    unpaid = apply(account, ON, key="once")
    assert apply(account, ON, key="once") == unpaid
    operations.cancel_work_order(order=unpaid, reason="Thought again", today=TODAY)
    assert (standing(unpaid).balance, standing(order).balance, office.problems()) == (0, 0, [])


def test_a_refund_that_has_not_gone_out_is_held_back_when_its_payment_fails(office, account):
    order = bring(apply(account, ON), "payment", ON)
    small, large = pay(order, ON, Decimal(1000)), pay(order, ON)
    operations.cancel_work_order(order=order, reason="Sold", today=TODAY)
    waiting = account.refunds.exclude(status="cancelled").values_list("amount", flat=True)
    return_payment(payment=large, reason="Insufficient funds", today=TODAY)
    assert list(waiting.all()) == [1000]
    void_payment(payment=small, reason="Keyed twice", today=TODAY)
    assert (list(waiting.all()), standing(order).balance) == ([], 0)
    assert (unredeemed(today=TODAY), office.problems()) == ([], [])


def test_a_new_member_applies_as_anyone_would_before_the_line_is_energized(member):
    contact = Contact("Ann Lee", "", "", "PO Box 9", "Anamosa", "IA", "52205")
    order = skip_building(bring(apply(None, ON, contact=contact), "prerequisites", ON), ON)
    with pytest.raises(Refusal, match="must apply for service"):
        energize(order=order, rate="101", today=TODAY)
    assert "signed contract" in follow_orders([order.account_id], today=TODAY)[0].needed[-1]
    step = {"application": apply_for_service(order=order, today=TODAY), "today": TODAY}
    assert "who is applying" in blocking(order)
    applying.identify(kind="person", signers=[], **step)
    applying.choose_rate(use="home", **step)
    applying.record_checks(**step)
    chosen = applying.choose_security(security="deposit", monthly_estimate=Decimal(200), **step)
    assert "$200.00 must be paid before connecting" in blocking(order)
    receive_deposit(requirement=chosen.deposit, method="cash", key="d", today=TODAY)
    contracting.write_contract(**step)
    contracting.record_signing(signed_date=TODAY, **step)
    with pytest.raises(Conflict, match="when its line is energized"):
        contracting.order_connection(**step)
    with pytest.raises(Refusal, match="signed for rate 101"):
        energize(order=order, rate="103", today=TODAY)
    service = energize(order=order, today=TODAY).service
    assert (service.application.status, service.point) == ("connected", chosen.point)
    assert service.minimum_term_end_date == day("2027-03-16")
    assert order.account.customer.memberships.get().status == "applied"


def test_canceling_an_order_withdraws_its_application_for_service(account):
    order = apply(account, ON)
    application = apply_for_service(order=order, today=TODAY)
    assert apply_for_service(order=order, today=TODAY) == application
    operations.cancel_work_order(order=order, reason="Sold", today=TODAY)
    assert account.applications.get().status == "withdrawn"


def test_an_idle_line_past_its_notice_costs_the_lesser_of_repair_and_a_new_line(db):
    office, on = Cooperative(), "2026-06-02"
    member, point = office.customer("2"), left_unused(office, "1", "2024-01-01")
    give_notice(point=point, feet=1000, has_no_neighbors=True, today=day("2026-05-01"))
    with pytest.raises(Conflict, match="its notice has run"):
        moves.apply(on)
    order = bring(apply(member, on, location=point.location, address=""), "estimate", on)
    with pytest.raises(Refusal, match="An idle line still stands"):
        issue_estimate(order=order, today=day(on))
    # A new line is $2,200 and $6 a foot. Repair is $8,250 with 50 hours, and $7,150 with 40.
    anew = issue_estimate(order=order, method="idle_line", today=day(on), **costs(hours=50))
    assert (anew.total, anew.refundable) == (8200, 8200)
    repair = issue_estimate(order=order, method="idle_line", today=day(on), **costs())
    assert (repair.total, repair.refundable) == (7150, 0)
    energized(bring(order, "prerequisites", on), on, rate="101")
    close_out(order=order, actual=costs(hours=60), today=day(on))
    assert (standing(order).due, point.retirements.get().status) == (8200 - 7150, "revived")


def test_underground_work_waits_for_spring_unless_the_moratorium_is_waived(member):
    on = day("2026-12-01")
    order = apply(member, on, construction="underground", feet=400)
    bring(order, "scheduling", on)
    assert (standing(order).advance, standing(order).contribution) == (5100, 1300)
    with pytest.raises(Refusal, match=r"Apr\w* 1, 2027"):
        book_crew(order=order, crew="A", start_date=on, days=2, today=on)
    book_crew(order=order, crew="A", start_date=day("2027-04-01"), today=on)
    with pytest.raises(Refusal, match="moratorium"):
        book_crew(order=order, crew="A", start_date=day("2027-03-31"), today=on)
    operations.clear_prerequisite(order=order, code="moratorium", note="No frost", today=on)
    book_crew(order=order, crew="A", start_date=day("2026-12-03"), today=on)
    bring(order, "close_out", "2026-12-03", rate="101")
    close_out(order=order, actual=costs(), today=day("2026-12-04"))
    assert (order.stage, standing(order).charged) == ("closed", 6400)


def test_a_temporary_service_has_no_term_and_is_never_billed_above_its_estimate(member):
    order = energized(bring(apply(member, ON, "temporary"), "prerequisites", ON), ON, rate="101")
    close_out(order=order, actual=costs(hours=50), today=TODAY)
    assert (order.stage, order.service.minimum_term_end_date) == ("closed", None)
    assert standing(order).charged == 7150


def test_an_unpaid_move_bars_the_next_one(member):
    move = {"wanted_date": day("2026-06-01"), **LOAD}
    order = bring(apply(member, ON, "structure_move", **move), "close_out", "2026-04-01")
    close_out(order=order, actual=costs(hours=41), today=day("2026-04-01"))
    with pytest.raises(Refusal, match=r"\$110\.00 is unpaid"):
        apply(member, "2026-04-02", "structure_move", **move)
    write_off_work(order=order, reason="Gone", today=day("2026-04-02"), by=None)
    assert order.stage == "closed"
    assert standing(apply(member, "2026-04-02", "structure_move", **move)).due == 100


def test_a_light_opens_an_unmetered_service_and_an_upgrade_changes_the_one_there(office, account):
    upgrade = skip_building(bring(apply(account, ON, "upgrade", phase=3), "scheduling", ON), ON)
    with pytest.raises(Refusal, match="phase"):
        energize(order=upgrade, today=TODAY)
    energize(order=upgrade, rate="large-general", today=TODAY)
    assert upgrade.service == account.services.get()
    assert upgrade.service.terms.values_list("rate", "phase").get() == ("large-general", 3)
    assert upgrade.service.orders.get().kind == "exchange"
    light = bring(apply(account, ON, "lighting", service=upgrade.service), "scheduling", ON)
    energized(light, ON, rate="area-light", fixtures={"led": 2})
    assert light.service.terms.get().fixtures == {"led": 2}
    assert light.service.point.location == upgrade.location


def test_a_customer_applies_only_for_their_own_service_and_follows_the_order(office, account):
    with pytest.raises(Refusal, match="that this account has"):
        apply(account, ON, "upgrade", service=office.customer("2").services.get())
    apply(account, ON)
    (progress,) = follow_orders([account.id], today=TODAY)
    assert (progress.due, progress.stage, progress.estimate) == (200, "Application", None)
    assert "Easements, on our forms" in progress.needed
    assert follow_orders([office.customer("3").id], today=TODAY) == []


def test_the_audit_finds_construction_money_in_the_balance(office, account):
    order = apply(account, ON)
    for key, debit, credit in (
        ("moved", Book.RECEIVABLE, Book.CONSTRUCTION),
        ("overdrawn", Book.ADVANCES, Book.CONSTRUCTION),
    ):
        legs = transfer(Decimal(5), debit=debit, credit=credit)
        kind = EntryKind.CONSTRUCTION
        ledger.post(Draft(key, kind, account.id, TODAY, "", legs, subject=order.subject))
    found = str(office.problems())
    assert all(s in found for s in ("changes the balance", "was accepted", "more than its advance"))
