from datetime import date
from typing import Any

from django import forms
from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import get_object_or_404

from accounts.fees.forms import reason_field
from core import clock
from core.installation import current_rulebook
from core.money import grouped
from core.permissions import Permission
from core.staff.access import StaffRequest, requires
from core.web.forms import NumberField, text_box
from core.web.pages import form_page, posted
from engineering.interconnection import operations, rules
from engineering.interconnection.models import Generator
from engineering.orders.models import WorkOrder
from engineering.orders.pages import order_link
from engineering.orders.stages import Kind


class _GeneratorForm(forms.Form):
    description = forms.CharField(label="What it is", max_length=100, widget=text_box())
    kw = NumberField(label="Size in kW", help_text="Only what this order adds.")


@requires(Permission.APPLY_FOR_WORK)
def describe(request: StaffRequest, order_id: int) -> HttpResponse:
    order = get_object_or_404(WorkOrder, id=order_id)
    known = Generator.objects.filter(order=order).values("description", "kw").first()

    def act(data: dict[str, Any]) -> None:
        operations.describe_generator(order=order, today=clock.today(), by=request.user, **data)
        messages.success(request, "The generator is recorded.")

    return form_page(
        request,
        _GeneratorForm(posted(request), initial=dict(known or {})),
        title="Record the generator",
        intro="A change of size needs approval again.",
        submit="Save",
        back=order_link(order),
        act=act,
    )


@requires(Permission.ENGINEER_WORK)
def approve(request: StaffRequest, order_id: int) -> HttpResponse:
    generator, today = get_object_or_404(Generator, order=order_id), clock.today()
    form, policy = forms.Form(posted(request)), operations.policy_for(generator.order)
    if operations.needs_study(generator, today):
        form.fields["study"] = reason_field(
            "What the outside studies found",
            help_text="Or that none was needed. Their cost goes on the estimate, to be paid first.",
        )

    def act(data: dict[str, Any]) -> None:
        operations.approve_generator(generator=generator, today=today, by=request.user, **data)
        messages.success(request, "The generator is approved, and the customer has been told.")

    return form_page(
        request,
        form,
        title=f"Approve {grouped(generator.kw)} kW",
        intro=f"{rules.TREATMENTS[policy.exports]}, once it is energized ({policy.citation}).",
        submit="Approve",
        back=order_link(generator.order),
        act=act,
    )


def order_panel(*, request: StaffRequest, order: WorkOrder, today: date) -> dict[str, Any]:
    policy = current_rulebook().find(rules.INTERCONNECTION, order.applied_date)
    if order.kind != Kind.INTERCONNECTION or policy is None:
        return {}
    generator = Generator.objects.filter(order=order).first()
    panel = {
        "generator": generator,
        "treatment": rules.TREATMENTS[policy.exports],
        "is_open": order.is_open and not order.energized_date,
    }
    if generator and panel["is_open"]:
        panel["objection"] = operations.objection(generator, today)
        panel["size"] = operations.size_verdict(generator, today).text
    return panel
