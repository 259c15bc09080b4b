from django import forms

from accounts.fees.forms import AccountField, KeyedForm, reason_field
from core.web.forms import DayField, MoneyField, NumberField, text_box
from core.years import LASTING


class RequireForm(KeyedForm):
    amount = MoneyField(widget=text_box("half", inputmode="decimal", autofocus=True))
    reason = reason_field()
    with_notice = forms.BooleanField(
        label="Mail a notice, with time to pay",
        required=False,
        help_text="Needed once service has begun. Without it, the deposit is due before service.",
    )


class AlternativeForm(forms.Form):
    kind = forms.ChoiceField(label="Instead of a deposit", widget=forms.RadioSelect)
    guarantor = AccountField(
        label="Co-signer's or landlord's account", required=False, widget=text_box()
    )
    detail = reason_field(
        "Details", required=False, help_text="For a reference, the utility that gave it."
    )
    reference_months = forms.IntegerField(
        label="Months of reference",
        min_value=0,
        required=False,
        widget=text_box("half", inputmode="numeric"),
    )
    reference_end_date = DayField(label="That service ended on", required=False)


class ApplyForm(KeyedForm):
    amount = MoneyField(required=False, help_text="Leave it blank to apply all of it.")
    reason = reason_field(help_text="It shows on the bill.")


class MoveForm(KeyedForm):
    to = AccountField(label="To account", widget=text_box("half", autofocus=True))
    signed_by = reason_field(
        "Transfer signed by", required=False, help_text="Needed if the account is someone else's."
    )


class InterestForm(forms.Form):
    percent = NumberField(label="Percent a year")
    effective = DayField(label="From", within=LASTING)
    source = reason_field("Set by", help_text="Such as the board's resolution and its date.")
