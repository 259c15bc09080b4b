"""The kinds of thing that a topic adds to the portal. portal/layout.py lists them."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from datetime import date
from typing import TYPE_CHECKING, Any

from django.urls import resolve, reverse

from core.rulebook.book import Rulebook
from core.web.pages import Link
from portal.access.guards import AccountRequest
from portal.access.models import Access
from portal.access.rules import Reach

if TYPE_CHECKING:
    from django_stubs_ext import StrOrPromise


@dataclass(frozen=True, slots=True)
class Entry:
    """A link to an account's page, offered to those whom that page lets in."""

    label: "StrOrPromise"
    # Its URL takes the account's id.
    url_name: str
    icon: str
    # A second line, on the More page.
    about: "StrOrPromise" = ""
    # For a program: whether the rulebook has it on a day.
    exists: Callable[[Rulebook, date], bool] = lambda rulebook, day: True


@dataclass(frozen=True, slots=True)
class Panel:
    """A card on the home page. A template that renders nothing hides it."""

    template: str
    # Takes `request`, `account` and `today`. The template reads the result as `panel`.
    gather: Callable[..., dict[str, Any]]
    reach: Reach = Reach.EVERYTHING
    side: bool = False


def offered(access: Access, entries: Iterable[Entry], path: str = "") -> list[tuple[Entry, Link]]:
    """The current one is the one with the longest address that begins `path`."""
    urls = {entry: reverse(entry.url_name, args=[access.account_id]) for entry in entries}
    urls = {e: url for e, url in urls.items() if vars(resolve(url).func)["reach"] <= access.reach}
    home = reverse("portal:home", args=[access.account_id])
    above = [url for url in urls.values() if path.startswith(url) and url != home]
    current = max(above, key=len, default=path)
    return [(e, Link(str(e.label), url, url == current, e.icon)) for e, url in urls.items()]


def gathered(request: AccountRequest, panels: Iterable[Panel]) -> dict[str, Any]:
    facts = {"request": request, "account": request.access.account, "today": request.today}
    filled = [(p, p.gather(**facts)) for p in panels if p.reach <= request.access.reach]
    return {
        "main_panels": [(panel.template, data) for panel, data in filled if not panel.side],
        "side_panels": [(panel.template, data) for panel, data in filled if panel.side],
    }
