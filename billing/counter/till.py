"""The page that a cashier stays on: scan, tender, next customer."""

import re
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from django.http import HttpResponse
from django.shortcuts import redirect

from accounts.customers.models import Account
from accounts.deposits.models import DepositRequirement
from accounts.deposits.queries import outstanding, unpaid_requirements
from accounts.ledger.queries import owings
from billing.counter import queries
from billing.counter.drawers import open_drawer
from billing.counter.forms import OpenForm, TillForm
from billing.counter.items import Item, Toward, accounts_of, find_payer, work_orders
from billing.counter.pages import announce, tab
from billing.counter.receipts import MAX_ITEMS, take_at_counter
from billing.dishonor.queries import payment_warnings
from core import clock
from core.errors import Refusal
from core.money import ZERO
from core.permissions import Permission
from core.staff.access import StaffRequest, requires
from core.web.forms import refusals_on
from core.web.pages import posted

_ROW = re.compile(rf"({'|'.join(Toward)})-([0-9]{{1,18}})")
_TITLES = {Toward.ACCOUNT: "Balance", Toward.DEPOSIT: "Deposit", Toward.SUMMARY: "Summary bill"}


@dataclass(frozen=True, slots=True)
class _Row:
    account: Account
    title: str
    owed: Decimal
    warnings: list[str]


@requires(Permission.VIEW_COUNTER)
def home(request: StaffRequest) -> HttpResponse:
    is_cashier = request.user.may(Permission.TAKE_PAYMENTS)
    return redirect("counter:till" if is_cashier else "counter:drawers")


@requires(Permission.TAKE_PAYMENTS)
def opening(request: StaffRequest) -> HttpResponse:
    form = OpenForm(posted(request))
    if form.is_valid():
        with refusals_on(form):
            open_drawer(cashier=request.user, today=clock.today(), **form.cleaned_data)
            return redirect("counter:till")
    return tab(request, "open", {"form": form})


@requires(Permission.TAKE_PAYMENTS)
def till(request: StaffRequest) -> HttpResponse:
    """Enter adds what was scanned; with nothing scanned it goes on to the tenders, then pays."""
    today, drawer = clock.today(), queries.open_drawer_of(request.user)
    if drawer is None and request.method != "POST":
        return tab(request, "open", {"form": OpenForm()})
    data, problem = request.POST.dict(), None
    if is_scan := bool(data.get("find", "").strip()):
        try:
            data |= {**_scanned(data, today), "find": ""}
        except Refusal as refusal:
            problem = refusal
    names = [name for name in data if _ROW.fullmatch(name)][:MAX_ITEMS]
    form, rows = TillForm(data if request.method == "POST" else None, rows=names), []
    if form.is_bound:
        with refusals_on(form):
            rows = [(form[name], _describe(name, today)) for name in names]
            if problem:
                raise problem
            if form.is_valid() and not is_scan and form.tenders():
                receipt, is_new = take_at_counter(
                    items=form.items(),
                    tenders=form.tenders(),
                    key=f"desk:{form.cleaned_data['key']}",
                    today=today,
                    by=request.user,
                )
                announce(request, receipt, is_new=is_new)
                return redirect("counter:till")
    total = sum((item.amount for item in form.items()), ZERO) if form.is_valid() else None
    form.fields["cash" if rows and not is_scan else "find"].widget.attrs["autofocus"] = True
    recent = queries.receipts().filter(drawer=drawer).order_by("-id")[:5] if drawer else []
    context = {"form": form, "rows": rows, "total": total, "drawer": drawer, "recent": recent}
    return tab(request, "till", context)


def _scanned(data: dict[str, str], today: date) -> dict[str, str]:
    """The rows that the scan adds, with their amounts."""
    payer = find_payer(data["find"], field="find")
    name = f"summary-{payer.summary.id}" if payer.summary else f"account-{payer.account.id}"
    if name in data:
        raise Refusal(f"Account {payer.account.number} is already listed.", field="find")
    deposits = unpaid_requirements().filter(account=payer.account).values_list("id", flat=True)
    others = [f"deposit-{id}" for id in deposits]
    others += (f"work_order-{id}" for id in work_orders().due(payer.account.id))
    if sum(1 for each in data if _ROW.fullmatch(each)) + len(others) >= MAX_ITEMS:
        raise Refusal(f"A receipt pays at most {MAX_ITEMS} things.", field="find")
    owed = _describe(name, today).owed
    amount = owed if payer.amount is None else payer.amount
    unlisted = {other: "" for other in others if other not in data}
    return {name: f"{amount:.2f}" if amount > 0 else "", **unlisted}


def _describe(name: str, today: date) -> _Row:
    toward, id = Toward(name.partition("-")[0]), int(name.partition("-")[2])
    (ids,) = accounts_of([Item(toward, id, ZERO)])
    account = Account.objects.select_related("customer").get(id=ids[0])
    if toward == Toward.DEPOSIT:
        return _Row(account, _TITLES[toward], outstanding(DepositRequirement(id=id)), [])
    if toward == Toward.WORK_ORDER:
        return _Row(account, f"Work order {id}", work_orders().due(account.id).get(id, ZERO), [])
    owed = sum((each.balance for each in owings(set(ids), today=today).values()), ZERO)
    return _Row(account, _TITLES[toward], owed, payment_warnings(set(ids), today=today))
