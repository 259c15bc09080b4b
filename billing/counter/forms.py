from collections.abc import Sequence
from typing import Any
from uuid import uuid4

from django import forms

from billing.counter import rules
from billing.counter.items import Item, Toward
from billing.counter.mail import MAX_ITEMS
from billing.counter.rules import Tender
from billing.payments.models import Payment
from core.money import ZERO, dollars
from core.web.forms import DayField, MoneyField, WholeNumberField, text_box
from core.years import NEAR

_OTHER_TENDERS = (1, 2)


def _methods(names: Sequence[str]) -> list[tuple[str, str]]:
    return [(name, str(Payment.Method(name).label)) for name in names]


def _money(label: str, width: str = "third", **options: Any) -> MoneyField:
    return MoneyField(label=label, widget=text_box(width, inputmode="decimal"), **options)


class _Once(forms.Form):
    # Made when the form is shown, so that sending one form twice counts once.
    key = forms.UUIDField(initial=uuid4, widget=forms.HiddenInput)


class OpenForm(forms.Form):
    opening_float = MoneyField(
        help_text="The cash that is in the drawer to make change with.",
        widget=text_box("half", inputmode="decimal", autofocus=True),
    )


class PaymentForm(_Once):
    """One thing paid with one tender. A cashier with no open drawer opens one as they go."""

    amount = MoneyField(widget=text_box("half", inputmode="decimal", autofocus=True))
    handed_over = _money("Cash handed over", "half", required=False, help_text="To get the change.")
    method = forms.ChoiceField(
        label="Paid by",
        choices=_methods(rules.AT_COUNTER),
        initial=rules.CASH,
        widget=forms.RadioSelect,
    )
    reference = forms.CharField(
        label="Check or approval number", max_length=60, required=False, widget=text_box()
    )
    opening_float = _money(
        "Opening float",
        "half",
        initial=ZERO,
        required=False,
        help_text="Your drawer is not open yet. This payment opens it.",
    )

    def __init__(self, data: Any, *, has_drawer: bool, **options: Any) -> None:
        super().__init__(data, **options)
        if has_drawer:
            del self.fields["opening_float"]


class TillForm(_Once):
    """`rows` name what is being paid, such as account-12. Each has an amount field."""

    find = forms.CharField(
        label="Stub or account number", max_length=100, required=False, widget=text_box()
    )
    cash = _money("Cash handed over", "", required=False)

    def __init__(self, data: Any, *, rows: Sequence[str]) -> None:
        super().__init__(data)
        self.rows = rows
        for row in rows:
            self.fields[row] = _money("Amount to pay", required=False)
        for n in _OTHER_TENDERS:
            second = "Second " if n > 1 else ""
            self.fields[f"amount{n}"] = _money(
                f"{second}check or card".capitalize(), required=False
            )
            self.fields[f"reference{n}"] = forms.CharField(
                label="Its number", max_length=60, required=False, widget=text_box("third")
            )
            self.fields[f"method{n}"] = forms.ChoiceField(
                label="Its kind",
                choices=_methods(rules.AT_COUNTER[1:]),
                required=False,
                widget=forms.Select({"class": "third"}),
            )

    def tender_fields(self) -> list[forms.BoundField]:
        names = [f"{name}{n}" for n in _OTHER_TENDERS for name in ("amount", "reference", "method")]
        return [self[name] for name in ("cash", *names)]

    def items(self) -> list[Item]:
        return [
            Item(Toward(row.partition("-")[0]), int(row.partition("-")[2]), amount)
            for row in self.rows
            if (amount := self.cleaned_data.get(row))
        ]

    def tenders(self) -> list[Tender]:
        data = self.cleaned_data
        others = [
            Tender(data[f"method{n}"] or "check", data[f"amount{n}"], data[f"reference{n}"])
            for n in _OTHER_TENDERS
        ]
        return [tender for tender in (Tender(rules.CASH, data["cash"]), *others) if tender.amount]


class CountForm(forms.Form):
    def __init__(self, data: Any) -> None:
        super().__init__(data)
        for name, worth in rules.DENOMINATIONS.items():
            label = name.replace("_", " ").capitalize()
            self.fields[name] = WholeNumberField(
                label=f"{label} ({dollars(worth).removesuffix('.00')})",
                min_value=0,
                max_value=rules.MAX_PIECES,
                required=False,
                widget=text_box("third", inputmode="numeric", autofocus=not self.fields),
            )
        self.fields["checks"] = _money("Checks and money orders, in total", "", required=False)
        self.fields["note"] = forms.CharField(
            label="Note, if it is over or short", max_length=250, required=False, widget=text_box()
        )


class ControlsForm(_Once):
    control_count = forms.IntegerField(
        label="How many payments",
        min_value=1,
        max_value=MAX_ITEMS,
        help_text="A check that came with two stubs is two.",
        widget=text_box("half", inputmode="numeric", autofocus=True),
    )
    control_total = _money("Their total", "half", help_text="From the checks, not the stubs.")


class MailItemForm(_Once):
    payer = forms.CharField(
        label="Stub or account number", max_length=100, widget=text_box(autofocus=True)
    )
    amount = _money("Amount", "half", required=False, help_text="A scan fills it in.")
    reference = forms.CharField(
        label="Check number", max_length=60, required=False, widget=text_box("half")
    )
    postmark_date = DayField(label="Postmark", required=False, within=NEAR)
    method = forms.ChoiceField(
        label="Paid by",
        choices=_methods(rules.IN_HAND),
        initial="check",
        widget=forms.Select({"class": "half"}),
    )


class BankDepositForm(_Once):
    reference = forms.CharField(
        label="Bag or slip number", max_length=60, required=False, widget=text_box("half")
    )
