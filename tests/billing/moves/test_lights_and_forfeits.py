from decimal import Decimal

import pytest
import time_machine
from django.urls import reverse

from accounts.ledger.queries import owing
from accounts.models import Notice
from accounts.services.locations import add_location
from billing.moves import applying, contracting, screening
from billing.moves.charges import starting_charges
from billing.moves.forfeits import forfeit, forfeitable
from billing.moves.opening import open_new_service
from billing.moves.redating import redate_move
from billing.moves.stopping import request_stop
from billing.rating.facts import Terms
from billing.terms.operations import amend_terms, withdraw_change
from core.errors import Refusal
from engineering.sharing.lines import bring_in_line
from engineering.sharing.queries import stakes
from tests.support.cooperative import MAY, Cooperative
from tests.support.moves import apply, book_stop, complete, move_out, order_connection
from tests.support.office import day

JAN, SPRING, JULY = "2026-01-15", "2026-05-18", day("2026-07-01")
LED = "security-led-48"


def grounds(application, on):
    return [obstacle.code for obstacle in screening.obstacles(application, day(on))]


def for_a_light(on, place, fixtures, use="light", **who):
    step = {"application": apply(on, place, is_owner=True, **who), "today": day(on)}
    return applying.choose_rate(use=use, fixtures=fixtures, **step)


def charged(account):
    standing = account.fees.filter(code="light-term", entry__reversal=None)
    return [str(amount) for amount in standing.values_list("amount", flat=True)]


def test_a_dead_customers_debt_is_paid_before_the_service_is_transferred(office):
    move_out(office.customer(), JAN, read={"kwh": 500, "kw": 5})
    heir = apply(SPRING, is_owner=True, checks={"succeeds_deceased": True})
    with pytest.raises(Refusal, match=r"last customer's past-due.*Operations Manual 3\.2f"):
        order_connection(heir, SPRING)
    assert grounds(apply(SPRING), SPRING) == []
    office.pay("1", "70.49", SPRING)
    assert grounds(heir, SPRING) == ["deceased_debt"]
    office.pay("1", "0.01", SPRING)
    assert grounds(heir, SPRING) == []


def test_an_area_light_needs_service_on_another_rate(office):
    home, place = office.customer(), add_location(address="1 Yard Rd").number
    stranger = for_a_light(JAN, place, {"led": 1})
    contracting.refuse_application(application=stranger, today=day(JAN))
    assert "another of our rates" in Notice.objects.get(kind="service-refused").body
    application = for_a_light(JAN, place, {"led": 1}, add_to=home)
    assert grounds(application, JAN) == []
    home.services.update(end_date=day(JAN))
    assert grounds(application, JAN) == ["rate_condition"]


def test_an_area_light_cannot_be_had_for_a_season(office):
    light = office.customer(rate="area-light", fixtures="led:1")
    with pytest.raises(Refusal, match="no temporary disconnects"):
        book_stop(light, JAN, resume_date=day(SPRING), evidence="A letter")
    move_out(light, JAN, read={})
    again = for_a_light(SPRING, "L1", {"led": 1}, customer=light.customer)
    months_off = starting_charges(again, day(SPRING))[-1]
    assert (months_off.code, months_off.amount) == ("back-basic-charges", 4 * Decimal("13.43"))


def test_an_individual_cannot_apply_for_street_lights_or_change_to_them(db):
    office, fixtures = Cooperative(), {"cobra-led-54": 3}
    place = add_location(address="1 Court St").number
    application = for_a_light(MAY, place, fixtures, use="street_lights")
    assert grounds(application, MAY) == ["rate_condition"]
    office.customer(rate="20", fixtures=LED)
    change = {"service": office.service(), "rate": "10", "changes": {"fixtures": fixtures}}
    with pytest.raises(Refusal, match=r"Electric Tariff 28\.10"):
        amend_terms(**change, by=None)
    assert amend_terms(**change, reason="The city's own lights", by=None).is_changed


def test_a_light_removed_in_its_first_year_owes_the_rest_at_the_metered_rate(db):
    office = Cooperative()
    account = office.customer(rate="20", fixtures=LED)
    service = open_new_service(
        account=account,
        location=add_location(address="1 Yard Rd"),
        rate="20",
        terms=Terms(fixtures={LED: 3}),
        start_date=MAY,
        today=MAY,
    )
    on = {"service": service, "start_date": JULY, "today": MAY, "by": None}
    unasked = amend_terms(changes={"fixtures": {LED: 2}}, **on)
    assert (charged(account), "$64.00 left is not charged" in unasked.warnings[-1]) == ([], True)
    amend_terms(changes={"fixtures": {LED: 1}}, removal_asked=True, **on)
    assert charged(account) == ["128.00"]
    withdraw_change(**on)
    assert charged(account) == []
    office.rider("0")
    on = {"wanted_date": day("2026-05-20"), "today": day("2026-05-20"), "asker_name": "Customer 1"}
    for stop in request_stop(services=list(account.services.all()), **on):
        complete(stop.order, "2026-05-20")
    # Three lights for 11 months. The one from the old system has no term.
    assert charged(account) == ["211.20"]
    service.refresh_from_db()
    redate_move(service=service, edge="end", new_date=day("2026-06-02"), reason="Late", today=JULY)
    assert charged(account) == ["192.00"]
    assert office.problems() == []


def test_patronage_and_line_refunds_are_kept_only_up_to_the_rest_of_the_term(db, client):
    office, on = Cooperative(), day("2026-06-01")
    account, manager = office.customer(deposit="50"), office.staff("manager")
    account.services.update(minimum_term_end_date=day("2026-11-01"))
    facts = {"name": "1 Main St", "paid": Decimal(60), "feet": 100, "start_date": MAY}
    line = bring_in_line(key="line", account=account, today=MAY, **facts)
    office.rider("0")
    stop = book_stop(account, on, forfeits_deposit=True)
    with pytest.raises(Refusal, match="not ended within a minimum term"):
        forfeitable(stop)
    complete(stop.order, on, on_peak_kwh=200, off_peak_kwh=1000)
    owed = owing(account.id, today=on).balance

    def keep(fund, amount):
        given = {"fund": fund, "amount": Decimal(amount), "reference": "June's minutes"}
        return forfeit(stop=stop, **given, key=amount, today=on, by=manager)

    with pytest.raises(Refusal, match=r"At most \$60\.00"):
        keep(f"line:{line.id}", "60.01")
    assert keep(f"line:{line.id}", "40") == keep(f"line:{line.id}", "40")
    line.refresh_from_db()
    assert stakes(line)[0].left == 20
    # Five months at $33.25 are $166.25, less the deposit and the $40.
    left = Decimal("76.25")
    with pytest.raises(Refusal, match="At most"):
        keep("patronage", str(left + Decimal("0.01")))
    with time_machine.travel("2026-06-02 17:00+00:00"):
        client.force_login(manager)
        page = reverse("service:forfeit", args=[stop.id])
        assert page in client.get(reverse("service:account", args=[account.id])).text
        form = client.get(page).context["form"]
        client.post(
            page,
            {"key": form["key"].value(), "fund": "patronage", "amount": left, "reference": "2019"},
        )
        assert client.get(f"/api/v1/stops/{stop.id}/forfeits/").json()["left"] == "0.00"
    assert account.notices.filter(kind="term-forfeit").count() == 2
    assert (owing(account.id, today=on).balance, office.problems()) == (owed, [])
