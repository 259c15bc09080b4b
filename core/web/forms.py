"""Fields that take figures as people type them, and refusals shown beside their field."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date
from decimal import Decimal
from typing import Any

from django import forms

from core import clock
from core.errors import Refusal
from core.money import plain, to_cents
from core.tables import numbers
from core.tables.cells import Unreadable
from core.years import Years

_EARLIEST, _LATEST = date(1900, 1, 1), date(2200, 12, 31)
_GROUPED = re.compile(r"\d{1,3}(,\d{3})+")


@contextmanager
def refusals_on(form: forms.BaseForm) -> Iterator[None]:
    """Turn a refusal into an error on the field that it names, or else on the whole form."""
    try:
        yield
    except Refusal as refusal:
        is_shown = refusal.field in {field.name for field in form.visible_fields()}
        form.add_error(refusal.field if is_shown else None, str(refusal))


def text_box(width: str = "", **attributes: Any) -> forms.TextInput:
    """`width` is "half" or "third" of the form. Browsers must not fill in the clerk's details."""
    return forms.TextInput({"autocomplete": "off", "class": width, **attributes})


class NumberField(forms.Field):
    """An exact number: 1234.5, 1,234.50 or (12)."""

    widget = text_box("half", inputmode="decimal")
    default_error_messages = {"invalid": "Enter a number, like 1,234.5."}

    def to_python(self, value: Any) -> Decimal | None:
        if not (text := "" if value is None else str(value).strip()):
            return None
        try:
            return numbers.parse(text, numbers.NumberStyle("."))
        except Unreadable:
            raise forms.ValidationError(self.error_messages["invalid"], code="invalid") from None

    def prepare_value(self, value: Any) -> Any:
        return plain(value) if isinstance(value, Decimal) else value


class WholeNumberField(forms.IntegerField):
    """A count, with or without its thousands marked: 1200 or 1,200."""

    def to_python(self, value: Any) -> int | None:
        if isinstance(value, str) and _GROUPED.fullmatch(value.strip()):
            value = value.replace(",", "")
        return super().to_python(value)


class MoneyField(NumberField):
    """Dollars and whole cents, with or without the dollar sign."""

    default_error_messages = {"invalid": "Enter dollars and cents, like 1,234.50."}

    def to_python(self, value: Any) -> Decimal | None:
        amount = super().to_python(value)
        if amount is not None and amount != to_cents(amount):
            raise forms.ValidationError(self.error_messages["invalid"], code="invalid")
        return None if amount is None else to_cents(amount)

    def prepare_value(self, value: Any) -> Any:
        return f"{value:.2f}" if isinstance(value, Decimal) else value


class DayField(forms.DateField):
    widget = forms.DateInput({"type": "date", "class": "half"}, format="%Y-%m-%d")

    def __init__(self, *, within: Years | None = None, **options: Any) -> None:
        super().__init__(**options)
        self._within = within

    def validate(self, value: date | None) -> None:
        super().validate(value)
        if value and self._within and (why := self._within.problem(value, today=clock.today())):
            raise forms.ValidationError(why, code="invalid")
        if value and not _EARLIEST <= value <= _LATEST:
            raise forms.ValidationError("Check the year.", code="invalid")


class ReasonForm(forms.Form):
    reason = forms.CharField(max_length=250, widget=text_box(autofocus=True))
