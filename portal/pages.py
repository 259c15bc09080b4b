"""What most portal views need."""

from collections.abc import Callable
from typing import Any

from django import forms
from django.http import HttpRequest, HttpResponse
from django.urls import reverse
from django.utils.translation import gettext as _

from accounts.customers.models import Account
from core.errors import Refusal
from core.languages.pages import said
from core.web import pages
from core.web.pages import Link


def link_to(account: Account, url_name: str = "portal:home", label: str = "") -> Link:
    return Link(label or _("Home"), reverse(url_name, args=[account.id]))


def form_page(
    request: HttpRequest,
    form: forms.Form,
    *,
    act: Callable[[dict[str, Any]], str | None],
    template: str = "portal/form_page.html",
    **page: Any,
) -> HttpResponse:
    """The desk's `form_page`, in the portal's frame and with refusals in its language."""

    def translating(data: dict[str, Any]) -> str | None:
        try:
            return act(data)
        except Refusal as refusal:
            raise Refusal(said(str(refusal)), field=refusal.field) from refusal

    return pages.form_page(request, form, act=translating, template=template, **page)
