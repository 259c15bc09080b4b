"""The form for a service's terms. It asks only about what the chosen rate offers."""

from collections.abc import Mapping
from decimal import Decimal
from typing import Any

from django import forms
from django.http import QueryDict

from billing.rating.charges import Export, Fixtures, GreenBlocks
from billing.rating.facts import Terms
from billing.rating.schema import Rate
from billing.terms.light_rules import LightTerm
from billing.terms.rules import MAX_COUNT, price_names
from core.money import grouped
from core.web.forms import DayField, NumberField, text_box
from core.years import LASTING

_FIXTURE, _PRICE = "fixture-", "price-"
_ALWAYS = ("version", "start_date", "reason", "removal_asked")
_LOSS_FACTORS = {
    "meter_factor": (
        "Meter adjustment factor",
        "If the meter is not at the delivery point: what its kWh and kW are multiplied by",
    ),
    "rider_factor": (
        "High-voltage loss factor",
        "For delivery above secondary voltage: what the rider is multiplied by",
    ),
}


def _count(label: str, initial: int, help_text: str = "") -> forms.IntegerField:
    return forms.IntegerField(
        label=label,
        initial=initial or None,
        required=False,
        min_value=0,
        max_value=MAX_COUNT,
        help_text=help_text,
        widget=text_box("half", inputmode="numeric"),
    )


class TermsForm(forms.Form):
    version = forms.CharField(widget=forms.HiddenInput)
    start_date = DayField(
        label="From",
        help_text="A billing period uses the terms that hold on its first day.",
        within=LASTING,
    )

    def __init__(
        self,
        data: QueryDict | None,
        *,
        rate: Rate,
        terms: Terms,
        exemptions: dict[str, str],
        initial: dict[str, Any],
        loss_factors: Mapping[str, str] | None = None,
        light_term: LightTerm | None = None,
    ) -> None:
        super().__init__(data, initial=initial)
        self._add_options(rate, terms)
        self._add_loss_factors(loss_factors or {}, terms)
        for charge in rate.charges:
            for code, fixture in charge.each.items() if isinstance(charge, Fixtures) else ():
                self.fields[_FIXTURE + code] = _count(fixture.label, terms.fixtures.get(code, 0))
        if light_term:
            self.fields["removal_asked"] = forms.BooleanField(
                label="The customer asked for a light to be removed",
                required=False,
                help_text=f"They owe the rest of a new light's first {light_term.months} months "
                f"({light_term.citation}).",
            )
        for name in price_names(rate):
            is_required = name in rate.contract_prices
            self.fields[_PRICE + name] = NumberField(
                label=f"Contract price: {name}",
                initial=terms.prices.get(name),
                required=is_required,
                help_text="In dollars." if is_required else "Dollars a kWh, if one was negotiated.",
            )
        if exemptions:
            self.fields["tax_exemptions"] = forms.MultipleChoiceField(
                label="Tax exemptions",
                choices=list(exemptions.items()),
                initial=list(terms.tax_exemptions),
                required=False,
                widget=forms.CheckboxSelectMultiple,
            )
        self.fields["reason"] = forms.CharField(
            max_length=250,
            required=False,
            help_text="Such as who asked, or an exemption certificate's number.",
            widget=text_box(),
        )

    def changes(self) -> dict[str, Any]:
        """Fields of Terms. Those that the form did not ask about are left out."""
        changes: dict[str, Any] = {"fixtures": {}, "prices": {}}
        for name, value in self.cleaned_data.items():
            if name.startswith(_FIXTURE):
                changes["fixtures"][name.removeprefix(_FIXTURE)] = value or 0
            elif name.startswith(_PRICE):
                if isinstance(value, Decimal):
                    changes["prices"][name.removeprefix(_PRICE)] = value
            elif name not in _ALWAYS:
                changes[name] = (value or 0) if name == "green_blocks" else value
        return changes

    def _add_loss_factors(self, offered: Mapping[str, str], terms: Terms) -> None:
        for name, (label, about) in _LOSS_FACTORS.items():
            factor, clause = getattr(terms, name), offered.get(name)
            if clause or factor:
                self.fields[name] = NumberField(
                    label=label,
                    initial=factor,
                    required=False,
                    help_text=f"{about} ({clause})." if clause else "This rate does not use it.",
                    widget=text_box(inputmode="decimal"),
                )

    def _add_options(self, rate: Rate, terms: Terms) -> None:
        """An option that is in use stays in view, so that it is never dropped unseen."""
        if rate.measures or terms.phase not in rate.phases:
            self.fields["phase"] = forms.TypedChoiceField(
                choices=[(1, "Single phase"), (3, "Three phase")],
                coerce=int,
                initial=terms.phase,
                widget=forms.RadioSelect,
            )
        export = next((c for c in rate.charges if isinstance(c, Export)), None)
        for name, label, is_offered in (
            ("net_metered", "Net metered", rate.net_metering),
            ("primary_delivery", "Primary delivery", "primary_discount" in rate.charge_types),
            ("sells_exports", "Sells us the energy that it sends back", export),
        ):
            if is_offered or getattr(terms, name):
                self.fields[name] = forms.BooleanField(
                    label=label,
                    initial=getattr(terms, name),
                    required=False,
                    help_text="" if is_offered else "This rate does not offer it.",
                )
        if terms.rate_void:
            self.fields["rate_void"] = forms.BooleanField(
                label="The rate is void",
                initial=True,
                required=False,
                help_text="Its use is billed on the main meter. Clear this to restore the rate.",
            )
        if export or rate.net_metering:
            limit = export.under_kw if export else None
            self.fields["facility_kw"] = NumberField(
                label="Generator's size, kW",
                initial=terms.facility_kw,
                required=False,
                help_text=f"To sell, it must be under {grouped(limit)} kW." if limit else "",
            )
        green = next((c for c in rate.charges if isinstance(c, GreenBlocks)), None)
        if green or terms.green_blocks:
            about = f"Each is {grouped(green.kwh)} kWh a month." if green else "Not on this rate."
            self.fields["green_blocks"] = _count("Green energy blocks", terms.green_blocks, about)
        if rate.power_factor:
            self.fields["power_factor_exempt_until"] = DayField(
                label="No power factor adjustment before",
                initial=terms.power_factor_exempt_until,
                required=False,
            )


class VoidRateForm(forms.Form):
    found_date = DayField(label="The misuse was found on")
    evidence = forms.CharField(
        label="What was found",
        max_length=200,
        widget=text_box(),
        help_text="The customer reads this in the statement.",
    )
