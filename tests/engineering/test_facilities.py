"""Generators, motors, and idle services and lines."""

from decimal import Decimal

import pytest

from accounts.models import Notice, ServiceOrder
from accounts.orders.operations import cancel_order
from accounts.services.models import Service
from billing.models import MeterInstallation
from core.errors import Conflict, Refusal
from engineering.energizing.operations import energize
from engineering.idle import operations as idle
from engineering.idle import queries, rules
from engineering.interconnection import operations as generators
from engineering.interconnection.rules import INTERCONNECTION, judge_size
from engineering.motors.operations import add_motor, remove_motor
from engineering.motors.rules import MOTOR_LIMITS, Nameplate, findings
from engineering.orders.blocking import blockers
from tests.support import moves
from tests.support.cooperative import Cooperative
from tests.support.lines import agreed, applied, costs, left_unused
from tests.support.office import day, rulebook_named
from tests.support.work_orders import energized

D = Decimal
ON = "2026-05-01"
TODAY = day(ON)
MV, MQ = "mission-valley", "maquoketa-valley"
PROTECTED = ("overload", "low_voltage", "phase_failure", "phase_reversal")
SOFT = (*PROTECTED, "soft_start")


@pytest.mark.parametrize(
    ("rulebook", "kw", "existing", "is_within"),
    [
        (MV, "20", 0, True),
        (MV, "20.001", 0, False),
        (MV, "12", 9, False),
        (MQ, "499.9", 0, True),
        (MQ, "500", 0, False),
    ],
)
def test_a_generator_is_held_to_the_size_limit(rulebook, kw, existing, is_within):
    policy = rulebook_named(rulebook).get(INTERCONNECTION, TODAY)
    assert judge_size(policy, kw=D(kw), existing_kw=D(existing)).is_within is is_within


def generator_for(account, kw):
    order = applied("", ON, "interconnection", account=account)
    return generators.describe_generator(order=order, description="Solar", kw=D(kw), today=TODAY)


def test_an_approved_generator_starts_a_kwh_bank_once_it_is_energized(office):
    account = office.customer(start_date="2026-05-16", start_received="0")
    generator = generator_for(account, 21)
    with pytest.raises(Refusal, match=r"over the limit of 20 kW \(Operations Manual 1.6\)"):
        generators.approve_generator(generator=generator, today=TODAY)
    order = generator.order
    generators.describe_generator(order=order, description="Solar", kw=D(8), today=TODAY)
    agreed(order, ON, costs(service=100))
    assert "must approve" in str(blockers(order, today=TODAY))
    with pytest.raises(Refusal, match="must approve"):
        energized(order, "2026-05-16")
    generators.approve_generator(generator=generator, today=TODAY)
    assert not account.services.get().terms.get().net_metered

    energize(order=order, today=day("2026-05-16"))
    office.read("M1", "2026-06-16", kwh=300, kwh_received=500, kw=0)
    office.bill("2026-06-20")
    period = office.last_bill().periods.get()
    assert (period.amount, period.bank_kwh) == (D("28.50"), 200)
    assert not ServiceOrder.objects.exists()
    with pytest.raises(Refusal, match="With the 8 kW already there, 21 kW is over"):
        generators.approve_generator(generator=generator_for(account, 13), today=day("2026-07-01"))


def test_a_rate_that_has_no_net_metering_is_not_approved(office):
    generator = generator_for(office.customer(rate="small-general", phase="3"), 5)
    with pytest.raises(Refusal, match="net metering for three-phase"):
        generators.approve_generator(generator=generator, today=TODAY)


def test_a_large_generator_needs_its_study_and_then_sells_through_a_new_meter(db):
    office = Cooperative()
    generator = generator_for(office.customer(), 100)
    with pytest.raises(Refusal, match="From 100 kW"):
        generators.approve_generator(generator=generator, today=TODAY)
    generators.approve_generator(generator=generator, study="No upgrade needed", today=TODAY)
    agreed(generator.order, ON, costs(service=100))
    energized(generator.order, "2026-05-10")
    terms = office.service().terms.latest("start_date")
    assert (terms.sells_exports, terms.net_metered, terms.facility_kw) == (True, False, 100)
    assert ServiceOrder.objects.get().kind == "exchange"
    assert Notice.objects.filter(kind="generator-authorized").exists()


@pytest.mark.parametrize(
    ("rulebook", "hp", "phase", "amps", "devices", "more", "unmet"),
    [
        (MV, "9.9", 1, (45, 270), (), {}, []),
        (MV, 5, 1, (46, 270), (), {}, ["Full-load"]),
        (MV, 5, 1, (46, 270), ("soft_start",), {}, []),
        (MV, 5, 1, (45, 271), SOFT, {}, ["Locked-rotor"]),
        (MV, 5, 1, (None, None), (), {}, ["Full-load", "Locked-rotor"]),
        (MV, 10, 1, (40, 200), (), {}, ["Overload", "Low-voltage"]),
        (MV, 29, 3, (40, 200), PROTECTED, {}, []),
        (MV, 30, 3, (40, 200), PROTECTED, {}, ["A"]),
        (MV, 31, 3, (40, 200), SOFT, {"on_phase_converter": True}, ["The"]),
        (MV, 11, 3, (40, 200), SOFT, {"rate": "small-general"}, ["On"]),
        (MV, 11, 3, (40, 200), SOFT, {"rate": "irrigation"}, ["Power"]),
        (MQ, 15, 1, (None, None), PROTECTED, {}, []),
        (MQ, "15.5", 1, (None, None), PROTECTED, {}, ["A"]),
        (MQ, 25, 3, (None, None), PROTECTED, {}, []),
        (MQ, 26, 3, (None, None), PROTECTED[:3], {}, ["Protection", "A"]),
    ],
)
def test_a_motor_is_held_to_each_limit(rulebook, hp, phase, amps, devices, more, unmet):
    running, locked = (each and D(each) for each in amps)
    motor = Nameplate(
        horsepower=D(hp),
        phase=phase,
        full_load_amps=running,
        locked_rotor_amps=locked,
        devices=devices,
        on_phase_converter="on_phase_converter" in more,
    )
    policy = rulebook_named(rulebook).get(MOTOR_LIMITS, TODAY)
    found = findings(policy, motor, rate=more.get("rate", ""))
    assert [each.text.split()[0] for each in found if not each.is_met] == unmet


def test_a_motor_over_a_limit_holds_its_order(office):
    order = applied("A", ON)
    pump = Nameplate(horsepower=D(5), phase=1, full_load_amps=D(28), locked_rotor_amps=D(300))
    motor = add_motor(order=order, description="Pump", motor=pump, key="1", today=TODAY)
    assert [str(each) for each in blockers(order, today=TODAY)] == [
        "Pump: Locked-rotor current is 300 A, over the limit of 270 A. (Operations Manual 4.5)"
    ]
    remove_motor(motor=motor, today=TODAY)
    assert blockers(order, today=TODAY) == []


def found_idle(today):
    policy = idle.policy_on(today)
    rows = queries.described(policy, list(queries.idle_points(policy, today)), today)
    return {row.point.location.number: row.facility for row in rows}


def test_a_service_is_idle_after_a_year_and_its_line_after_two(db):
    office = Cooperative()
    for number, since in enumerate(("2025-05-02", "2025-05-01", "2024-05-01", "2024-05-01")):
        left_unused(office, str(number), since)
    office.customer("lived-in", location="L3", service_address="3 Main St")
    assert found_idle(TODAY) == {"L1": "service", "L2": "line", "L3": "service"}
    assert rules.removal_date(idle.policy_on(TODAY), day("2026-01-31")) == day("2026-03-01")


def test_an_idle_line_is_noticed_and_then_retired(db):
    office = Cooperative()
    point = left_unused(office, "1", "2024-01-01")
    with pytest.raises(Refusal, match="Every adjacent owner"):
        idle.give_notice(point=point, feet=500, today=TODAY)
    next_door = [idle.neighbor("Pat Field", ["2 Main St", "Anamosa IA 52205"])]
    retirement = idle.give_notice(point=point, feet=500, neighbors=next_door, today=TODAY)
    for notice, name in zip(
        queries.notices_of(retirement), ("Customer 1", "Pat Field"), strict=True
    ):
        for words in (name, "Jun 1, 2026", "$5,200.00", "may change", "no further notice"):
            assert words in notice.body

    with pytest.raises(Refusal, match="until Jun 1, 2026"):
        idle.order_removal(retirement=retirement, today=day("2026-06-01"))
    step = {"retirement": retirement, "today": day("2026-06-02")}
    cancel_order(order=idle.order_removal(**step).order, reason="Mud", today=step["today"])
    order = idle.order_removal(**step).order
    with pytest.raises(Refusal, match="Read meter M1"):
        moves.complete(order, "2026-06-03")
    moves.complete(order, "2026-06-03", on_peak_kwh=0, off_peak_kwh=0)
    assert MeterInstallation.objects.get().end_date == day("2026-06-03")
    with pytest.raises(Conflict, match="Apply for a new extension"):
        moves.apply("2026-07-01")
    assert found_idle(day("2026-07-01")) == {}


def test_taking_service_saves_a_line_but_only_once(db):
    office = Cooperative()
    point = left_unused(office, "1", "2026-01-01")
    with pytest.raises(Refusal, match="only after 12 months"):
        idle.give_notice(point=point, today=TODAY)
    why = {"unfit": "The poles are rotten", "feet": 300, "has_no_neighbors": True}
    first = idle.give_notice(point=point, today=TODAY, **why)
    read = {"on_peak_kwh": 0, "off_peak_kwh": 0}
    account = moves.move_in("2026-05-20", read=read)
    first.refresh_from_db()
    assert first.status == "revived"

    Service.objects.filter(account=account).update(end_date=day("2026-08-01"))
    second = idle.give_notice(point=point, today=day("2026-08-01"))
    assert idle.order_removal(retirement=second, today=day("2026-08-01")).status == "ordered"
    assert not queries.notices_of(second).exists()
