from datetime import date
from typing import Any
from uuid import uuid4

from django import forms

from billing.autopay.models import Consent
from billing.autopay.operations import MAX_NAME
from billing.cards import demo_gateway
from billing.cards.gateway import Gateway
from billing.payments.models import Payment
from core.periods import add_months
from core.web.forms import MoneyField, text_box


class _EmptyHiddenInput(forms.HiddenInput):
    """A token works once, and whatever else was sent in its place must not be sent back."""

    def format_value(self, value: Any) -> None:
        return None


class CardForm(forms.Form):
    def __init__(self, data: Any, *, gateway: Gateway, today: date, **options: Any) -> None:
        super().__init__(data, **options)
        if gateway.code != demo_gateway.CODE:
            self.fields["token"] = forms.CharField(required=False, widget=_EmptyHiddenInput)
            return
        cards = [
            (demo_gateway.demo_token(kind, expires=add_months(today, 36)), f"{digits}: {does}")
            for kind, (digits, does) in demo_gateway.KINDS.items()
        ]
        self.fields["token"] = forms.ChoiceField(
            label="Test card",
            choices=cards,
            initial=cards[0][0],
            widget=forms.RadioSelect,
            error_messages={"invalid_choice": "Choose one of the test cards."},
        )


class PayForm(CardForm):
    # Made when the form is shown, so that sending one form twice charges once.
    key = forms.UUIDField(initial=uuid4, widget=forms.HiddenInput)
    amount = MoneyField(widget=text_box("half", inputmode="decimal", autofocus=True))
    channel = forms.ChoiceField(
        label="The customer is",
        choices=[(Payment.Channel.PHONE, "On the phone"), (Payment.Channel.COUNTER, "Here")],
        initial=Payment.Channel.PHONE,
        widget=forms.RadioSelect,
    )


class EnrollForm(CardForm):
    authorized_by = forms.CharField(
        label="Cardholder who authorized it", max_length=MAX_NAME, widget=text_box(autofocus=True)
    )
    consent = forms.ChoiceField(
        label="Permission was given",
        choices=Consent.choices,
        initial=Consent.SIGNED,
        widget=forms.RadioSelect,
    )
    ceiling = MoneyField(label="Most to take for one bill", required=False)


class ReviewForm(forms.Form):
    post = MoneyField(
        label="Amount to post",
        required=False,
        help_text="What the gateway's dashboard shows that the card paid. Leave it empty if the "
        "card paid nothing, or if you have refunded it there.",
    )
    note = forms.CharField(label="What you found and did", max_length=250, widget=text_box())
