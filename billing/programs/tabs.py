"""The office-wide program pages share one row of tabs. A program joins with one line."""

from django.http import HttpRequest
from django.urls import reverse

from core.web.pages import Link

_TABS = {
    "Budget billing": "programs:budget",
    "Payroll deduction": "programs:payroll",
    "Prepay": "programs:prepay",
    "Senior credit": "programs:senior",
    "Draws": "programs:draws",
    "Irrigation credit": "programs:irrigation",
    "Rebates": "programs:rebates",
}


def office_tabs(request: HttpRequest) -> list[Link]:
    return [Link(label, reverse(url), reverse(url) == request.path) for label, url in _TABS.items()]


def office_link(label: str) -> Link:
    return Link(label, reverse(_TABS[label]))
