"""The office-wide pages for approvals, refunds, deposits and fees share one row of tabs."""

from django.http import HttpRequest
from django.urls import reverse

from core.staff.access import may_open
from core.web.pages import Link

_TABS = {
    "Approvals": "fees:approvals",
    "Refunds": "refunds:queue",
    "Deposits": "deposits:overview",
    "Fee schedule": "fees:schedule",
}


def office_tabs(request: HttpRequest) -> list[Link]:
    links = [Link(label, reverse(to), reverse(to) == request.path) for label, to in _TABS.items()]
    return [link for link in links if may_open(request, link.url)]


def office_link(label: str) -> Link:
    return Link(label, reverse(_TABS[label]))
