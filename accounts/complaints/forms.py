from collections.abc import Mapping
from typing import Any
from uuid import uuid4

from django import forms

from accounts.complaints import rules
from accounts.complaints.models import Complaint, ComplaintStep
from accounts.complaints.operations import MAX_TEXT
from accounts.journal.forms import AttachmentField
from core.money import ZERO, dollars
from core.web.forms import DayField, MoneyField
from core.years import NEAR


def _words(label: str, help_text: str = "") -> forms.CharField:
    widget = forms.Textarea({"rows": 6})
    return forms.CharField(label=label, help_text=help_text, max_length=MAX_TEXT, widget=widget)


class _ZeroUnlessGiven(MoneyField):
    def clean(self, value: Any) -> Any:
        return super().clean(value) or ZERO


class ComplaintForm(forms.Form):
    key = forms.CharField(max_length=64, widget=forms.HiddenInput, initial=lambda: uuid4().hex)
    procedure = forms.ChoiceField(label="Kind", widget=forms.RadioSelect)
    topic = forms.ChoiceField(
        label="About",
        choices=Complaint.Topic,
        widget=forms.Select({"class": "half", "autofocus": True}),
    )
    channel = forms.ChoiceField(
        label="How it came", choices=Complaint.Channel, widget=forms.Select({"class": "half"})
    )
    text = _words("What the customer says, and what they want")
    received_date = DayField(label="Received on", within=NEAR)
    disputed_amount = _ZeroUnlessGiven(label="Amount in dispute", required=False)
    file = AttachmentField(label="Their letter or evidence", required=False)

    def __init__(self, *args: Any, procedures: Mapping[str, rules.Procedure], **options: Any):
        super().__init__(*args, **options)
        choices = [(code, procedure.name) for code, procedure in procedures.items()]
        self.fields["procedure"].choices, self.initial["procedure"] = choices, choices[0][0]  # type: ignore[attr-defined]
        if len(choices) == 1:
            del self.fields["procedure"]


class StepForm(forms.Form):
    version = forms.IntegerField(widget=forms.HiddenInput)

    def __init__(self, *args: Any, complaint: Complaint, **options: Any) -> None:
        super().__init__(*args, **options)
        self.initial["version"] = complaint.version
        self.fit(complaint)

    def fit(self, complaint: Complaint) -> None:
        """Adjust the fields to where the complaint stands."""

    def offer_levels(self, complaint: Complaint, *, on_appeal: bool) -> None:
        above = rules.levels_above(complaint.rules, complaint.level, on_appeal=on_appeal)
        if above:
            self.fields["level"] = forms.TypedChoiceField(
                label="To",
                choices=[(n, complaint.rules.levels[n].name) for n in above],
                coerce=int,
                initial=above[0],
                widget=forms.RadioSelect,
            )
            self.order_fields(["level"])


class PassOnForm(StepForm):
    text = _words("Why it could not be settled here", "For the file. It is not in the letter.")

    def fit(self, complaint: Complaint) -> None:
        self.offer_levels(complaint, on_appeal=False)


class DecisionForm(StepForm):
    outcome = forms.ChoiceField(choices=ComplaintStep.Outcome, widget=forms.RadioSelect)
    text = _words("The decision and its reasons", "These words go in the letter to the customer.")
    award = _ZeroUnlessGiven(required=False, help_text="Credited to the account at once.")
    file = AttachmentField(label="Minutes or other papers", required=False)

    def fit(self, complaint: Complaint) -> None:
        if (limit := complaint.at.award_limit) is not None:
            left = dollars(max(limit - complaint.awarded, ZERO))
            self.fields[
                "award"
            ].help_text = f"At most {left}. It is credited to the account at once."


class AppealForm(StepForm):
    text = _words("Why the customer disagrees")
    received_date = DayField(label="Received on", within=NEAR)
    file = AttachmentField(label="Their letter or evidence", required=False)

    def fit(self, complaint: Complaint) -> None:
        self.offer_levels(complaint, on_appeal=True)


class WithdrawalForm(StepForm):
    text = _words("What the customer said")


class MonthForm(forms.Form):
    month = DayField(
        input_formats=["%Y-%m"],
        widget=forms.DateInput({"type": "month", "placeholder": "YYYY-MM"}, format="%Y-%m"),
        error_messages={"invalid": "Write the month as YYYY-MM."},
    )
