"""Conditions of service that staff record: identity, inspection, the term, and damage."""

from decimal import Decimal

import pytest

from accounts.customers.operations import Contact
from accounts.ledger.queries import owing
from accounts.models import Location, Shutoff
from accounts.orders.operations import raise_order
from billing.moves import applying, screening
from core.errors import Refusal
from tests.support.cooperative import Cooperative
from tests.support.moves import apply, book_stop, complete, move_out
from tests.support.office import Office, day

TODAY = day("2026-05-18")


def test_an_application_waits_for_a_photo_id_and_a_tax_id(office):
    office.customer()
    contact = Contact("Ann Lee", "", "", "PO Box 9", "Pablo", "MT", "59855")
    application = applying.begin_application(key="k", contact=contact, today=TODAY)
    step = {"application": application, "today": TODAY}
    place = {"point": Location.objects.get().points.get(), "wanted_date": TODAY, "is_owner": False}
    for given, missing in (({}, "photo ID"), ({"photo_id": "Passport"}, "Social Security")):
        applying.identify(kind="person", signers=[], **given, **step)
        applying.choose_location(**place, occupant_has_left=True, **step)
        with pytest.raises(Refusal, match=missing):
            applying.choose_rate(use="home", **step)


def test_two_years_without_power_need_an_inspection(db):
    Cooperative().customer().services.update(end_date=day("2026-06-01"))

    def grounds(on, **checks):
        return [each.code for each in screening.obstacles(apply(on, checks=checks), day(on))]

    assert (grounds("2028-05-31"), grounds("2028-06-01")) == ([], ["inspection"])
    assert grounds("2028-06-01", inspection="State permit 12") == []


def test_a_temporary_disconnect_is_asked_for_in_writing_after_the_minimum_term(db):
    account, resume = Cooperative().customer(), {"resume_date": day("2026-09-01")}
    with pytest.raises(Refusal) as refusal:
        book_stop(account, TODAY, **resume)
    assert refusal.value.field == "evidence"
    account.services.update(minimum_term_end_date=day("2026-05-19"))
    with pytest.raises(Refusal, match="minimum term runs until May 19"):
        book_stop(account, TODAY, evidence="Letter", **resume)


@pytest.mark.parametrize(
    ("rulebook", "rate", "light"),
    [("mission-valley", "area-light", "led"), ("maquoketa-valley", "20", "security-led-48")],
)
def test_a_light_is_repaired_free_unless_the_damage_is_the_customers(db, rulebook, rate, light):
    account = Office(rulebook, cycle="1").customer(rate=rate, fixtures=f"{light}:1")
    for outcome, owed in (("utility", 0), ("customer", 90)):
        service = account.services.get()
        order = raise_order(kind="light-repair", key=outcome, service=service, today=TODAY)
        complete(order, TODAY, {"outcome": outcome, "cost": Decimal(90)})
        assert owing(account.id, today=TODAY).balance == owed


def test_an_order_turns_the_power_off_for_cause_and_another_turns_it_on(office):
    service = office.customer().services.get()
    order = raise_order(kind="shut-off", key="off", service=service, today=TODAY)
    complete(order, TODAY, {"outcome": "safety"})
    assert Shutoff.objects.values_list("reason", "end_date").get() == ("safety", None)
    later = day("2026-05-20")
    complete(raise_order(kind="turn-on", key="on", service=service, today=later), later)
    assert Shutoff.objects.get().end_date == later


def test_mlea_estimates_a_missing_read_and_prorates_a_final_bill(db):
    office = Office("mlea", cycle="1", start_date="2026-04-01")
    leaving, _ = office.customer(), office.customer("2")
    for meter in ("M1", "M2"):
        office.read(meter, "2026-05-01", kwh=300)
    office.bill("2026-05-05")
    # 5 of May's 31 days of $30 is $4.84, and 50 kWh is $5.
    move_out(leaving, "2026-05-06", read={"kwh": 350})
    assert office.last_bill().charges == Decimal("9.84")
    office.bill("2026-06-05")
    period = office.last_bill("2").periods.get()
    assert (period.estimated, period.kwh) == (True, 310)
