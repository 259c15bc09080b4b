import re
from collections.abc import Iterator
from copy import deepcopy
from decimal import Decimal
from itertools import groupby
from typing import Any

from django import forms

from billing.rate_changes import checks, figures
from billing.rate_changes.operations import DOCUMENT_NAME, MAX_CHARACTERS
from billing.rate_changes.writing import to_yaml
from billing.rating.schema import RATES
from core.errors import Refusal
from core.installation import current_rulebook
from core.rulebook.safe_yaml import dotted
from core.web.forms import DayField, NumberField, text_box
from core.years import LASTING

_PLACED = re.compile(rf"{DOCUMENT_NAME}, line \d+(?:, (\S+))?: (.*)")


def _tried_on() -> forms.ChoiceField:
    codes = current_rulebook().codes(RATES)
    return forms.ChoiceField(
        label="Try it on the services of",
        choices=[("", "This rate only"), *((code, code) for code in codes)],
        required=False,
        help_text="A new rate has no services. Only the preview moves them to it.",
    )


def _long_text(label: str, **options: Any) -> forms.CharField:
    widget = forms.Textarea({"rows": 2})
    return forms.CharField(label=label, max_length=1000, widget=widget, **options)


class DraftForm(forms.Form):
    revision = forms.IntegerField(widget=forms.HiddenInput, required=False)

    def as_yaml(self) -> str:
        return str(self.cleaned_data["text"])

    def show(self, refusal: Refusal) -> None:
        for line in str(refusal).splitlines():
            self.add_error(refusal.field if refusal.field in self.fields else None, line)


class PriceForm(DraftForm):
    """One box for each figure of a rate. Everything else is carried over as it is."""

    effective = DayField(label="Starts on", within=LASTING)
    name = forms.CharField(max_length=80, widget=text_box("half"))
    source = forms.CharField(
        label="Clause",
        max_length=1000,
        required=False,
        widget=text_box(),
        help_text="The resolution or schedule that sets these prices. Bills cite it.",
    )
    assumed = _long_text("What is assumed", required=False)
    sample = forms.BooleanField(label="These are only sample prices", required=False)

    def __init__(self, data: Any, *, values: dict[str, Any], initial: dict[str, Any]) -> None:
        is_sample = RATES.model.model_validate(values).sample
        super().__init__(data, initial={**values, "sample": is_sample, **initial})
        self.values, self.figures = values, figures.rate_figures(values)
        if not is_sample:
            del self.fields["sample"]
        for figure in self.figures:
            options: dict[str, Any] = {"label": figure.label, "initial": figure.value}
            self.fields[dotted(figure.path)] = (
                NumberField(**options)
                if figure.is_number
                else forms.CharField(max_length=1000, widget=text_box(), **options)
            )

    def groups(self) -> Iterator[tuple[str, list[forms.BoundField]]]:
        named = {dotted(figure.path) for figure in self.figures}
        yield "The version", [field for field in self.visible_fields() if field.name not in named]
        for group, members in groupby(self.figures, key=lambda figure: figure.group):
            yield group, [self[dotted(figure.path)] for figure in members]

    def as_yaml(self) -> str:
        values, data = deepcopy(self.values), self.cleaned_data
        for name in ("effective", "name", "source", "assumed", "sample"):
            if data.get(name):
                values[name] = data[name]
            elif name in self.fields:
                values.pop(name, None)
        for figure in self.figures:
            typed = data[dotted(figure.path)]
            if not figure.is_number:
                figures.put(values, figure.path, typed)
            elif typed != Decimal(figure.value):
                figures.put(values, figure.path, f"{typed:f}")
        return to_yaml(values)

    def show(self, refusal: Refusal) -> None:
        """Nobody sees this form's YAML, so each complaint goes beside its box, without a line."""
        for line in str(refusal).splitlines():
            placed = _PLACED.fullmatch(line)
            key, message = placed.groups("") if placed else ("", line)
            inside = (name for name in self.fields if key and name.startswith(key))
            self.add_error(next(inside, None), message[:1].upper() + message[1:])


class TextForm(DraftForm):
    section = forms.ChoiceField(widget=forms.Select({"class": "half"}))
    key = forms.CharField(
        label="Code",
        max_length=40,
        required=False,
        widget=text_box("half"),
        help_text="For a rate, a cycle or any other rule that has codes.",
    )
    text = forms.CharField(
        label="The version, in YAML",
        max_length=MAX_CHARACTERS,
        strip=False,
        widget=forms.Textarea({"rows": 26, "class": "code", "spellcheck": "false"}),
    )

    def __init__(self, data: Any, *, initial: dict[str, Any], names_the_rule: bool) -> None:
        super().__init__(data, initial=initial)
        if names_the_rule:
            choices = [(name, name) for name in sorted(checks.sections())]
            self.fields["section"].choices = choices  # type: ignore[attr-defined]
        else:
            del self.fields["section"], self.fields["key"]
        if initial["section"] == RATES.name:
            self.fields["tried_on"] = _tried_on()


class OpenEiForm(forms.Form):
    file = forms.FileField(label="The record", help_text="One rate, saved from OpenEI as JSON.")
    effective = DayField(label="Starts on", within=LASTING)
    key = forms.CharField(
        label="Code",
        max_length=40,
        required=False,
        widget=text_box("half"),
        help_text="An existing rate's code makes this its next version.",
    )

    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, **options)
        self.fields["tried_on"] = _tried_on()


class ApprovalForm(forms.Form):
    revision = forms.IntegerField(widget=forms.HiddenInput)
    bills_to_correct = forms.IntegerField(widget=forms.HiddenInput)

    def __init__(self, data: Any, *, revision: int, bills: int) -> None:
        super().__init__(data, initial={"revision": revision, "bills_to_correct": bills})
        if bills:
            self.fields["acknowledged"] = forms.BooleanField(
                label="I have seen which issued bills will need correcting",
                error_messages={"required": "Check this box, or have the date changed."},
            )
