"""What most views need: links, paging, a one-form page and CSV downloads."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import chain
from typing import Any

from django import forms
from django.contrib import messages
from django.core.paginator import Page, Paginator
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse, QueryDict, StreamingHttpResponse
from django.shortcuts import redirect, render
from django.utils.cache import add_never_cache_headers
from django.utils.http import content_disposition_header
from django_htmx.http import HttpResponseClientRefresh

from core.errors import Refusal
from core.tables import write_csv
from core.web.forms import refusals_on

PAGE_SIZE = 50


@dataclass(frozen=True, slots=True)
class Link:
    label: str
    url: str
    is_current: bool = False
    icon: str = ""
    count: int | None = None


def paged(
    request: HttpRequest, items: QuerySet[Any] | Sequence[Any], *, size: int = PAGE_SIZE
) -> Page[Any]:
    """The page that `?page=` asks for, or the nearest that exists."""
    return Paginator(items, size).get_page(request.GET.get("page"))


def posted(request: HttpRequest) -> QueryDict | None:
    """A form's data. Unlike `request.POST or None`, it binds a form that has no fields."""
    return request.POST if request.method == "POST" else None


def fill_in(request: HttpRequest, values: Mapping[str, Any], *, then: Callable[[], None]) -> None:
    """Before calling another view: its `form_page` starts with these, and calls `then` if done."""
    vars(request)["filled_in"] = (values, then)


def form_page(
    request: HttpRequest,
    form: forms.Form,
    *,
    title: str,
    submit: str,
    back: Link,
    act: Callable[[dict[str, Any]], str | None],
    intro: str = "",
    danger: bool = False,
    template: str = "ui/form_page.html",
    context: Mapping[str, Any] | None = None,
) -> HttpResponse:
    """Show a form until `act` accepts its data, then go to the URL it returns, or else back."""
    values, then = vars(request).get("filled_in", ({}, lambda: None))
    form.initial = {**form.initial, **values}
    if form.is_valid():
        with refusals_on(form):
            url = act(form.cleaned_data) or back.url
            then()
            return redirect(url)
    page = {"title": title, "intro": intro, "submit": submit, "back": back, "danger": danger}
    return render(request, template, {"form": form, **page, **(context or {})})


@contextmanager
def refusals_as_messages(request: HttpRequest) -> Iterator[None]:
    """For a button with no form to show the refusal on."""
    try:
        yield
    except Refusal as refusal:
        messages.error(request, str(refusal))


def csv_download(
    name: str, header: Iterable[str], rows: Iterable[Iterable[object]]
) -> StreamingHttpResponse:
    # Without the byte order mark, Excel garbles accented names.
    lines = chain(["\ufeff"], write_csv(header, rows))
    response = StreamingHttpResponse(lines, content_type="text/csv; charset=utf-8")
    response["Content-Disposition"] = content_disposition_header(True, name) or "attachment"
    return response


def is_poll(request: HttpRequest) -> bool:
    return request.headers.get("HX-Request") == "true"


def polled(
    request: HttpRequest, template: str, context: Mapping[str, Any], is_working: bool
) -> HttpResponse:
    """A fragment while the work goes on, and then a reload of the whole page."""
    response = render(request, template, context) if is_working else HttpResponseClientRefresh()
    # It shares its address with the page, so the Back button must never find it in a cache.
    add_never_cache_headers(response)
    return response
