"""The Bank pages' tabs, and their card on the home page."""

from datetime import date
from typing import Any

from django.db.models import Count, Min, Sum
from django.http import HttpResponse
from django.shortcuts import render
from django.urls import reverse

from billing.bank import queries
from core.money import ZERO
from core.permissions import Permission
from core.staff.access import StaffRequest
from core.web.pages import Link

_TABS = (
    ("Suspense", "bank:suspense", Permission.VIEW_MONEY_LISTS),
    ("Autopay", "bank:enrolled", Permission.VIEW_MONEY_LISTS),
    ("Files for the bank", "bank:files", Permission.VIEW_BILLING),
    ("Setup", "bank:setup", Permission.SET_UP_BANK),
)


def tab_page(request: StaffRequest, template: str, context: dict[str, Any]) -> HttpResponse:
    links = [
        Link(label, reverse(name), is_current=reverse(name) == request.path)
        for label, name, permission in _TABS
        if request.user.may(permission)
    ]
    return render(request, f"billing/bank/{template}.html", {"links": links, **context})


def suspense_totals() -> dict[str, Any]:
    return queries.in_suspense().aggregate(
        count=Count("id"), total=Sum("amount", default=ZERO), oldest=Min("received_date")
    )


def home_panel(*, request: StaffRequest, today: date) -> dict[str, Any]:
    return {"held": suspense_totals(), "files": queries.unsent_files()[:5]}
