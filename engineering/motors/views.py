from datetime import date
from typing import Any

from django import forms
from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, render

from accounts.fees.forms import KeyedForm
from billing.rating.schema import RATES
from core import clock
from core.installation import current_rulebook
from core.permissions import Permission
from core.staff.access import StaffRequest, requires
from core.web.forms import NumberField, refusals_on, text_box
from core.web.pages import form_page, posted
from engineering.motors import operations, rules
from engineering.motors.models import Motor
from engineering.orders.models import WorkOrder
from engineering.orders.pages import order_link
from engineering.orders.stages import Kind
from engineering.tabs import office_tabs

_WITH_LOADS = (Kind.EXTENSION, Kind.UPGRADE, Kind.TEMPORARY)


class _NameplateForm(forms.Form):
    horsepower = NumberField()
    phase = forms.TypedChoiceField(
        label="The motor is",
        coerce=int,
        choices=[(1, "Single phase"), (3, "Three phase")],
        widget=forms.Select({"class": "half"}),
    )
    full_load_amps = NumberField(label="Full-load amps", required=False)
    locked_rotor_amps = NumberField(label="Locked-rotor amps, as started", required=False)
    on_phase_converter = forms.BooleanField(label="It runs on a phase converter", required=False)
    devices = forms.MultipleChoiceField(
        label="Fitted with",
        choices=list(rules.DEVICES.items()),
        required=False,
        widget=forms.CheckboxSelectMultiple,
    )


class _MotorForm(KeyedForm, _NameplateForm):
    description = forms.CharField(label="What it drives", max_length=100, widget=text_box())
    field_order = ["description"]


@requires(Permission.VIEW_ACCOUNTS)
def check(request: StaffRequest) -> HttpResponse:
    rulebook, today = current_rulebook(), clock.today()
    form, findings = _NameplateForm(request.GET or None), None
    found = {code: rulebook.find(RATES, today, code) for code in rulebook.codes(RATES)}
    rates = [(c, r.name) for c, r in found.items() if r and not r.comparison_only and r.measures]
    form.fields["rate"] = forms.ChoiceField(choices=[("", "Any"), *rates], required=False)
    if form.is_valid():
        with refusals_on(form):
            rate, motor = form.cleaned_data.pop("rate"), rules.Nameplate(**form.cleaned_data)
            findings = operations.check_motor(motor=motor, rate=rate, today=today)
    context = {
        "tabs": office_tabs(request),
        "policy": rulebook.find(rules.MOTOR_LIMITS, today),
        "form": form,
        "findings": findings,
        "is_within": all(finding.is_met for finding in findings or ()),
    }
    return render(request, "engineering/motors/check.html", context)


@requires(Permission.ENGINEER_WORK)
def add(request: StaffRequest, order_id: int) -> HttpResponse:
    order = get_object_or_404(WorkOrder, id=order_id)

    def act(data: dict[str, Any]) -> None:
        named = {name: data.pop(name) for name in ("key", "description")}
        operations.add_motor(
            order=order,
            motor=rules.Nameplate(**data),
            today=clock.today(),
            by=request.user,
            **named,
        )
        messages.success(request, "The motor is listed.")

    return form_page(
        request,
        _MotorForm(posted(request)),
        title="List a motor",
        intro="From its nameplate. Tick only the devices that you have approved.",
        submit="List the motor",
        back=order_link(order),
        act=act,
    )


@requires(Permission.ENGINEER_WORK)
def remove(request: StaffRequest, motor_id: int) -> HttpResponse:
    motor = get_object_or_404(Motor, id=motor_id)
    return form_page(
        request,
        forms.Form(posted(request)),
        title=f"Remove {motor.description}",
        intro="List it again if its size or devices have changed.",
        submit="Remove the motor",
        danger=True,
        back=order_link(motor.order),
        act=lambda _: operations.remove_motor(motor=motor, today=clock.today(), by=request.user),
    )


def order_panel(*, request: StaffRequest, order: WorkOrder, today: date) -> dict[str, Any]:
    motors, is_open = operations.judged(order, today), order.is_open and not order.energized_date
    is_offered = order.kind in _WITH_LOADS and current_rulebook().versions(rules.MOTOR_LIMITS)
    return {"motors": motors, "is_open": is_open} if motors or (is_open and is_offered) else {}
