from datetime import date
from typing import Any

from django import forms
from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, render
from django.urls import reverse

from accounts.customers.models import Account
from accounts.journal.forms import AttachmentField
from accounts.restrictions.queries import explain
from billing.counter.pages import tab
from billing.dishonor import queries
from billing.dishonor.models import Dishonor
from billing.dishonor.operations import return_payment, waive_dishonor
from billing.dishonor.rules import dishonor_policy
from billing.payments.models import Payment
from core import clock
from core.installation import current_rulebook
from core.money import ZERO, dollars
from core.permissions import Permission
from core.staff.access import StaffRequest, requires
from core.web.forms import ReasonForm, text_box
from core.web.pages import Link, form_page, paged, posted


class _ReturnForm(ReasonForm):
    code = forms.CharField(
        label="The bank's code", max_length=60, required=False, widget=text_box("half")
    )


class _LetterForm(forms.Form):
    file = AttachmentField(label="The bank's letter")


def panel(*, account: Account, today: date, **_: Any) -> dict[str, Any]:
    return {"waiting": queries.unredeemed(today=today, account_ids=[account.id])}


@requires(Permission.VIEW_COUNTER)
def listing(request: StaffRequest) -> HttpResponse:
    rows = Dishonor.objects.select_related("account__customer").order_by("-id")
    context = {"waiting": queries.unredeemed(today=clock.today()), "page": paged(request, rows)}
    return tab(request, "returned", context)


@requires(Permission.VIEW_ACCOUNTS)
def detail(request: StaffRequest, dishonor_id: int) -> HttpResponse:
    dishonor, today = get_object_or_404(Dishonor, id=dishonor_id), clock.today()
    parts = dishonor.parts.select_related("account").order_by("id")
    left = queries.left_to_redeem(parts, today=today)
    policy, restriction = (
        dishonor_policy(current_rulebook(), dishonor.returned_date),
        dishonor.restriction,
    )
    is_restricted = restriction and restriction.end_date and restriction.end_date > today
    context = {
        "dishonor": dishonor,
        "parts": [(part, left[part.id]) for part in parts],
        "ways": queries.ways_to_redeem(policy) if dishonor.counts else "",
        "restriction": explain(restriction) if restriction and is_restricted else "",
        "may_waive": dishonor.counts and policy.bank_letter_waives,
    }
    return render(request, "billing/payments/dishonor.html", context)


@requires(Permission.CORRECT_PAYMENTS)
def record(request: StaffRequest, payment_id: int) -> HttpResponse:
    payment = get_object_or_404(Payment, id=payment_id)
    family = Payment.objects.made_with(payment.tender_key).live()
    total = sum((each.amount for each in family), ZERO)
    policy = dishonor_policy(current_rulebook(), clock.today())

    def act(data: dict[str, Any]) -> str:
        dishonor = return_payment(payment=payment, today=clock.today(), by=request.user, **data)
        messages.success(request, "The return is recorded, and the customer's notice is written.")
        return _link(dishonor).url

    split = (
        f"It was split into {len(family)} payments, and all come back. " if len(family) > 1 else ""
    )
    return form_page(
        request,
        _ReturnForm(posted(request)),
        title=f"The bank returned {dollars(total or payment.amount)}",
        intro=f"{split}The payment is reversed, any fee is charged, and the customer gets a "
        f"notice with your reason ({policy.citation}).",
        submit="Record the return",
        danger=True,
        back=Link(f"Payment {payment.id}", reverse("payments:payment", args=[payment.id])),
        act=act,
    )


@requires(Permission.ADJUST_BALANCES)
def waive(request: StaffRequest, dishonor_id: int) -> HttpResponse:
    dishonor = get_object_or_404(Dishonor, id=dishonor_id)

    def act(data: dict[str, Any]) -> None:
        waive_dishonor(dishonor=dishonor, letter=data["file"], today=clock.today(), by=request.user)
        messages.success(request, "This return no longer counts against the customer.")

    return form_page(
        request,
        _LetterForm(posted(request), request.FILES or None),
        title="It was the bank's mistake",
        intro="The fee and the credit mark go, and so does any cash-only period that depended on "
        "this return. The payment itself is still owed.",
        submit="Waive",
        back=_link(dishonor),
        act=act,
    )


def _link(dishonor: Dishonor) -> Link:
    return Link("Returned payment", reverse("dishonors:detail", args=[dishonor.id]))
