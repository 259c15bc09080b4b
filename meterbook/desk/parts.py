"""The kinds of thing that a topic adds to the desk. meterbook/desk/layout.py lists them."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

from django.urls import reverse

from core.permissions import Permission
from core.presence import Probe, having_rows
from core.staff.access import StaffRequest
from core.web.pages import Link


@dataclass(frozen=True, slots=True)
class Entry:
    """A link in the sidebar, or a tab or a button on the account page."""

    label: str
    url_name: str
    permission: Permission
    icon: str = ""
    # If given, it is offered only to people who also have one of these.
    work_of: tuple[Permission, ...] = ()


@dataclass(frozen=True, slots=True)
class Panel:
    """A card on the home page or the account page. A template that renders nothing hides it."""

    template: str
    # Takes `request` and `today`, and on the account page `account`. Returns the context.
    gather: Callable[..., dict[str, Any]]
    permission: Permission
    side: bool = False
    work_of: tuple[Permission, ...] = ()
    # If given, it is neither gathered nor drawn unless one of these finds a row.
    needs: tuple[Probe, ...] = ()


def _is_offered(request: StaffRequest, part: Entry | Panel) -> bool:
    may = request.user.may
    return may(part.permission) and (not part.work_of or any(map(may, part.work_of)))


def allowed_links(
    request: StaffRequest, entries: Iterable[Entry], *arguments: int
) -> dict[Entry, Link]:
    """The entries that this user is offered. The current one has the longest matching address."""
    urls = {e: reverse(e.url_name, args=arguments) for e in entries if _is_offered(request, e)}
    root = reverse("desk:home")
    above = [url for url in urls.values() if request.path.startswith(url) and url != root]
    current = max(above, key=len, default=request.path)
    return {e: Link(e.label, url, url == current, e.icon) for e, url in urls.items()}


def gathered(request: StaffRequest, panels: Iterable[Panel], **facts: Any) -> dict[str, Any]:
    """The context for desk/panels.html."""
    offered = [panel for panel in panels if _is_offered(request, panel)]
    account_id = facts["account"].id if "account" in facts else None
    found = having_rows((probe for panel in offered for probe in panel.needs), account_id)
    filled = [
        (panel, panel.gather(request=request, **facts))
        for panel in offered
        if not panel.needs or found.intersection(panel.needs)
    ]
    return {
        "main_panels": [(panel.template, data) for panel, data in filled if not panel.side],
        "side_panels": [(panel.template, data) for panel, data in filled if panel.side],
    }
