"""Lines, generators and idle places, made by the real operations."""

from decimal import Decimal
from uuid import uuid4

from django.urls import reverse

from accounts.contracts.accounts import open_account
from accounts.customers.operations import Contact
from accounts.models import Refund, Service
from accounts.services.locations import add_location
from billing.moves.opening import open_service
from billing.rating.facts import Terms
from billing.rating.schema import RATES
from core.installation import current_rulebook
from engineering.estimates.operations import accept_estimate, issue_estimate
from engineering.idle.operations import give_notice
from engineering.interconnection.operations import describe_generator
from engineering.money.queries import standing
from engineering.motors.operations import add_motor
from engineering.motors.rules import Nameplate
from engineering.orders import operations as orders
from engineering.orders.applying import apply_for_work
from engineering.sharing.lines import EarlierTap, bring_in_line
from engineering.sharing.taps import rule_out_taps, set_tap
from tests.support.office import day
from tests.support.work_orders import pay


def pay_up(order, on):
    return pay(order, on) if standing(order).due else None


def applied(name, on, kind="extension", **facts):
    """Ready to design, with its fee left to pay. Without an `account`, for a new neighbor."""
    if "account" not in facts:
        contact = Contact(name, "", "", "PO Box 9", "Pablo", "MT", "59855")
        account = open_account(contact=contact, cycle="1", is_someone_new=True, today=day(on))
        open_service(
            account=account,
            point=add_location(address=f"{account.number} Town St").points.create(),
            rate="101" if "101" in current_rulebook().codes(RATES) else "residential",
            terms=Terms(),
            start_date=day(on),
            term_end_date=None,
            today=day(on),
        )
        facts["account"] = account
    if kind in ("extension", "development"):
        facts.setdefault("address", f"{name} Ridge Rd")
    order = apply_for_work(kind=kind, key=str(uuid4()), today=day(on), **facts)
    order.stage = "design"
    order.save(update_fields=["stage"])
    return order


def costs(line=0, service=0):
    priced = (("Primary line", line, False), ("Service wire", service, True))
    return [
        {"category": "material", "label": label, "price": str(price), "is_service_only": only}
        for label, price, only in priced
        if price
    ]


def agreed(order, on, items=(), **design):
    """Designed, estimated and accepted. Gives the payment."""
    orders.record_design(order=order, today=day(on), **design)
    if not order.taps.exists():
        rule_out_taps(order=order, today=day(on))
    estimate = issue_estimate(order=order, items=list(items), today=day(on))
    accept_estimate(estimate=estimate, name="The applicant", today=day(on))
    return pay_up(order, on)


def tapping(name, line, feet, on, *, items=None, own_feet=0, **facts):
    """A neighbor's order, paid for and waiting to be built."""
    order = applied(name, on, **facts)
    set_tap(order=order, line=line, feet=feet, today=day(on))
    agreed(order, on, costs(service=500) if items is None else items, feet=own_feet, drop_feet=100)
    return order


def earlier_line(account, on, paid="9000", **terms):
    given = {"name": "Ridge Rd", "feet": 3000, "start_date": day(on), "today": day(on)} | terms
    return bring_in_line(key=str(uuid4()), account=account, paid=Decimal(paid), **given)


def refunds():
    rows = Refund.objects.order_by("id").values_list("account__customer__name", "amount")
    return [(name, str(amount)) for name, amount in rows]


def left_unused(office, number, since, **columns):
    """A point whose service was billed up to the day that it ended."""
    service = office.customer(number, start_date=since, **columns).services.get()
    Service.objects.filter(id=service.id).update(end_date=day(since))
    return service.point


def line_pages(office, text, number="line"):
    on, step = "2026-01-20", {"today": day("2026-01-20")}
    owner, other = (office.customer(f"{number}-{n}", name=text, cycle="2") for n in "ab")
    taps = {"earlier_taps": [EarlierTap(other, 1200)], "returned_before": Decimal(1800)}
    line = earlier_line(owner, on, name=text, **taps)
    order = applied(text, on, account=other, address=text)
    tap = set_tap(order=order, line=line, feet=2400, **step)
    pump = Nameplate(horsepower=Decimal(40), phase=3)
    motor = add_motor(order=order, description=text, motor=pump, key=str(uuid4()), **step)
    solar = applied(text, on, "interconnection", account=owner)
    describe_generator(order=solar, description=text, kw=Decimal(8), **step)
    idle, noticed = (
        left_unused(office, f"{number}-{n}", "2025-01-16", service_address=text) for n in "cd"
    )
    retirement = give_notice(point=noticed, **step)
    addresses = {
        "lines": ("sharing:list",),
        "line": ("sharing:line", line.id),
        "earlier-line": ("sharing:bring_in",),
        "line-use": ("sharing:set_use", line.id),
        "choose-line": ("sharing:choose", order.id),
        "join-line": ("sharing:join", order.id, line.id),
        "leave-line": ("sharing:remove", tap.id),
        "tapping-order": ("engineering:order", order.id),
        "solar-order": ("engineering:order", solar.id),
        "generator": ("generators:describe", solar.id),
        "approve-generator": ("generators:approve", solar.id),
        "check-motor": ("motors:check",),
        "add-motor": ("motors:add", order.id),
        "remove-motor": ("motors:remove", motor.id),
        "idle": ("idle:list",),
        "idle-notice": ("idle:notice", idle.id),
        "retirement": ("idle:retirement", retirement.id),
        "keep-idle": ("idle:keep", retirement.id),
    }
    return {page: reverse(name, args=ids) for page, (name, *ids) in addresses.items()}
