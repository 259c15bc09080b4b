"""What the pages for riders, export prices and taxes share."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.urls import reverse

from billing.riders.forms import EntryForm
from billing.riders.operations import AlreadyBilled, Entered
from core.web.pages import Link

_TABS = {
    "riders": "Riders",
    "exports": "Export prices",
    "taxes": "Taxes",
    "outlook": "Weather and forecasts",
}


def tab_link(name: str) -> Link:
    return Link(_TABS[name], reverse(f"riders:{name}"))


def tab_page(request: HttpRequest, name: str, context: dict[str, Any]) -> HttpResponse:
    links = [Link(label, tab_link(tab).url, tab == name) for tab, label in _TABS.items()]
    return render(request, f"billing/riders/{name}.html", {"links": links, **context})


@contextmanager
def offering_correction(form: EntryForm) -> Iterator[None]:
    try:
        yield
    except AlreadyBilled:
        form.offer_correction()
        raise


def announce(request: HttpRequest, entered: Entered, saved: str) -> None:
    if entered.is_new:
        messages.success(request, saved)
    else:
        messages.info(request, "That was already entered, so nothing changed.")
    if count := entered.bills_to_correct:
        bills = "1 bill needs" if count == 1 else f"{count:,} bills need"
        messages.warning(request, f"{bills} correcting, having used the earlier figures.")
