"""Work orders, taken through their stages by the real operations."""

from uuid import uuid4

from django.core.files.base import ContentFile
from django.urls import reverse

from engineering.crews.operations import book_crew, finish_construction
from engineering.energizing.operations import energize
from engineering.estimates.operations import accept_estimate, issue_estimate
from engineering.money.payments import pay_work_order
from engineering.money.queries import standing
from engineering.orders import operations
from engineering.orders.applying import apply_for_work
from engineering.orders.models import Clearance, WorkOrder
from engineering.orders.queries import requirements, rule_of
from engineering.orders.stages import Stage
from engineering.sharing.taps import rule_out_taps
from tests.support.office import day


def costs(hours=40, label="Line crew"):
    """With 40 hours: $4,000 and $2,000 of line, $500 of service, and 10% overhead: $7,150."""
    items = [
        {"category": "labor", "label": label, "quantity": hours, "unit": "hr", "price": "100"},
        {"category": "material", "label": "Poles", "quantity": 4, "price": "500"},
        {"category": "material", "label": "Service wire", "price": "500", "is_service_only": True},
    ]
    return {"items": items, "overhead_percent": 10}


def apply(account, on, kind="extension", **facts):
    facts = {"address": f"{uuid4().hex[:6]} Far Road", "key": str(uuid4())} | facts
    return apply_for_work(account=account, kind=kind, today=day(on), **facts)


def pay(order, on, amount=None, method="check"):
    amount = amount or standing(order).due
    return pay_work_order(
        order=order, amount=amount, method=method, key=str(uuid4()), today=day(on)
    )


def clear(order, on, before, text="Signed"):
    for each in requirements(order):
        if each.rule.before == before and not (each.clearance or each.rule.season):
            file = ContentFile(each.code.encode(), name="paper.txt")
            operations.clear_prerequisite(
                order=order, code=each.code, file=file, note=text, today=day(on)
            )


def skip_building(order, on):
    """From paid for to ready to energize, for stories that are about something else."""
    order.refresh_from_db()
    assert order.stage in ("prerequisites", "scheduling")
    Clearance.objects.bulk_create(
        Clearance(order=order, code=code, cleared_date=day(on))
        for code in rule_of(order).prerequisites
    )
    WorkOrder.objects.filter(id=order.id).update(stage="energizing", built_date=day(on))
    order.refresh_from_db()
    return order


def energized(order, on, **options):
    return energize(order=skip_building(order, on), today=day(on), **options)


def bring(order, stage, on, text="North crew", rate="residential", **estimate):
    """Take the order to a stage, all in one day."""
    step = {"order": order, "today": day(on)}
    if not estimate and rule_of(order).methods[0] == "costs":
        estimate = costs(label=text)

    def price():
        if not order.taps.exists():
            rule_out_taps(**step)
        issue_estimate(**step, **estimate)

    def accept():
        accept_estimate(estimate=order.estimates.latest("version"), name=text, today=day(on))

    def turn_on():
        clear(order, on, "energizing", text)
        energize(**step, rate=rate)

    steps = {
        "application": lambda: pay(order, on),
        "design": lambda: operations.record_design(**step, feet=order.feet or 1000),
        "estimate": price,
        "acceptance": accept,
        "payment": lambda: pay(order, on),
        "prerequisites": lambda: clear(order, on, "scheduling", text),
        "scheduling": lambda: book_crew(**step, crew=text, start_date=day(on)),
        "construction": lambda: finish_construction(**step),
        "inspection": lambda: operations.record_inspection(**step, passed=True),
        "energizing": turn_on,
    }
    for at, act in steps.items():
        if order.stage == at and Stage(at).is_before(Stage(stage)):
            act()
    assert order.stage == stage
    return order


def work_order_pages(office, text):
    account, on = office.customer("builder", name=text, cycle="2"), "2026-01-20"
    order = bring(apply(account, on, address=text, description=text), "construction", on, text)
    offered = bring(apply(account, on), "acceptance", on, text).estimates.get()
    steps = "order design design_fee change estimate pay book built inspect energize close"
    return {
        **{f"work-{n}": reverse(f"engineering:{n}") for n in ("board", "orders", "crews", "apply")},
        **{
            f"work-{name}": reverse(f"engineering:{name}", args=[order.id])
            for name in (
                *steps.split(),
                "write_off",
                "cancel",
                "surety",
                "renew_surety",
                "call_surety",
                "apply_for_service",
            )
        },
        "work-apply-new": reverse("engineering:apply") + "?kind=structure_move",
        "work-apply-for": reverse("engineering:apply_for", args=[account.id]) + "?kind=upgrade",
        "work-accept": reverse("engineering:accept", args=[offered.id]),
        "work-clear": reverse("engineering:clear", args=[order.id, "easements"]),
    }
