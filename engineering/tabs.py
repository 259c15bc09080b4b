"""The engineering pages share one row of tabs. A topic joins with one line."""

from django.http import HttpRequest
from django.urls import reverse

from core.web.pages import Link

_TABS = {
    "Board": "engineering:board",
    "All orders": "engineering:orders",
    "Crew schedule": "engineering:crews",
    "Shared lines": "sharing:list",
    "Idle": "idle:list",
    "Motors": "motors:check",
}


def office_tabs(request: HttpRequest) -> list[Link]:
    return [Link(label, reverse(url), reverse(url) == request.path) for label, url in _TABS.items()]


def office_link(label: str) -> Link:
    return Link(label, reverse(_TABS[label]))
