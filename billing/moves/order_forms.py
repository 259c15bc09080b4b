from collections.abc import Collection
from datetime import datetime
from decimal import Decimal
from typing import Any

from django import forms
from django.db.models import Prefetch, QuerySet

from accounts.customers.models import Account
from accounts.fees.forms import KeyedForm, reason_field
from accounts.orders.kinds import OrderKind, Report, kinds
from accounts.orders.operations import MAX_TEXT
from accounts.orders.queries import workers
from accounts.services.models import Service
from billing.metering.forms import register_field
from billing.metering.models import MeterInstallation
from billing.metering.registers import CUMULATIVE, REGISTERS
from core.web.forms import DayField, MoneyField, NumberField, text_box
from core.years import NEAR


class VersionedForm(forms.Form):
    version = forms.IntegerField(widget=forms.HiddenInput)


def for_labels(services: QuerySet[Service]) -> QuerySet[Service]:
    """With all that `service_label` reads, however many there are."""
    meters = Prefetch("point__installations", MeterInstallation.objects.select_related("meter"))
    return services.select_related("point__location").prefetch_related(meters, "terms")


def service_label(service: Service) -> str:
    installed = (each for each in service.point.installations.all() if each.end_date is None)
    meter = min(installed, key=lambda each: each.id, default=None)
    terms = max(service.terms.all(), key=lambda each: (each.start_date, each.id))
    what = f"meter {meter.meter}" if meter else "no meter"
    return f"{service.point.location}: rate {terms.rate}, {what}"


def add_registers(form: forms.Form, prefix: str, names: Collection[str], label: str = "") -> None:
    for name in (name for name in REGISTERS if name in names):
        field = form.fields[f"{prefix}.{name}"] = register_field(name)
        field.label = f"{label}{field.label}"


def registers_of(data: dict[str, Any], prefix: str) -> dict[str, Decimal]:
    return {n: value for n in REGISTERS if (value := data.get(f"{prefix}.{n}")) is not None}


class RaiseForm(KeyedForm):
    kind = forms.ChoiceField(label="Work", widget=forms.RadioSelect)
    service = forms.ModelChoiceField(Service.objects.none(), empty_label=None)
    wanted_date = DayField(label="Not before", required=False, within=NEAR)
    same_day = forms.BooleanField(label="It must be done today", required=False)
    instructions = forms.CharField(max_length=MAX_TEXT, required=False, widget=text_box())

    def __init__(self, *args: Any, account: Account) -> None:
        super().__init__(*args)
        fields: dict[str, Any] = self.fields
        fields["kind"].choices = [(k.code, k.label) for k in kinds().values() if k.by_hand]
        fields["service"].queryset = for_labels(account.services.order_by("-end_date", "id"))
        fields["service"].label_from_instance = service_label


class AssignForm(VersionedForm):
    assigned_to = forms.ModelChoiceField(workers(), required=False, empty_label="Nobody")


class FailedVisitForm(VersionedForm):
    reason = reason_field("What stopped you")
    customer_caused = forms.BooleanField(
        label="The customer caused it, so any fee for a second trip applies", required=False
    )


class ReportForm(forms.Form):
    """Asks only what this kind of order needs at this point."""

    def __init__(
        self,
        *args: Any,
        kind: OrderKind,
        registers: Collection[str],
        has_meter: bool,
        **kwargs: Any,
    ) -> None:
        super().__init__(*args, **kwargs)
        fields = self.fields
        if has_meter and kind.read != "no":
            add_registers(self, "readings", registers)
        if kind.new_meter == "required" or (kind.new_meter != "no" and registers and not has_meter):
            fields["new_meter"] = forms.CharField(
                label="New meter's number", max_length=40, widget=text_box("half")
            )
            fields["multiplier"] = NumberField(required=False, help_text="Only if it changes.")
            add_registers(self, "new_readings", set(registers) & set(CUMULATIVE), "New meter's ")
        if kind.outcomes:
            choices = list(kind.outcomes.items())
            fields["outcome"] = forms.ChoiceField(choices=choices, widget=forms.RadioSelect)
        if kind.asks_cost:
            fields["cost"] = MoneyField(
                label="Actual cost", required=False, help_text="Labor, materials and travel."
            )
        fields["note"] = forms.CharField(max_length=MAX_TEXT, required=False, widget=text_box())
        fields["done_date"] = DayField(label="Day done", within=NEAR)
        clock = forms.TimeInput({"type": "time", "class": "half"}, format="%H:%M")
        fields["time"] = forms.TimeField(widget=clock)

    def report(self) -> Report:
        data = self.cleaned_data
        given = ("done_date", "new_meter", "multiplier", "outcome", "cost", "note")
        return Report(
            at=datetime.combine(data["done_date"], data["time"]),
            readings=registers_of(data, "readings"),
            new_readings=registers_of(data, "new_readings"),
            **{name: data[name] for name in given if name in data},
        )
