from datetime import date, datetime
from typing import Any
from uuid import uuid4

from django import forms

from accounts.customers.models import Account
from accounts.fees.inputs import MAX_REASON
from accounts.fees.operations import MAX_COUNT
from accounts.fees.rules import Fee, Item
from core.web.forms import DayField, MoneyField, NumberField, text_box
from core.years import NEAR

_ITEM_ROWS = 6


class KeyedForm(forms.Form):
    # Made when the form is shown, so that sending one form twice acts once.
    key = forms.UUIDField(initial=uuid4, widget=forms.HiddenInput)

    def clean_key(self) -> str:
        return f"desk:{self.cleaned_data['key']}"


class AccountField(forms.CharField):
    """Takes an account's number, and gives the account."""

    widget = text_box("half")

    def clean(self, value: Any) -> Account | None:
        if not (number := super().clean(value)):
            return None
        if account := Account.objects.filter(number=number).select_related("customer").first():
            return account
        raise forms.ValidationError("No account has this number.")


def reason_field(label: str = "Reason", **options: Any) -> forms.CharField:
    return forms.CharField(label=label, max_length=MAX_REASON, widget=text_box(), **options)


class _ItemsForm(KeyedForm):
    def add_item_rows(self) -> None:
        for row in range(1, _ITEM_ROWS + 1):
            box = text_box("third", inputmode="decimal")
            figure: dict[str, Any] = {"required": False, "widget": box}
            self.fields[f"item_{row}"] = forms.CharField(
                label=f"Item {row}", max_length=100, required=False, widget=text_box("third")
            )
            self.fields[f"quantity_{row}"] = NumberField(label=f"Quantity {row}", **figure)
            self.fields[f"price_{row}"] = NumberField(label=f"Price each {row}", **figure)

    def clean(self) -> dict[str, Any]:
        data, items = self.cleaned_data, []
        for row in range(1, _ITEM_ROWS + 1):
            names = [f"{part}_{row}" for part in ("item", "quantity", "price")]
            values = [data.pop(name, None) for name in names]
            if any(name in self.errors for name in names) or not any(values):
                continue
            if all(values):
                items.append(Item(*values))
            for name in (name for name, value in zip(names, values, strict=True) if not value):
                self.add_error(name, "Fill this in, or clear the row.")
        return {**data, "items": items}


class FeeForm(_ItemsForm):
    """Asks only what the fee's price depends on."""

    note = reason_field("What it was for", required=False, help_text="It shows on the bill.")

    def __init__(self, data: Any, *, fee: Fee, today: date) -> None:
        super().__init__(data)
        if fee.after_hours:
            self.fields["day"] = DayField(label="Day of the work", initial=today, within=NEAR)
            self.fields["day"].widget.attrs["class"] = "third"
            for name, label in (("at", "Started"), ("until", "Finished")):
                box = forms.TimeInput({"type": "time", "class": "third"})
                self.fields[name] = forms.TimeField(label=label, required=name == "at", widget=box)
        if fee.remote is not None:
            self.fields["remote"] = forms.BooleanField(label="Done remotely", required=False)
        if fee.per != "account":
            self.fields["count"] = forms.IntegerField(
                label=f"Number of {fee.per}s",
                initial=1,
                min_value=1,
                max_value=MAX_COUNT,
                widget=text_box(inputmode="numeric"),
            )
        if fee.plus_cost or (fee.after_hours and fee.after_hours.plus_cost):
            self.add_item_rows()
        self.fields["due_with_next_bill"] = forms.BooleanField(
            label="Due with the next bill",
            initial=True,
            required=False,
            help_text="Otherwise it is due today.",
        )

    def clean(self) -> dict[str, Any]:
        data = super().clean()
        if day := data.pop("day", None):
            data |= {n: datetime.combine(day, data[n]) for n in ("at", "until") if data.get(n)}
        return data


class TamperingForm(_ItemsForm):
    evidence = reason_field("What was found", help_text="The customer reads this in the letter.")

    def __init__(self, data: Any) -> None:
        super().__init__(data)
        self.add_item_rows()


class AdjustmentForm(KeyedForm):
    direction = forms.ChoiceField(
        label="The customer will owe",
        choices=[("less", "Less (a credit)"), ("more", "More (a charge)")],
        initial="less",
        widget=forms.RadioSelect,
    )
    amount = MoneyField(widget=text_box("half", inputmode="decimal", autofocus=True))
    reason = reason_field(help_text="It shows on the bill.")


class TransferForm(KeyedForm):
    to = AccountField(label="To account", widget=text_box("half", autofocus=True))
    amount = MoneyField(required=False, help_text="Leave it blank to move the whole balance.")
    due_date = DayField(label="Give time to pay until", required=False, within=NEAR)
    reason = reason_field()
