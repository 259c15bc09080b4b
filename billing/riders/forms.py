import re
from collections.abc import Mapping
from datetime import date
from decimal import Decimal
from typing import Any

from django import forms
from django.http import QueryDict

from billing.rating.schema import TaxKind
from billing.riders.worksheets import Question
from core.web.forms import DayField, NumberField, text_box
from core.years import LASTING

_FIGURE, _PERCENT = "figure-", "percent-"


class EntryForm(forms.Form):
    """It offers "this is a correction" only once bills are known to be affected."""

    def add_source(self, help_text: str, *, required: bool = True) -> None:
        self.fields["source"] = forms.CharField(
            label="Where it comes from",
            max_length=250,
            required=required,
            help_text=help_text,
            widget=text_box(),
        )
        self.fields["is_correction"] = forms.BooleanField(
            label="This corrects figures that were already billed",
            required=False,
            widget=forms.CheckboxInput if self.data.get("is_correction") else forms.HiddenInput,
        )

    def offer_correction(self) -> None:
        self.fields["is_correction"].widget = forms.CheckboxInput()

    def named(self, prefix: str) -> dict[str, Decimal]:
        return {
            name.removeprefix(prefix): value
            for name, value in self.cleaned_data.items()
            if name.startswith(prefix) and value is not None
        }


class RiderForm(EntryForm):
    def __init__(
        self,
        data: QueryDict | None,
        *,
        questions: list[Question],
        figures: Mapping[str, Decimal],
        is_worksheet: bool,
    ) -> None:
        super().__init__(data)
        for name, label, unit, may_be_negative in questions:
            sign = " A credit to customers is negative." if may_be_negative else ""
            self.fields[_FIGURE + name] = NumberField(
                label=label, initial=figures.get(name), help_text=f"In {unit}.{sign}"
            )
        self.add_source("Such as the supplier's invoice number.", required=not is_worksheet)

    @property
    def figures(self) -> dict[str, Decimal]:
        return self.named(_FIGURE)

    def field_for(self, name: str | None) -> str | None:
        return f"{_FIGURE}{name}" if f"{_FIGURE}{name}" in self.fields else None


class PurchasePriceForm(EntryForm):
    effective_date = DayField(label="From", within=LASTING)
    price = NumberField(help_text="In dollars a kWh, such as 0.031.")

    def __init__(self, data: QueryDict | None, *, start_date: date) -> None:
        super().__init__(data, initial={"effective_date": start_date})
        self.add_source("Such as the supplier's schedule of avoided costs.")


class TaxesForm(EntryForm):
    name = forms.CharField(max_length=80, widget=text_box(autofocus=True))
    effective_date = DayField(
        label="From", help_text="A period across it is weighted by days.", within=LASTING
    )

    def __init__(
        self,
        data: QueryDict | None,
        *,
        kinds: Mapping[str, TaxKind],
        percents: Mapping[str, Decimal],
        initial: dict[str, Any],
    ) -> None:
        super().__init__(data, initial=initial)
        for code, kind in kinds.items():
            others = [kinds[c].label.lower() for c in kind.does_not_stack_on if c in kinds]
            unless = f" Not charged where there is a {' or '.join(others)}." if others else ""
            self.fields[_PERCENT + code] = NumberField(
                label=f"{kind.label}, %",
                initial=percents.get(code),
                required=False,
                help_text=f"Blank if it levies none.{unless}",
                widget=text_box(inputmode="decimal"),
            )
        self.add_source("Such as the statute or the ordinance.")

    @property
    def percents(self) -> dict[str, Decimal]:
        return self.named(_PERCENT)


class LocationsForm(forms.Form):
    action = forms.ChoiceField(
        label="Add or remove",
        choices=[("add", "Add them"), ("remove", "Remove them")],
        initial="add",
        widget=forms.RadioSelect,
    )
    numbers = forms.CharField(
        label="Location numbers",
        required=False,
        max_length=500_000,
        help_text="One on each line, as pasted from a spreadsheet, or separated by commas.",
        widget=forms.Textarea({"rows": 4}),
    )
    city = forms.CharField(
        label="Or all in this city", required=False, max_length=60, widget=text_box("half")
    )
    zip = forms.CharField(
        label="Or all in this ZIP code",
        required=False,
        min_length=5,
        max_length=12,
        widget=text_box("half"),
    )
    everywhere = forms.BooleanField(label="Or every location", required=False)

    def clean_numbers(self) -> list[str]:
        parts = re.split(r"[\r\n\t,;]", self.cleaned_data["numbers"])
        return [part.strip() for part in parts if part.strip()]


class JurisdictionsForm(forms.Form):
    def __init__(self, data: QueryDict | None, *, names: dict[str, str], held: list[str]) -> None:
        super().__init__(data)
        self.fields["jurisdictions"] = forms.MultipleChoiceField(
            label="Taxed by",
            choices=list(names.items()),
            initial=held,
            required=False,
            widget=forms.CheckboxSelectMultiple,
        )
