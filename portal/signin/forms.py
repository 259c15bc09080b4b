from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from core.web.forms import DayField, text_box
from portal.access.operations import Claim
from portal.fields import AccountNumberField, AmountField, password_field


def _email(label: Any) -> forms.EmailField:
    box = forms.EmailInput({"autocomplete": "email", "autocapitalize": "none"})
    return forms.EmailField(label=label, max_length=254, widget=box)


def _code(help_text: Any = "") -> forms.CharField:
    box = text_box(autocomplete="one-time-code", inputmode="numeric")
    return forms.CharField(label=_("Code"), max_length=20, help_text=help_text, widget=box)


class EmailForm(forms.Form):
    email = _email(_("Email"))


class SignInForm(EmailForm):
    password = password_field(_("Password"))


class CodeForm(forms.Form):
    code = _code(_("From your authenticator app, or one of your recovery codes."))


class ClaimForm(forms.Form):
    account_number = AccountNumberField()
    bill_date = DayField(label=_("Statement date"), help_text=_("Just below the account number."))
    amount = AmountField(
        label=_("Amount due"), help_text=_("If nothing was due, give the new charges.")
    )
    code = forms.CharField(
        label=_("Access code"),
        max_length=30,
        widget=text_box(autocapitalize="characters", spellcheck="false"),
    )

    def __init__(self, data: Any, *, by_code: bool) -> None:
        super().__init__(data)
        self.by_code = by_code
        for name in ("bill_date", "amount") if by_code else ("code",):
            del self.fields[name]

    @property
    def claim(self) -> Claim:
        names = self.cleaned_data.keys() & ClaimForm.base_fields.keys()
        return Claim(**{name: self.cleaned_data[name] for name in names})


class RegisterForm(ClaimForm):
    email = _email(_("Email"))
    password = password_field(_("Choose a password"), is_new=True)


class NewPasswordForm(forms.Form):
    password = password_field(_("New password"), is_new=True)


class ProvenPasswordForm(ClaimForm):
    password = password_field(_("New password"), is_new=True)


class ConfirmForm(forms.Form):
    current = password_field(_("Current password"))


class ChangePasswordForm(NewPasswordForm, ConfirmForm):
    pass


class ChangeEmailForm(ConfirmForm):
    email = _email(_("New email"))


class FirstCodeForm(ConfirmForm):
    code = _code(_("The six digits that the app now shows."))
    field_order = ["code", "current"]
