"""What most portal views need."""

from collections.abc import Callable, Mapping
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
    title: str,
    submit: str,
    back: Link,
    act: Callable[[dict[str, Any]], str | None],
    intro: str = "",
    danger: bool = False,
    template: str = "portal/form_page.html",
    context: Mapping[str, Any] | None = None,
) -> HttpResponse:
    """The desk's `form_page`, in the portal's frame."""

    def translating(data: dict[str, Any]) -> str | None:
        try:
            return act(data)
        except Refusal as refusal:
            raise Refusal(said(str(refusal)), field=refusal.field) from refusal

    words = {"title": title, "submit": submit, "intro": intro}
    return pages.form_page(
        request,
        form,
        **words,
        back=back,
        act=translating,
        danger=danger,
        template=template,
        context=context,
    )
