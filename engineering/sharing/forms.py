from datetime import date
from typing import Any

from django import forms

from accounts.customers.models import Account
from accounts.fees.forms import AccountField, KeyedForm
from core.installation import current_rulebook
from core.money import ZERO
from core.web.forms import DayField, MoneyField, NumberField, text_box
from core.years import LASTING
from engineering.discounts.rules import EXTENSION_DISCOUNT
from engineering.estimates.rules import MAX_FEET
from engineering.orders.forms import LocationField
from engineering.sharing.lines import EarlierTap
from engineering.sharing.lots import LOT_REFUNDS, MAX_LOTS


class FeetField(NumberField):
    default_error_messages = {"invalid": f"Enter whole feet, from 0 to {MAX_FEET:,}."}

    def clean(self, value: Any) -> int:
        feet = super().clean(value) or 0
        if feet % 1 or not 0 <= feet <= MAX_FEET:
            raise forms.ValidationError(self.error_messages["invalid"], code="invalid")
        return int(feet)


class TapForm(forms.Form):
    feet = FeetField(
        label="Feet from the start of the line",
        widget=text_box(inputmode="numeric"),
        help_text="To the point where the new service takes off.",
    )


class LotForm(forms.Form):
    location = LocationField(label="The lot's address or location number", max_length=100)


class UseForm(forms.Form):
    monthly_kwh = NumberField(label="A new home's average use, in kWh a month")


class BringInForm(KeyedForm):
    account = AccountField(label="Account that paid")
    name = forms.CharField(label="Where it runs to", max_length=200, widget=text_box())
    paid = MoneyField(label="Refundable amount paid")
    returned_before = MoneyField(label="Paid back so far", required=False)
    start_date = DayField(label="Its years run from", within=LASTING)
    feet = FeetField(label="Length in feet")
    earlier_taps = forms.CharField(
        label="Services that have already joined",
        required=False,
        max_length=50_000,
        widget=forms.Textarea({"rows": 3}),
        help_text="One to a line, earliest first: the account number, a comma, and the feet.",
    )

    def __init__(self, data: Any, *, today: date) -> None:
        super().__init__(data)
        rulebook = current_rulebook()
        if rulebook.versions(EXTENSION_DISCOUNT):
            self.fields["service"] = LocationField(
                label="Address or location number that earns the discount", required=False
            )
            self.fields["discount_start_date"] = DayField(
                label="First served on", required=False, within=LASTING
            )
        if codes := rulebook.codes(LOT_REFUNDS):
            self.fields["feet"].required = False
            kinds = [(code, rulebook.get(LOT_REFUNDS, today, code).name) for code in codes]
            self.fields["development"] = forms.ChoiceField(
                label="Kind", choices=[("", "A line to one service"), *kinds], required=False
            )
            self.fields["lots"] = forms.IntegerField(
                min_value=1, max_value=MAX_LOTS, required=False, widget=text_box("half")
            )

    def clean_earlier_taps(self) -> list[EarlierTap]:
        rows = [row.partition(",") for row in self.cleaned_data["earlier_taps"].splitlines()]
        given = [(number.strip(), feet) for number, _, feet in rows if number.strip()]
        accounts = Account.objects.in_bulk([number for number, _ in given], field_name="number")
        for number, feet in given:
            if number not in accounts:
                raise forms.ValidationError(f"No account has the number {number[:40]}.")
            if not feet.strip() and not self.data.get("development"):
                raise forms.ValidationError(f"Say how many feet along account {number} is.")
        whole_feet = FeetField(required=False).clean
        return [EarlierTap(accounts[number], whole_feet(feet)) for number, feet in given]

    def clean(self) -> dict[str, Any]:
        data = self.cleaned_data
        data["returned_before"], data["lots"] = (
            data.get("returned_before") or ZERO,
            data.get("lots") or 0,
        )
        if data.get("service") and data.get("account"):
            there = data["account"].services.filter(point__location=data["service"], end_date=None)
            data["service"] = there.filter(point__behind=None).order_by("id").first()
            if data["service"] is None:
                self.add_error("service", "This account has no service there.")
        return data
