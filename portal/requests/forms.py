from collections.abc import Iterable
from datetime import date, timedelta
from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from accounts.complaints.models import Complaint
from accounts.customers.rules import clean_zip
from core.errors import Refusal
from core.money import CENT
from portal.fields import AmountField, DateField, OnceForm, line, note
from portal.requests.rules import MAX_FILE_MB, MAX_TEXT, Kind
from portal.requests.wording import LABELS

_DAYS_AHEAD = 180
_Topic = Complaint.Topic


def _text(label: Any, *, required: bool = False) -> forms.CharField:
    return note(label, MAX_TEXT, required=required)


def _file(label: Any, *, required: bool) -> forms.FileField:
    return forms.FileField(
        label=label,
        required=required,
        max_length=255,
        help_text=_("A PDF or a photo, up to %(limit)s MB.") % {"limit": MAX_FILE_MB},
        widget=forms.FileInput({"accept": "application/pdf,image/jpeg,image/png,image/heic"}),
    )


def _phone(*, required: bool = True) -> forms.CharField:
    return line(LABELS["phone"], 40, "tel", required=required, type="tel")


class RequestForm(OnceForm):
    def __init__(self, *args: Any, today: date, **options: Any) -> None:
        super().__init__(*args, **options)
        self.today = today

    def offer(self, name: str, label: Any, choices: Iterable[tuple[Any, str]]) -> None:
        """As the first question. With only one answer, it is already chosen."""
        choices = list(choices)
        self.fields[name] = forms.ChoiceField(
            label=label,
            choices=choices,
            initial=choices[0][0] if len(choices) == 1 else None,
            widget=forms.RadioSelect if len(choices) < 5 else forms.Select,
        )
        self.order_fields([name])

    def clean(self) -> dict[str, Any]:
        last = self.today + timedelta(days=_DAYS_AHEAD)
        for name in ("start_date", "stop_date"):
            if (day := self.cleaned_data.get(name)) and not self.today <= day <= last:
                message = _("Choose a day from today to %(days)s days ahead.")
                self.add_error(name, message % {"days": _DAYS_AHEAD})
        return self.cleaned_data


class MailingForm(forms.Form):
    mailing_address = line(LABELS["mailing_address"], 200, "street-address")
    city = line(LABELS["city"], 60, "address-level2")
    state = line(LABELS["state"], 30, "address-level1")
    zip = line(LABELS["zip"], 12, "postal-code", inputmode="numeric")

    def clean_zip(self) -> str:
        try:
            return clean_zip(self.cleaned_data["zip"])
        except Refusal:
            raise forms.ValidationError(_("A ZIP code has 5 or 9 digits.")) from None


class StartForm(RequestForm):
    address = line(LABELS["address"], 200)
    start_date = DateField(label=LABELS["start_date"])
    phone = _phone()
    text = _text(_("Anything else we should know"))


class NewcomerForm(MailingForm, StartForm):
    name = line(LABELS["name"], 200, "name")
    email = forms.EmailField(
        label=LABELS["email"],
        max_length=254,
        required=False,
        widget=forms.EmailInput({"autocomplete": "email"}),
    )
    field_order = [
        *("name", "phone", "email", "address", "start_date"),
        *("mailing_address", "city", "state", "zip", "text"),
    ]


class MoveForm(StartForm):
    stop_date = DateField(label=_("Day to stop at your old address"))
    field_order = ["address", "start_date", "stop_date"]


class StopForm(MailingForm, RequestForm):
    stop_date = DateField(label=LABELS["stop_date"])
    phone = _phone()
    text = _text(_("Anything else we should know"))
    field_order = ["stop_date", "mailing_address", "city", "state", "zip"]

    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, **options)
        self.fields["mailing_address"].label = _("Where to send your final bill")


class DocumentForm(RequestForm):
    kind = forms.ChoiceField(
        label=_("What is it?"),
        choices=[
            (Kind.MEDICAL.value, _("A medical certificate or doctor's letter")),
            (Kind.ASSISTANCE.value, _("An energy assistance letter or pledge")),
        ],
        widget=forms.RadioSelect,
    )

    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, **options)
        self.fields["file"] = _file(_("The document"), required=True)
        self.fields["text"] = _text(_("Anything else we should know"))


class _GrievanceForm(RequestForm):
    text = _text(_("What is wrong, and what would you like us to do?"), required=True)

    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, **options)
        self.fields["file"] = _file(_("A letter or photo"), required=False)


class DisputeForm(_GrievanceForm):
    amount = AmountField(label=LABELS["amount"])
    field_order = ["amount"]

    def clean_amount(self) -> Any:
        if self.cleaned_data["amount"] < CENT:
            raise forms.ValidationError(_("Enter dollars and cents, like 123.45."))
        return self.cleaned_data["amount"]


class ComplaintForm(_GrievanceForm):
    topic = forms.ChoiceField(
        label=_("What is it about?"),
        choices=[
            (_Topic.BILLING.value, _("A bill or a charge")),
            (_Topic.DISCONNECTION.value, _("Disconnection or collections")),
            (_Topic.DEPOSIT.value, _("A deposit")),
            (_Topic.METER.value, _("A meter or a read")),
            (_Topic.EXTENSION.value, _("A line extension")),
            (_Topic.QUALITY.value, _("Outages or power quality")),
            (_Topic.CONDUCT.value, _("How I was treated")),
            (_Topic.POLICY.value, _("A policy or a rate")),
            (_Topic.OTHER.value, _("Something else")),
        ],
        widget=forms.RadioSelect,
    )
    field_order = ["topic"]


class TroubleForm(RequestForm):
    kind = forms.ChoiceField(
        label=_("What is wrong?"),
        choices=[
            (Kind.OUTAGE.value, _("My power is out")),
            (Kind.LIGHT.value, _("A street or yard light is broken")),
        ],
        widget=forms.RadioSelect,
    )
    place = line(_("Address, or where the light is"), 200)
    phone = _phone()
    text = _text(_("What did you see or hear?"))


class HardshipForm(RequestForm):
    text = _text(_("What can you pay, and when?"), required=True)
    phone = _phone()


class ReadForm(RequestForm):
    read_date = DateField(label=LABELS["read_date"])
    confirmed = forms.BooleanField(label=_("I looked again, and it is right"), required=False)
