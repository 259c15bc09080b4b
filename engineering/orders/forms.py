from typing import Any
from uuid import uuid4

from django import forms

from accounts.customers.models import Account
from accounts.journal.forms import AttachmentField
from accounts.services.locations import find_locations
from accounts.services.models import Location, Service
from billing.rating.schema import JURISDICTIONS, RATES
from billing.runs.cycles import CYCLES
from core.installation import current_rulebook
from core.rulebook.book import Rulebook
from core.web.forms import DayField, MoneyField, NumberField, ReasonForm, WholeNumberField, text_box
from core.years import NEAR
from engineering.orders.models import KINDS, STAGES, WorkOrder
from engineering.orders.queries import needs_application
from engineering.orders.rules import Prerequisite, WorkOrderPolicy
from engineering.orders.stages import Kind

CONTACT = ("name", "email", "phone", "mailing_address")
_LOAD = ("height_feet", "width_feet")
_LINE = ("construction", "phase", "feet", "drop_feet", "is_rebuild")
PHASES = [(1, "Single phase"), (3, "Three phase")]


def _text(label: str, limit: int, width: str = "", **options: Any) -> forms.CharField:
    options.setdefault("required", False)
    return forms.CharField(label=label, max_length=limit, widget=text_box(width), **options)


def _count(label: str, **options: Any) -> forms.IntegerField:
    box = text_box("half", inputmode="numeric")
    return WholeNumberField(label=label, required=False, widget=box, **options)


def choice(label: str, choices: Any = (), **options: Any) -> forms.ChoiceField:
    box = forms.Select({"class": "half"})
    return forms.ChoiceField(label=label, choices=choices, widget=box, **options)


class Trimmed(forms.Form):
    """A form that leaves out what its order or rulebook has no use for."""

    def drop(self, *names: str) -> None:
        for name in names:
            self.fields.pop(name, None)

    def offer(self, name: str, choices: list[tuple[str, str]]) -> None:
        if any(value for value, _ in choices):
            self.fields[name].choices = choices  # type: ignore[attr-defined]
        else:
            self.drop(name)


class LocationField(forms.CharField):
    widget = text_box()

    def clean(self, value: Any) -> Location | None:
        if not (text := super().clean(value)):
            return None
        found = list(Location.objects.filter(number=text)) or list(find_locations(text)[:6])
        if len(found) != 1:
            choices = "; ".join(f"{each.number} ({each.address})" for each in found[:5])
            several = f"Several places match. Give one's number: {choices}."
            raise forms.ValidationError(several if found else "No location matches this.")
        return found[0]


class _ServiceField(forms.ModelChoiceField):  # type: ignore[type-arg]
    def label_from_instance(self, obj: Service) -> str:
        return f"{obj.point.location} (service {obj.id})"


class _Site(Trimmed):
    address = _text("Address of the work", 200)
    city = _text("City", 60, "third")
    state = _text("State", 30, "third")
    zip = _text("ZIP", 12, "third")
    description = forms.CharField(
        label="What is wanted", max_length=1000, required=False, widget=forms.Textarea({"rows": 3})
    )
    height_feet = NumberField(label="Loaded height, in feet")
    width_feet = NumberField(label="Loaded width, in feet")
    conditions = forms.MultipleChoiceField(
        label="True of the site", required=False, widget=forms.CheckboxSelectMultiple
    )

    def __init__(self, data: Any, *, kind: Kind, policy: WorkOrderPolicy, **options: Any) -> None:
        super().__init__(data, **options)
        self.offer("conditions", list(policy.conditions.items()))
        if kind is not Kind.STRUCTURE_MOVE:
            self.drop(*_LOAD)


class ApplicationForm(_Site):
    key = forms.UUIDField(initial=uuid4, widget=forms.HiddenInput)
    name = _text("Customer's name", 200, required=True)
    email = _text("Email", 254, "half")
    phone = _text("Phone", 40, "half")
    mailing_address = _text("Mailing address", 200, required=True)
    mailing_city = _text("Mailing city", 60, "third")
    mailing_state = _text("Mailing state", 30, "third")
    mailing_zip = _text("Mailing ZIP", 12, "third")
    is_someone_new = forms.BooleanField(label="This is not someone on file", required=False)
    service = _ServiceField(
        Service.objects.none(), label="At", required=False, empty_label="A new site, given below"
    )
    wanted_date = DayField(label="Wanted by", required=False, within=NEAR)
    _NEW = (*CONTACT, "mailing_city", "mailing_state", "mailing_zip", "is_someone_new")
    field_order = [*_NEW, "service"]

    def __init__(self, data: Any, *, account: Account | None, kind: Kind, **options: Any) -> None:
        super().__init__(data, kind=kind, **options)
        if account:
            self.drop(*self._NEW)
            field: Any = self.fields["service"]
            field.empty_label = None if kind.needs_service else field.empty_label
            field.queryset = account.services.filter(end_date=None).select_related(
                "point__location"
            )
        else:
            self.drop("service")
            self.fields["address"].required = True
        if kind.needs_service:
            self.drop("address", "city", "state", "zip")
        if kind is Kind.STRUCTURE_MOVE:
            self.fields["wanted_date"] = DayField(label="Day of the move", within=NEAR)


class DesignForm(_Site):
    map_reference = _text("Map reference", 60)
    construction = choice("Construction", WorkOrder.Construction)
    phase = forms.TypedChoiceField(
        choices=PHASES, coerce=int, widget=forms.Select({"class": "half"})
    )
    feet = _count("Feet of line", help_text="By the shortest practicable route.")
    drop_feet = _count("Feet of service drop")
    is_rebuild = forms.BooleanField(label="It rebuilds a line that is there", required=False)
    lots = _count("Lots")
    is_commercial = forms.BooleanField(label="They are commercial or industrial", required=False)
    field_order = [*_LINE, "lots", "is_commercial", "conditions"]

    def __init__(self, data: Any, *, order: WorkOrder, policy: WorkOrderPolicy) -> None:
        initial = {name: getattr(order, name) for name in self.base_fields}
        super().__init__(data, kind=Kind(order.kind), policy=policy, initial=initial)
        self.fields["address"].required = True
        if order.location_id:
            self.drop("address", "city", "state", "zip")
        if order.kind == Kind.STRUCTURE_MOVE:
            self.drop(*_LINE)
        if order.kind != Kind.DEVELOPMENT:
            self.drop("lots", "is_commercial")

    def clean(self) -> dict[str, Any]:
        data = self.cleaned_data
        return data | {name: data[name] or 0 for name in data.keys() & {"feet", "drop_feet"}}


class ChangeForm(Trimmed, ReasonForm):
    is_customers_change = forms.BooleanField(
        label="The customer asked for it", required=False, initial=True
    )
    fee = MoneyField(label="Design change fee", required=False)


class DesignFeeForm(ReasonForm):
    key = forms.UUIDField(initial=uuid4, widget=forms.HiddenInput)
    fee = MoneyField()


class ClearanceForm(Trimmed):
    file = AttachmentField(label="Document", required=False)
    note = _text("Note", 300)
    is_waived = forms.BooleanField(label="It is not needed here, as the note says", required=False)

    def __init__(self, data: Any, files: Any, *, rule: Prerequisite) -> None:
        super().__init__(data, files)
        if rule.season or not rule.waivable:
            self.drop("is_waived")
        self.fields["file"].required = rule.needs_document and not rule.waivable
        self.fields["note"].required = rule.season is not None


class BookingForm(forms.Form):
    crew = _text("Crew", 60, required=True)
    start_date = DayField(label="First day", within=NEAR)
    days = forms.IntegerField(initial=1, widget=text_box("half", inputmode="numeric"))


class BuiltForm(forms.Form):
    built_date = DayField(label="Finished on", within=NEAR)
    note = _text("Note", 300, help_text="Any field changes, and who asked for them.")


class InspectionForm(forms.Form):
    passed = forms.TypedChoiceField(
        label="Result",
        choices=[("yes", "Passed"), ("no", "Failed")],
        coerce=lambda value: value == "yes",
        widget=forms.RadioSelect,
    )
    note = _text("What was found", 300)


class PlaceForm(Trimmed):
    location = LocationField(
        label="Location on file",
        required=False,
        max_length=100,
        help_text="Its number or address. Leave it empty for a new site.",
    )
    jurisdictions = forms.MultipleChoiceField(
        label="Taxed by", required=False, widget=forms.CheckboxSelectMultiple
    )
    is_owner = forms.BooleanField(label="The customer owns the site", required=False, initial=True)

    def __init__(self, data: Any, *, order: WorkOrder, **options: Any) -> None:
        super().__init__(data, **options)
        rulebook = current_rulebook()
        places = rulebook.codes(JURISDICTIONS)
        names = [(code, rulebook.versions(JURISDICTIONS, code)[-1].name) for code in places]
        self.offer("jurisdictions", names)
        if order.location_id:
            self.drop("location", "jurisdictions")


class EnergizeForm(PlaceForm):
    on_date = DayField(label="Energized on", within=NEAR)
    rate = choice("Rate")
    fixture = choice("Light", required=False)
    fixture_count = _count("How many lights", initial=1, min_value=1, max_value=10_000)
    cycle = choice("Billing cycle")
    field_order = ["on_date", "rate", "fixture", "fixture_count", "cycle"]

    def __init__(self, data: Any, *, order: WorkOrder, **options: Any) -> None:
        super().__init__(data, order=order, **options)
        rulebook = current_rulebook()
        self._offer_rates(rulebook, is_lighting=order.kind == Kind.LIGHTING)
        cycles = [] if order.account.services.exists() else rulebook.codes(CYCLES)
        self.offer("cycle", [(code, code) for code in cycles if len(cycles) > 1])
        if order.kind == Kind.UPGRADE:
            self.drop(*self.fields.keys() - {"on_date", "rate"})
        elif needs_application(order) or not Kind(order.kind).opens_service:
            self.drop(*self.fields.keys() - {"on_date"})

    def _offer_rates(self, rulebook: Rulebook, *, is_lighting: bool) -> None:
        latest = {code: rulebook.versions(RATES, code)[-1] for code in rulebook.codes(RATES)}
        rates = {
            code: rate
            for code, rate in latest.items()
            if not rate.withdrawn and (is_lighting or not rate.fixture_codes)
        }
        self.offer("rate", [("", "Choose"), *((code, rate.name) for code, rate in rates.items())])
        lights = dict.fromkeys(code for rate in rates.values() for code in rate.fixture_codes)
        self.offer("fixture", [*((code, code) for code in lights), ("", "None")])
        if not lights:
            self.drop("fixture_count")

    def clean(self) -> dict[str, Any]:
        data = self.cleaned_data
        fixture, count = data.pop("fixture", ""), data.pop("fixture_count", None)
        return data | ({"fixtures": {fixture: count or 1}} if fixture else {})


class CancelForm(ReasonForm):
    spent = MoneyField(
        label="Already spent on the work", required=False, help_text="This much is not refunded."
    )


class OrderFilter(forms.Form):
    q = _text("Name, address or number", 100, "third")
    stage = forms.ChoiceField(
        choices=[("", "Any"), *STAGES], required=False, widget=forms.Select({"class": "third"})
    )
    kind = forms.ChoiceField(
        choices=[("", "Any"), *KINDS], required=False, widget=forms.Select({"class": "third"})
    )
