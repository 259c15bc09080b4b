from typing import Any

from django import forms

from accounts.fees.forms import reason_field
from billing.programs.budget.eligibility import Answers, Offer
from core.web.forms import MoneyField, text_box


class EnrollForm(forms.Form):
    """Asks only what the offer still needs."""

    def ask_for(self, offer: Offer) -> None:
        questions = {
            "signed_by": forms.CharField(
                label="Authorization signed by", max_length=200, widget=text_box()
            ),
            "credit_reference": reason_field(
                "Credit reference", help_text="Which utility gave it, and for which months."
            ),
            "monthly_estimate": MoneyField(label="Expected charges a month"),
        }
        for condition in offer.unmet:
            if condition.answer in questions:
                self.fields[condition.answer] = questions[condition.answer]
        if offer.asks_heating:
            self.fields["electric_heat"] = forms.BooleanField(
                label="The place has electric heat", required=False
            )


def take_answers(data: dict[str, Any]) -> Answers:
    """Removes them from `data`."""
    return Answers(**{name: data.pop(name) for name in Answers.__slots__ if name in data})


class AmountForm(forms.Form):
    amount = MoneyField(label="Monthly amount")
    reason = reason_field("Why", help_text="The customer reads this in the letter.")


class LeaveForm(forms.Form):
    refund = forms.BooleanField(
        label="Refund the credit, rather than keep it for later bills", required=False
    )
