"""Form fields whose messages are in the customer's language."""

from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from core.web.forms import MoneyField, text_box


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
