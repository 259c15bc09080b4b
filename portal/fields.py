"""Form fields whose messages are in the customer's language."""

from typing import Any
from uuid import uuid4

from django import forms
from django.utils.translation import gettext_lazy as _

from core.web.forms import DayField, MoneyField, NumberField, text_box


class AmountField(MoneyField):
    widget = text_box(inputmode="decimal")
    default_error_messages = {"invalid": _("Enter dollars and cents, like 123.45.")}


class AccountNumberField(forms.CharField):
    def __init__(self, **options: Any) -> None:
        usual: dict[str, Any] = {
            "label": _("Account number"),
            "max_length": 40,
            "widget": text_box(),
        }
        super().__init__(**usual | options)


def password_field(label: Any, *, is_new: bool = False) -> forms.CharField:
    return forms.CharField(
        label=label,
        strip=False,
        max_length=200,
        help_text=_("At least 10 characters. A few words work well.") if is_new else "",
        widget=forms.PasswordInput({"autocomplete": f"{'new' if is_new else 'current'}-password"}),
    )


class FigureField(NumberField):
    widget = text_box(inputmode="decimal")
    default_error_messages = {"invalid": _("Enter a number.")}


class DateField(DayField):
    widget = forms.DateInput({"type": "date"}, format="%Y-%m-%d")


class OnceForm(forms.Form):
    # Made when the form is shown, so that sending one form twice acts once.
    key = forms.UUIDField(initial=uuid4, widget=forms.HiddenInput)

    def clean_key(self) -> str:
        return str(self.cleaned_data["key"])


def line(
    label: Any, limit: int, autocomplete: str = "off", *, required: bool = True, **attributes: Any
) -> forms.CharField:
    box = text_box(autocomplete=autocomplete, **attributes)
    return forms.CharField(label=label, max_length=limit, required=required, widget=box)


def note(label: Any, limit: int, *, required: bool) -> forms.CharField:
    box = forms.Textarea({"rows": 4})
    return forms.CharField(label=label, max_length=limit, required=required, widget=box)
