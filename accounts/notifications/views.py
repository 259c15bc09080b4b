from typing import Any

from django import forms
from django.contrib import messages
from django.db.models import Q
from django.forms.models import model_to_dict
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.views.decorators.http import require_safe

from accounts.customers.views import find_account
from accounts.notices.queries import email_is_on
from accounts.notices.views import tab_links
from accounts.notifications import feedback, preferences, rules
from accounts.notifications.forms import BounceForm, LogFilter, PreferenceForm
from accounts.notifications.models import TOPIC_LABELS, Notification
from accounts.notifications.texting import current_texter
from core import clock
from core.installation import current_rulebook
from core.languages.codes import LANGUAGES
from core.permissions import Permission
from core.staff.access import StaffRequest, requires
from core.web.pages import Link, form_page, paged, posted

_CONSENTS_SHOWN = 10


@requires(Permission.VIEW_ACCOUNTS)
@require_safe
def log(request: StaffRequest) -> HttpResponse:
    form, rows = LogFilter(request.GET), Notification.objects.select_related("account")
    form.is_valid()
    if text := form.cleaned_data.get("q"):
        rows = rows.filter(Q(account__number=text) | Q(address__icontains=text))
    for name in ("topic", "status"):
        if value := form.cleaned_data.get(name):
            rows = rows.filter(**{name: value})
    context = {
        "links": tab_links("notifications:log"),
        "form": form,
        "page": paged(request, rows.order_by("-id")),
        **_channels(),
    }
    return render(request, "accounts/notifications/log.html", context)


@requires(Permission.VIEW_ACCOUNTS)
@require_safe
def account(request: StaffRequest, account_id: int) -> HttpResponse:
    found = find_account(account_id)
    chosen = preferences.preferences_of(found)
    consents = found.notification_consents.select_related("entered_by").order_by("-id")
    context = {
        "account": found,
        "chosen": chosen,
        "language": LANGUAGES[found.customer.language],
        "topics": [
            (label, code in chosen.email_topics, code in chosen.text_topics)
            for code, label in TOPIC_LABELS.items()
        ],
        "consents": consents[:_CONSENTS_SHOWN],
        "page": paged(request, found.notifications.order_by("-id"), size=20),
        **_channels(),
    }
    return render(request, "accounts/notifications/account.html", context)


@requires(Permission.EDIT_CONTACTS)
def choose(request: StaffRequest, account_id: int) -> HttpResponse:
    found = find_account(account_id)
    initial = model_to_dict(preferences.preferences_of(found))

    def act(data: dict[str, Any]) -> None:
        preferences.choose(account=found, **data, today=clock.today(), by=request.user)
        messages.success(request, "The customer's choices are saved.")

    initial |= {"language": found.customer.language, "how": "phone"}
    return form_page(
        request,
        PreferenceForm(posted(request), initial=initial),
        title="Language and notifications",
        intro=f"Emails go to {found.customer.email or 'no address yet: edit the contact first'}. "
        "Read the customer the terms under paperless bills and texts before you choose them.",
        submit="Save",
        back=Link(f"Account {found.number}", reverse("notifications:account", args=[found.id])),
        act=act,
    )


@requires(Permission.SEND_LETTERS)
def upload_bounce(request: StaffRequest) -> HttpResponse:
    def act(data: dict[str, Any]) -> None:
        content = data["file"].read(feedback.MAX_REPORT_BYTES + 1)
        _tell_bounced(request, feedback.record_report(content=content, today=clock.today()))

    return form_page(
        request,
        BounceForm(posted(request), request.FILES or None),
        title="Record a bounce",
        intro="The bill or letter that bounced will be printed, and later bills too.",
        submit="Record",
        back=Link("Notifications", reverse("notifications:log")),
        act=act,
    )


@requires(Permission.SEND_LETTERS)
def bounced(request: StaffRequest, notification_id: int) -> HttpResponse:
    item = get_object_or_404(Notification, id=notification_id)
    back = reverse("notifications:account", args=[item.account_id])
    if item.way != rules.Way.EMAIL or item.status != Notification.Status.SENT:
        messages.info(request, "Only an email that was sent can bounce.")
        return redirect(back)

    def act(data: dict[str, Any]) -> None:
        why, today = f"{request.user} recorded it.", clock.today()
        feedback.record_bounce(message_id=item.reference, reason=why, today=today)
        _tell_bounced(request, item)

    return form_page(
        request,
        forms.Form(posted(request)),
        title="Mark this email as bounced",
        intro=f"Nothing more will be emailed to {item.address}, and bills go back to paper.",
        submit="Mark as bounced",
        back=Link("Notifications", back),
        act=act,
    )


def _tell_bounced(request: StaffRequest, item: Notification | None) -> None:
    what = "letter" if item is None else "bill" if item.replaces_paper else ""
    messages.success(request, "The bounce is recorded." + (what and f" The {what} waits to print."))


def _channels() -> dict[str, Any]:
    return {
        "email_is_on": email_is_on(),
        "texts_are_on": current_texter() is not None,
        "policy": rules.policy(current_rulebook(), clock.today()),
    }
