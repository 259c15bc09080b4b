from datetime import timedelta
from typing import Any

from django.contrib import messages
from django.db.models import Q
from django.forms import model_to_dict
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.views.decorators.debug import sensitive_post_parameters
from django.views.decorators.http import require_POST

from accounts.customers.views import account_link, find_account
from accounts.ledger.queries import owing
from billing.autopay.queries import active_enrollments, due_for_autopay
from billing.autopay.rules import policy
from billing.bank import authorizing, filing, queries
from billing.bank.desk import tab_page
from billing.bank.forms import EcheckForm, EnrollForm, SetupForm
from billing.bank.models import Originator
from billing.payments.models import Payment
from core import clock, secrets
from core.documents import file_response
from core.installation import current_rulebook
from core.money import ZERO, dollars
from core.permissions import Permission
from core.staff.access import StaffRequest, requires
from core.web.forms import ReasonForm, refusals_on
from core.web.pages import Link, form_page, paged, posted, refusals_as_messages

_WEEK = timedelta(days=7)


@requires(Permission.MANAGE_AUTOPAY)
@sensitive_post_parameters()
def enroll(request: StaffRequest, account_id: int) -> HttpResponse:
    account, today = find_account(account_id), clock.today()
    names = dict.fromkeys(("holder", "authorized_by"), account.customer.name)
    form = EnrollForm(posted(request), initial=names)
    if not policy(current_rulebook(), today).voided_check:
        del form.fields["has_voided_check"]

    def act(data: dict[str, Any]) -> None:
        made = authorizing.enroll_bank_account(
            account=account, today=today, by=request.user, **data
        )
        messages.success(request, f"Bills will be paid from the {made.label}.")

    return form_page(
        request,
        form,
        title="Autopay from a bank account",
        intro="It replaces any other autopay on this account. A letter confirms it.",
        submit="Start autopay",
        back=account_link(account, "autopay:account"),
        act=act,
    )


@requires(Permission.TAKE_PAYMENTS)
@sensitive_post_parameters()
def echeck(request: StaffRequest, account_id: int) -> HttpResponse:
    account, today = find_account(account_id), clock.today()
    initial: dict[str, Any] = dict.fromkeys(("holder", "authorized_by"), account.customer.name)
    initial["amount"] = max(owing(account.id, today=today).balance, ZERO) or None

    def act(data: dict[str, Any]) -> None:
        authorizing.pay_by_echeck(account=account, today=today, by=request.user, **data)
        messages.success(request, f"{dollars(data['amount'])} is credited to the account.")

    return form_page(
        request,
        EcheckForm(posted(request), initial=initial),
        title="Take an e-check",
        intro="The account is credited now. The money is drawn once, with the next bank file.",
        submit="Take the e-check",
        back=account_link(account, "autopay:account"),
        act=act,
    )


@requires(Permission.VIEW_MONEY_LISTS)
def enrolled(request: StaffRequest) -> HttpResponse:
    today, running = clock.today(), active_enrollments()
    dues = due_for_autopay(running, through=today + _WEEK, today=today)
    context = {
        "page": paged(request, running.select_related("account__customer").order_by("-id")),
        "coming": sum((due.share.amount for due in dues), ZERO),
        "paying": sum(bool(due.share.amount) for due in dues),
        "short": sum(bool(due.share.left) for due in dues),
    }
    return tab_page(request, "enrolled", context)


@requires(Permission.VIEW_BILLING)
def files(request: StaffRequest) -> HttpResponse:
    page = paged(request, queries.files().order_by("-id"))
    return tab_page(request, "files", {"page": page, "is_ready": authorizing.TENDER.is_ready()})


@requires(Permission.VIEW_BILLING)
def file(request: StaffRequest, file_id: int) -> HttpResponse:
    file = get_object_or_404(queries.files(), id=file_id)
    debits = queries.debits().filter(file=file).order_by("serial")
    voided = debits.filter(Q(payment__in=Payment.objects.voided()), return_code="")
    context = {"file": file, "page": paged(request, debits), "voided": voided.count()}
    return render(request, "billing/bank/file.html", context)


@requires(Permission.SEND_BANK_FILES)
@require_POST
def download(request: StaffRequest, file_id: int) -> HttpResponse:
    file = get_object_or_404(queries.files(), id=file_id)
    with refusals_as_messages(request):
        content = filing.download(file=file, by=request.user)
        return file_response(name=file.name, content=content, media_type="text/plain")
    return redirect("bank:file", file.id)


@requires(Permission.SET_UP_BANK)
def remake(request: StaffRequest, file_id: int) -> HttpResponse:
    file = get_object_or_404(queries.files(), id=file_id)

    def act(data: dict[str, Any]) -> str:
        new = filing.remake_file(file=file, today=clock.today(), by=request.user, **data)
        messages.success(request, f"Send {new.name} in place of {file.name}.")
        return reverse("bank:file", args=[new.id])

    return form_page(
        request,
        ReasonForm(posted(request)),
        title="Make this file again",
        intro="Only for a file that was never sent, or that the bank refused whole. If the bank "
        "takes both files, every customer in them pays twice. Correct the setup first.",
        submit="Make it again",
        danger=True,
        back=Link(file.name, reverse("bank:file", args=[file.id])),
        act=act,
    )


@requires(Permission.SET_UP_BANK)
@sensitive_post_parameters()
def setup(request: StaffRequest) -> HttpResponse:
    form = SetupForm(posted(request))
    if originator := Originator.objects.first():
        form.initial = model_to_dict(originator, exclude=["offset_account"])
        if last_four := originator.offset_last_four:
            form.initial["uses_offset"] = True
            form.fields["offset_account"].help_text = f"Blank keeps {secrets.masked(last_four)}."
    if form.is_valid():
        with refusals_on(form):
            authorizing.set_up_bank(**form.cleaned_data)
            messages.success(request, "Saved. It applies from the next file.")
            return redirect("bank:setup")
    return tab_page(request, "setup", {"form": form})
