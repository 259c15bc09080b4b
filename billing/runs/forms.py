from collections.abc import Sequence
from typing import Any

from django import forms

from billing.metering import registers
from billing.metering.models import Read
from billing.runs.listings import ComingCycle
from core.periods import spoken
from core.web.forms import DayField, text_box
from core.years import NEAR


class PreviewForm(forms.Form):
    cycle = forms.ChoiceField(widget=forms.Select({"class": "half"}))
    bill_date = DayField(
        required=False, help_text="Blank means the cycle's next bill date.", within=NEAR
    )

    def __init__(self, *args: Any, cycles: Sequence[ComingCycle], **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self._next_dates = {cycle.code: cycle.next.bill_date for cycle in cycles}
        field = self.fields["cycle"]
        assert isinstance(field, forms.ChoiceField)
        field.choices = [(cycle.code, cycle.rule.name or f"Cycle {cycle.code}") for cycle in cycles]

    def clean_bill_date(self) -> Any:
        latest = self._next_dates.get(self.cleaned_data.get("cycle", ""))
        bill_date = self.cleaned_data["bill_date"] or latest
        # A preview fills the exception queue, so a later month's would bury this month's.
        if latest and bill_date and bill_date > latest:
            raise forms.ValidationError(
                f"A preview goes up to the cycle's next bill date, {spoken(latest)}."
            )
        return bill_date


class BillForm(forms.Form):
    bill_date = DayField(help_text="It prints on the bills, and sets their due date.", within=NEAR)


class AcceptForm(forms.Form):
    fingerprint = forms.CharField(required=False, strip=False, widget=forms.HiddenInput)

    def __init__(self, *args: Any, reads: Sequence[Read], holds_bill: bool, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        if reads:
            self.fields["read"] = forms.TypedChoiceField(
                label="Bill up to this read",
                choices=[
                    (read.id, f"{spoken(read.read_date)}: {registers.spoken(read.readings)}")
                    for read in reads
                ],
                coerce=lambda id: next(read for read in reads if read.id == int(id)),
                widget=forms.RadioSelect,
            )
        self.fields["note"] = forms.CharField(
            label="How you know it is right" if holds_bill else "Note",
            required=holds_bill,
            max_length=300,
            widget=text_box(),
        )
