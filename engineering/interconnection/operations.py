"""Approve a generator, and count its exports from the day that it is energized."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date
from decimal import Decimal
from typing import Any

from accounts.customers.locks import locked
from accounts.fees.inputs import given_reason
from accounts.identity.rules import one_line
from accounts.notices.operations import send
from accounts.notices.rules import Kind as LetterKind
from accounts.services.models import Service
from billing.moves.meter_work import installed, last_read
from billing.rating import rules as rating
from billing.runs.terms import rating_terms
from billing.terms import queries as terms
from core.errors import Conflict, Refusal
from core.events.models import Event
from core.installation import current_rulebook
from core.models import User
from core.money import ZERO, grouped
from engineering.energizing import changes
from engineering.hooks import Blocker
from engineering.interconnection import rules
from engineering.interconnection.models import Generator
from engineering.orders import moving
from engineering.orders.models import WorkOrder
from engineering.orders.stages import Kind, Stage

APPROVED = LetterKind(
    "generator-approved", "Your generator is approved", "print/letters/generator_approved.html"
)
AUTHORIZED = LetterKind(
    "generator-authorized",
    "You may connect your generator",
    "print/letters/generator_authorized.html",
    in_writing=True,
)


def policy_for(order: WorkOrder) -> rules.InterconnectionPolicy:
    if (policy := current_rulebook().find(rules.INTERCONNECTION, order.applied_date)) is None:
        raise Refusal(rules.NOT_OFFERED)
    return policy


def describe_generator(
    *, order: WorkOrder, description: str, kw: Decimal, today: date, by: User | None = None
) -> Generator:
    """A change of size undoes any approval."""
    rules.check_size(kw)
    description = one_line(description, "description", 100) or "Generator"
    with locked(order.account_id):
        _check_open(order)
        policy_for(order)
        generator = Generator.objects.filter(order=order).first() or Generator(order=order)
        if generator.kw != kw:
            generator.approved_date, generator.study = None, ""
            moving.note(
                order, f"The generator is {description}, {grouped(kw)} kW.", today=today, by=by
            )
        generator.description, generator.kw = description, kw
        generator.save()
    return generator


def approve_generator(
    *, generator: Generator, study: str = "", today: date, by: User | None = None
) -> Generator:
    """`study` says what the outside studies found, for a size that needs them."""
    order = generator.order
    with locked(order.account_id):
        generator.refresh_from_db()
        if generator.approved_date:
            return generator
        _check_open(order)
        if why := objection(generator, today):
            raise Refusal(why)
        policy = policy_for(order)
        if needs_study(generator, today) and not study.strip():
            raise Refusal(
                f"From {grouped(policy.study_from_kw or 0)} kW, the applicant pays for any outside "
                f"study first ({policy.citation}). Say what was found, or that none was needed.",
                field="study",
            )
        generator.study = given_reason(study, "study") if study.strip() else ""
        generator.approved_date = today
        generator.save()
        moving.note(
            order, f"The generator of {grouped(generator.kw)} kW is approved.", today=today, by=by
        )
        _write(generator, APPROVED, today, by)
        moving.catch_up(order, today=today)
    return generator


def size_verdict(generator: Generator, today: date) -> rules.Verdict:
    existing = _existing_kw(generator, today)
    return rules.judge_size(policy_for(generator.order), kw=generator.kw, existing_kw=existing)


def needs_study(generator: Generator, today: date) -> bool:
    total = generator.kw + _existing_kw(generator, today)
    return rules.needs_study(policy_for(generator.order), total)


def objection(generator: Generator, today: date) -> str:
    """Why it cannot be approved or connected, if there is a reason."""
    if _service(generator).end_date:
        return "The service that this generator was for has been stopped."
    if not (verdict := size_verdict(generator, today)).is_within:
        return verdict.text
    total = generator.kw + _existing_kw(generator, today)
    for row in changes.terms_from(_service(generator), today):
        wanted = replace(rating_terms(row), **_exporting(policy_for(generator.order), total))
        try:
            rating.check_eligible(current_rulebook(), row.rate, wanted, max(today, row.start_date))
        except Refusal as refusal:
            return str(refusal)
    return ""


def blockers(*, order: WorkOrder, stage: Stage, today: date) -> Iterator[Blocker]:
    watched = (Stage.DESIGN, Stage.PREREQUISITES, Stage.ENERGIZING)
    if order.kind != Kind.INTERCONNECTION or stage not in watched:
        return
    if (policy := current_rulebook().find(rules.INTERCONNECTION, order.applied_date)) is None:
        yield Blocker(rules.NOT_OFFERED)
    elif (generator := Generator.objects.filter(order=order).first()) is None:
        yield Blocker("Record the generator's size.", policy.citation)
    elif why := objection(generator, today):
        yield Blocker(why)
    elif stage is not Stage.DESIGN and not generator.approved_date:
        yield Blocker("An engineer must approve the generator.", policy.citation)


def on_energized(events: Sequence[Event]) -> None:
    days = {event.data["work_order"]: event.business_date for event in events}
    waiting = Generator.objects.filter(order__in=days, exports_date=None)
    for generator in waiting.exclude(approved_date=None).select_related("order__service"):
        order, service, today = generator.order, _service(generator), days[generator.order_id]
        day = changes.first_unbilled(service, order.energized_date or today)
        policy, total = policy_for(order), generator.kw + _existing_kw(generator, day)
        reason = f"{order}: the generator is connected ({policy.citation})"
        changes.change_from(service, day, _exporting(policy, total), reason=reason)
        generator.exports_date = day
        generator.save()
        _order_two_way_meter(order, service, today)
        _write(generator, AUTHORIZED, today, None)


def _check_open(order: WorkOrder) -> None:
    order.refresh_from_db()
    if order.kind != Kind.INTERCONNECTION or not order.service_id:
        raise Refusal("Only an interconnection order has a generator.", field="order")
    if not order.is_open or order.energized_date:
        raise Conflict("This order's work is over. Raise another to add to the generator.")


def _service(generator: Generator) -> Service:
    assert generator.order.service
    return generator.order.service


def _existing_kw(generator: Generator, day: date) -> Decimal:
    current = terms.in_force_on(terms.history(_service(generator)), day)
    return current.facility_kw or ZERO


def _exporting(policy: rules.InterconnectionPolicy, kw: Decimal) -> dict[str, Any]:
    is_banked = policy.exports == "bank"
    return {"net_metered": is_banked, "sells_exports": not is_banked, "facility_kw": kw}


def _order_two_way_meter(order: WorkOrder, service: Service, today: date) -> None:
    there = installed(service.point_id, today)
    read = last_read(there, today) if there else None
    if there and (read is None or read.kwh_received is None):
        how = "A generator is connected. Set a two-way meter and read its kWh received."
        changes.order_exchange(order, how, today=today)


def _write(generator: Generator, kind: LetterKind, today: date, by: User | None) -> None:
    order, policy = generator.order, policy_for(generator.order)
    send(
        account=order.account_id,
        kind=kind,
        key=f"{order.subject}:{grouped(generator.kw)}",
        today=today,
        clause=policy.citation,
        summary=f"{generator.description}, {grouped(generator.kw)} kW, at {order.address}.",
        context={"generator": generator, "treatment": rules.TREATMENTS[policy.exports]},
        by=by,
    )
