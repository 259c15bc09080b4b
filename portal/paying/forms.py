from collections.abc import Collection
from datetime import date
from decimal import Decimal
from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from accounts.fees.forms import KeyedForm
from billing.bank import rules as bank
from billing.cards.forms import CardForm
from billing.cards.gateway import Gateway
from core.errors import Refusal
from core.money import dollars
from core.web.forms import text_box
from portal.fields import AccountNumberField, AmountField

_LEAST, _MOST = Decimal(1), Decimal("999999.99")
_MOST_AS_GUEST = Decimal(10_000)
# Paying this much more than is owed is more often a slipped decimal point than a plan.
_SURPRISING = Decimal(500)


def _digits(label: Any, **options: Any) -> forms.CharField:
    box = text_box(inputmode="numeric")
    return forms.CharField(label=label, max_length=30, widget=box, **options)


def _name(label: Any) -> forms.CharField:
    return forms.CharField(label=label, max_length=200, widget=text_box(autocomplete="name"))


class BankFields(forms.Form):
    holder = _name(_("Name on the bank account"))
    routing_number = _digits(
        _("Routing number"), help_text=_("9 digits, at the bottom left of a check.")
    )
    bank_number = _digits(_("Bank account number"))
    bank_number_again = _digits(_("Bank account number again"))
    kind = forms.ChoiceField(
        label=_("Kind of account"),
        choices=[("checking", _("Checking")), ("savings", _("Savings"))],
        initial="checking",
        widget=forms.RadioSelect,
    )
    is_business = forms.BooleanField(label=_("It is a business account"), required=False)

    def clean_routing_number(self) -> str:
        wrong = _("No bank has this routing number. Check all 9 digits.")
        return _checked(bank.routing_number, self.cleaned_data["routing_number"], wrong)

    def clean_bank_number(self) -> str:
        wrong = _("A bank account number has 4 to 17 digits.")
        return _checked(bank.account_number, self.cleaned_data["bank_number"], wrong)

    def clean_bank_number_again(self) -> None:
        _check_same(self.cleaned_data, "bank_number")

    @property
    def details(self) -> bank.BankDetails:
        data = self.cleaned_data
        return bank.BankDetails(
            holder=data["holder"],
            routing_number=data["routing_number"],
            account_number=data["bank_number"],
            is_savings=data["kind"] == "savings",
            is_business=data["is_business"],
        )


class PaymentFields(KeyedForm):
    amount = AmountField(label=_("Amount"))
    most = _MOST

    def clean_amount(self) -> Decimal:
        amount: Decimal = self.cleaned_data["amount"]
        if not _LEAST <= amount <= self.most:
            limits = {"least": dollars(_LEAST), "most": dollars(self.most)}
            raise forms.ValidationError(_("Pay from %(least)s to %(most)s.") % limits)
        return amount

    def confirm_if_far_above(self, owed: Decimal) -> None:
        """Call before validating. It adds a box to tick, only when the amount calls for one."""
        if (amount := self._typed_amount()) > max(owed, Decimal()) + _SURPRISING:
            self.fields["is_meant"] = forms.BooleanField(
                label=_("Yes, pay %(amount)s") % {"amount": dollars(amount)},
                error_messages={"required": _("That is far more than you owe. Is it right?")},
            )
            self.order_fields(["amount", "is_meant"])

    def confirm_if_among(self, paid_today: Collection[Decimal]) -> None:
        """The Back button, or a second tab, gives a form with a new key."""
        if (amount := self._typed_amount()) in paid_today:
            words = {"amount": dollars(amount)}
            warning = _("A payment of %(amount)s was already made today.") % words
            self.fields["is_another"] = forms.BooleanField(
                label=_("Yes, pay another %(amount)s") % words, error_messages={"required": warning}
            )
            self.order_fields(["is_another"])
            self.full_clean()

    def _typed_amount(self) -> Decimal:
        try:
            return Decimal(self.fields["amount"].clean(self.data.get("amount")))
        except forms.ValidationError:
            return Decimal()


class GuestFields(PaymentFields):
    account_number = AccountNumberField(label=_("Account number on the bill"))
    account_number_again = AccountNumberField(label=_("Account number again"))
    most = _MOST_AS_GUEST
    field_order = ["account_number", "account_number_again", "amount"]

    def clean_account_number_again(self) -> None:
        _check_same(self.cleaned_data, "account_number")


class LimitForm(forms.Form):
    ceiling = AmountField(
        label=_("Most to take for one bill"),
        required=False,
        help_text=_("Above this, we take the limit and write to you about the rest."),
    )


class BankPayment(BankFields, PaymentFields):
    field_order = ["amount"]


class CardPayment(CardForm, PaymentFields):
    pass


class GuestBankPayment(BankFields, GuestFields):
    pass


class GuestCardPayment(CardForm, GuestFields):
    pass


class BankAutopay(LimitForm, BankFields):
    pass


class CardAutopay(CardForm, LimitForm):
    holder = _name(_("Name on the card"))
    field_order = ["holder", "token", "ceiling"]


def built(
    kind: type[forms.Form], data: Any, gateway: Gateway | None, today: date, **how: Any
) -> Any:
    """A card's form needs the gateway, and the others take none."""
    if issubclass(kind, CardForm) and gateway:
        return kind(data, gateway=gateway, today=today, **how)
    return kind(data, **how)


def _checked(check: Any, text: str, wrong: Any) -> str:
    try:
        return str(check(text))
    except Refusal:
        raise forms.ValidationError(wrong) from None


def _check_same(data: dict[str, Any], name: str) -> None:
    first, again = ("".join(data.get(each, "").upper().split()) for each in (name, f"{name}_again"))
    if first and first != again:
        raise forms.ValidationError(_("The two numbers differ. Check both."))
