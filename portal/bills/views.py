from django.db.models import Exists, F, OuterRef, QuerySet, Subquery, Sum
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.translation import gettext as _

from accounts.customers.models import Account
from accounts.ledger.queries import owing
from billing.bills.models import BilledPeriod
from billing.bills.queries import with_detail
from billing.explaining.queries import Against, explanations
from billing.payments.models import Payment
from billing.printing.documents import bill_file_name, bill_pdf
from core.documents import file_response
from core.web.pages import Link, paged, refusals_as_messages
from portal.access.guards import AccountRequest, account_page
from portal.access.queries import bills_of, payments_of
from portal.access.rules import Reach
from portal.pages import link_to
from portal.throttles import count_try

_PAGE_SIZE = 36


@account_page(Reach.DETAILS)
def bills(request: AccountRequest, account: Account) -> HttpResponse:
    periods = BilledPeriod.objects.filter(bill=OuterRef("pk"))
    rows = bills_of(request.access).annotate(
        kwh=Subquery(periods.values("bill").annotate(sum=Sum("kwh")).values("sum")),
        estimated=Exists(periods.filter(estimated=True)),
    )
    rows = rows.annotate(is_final=F("copy__is_final"))
    rows = rows.select_related("entry__reversal").defer("copy").order_by("-billing_month", "-id")
    unpaid = owing(account.id, today=request.today).unpaid
    context = {
        "account": account,
        "tabs": _tabs(request, account),
        "page": paged(request, rows, size=_PAGE_SIZE),
        "unpaid": {charge.entry_id for charge in unpaid},
        "late": {charge.entry_id for charge in unpaid if charge.is_past_due(request.today)},
    }
    return render(request, "portal/bills/bills.html", context)


@account_page(Reach.DETAILS)
def bill(request: AccountRequest, account: Account, bill_id: int) -> HttpResponse:
    visible = bills_of(request.access)
    shown = get_object_or_404(with_detail(visible), id=bill_id)
    found = explanations(shown, among=visible)
    chosen = min(found, key=lambda each: each.against != request.GET.get("against"), default=None)
    labels = {Against.PREVIOUS: _("The bill before"), Against.LAST_YEAR: _("A year before")}
    owed = owing(account.id, today=request.today)
    context = {
        "account": account,
        "bill": shown,
        "explanation": chosen,
        "tabs": [Link(labels[e.against], f"?against={e.against}#why", e is chosen) for e in found],
        "unpaid": next((c for c in owed.unpaid if c.entry_id == shown.entry_id), None),
    }
    return render(request, "portal/bills/bill.html", context)


@account_page(Reach.DETAILS)
def pdf(request: AccountRequest, account: Account, bill_id: int) -> HttpResponse:
    shown = get_object_or_404(bills_of(request.access), id=bill_id)
    with refusals_as_messages(request):
        count_try(request, "heavy", request.sign_in.id)
        name, content = bill_file_name(shown), bill_pdf(shown)
        return file_response(name=name, content=content, media_type="application/pdf", inline=True)
    return redirect("portal:bill", account.id, shown.id)


@account_page(Reach.DETAILS)
def payments(request: AccountRequest, account: Account) -> HttpResponse:
    page = paged(request, _payments(request).order_by("-received_date", "-id"), size=_PAGE_SIZE)
    context = {"account": account, "tabs": _tabs(request, account), "page": page}
    return render(request, "portal/bills/payments.html", context)


@account_page(Reach.DETAILS)
def receipt(request: AccountRequest, account: Account, payment_id: int) -> HttpResponse:
    context = {
        "account": account,
        "payment": get_object_or_404(_payments(request), id=payment_id),
        "owing": owing(account.id, today=request.today),
    }
    return render(request, "portal/bills/receipt.html", context)


def _payments(request: AccountRequest) -> QuerySet[Payment]:
    return payments_of(request.access).select_related("entry__reversal", "returned", "move")


def _tabs(request: AccountRequest, account: Account) -> list[Link]:
    links = (
        link_to(account, "portal:bills", _("Bills")),
        link_to(account, "portal:payments", _("Payments")),
    )
    return [Link(link.label, link.url, link.url == request.path) for link in links]
