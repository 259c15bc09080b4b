"""The office-wide collections pages share one row of tabs. A topic joins with one line."""

from django.http import HttpRequest
from django.urls import reverse

from core.staff.access import may_open
from core.web.pages import Link

_TABS = {
    "Overview": "collections:overview",
    "Disconnect list": "lists:list",
    "Disconnections": "cuts:list",
    "Weather": "weather:list",
    "Protections": "protections:list",
    "Agreements": "agreements:list",
    "Closed accounts": "closed:list",
}


def office_tabs(request: HttpRequest) -> list[Link]:
    links = [Link(label, reverse(to), reverse(to) == request.path) for label, to in _TABS.items()]
    return [link for link in links if may_open(request, link.url)]


def office_link(label: str) -> Link:
    return Link(label, reverse(_TABS[label]))
