from typing import Any

from django import forms
from django.contrib import messages
from django.db.models import F
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.views.decorators.http import require_POST

from accounts.customers.views import account_link
from billing.counter import mail, queries
from billing.counter.forms import ControlsForm, MailItemForm
from billing.counter.items import find_payer
from billing.counter.models import MailBatch
from billing.counter.pages import tab
from billing.payments.rules import payment_policy
from core import clock
from core.installation import current_rulebook
from core.money import ZERO, dollars
from core.permissions import Permission
from core.staff.access import StaffRequest, requires
from core.web.forms import refusals_on
from core.web.pages import Link, form_page, paged, posted, refusals_as_messages


@requires(Permission.VIEW_COUNTER)
def batches(request: StaffRequest) -> HttpResponse:
    rows = queries.batches().order_by(F("posted_date").desc(nulls_first=True), "-id")
    return tab(request, "batches", {"page": paged(request, rows)})


@requires(Permission.TAKE_PAYMENTS)
def start(request: StaffRequest) -> HttpResponse:
    def act(data: dict[str, Any]) -> str:
        given: dict[str, Any] = data | {"key": f"desk:{data['key']}"}
        return _link(mail.start_batch(**given, today=clock.today(), by=request.user)).url

    return form_page(
        request,
        ControlsForm(posted(request)),
        title="Start a mail batch",
        intro="Count the stack and add it up first. It posts only when what you key agrees.",
        submit="Start keying",
        back=Link("Mail", reverse("counter:batches")),
        act=act,
    )


@requires(Permission.VIEW_COUNTER)
def batch(request: StaffRequest, batch_id: int) -> HttpResponse:
    return _page(request, get_object_or_404(MailBatch, id=batch_id), MailItemForm())


@requires(Permission.TAKE_PAYMENTS)
def add(request: StaffRequest, batch_id: int) -> HttpResponse:
    shown, form = get_object_or_404(MailBatch, id=batch_id), MailItemForm(posted(request))
    if form.is_valid():
        with refusals_on(form):
            if form.cleaned_data["amount"] is None:
                return _page(request, shown, _filled_from_stub(request, form.cleaned_data["payer"]))
            given: dict[str, Any] = form.cleaned_data | {"key": str(form.cleaned_data["key"])}
            mail.add_item(batch=shown, today=clock.today(), **given)
            return redirect(_link(shown).url)
    return _page(request, shown, form)


@requires(Permission.TAKE_PAYMENTS)
@require_POST
def remove(request: StaffRequest, batch_id: int, item_id: int) -> HttpResponse:
    shown = get_object_or_404(MailBatch, id=batch_id)
    with refusals_as_messages(request):
        mail.remove_item(batch=shown, item_id=item_id)
    return redirect(_link(shown).url)


@requires(Permission.TAKE_PAYMENTS)
@require_POST
def post(request: StaffRequest, batch_id: int) -> HttpResponse:
    shown = get_object_or_404(MailBatch, id=batch_id)
    with refusals_as_messages(request):
        done = mail.post_batch(batch=shown, today=clock.today(), by=request.user)
        messages.success(request, f"The batch is posted: {dollars(done.control_total)}.")
    return redirect(_link(shown).url)


@requires(Permission.TAKE_PAYMENTS)
def controls(request: StaffRequest, batch_id: int) -> HttpResponse:
    shown = get_object_or_404(MailBatch, id=batch_id)
    saved = {"control_count": shown.control_count, "control_total": shown.control_total}
    return form_page(
        request,
        ControlsForm(posted(request), initial=saved),
        title="Correct the control totals",
        intro="Add up the checks again; do not copy what was keyed.",
        submit="Save",
        back=_link(shown),
        act=lambda data: mail.correct_controls(batch=shown, **{name: data[name] for name in saved}),
    )


@requires(Permission.TAKE_PAYMENTS)
def discard(request: StaffRequest, batch_id: int) -> HttpResponse:
    shown = get_object_or_404(MailBatch, id=batch_id)

    def act(_: dict[str, Any]) -> str:
        mail.discard_batch(batch=shown)
        messages.success(request, "The batch is discarded.")
        return reverse("counter:batches")

    return form_page(
        request,
        forms.Form(posted(request)),
        title="Discard this batch",
        intro="What was keyed is lost. No account has been paid from it.",
        submit="Discard batch",
        danger=True,
        back=_link(shown),
        act=act,
    )


def _filled_from_stub(request: StaffRequest, text: str) -> MailItemForm:
    """A scanner presses Enter, before the clerk has compared the check with its stub."""
    payer = find_payer(text, field="payer")
    form = MailItemForm(initial={**request.POST.dict(), "amount": payer.amount})
    form.fields["payer"].help_text = account_link(payer.account).label
    form.fields["payer"].widget.attrs["autofocus"] = False
    form.fields["amount"].widget.attrs["autofocus"] = True
    return form


def _link(shown: MailBatch) -> Link:
    return Link(f"Mail batch {shown.id}", reverse("counter:batch", args=[shown.id]))


def _page(request: StaffRequest, shown: MailBatch, form: MailItemForm) -> HttpResponse:
    keyed = shown.items.select_related("account__customer").prefetch_related("postings")
    items = list(keyed.order_by("-id"))
    total = sum((item.amount for item in items), ZERO)
    context = {
        "batch": shown,
        "items": items,
        "total": total,
        "left": shown.control_total - total,
        "balances": (len(items), total) == (shown.control_count, shown.control_total),
        "form": form,
        "policy": payment_policy(current_rulebook(), shown.batch_date),
        "is_keying": not shown.posted_date and request.user.may(Permission.TAKE_PAYMENTS),
    }
    return render(request, "billing/counter/batch.html", context)
