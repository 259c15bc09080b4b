from collections.abc import Collection
from decimal import Decimal
from typing import Any

from django import forms
from django.db.models import Exists, OuterRef

from accounts.services.models import DeliveryPoint, ServiceTerms
from billing.metering.forms import register_field
from billing.metering.inventory.stock import Status, find_meter
from billing.metering.models import Meter, MeterInstallation
from billing.metering.registers import CUMULATIVE, MAX_DIALS, REGISTERS
from core.web.forms import DayField, NumberField, text_box

_STANDINGS = [
    (Meter.Standing.USABLE, "Back in stock"),
    (Meter.Standing.TESTING, "To be tested"),
    (Meter.Standing.RETIRED, "Retired"),
]


def _dials(help_text: str) -> forms.IntegerField:
    box = text_box("half", inputmode="numeric")
    return forms.IntegerField(
        min_value=1, max_value=MAX_DIALS, required=False, help_text=help_text, widget=box
    )


class _MeterField(forms.Field):
    def to_python(self, value: Any) -> Meter | None:
        if not value:
            return None
        if "\x00" in value or not (meter := find_meter(value)):
            raise forms.ValidationError("No meter has this number. Add it to the meters first.")
        return meter


def _by_number(label: str) -> _MeterField:
    return _MeterField(label=label, widget=text_box("half"))


def _reason() -> forms.CharField:
    return forms.CharField(
        label="What was wrong",
        help_text="The customer sees this on any corrected bill.",
        max_length=250,
        widget=text_box(),
    )


class SearchForm(forms.Form):
    find = forms.CharField(
        label="Number, make or place", required=False, max_length=200, widget=text_box()
    )
    status = forms.ChoiceField(choices=[("", "Any"), *Status.choices], required=False)


class MeterForm(forms.Form):
    number = forms.CharField(max_length=40, widget=text_box(autofocus=True))
    make = forms.CharField(max_length=60, required=False, widget=text_box("half"))
    model = forms.CharField(max_length=60, required=False, widget=text_box("half"))
    phase = forms.TypedChoiceField(
        choices=[("", "Unknown"), (1, "Single phase"), (3, "Three phase")],
        coerce=int,
        empty_value=None,
        required=False,
        widget=forms.Select({"class": "half"}),
    )
    dials = _dials("How many digits it shows, so that a rollover is recognized.")
    last_test_date = DayField(label="Last tested", required=False)
    has_remote_switch = forms.BooleanField(label="It has a remote switch", required=False)
    standing = forms.ChoiceField(
        label="Condition", choices=Meter.Standing.choices, widget=forms.RadioSelect
    )

    def __init__(self, *args: Any, meter: Meter | None = None, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        del self.fields["number" if meter else "standing"]
        if meter and meter.installations.exists():
            del self.fields["dials"]


class _FieldWorkForm(forms.Form):
    """Takes a set of readings under each of `reads`, named as the operations name them."""

    reads: dict[str, str] = {}
    on_date = DayField(label="Date of the work")

    def __init__(self, *args: Any, usual: Collection[str], **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self._usual = usual
        for read in self.reads:
            # A peak has no starting figure.
            for name in CUMULATIVE if read == "first_readings" else REGISTERS:
                self.fields[f"{read}.{name}"] = register_field(name)

    def own_fields(self) -> list[forms.BoundField]:
        return [field for field in self if "." not in field.name]

    def read_groups(self) -> list[dict[str, Any]]:
        groups = []
        for read, title in self.reads.items():
            fields = {
                name: self[key] for name in REGISTERS if (key := f"{read}.{name}") in self.fields
            }
            usual = [field for name, field in fields.items() if name in self._usual]
            others = [field for name, field in fields.items() if name not in self._usual]
            is_open = any(field.value() or field.errors for field in others)
            groups.append({"title": title, "usual": usual, "others": others, "is_open": is_open})
        return groups

    def clean(self) -> dict[str, Any]:
        data = self.cleaned_data
        for read in self.reads:
            given = {name: data.pop(f"{read}.{name}", None) for name in REGISTERS}
            data[read] = {name: value for name, value in given.items() if value is not None}
        return data


class InstallForm(_FieldWorkForm):
    reads = {"first_readings": "What it showed when it was set"}
    location = forms.CharField(label="Location number", max_length=40, widget=text_box("half"))
    multiplier = NumberField(initial=Decimal(1))

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        number = self.data.get("location", "").replace("\x00", "").strip()
        metered = MeterInstallation.objects.filter(point=OuterRef("id"), end_date=None)
        lights = ServiceTerms.objects.filter(service__point=OuterRef("id"), end_date=None)
        self._free = list(
            DeliveryPoint.objects.filter(~Exists(metered), location__number=number)
            .annotate(has_lights=Exists(lights.exclude(fixtures={})))
            .order_by("has_lights", "id")
        )
        if len(self._free) > 1 or (self._free and self._free[0].has_lights):
            choices = [(point.id, _described(point)) for point in self._free]
            self.fields["point"] = forms.TypedChoiceField(
                label="Which connection",
                choices=choices,
                coerce=int,
                widget=forms.RadioSelect,
                error_messages={"required": "Choose which connection the meter serves."},
            )

    def clean(self) -> dict[str, Any]:
        data = super().clean()
        if data.pop("location", None) and not self._free:
            self.add_error(
                "location",
                "No location with this number is without a meter. To replace a meter, open it and "
                "choose Exchange.",
            )
        data["point"] = next((p for p in self._free if p.id == data.get("point", p.id)), None)
        return data


def _described(point: DeliveryPoint) -> str:
    terms = ServiceTerms.objects.filter(service__point=point).order_by("start_date").last()
    if terms is None:
        return f"Connection {point.id}, never in service"
    return f"Account {terms.service.account.number}, rate {terms.rate}"


class RemoveForm(_FieldWorkForm):
    reads = {"final_readings": "What it showed when it came out"}
    standing = forms.ChoiceField(
        label="Where the old meter goes",
        choices=_STANDINGS,
        initial=Meter.Standing.USABLE,
        widget=forms.RadioSelect,
    )


class ExchangeForm(RemoveForm):
    reads = {
        "final_readings": "The old meter's final read",
        "first_readings": "The new meter's first read",
    }
    field_order = ["on_date", "new_meter", "multiplier"]
    new_meter = _by_number("New meter's number")
    multiplier = NumberField(label="New meter's multiplier")


class MultiplierForm(forms.Form):
    multiplier = NumberField()
    dials = _dials("How many digits the meter shows.")
    reason = _reason()


class UncrossForm(forms.Form):
    other = _by_number("The other meter's number")
    since_date = DayField(label="Crossed since", help_text="A day on which both were read.")
    swap_multipliers = forms.TypedChoiceField(
        label="If their multipliers differ",
        choices=[("no", "Each stays with its place"), ("yes", "Each goes with its meter")],
        coerce=lambda answer: answer == "yes",
        empty_value=None,
        required=False,
        widget=forms.RadioSelect,
    )
    reason = _reason()

    def clean_other(self) -> MeterInstallation:
        meter: Meter = self.cleaned_data["other"]
        if installation := meter.installations.filter(end_date=None).first():
            return installation
        raise forms.ValidationError(f"Meter {meter} is not installed.")
