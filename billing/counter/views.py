"""Drawers, receipts and bank deposits."""

import re
from typing import Any

from django.contrib import messages
from django.db.models import Count, F
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse

from accounts.ledger.models import Entry
from accounts.ledger.rules import EntryKind
from billing.counter import queries, rules
from billing.counter.banking import make_bank_deposit, ready_for_bank
from billing.counter.drawers import balance_drawer
from billing.counter.forms import BankDepositForm, CountForm
from billing.counter.models import BankDeposit, Drawer, Receipt
from billing.counter.pages import tab
from billing.counter.receipts import void_receipt
from core import clock
from core.money import ZERO, dollars
from core.permissions import Permission
from core.staff.access import StaffRequest, requires
from core.web.forms import ReasonForm, refusals_on
from core.web.pages import Link, form_page, paged, posted


@requires(Permission.VIEW_COUNTER)
def drawers(request: StaffRequest) -> HttpResponse:
    number = request.GET.get("receipt", "").strip()
    if re.fullmatch("[0-9]{1,18}", number) and (found := Receipt.objects.filter(number=number)):
        return redirect("counter:receipt", found[0].id)
    rows = Drawer.objects.select_related("cashier", "banked").annotate(visits=Count("receipts"))
    rows = rows.order_by(F("closed_date").desc(nulls_first=True), "-id")
    return tab(request, "drawers", {"page": paged(request, rows), "missing": number[:40]})


@requires(Permission.VIEW_COUNTER)
def drawer(request: StaffRequest, drawer_id: int) -> HttpResponse:
    shown = get_object_or_404(Drawer, id=drawer_id)
    taken = queries.takings(shown)
    differences = Entry.objects.filter(
        kind=EntryKind.OVER_SHORT, entry_date__gte=shown.opened_date, subject=shown.subject
    )
    context = {
        "drawer": shown,
        "cash": taken.get(rules.CASH, ZERO),
        "cash_expected": shown.opening_float + taken.get(rules.CASH, ZERO),
        "checks": rules.paper_in(taken),
        "cards": taken.get("card", ZERO),
        "pieces": [
            (name, shown.pieces[name], worth * shown.pieces[name])
            for name, worth in rules.DENOMINATIONS.items()
            if name in shown.pieces
        ],
        "differences": differences.order_by("id"),
        "page": paged(request, queries.receipts().filter(drawer=shown).order_by("-id")),
        "may_balance": not shown.closed_date and _may_change(request, shown),
    }
    return render(request, "billing/counter/drawer.html", context)


@requires(Permission.TAKE_PAYMENTS)
def balance(request: StaffRequest, drawer_id: int) -> HttpResponse:
    shown = get_object_or_404(Drawer, id=drawer_id)

    def act(data: dict[str, Any]) -> None:
        closed = balance_drawer(
            drawer=shown,
            pieces={name: data[name] or 0 for name in rules.DENOMINATIONS},
            checks=data["checks"] or ZERO,
            note=data["note"],
            today=clock.today(),
            by=request.user,
        )
        if closed.cash_difference or closed.checks_difference:
            messages.warning(request, "The drawer is closed, and its difference is in the ledger.")
        else:
            messages.success(request, "The drawer balances, and is closed.")

    return form_page(
        request,
        CountForm(posted(request)),
        title="Balance the drawer",
        intro=f"Count every bill and coin, the float of {dollars(shown.opening_float)} included. "
        "Leave empty what there is none of.",
        submit="Balance and close",
        back=Link(f"Drawer {shown.id}", reverse("counter:drawer", args=[shown.id])),
        act=act,
        context={"unmarked": True},
    )


@requires(Permission.VIEW_ACCOUNTS)
def receipt(request: StaffRequest, receipt_id: int) -> HttpResponse:
    shown = get_object_or_404(queries.receipts(), id=receipt_id)
    context = {
        "receipt": shown,
        "balances": {line.payment.account: line.balance_after for line in shown.lines.all()},
        "may_void": not shown.is_voided and _may_change(request, shown.drawer),
    }
    return render(request, "billing/counter/receipt.html", context)


@requires(Permission.TAKE_PAYMENTS)
def void(request: StaffRequest, receipt_id: int) -> HttpResponse:
    shown = get_object_or_404(Receipt, id=receipt_id)

    def act(data: dict[str, Any]) -> None:
        void_receipt(receipt=shown, reason=data["reason"], today=clock.today(), by=request.user)
        messages.success(request, f"Receipt {shown.number} is voided.")

    counted = "Its drawer has been counted, so the amount goes to cash over and short. "
    return form_page(
        request,
        ReasonForm(posted(request)),
        title=f"Void the receipt for {dollars(shown.total)}",
        intro=(counted if shown.drawer.closed_date else "Hand back whatever was taken. ")
        + "A card payment must also be voided on its terminal.",
        submit="Void receipt",
        danger=True,
        back=Link(f"Receipt {shown.number}", reverse("counter:receipt", args=[shown.id])),
        act=act,
    )


@requires(Permission.VIEW_COUNTER)
def deposits(request: StaffRequest) -> HttpResponse:
    rows = BankDeposit.objects.select_related("made_by").order_by("-id")
    return tab(request, "deposits", {"page": paged(request, rows), "ready": ready_for_bank()})


@requires(Permission.TAKE_PAYMENTS)
def new_deposit(request: StaffRequest) -> HttpResponse:
    form = BankDepositForm(posted(request))
    drawer_ids, batch_ids = (
        [int(id) for id in request.POST.getlist(name) if re.fullmatch("[0-9]{1,18}", id)]
        for name in ("drawer", "batch")
    )
    if form.is_valid():
        with refusals_on(form):
            made = make_bank_deposit(
                drawer_ids=drawer_ids,
                batch_ids=batch_ids,
                reference=form.cleaned_data["reference"],
                key=f"desk:{form.cleaned_data['key']}",
                today=clock.today(),
                by=request.user,
            )
            return redirect("counter:deposit", made.id)
    context = {
        "form": form,
        "title": "Make a bank deposit",
        "intro": "Each drawer keeps its float. A deposit cannot be undone.",
        "submit": "Record the deposit",
        "back": Link("Bank deposits", reverse("counter:deposits")),
        "ready": ready_for_bank(),
        "drawer_ids": drawer_ids,
        "batch_ids": batch_ids,
    }
    return render(request, "billing/counter/new_deposit.html", context)


@requires(Permission.VIEW_COUNTER)
def deposit(request: StaffRequest, deposit_id: int) -> HttpResponse:
    shown = get_object_or_404(BankDeposit, id=deposit_id)
    lines = list(shown.lines.select_related("drawer__cashier"))
    checks = [check for line in lines for check in line.listed]
    context = {"deposit": shown, "lines": lines, "checks": checks}
    return render(request, "billing/counter/deposit.html", context)


def _may_change(request: StaffRequest, shown: Drawer) -> bool:
    user = request.user
    is_mine = shown.cashier_id == user.id and not shown.closed_date
    return user.may(Permission.VOID_PAYMENTS) or (is_mine and user.may(Permission.TAKE_PAYMENTS))
