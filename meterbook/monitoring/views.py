from typing import Any

from django import forms
from django.conf import settings
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.urls import reverse

from core import clock
from core.models import User
from core.permissions import Permission
from core.staff.access import StaffRequest, requires
from core.web.pages import Link, form_page, posted
from meterbook.monitoring.troubles import troubles


class _AddressForm(forms.Form):
    email = forms.EmailField(
        label="Your email address", required=False, help_text="Leave it blank to get no alerts."
    )


def job_tabs(request: HttpRequest) -> list[Link]:
    urls = {"Results": reverse("desk:jobs"), "Backups": reverse("backups:list")}
    return [Link(label, url, url == request.path) for label, url in urls.items()]


def home_panel(**_: Any) -> dict[str, Any]:
    return {"troubles": troubles(now=clock.now())}


@requires(Permission.MANAGE_BACKUPS)
def address(request: StaffRequest) -> HttpResponse:
    def act(data: dict[str, Any]) -> None:
        User.objects.filter(id=request.user.id).update(email=data["email"])
        messages.success(request, "You will get alerts." if data["email"] else "Alerts are off.")

    intro = "You get one email when a job or backup fails, a night is missed, or beat stops."
    if not settings.METERBOOK_SENDS_EMAIL:
        intro += " No mail server is set up yet, so for now alerts show only on the desk."
    return form_page(
        request,
        _AddressForm(posted(request), initial={"email": request.user.email}),
        title="Alerts by email",
        intro=intro,
        submit="Save",
        back=Link("Nightly jobs", reverse("desk:jobs")),
        act=act,
    )
