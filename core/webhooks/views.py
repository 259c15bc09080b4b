"""The addresses that hear of events, and the log of what was sent to them."""

import json
from datetime import date, datetime
from typing import Any

from django import forms
from django.contrib import messages
from django.db.models import Count, Q
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils import timezone
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_POST

from core.events.feed import event_types as known_types
from core.permissions import Permission
from core.staff.access import StaffRequest, requires
from core.staff.views import tabs
from core.web.forms import refusals_on, text_box
from core.web.pages import Link, form_page, paged, posted
from core.webhooks import operations
from core.webhooks.models import Webhook, WebhookDelivery
from core.webhooks.rules import MAX_URL

_Status = WebhookDelivery.Status


class _WebhookForm(forms.Form):
    name = forms.CharField(label="What it is for", max_length=100, widget=text_box(autofocus=True))
    url = forms.CharField(
        label="Address",
        max_length=MAX_URL,
        widget=text_box(inputmode="url"),
        help_text="Such as https://example.org/meterbook.",
    )
    event_types = forms.MultipleChoiceField(
        label="Events",
        choices=lambda: [(name, name) for name in known_types()],
        required=False,
        widget=forms.CheckboxSelectMultiple,
        help_text="Choose none to send them all.",
    )


class _RotationForm(forms.Form):
    keeps_old = forms.BooleanField(
        label="Also sign with the old secret for 24 hours",
        required=False,
        initial=True,
        help_text="This gives the receiver time to change over.",
    )


@requires(Permission.VIEW_STAFF)
def listing(request: StaffRequest) -> HttpResponse:
    webhooks = Webhook.objects.order_by("id").annotate(
        waiting=Count("deliveries", filter=Q(deliveries__status=_Status.WAITING)),
        failed=Count("deliveries", filter=Q(deliveries__status=_Status.FAILED)),
    )
    context = {"links": tabs("webhooks:list"), "webhooks": webhooks}
    return render(request, "webhooks/list.html", context)


@requires(Permission.VIEW_STAFF)
def detail(request: StaffRequest, webhook_id: int) -> HttpResponse:
    webhook = _find(webhook_id)
    counts = dict(webhook.deliveries.values_list("status").annotate(Count("id")))
    shown = request.GET.get("show", "")
    rows = webhook.deliveries.order_by("-id")
    links = [Link("All", request.path, shown not in _Status.values)] + [
        Link(label, f"{request.path}?show={value}", value == shown, count=counts.get(value, 0))
        for value, label in _Status.choices
    ]
    ends = webhook.old_secret_expires_at
    context = {
        "webhook": webhook,
        "links": links,
        "failed": counts.get(_Status.FAILED, 0),
        "overlap_ends": ends if ends and ends > timezone.now() else None,
        "page": paged(request, rows.filter(status=shown) if shown in _Status.values else rows),
    }
    return render(request, "webhooks/webhook.html", context)


@requires(Permission.VIEW_STAFF)
def delivery(request: StaffRequest, delivery_id: int) -> HttpResponse:
    shown = _find_delivery(delivery_id)
    context = {
        "delivery": shown,
        "body": json.dumps(json.loads(shown.body), indent=2),
        "attempts": [(datetime.fromisoformat(a["at"]), a["result"]) for a in shown.attempts],
    }
    return render(request, "webhooks/delivery.html", context)


@requires(Permission.MANAGE_WEBHOOKS)
@never_cache
def add(request: StaffRequest) -> HttpResponse:
    form = _WebhookForm(posted(request))
    if form.is_valid():
        with refusals_on(form):
            made = operations.add_webhook(**form.cleaned_data, by=request.user)
            return _secret_page(request, *made)
    page = {"title": "Add a webhook", "submit": "Add", "back": _all()}
    intro = "Meterbook sends it a signed message for each event from now on."
    return render(request, "ui/form_page.html", {"form": form, "intro": intro, **page})


@requires(Permission.MANAGE_WEBHOOKS)
def edit(request: StaffRequest, webhook_id: int) -> HttpResponse:
    webhook = _find(webhook_id)
    saved = {name: getattr(webhook, name) for name in _WebhookForm.base_fields}
    return form_page(
        request,
        _WebhookForm(posted(request), initial=saved),
        title="Edit the webhook",
        intro="Messages that are waiting go to the new address.",
        submit="Save",
        back=_link(webhook),
        act=lambda data: operations.change_webhook(webhook=webhook, by=request.user, **data),
    )


@requires(Permission.MANAGE_WEBHOOKS)
@never_cache
def rotate(request: StaffRequest, webhook_id: int) -> HttpResponse:
    webhook, form = _find(webhook_id), _RotationForm(posted(request))
    if form.is_valid():
        secret = operations.rotate_secret(webhook=webhook, now=timezone.now(), **form.cleaned_data)
        return _secret_page(request, webhook, secret)
    page = {"title": "Make a new secret", "submit": "Make it", "back": _link(webhook)}
    return render(request, "ui/form_page.html", {"form": form, **page})


@requires(Permission.MANAGE_WEBHOOKS)
def remove(request: StaffRequest, webhook_id: int) -> HttpResponse:
    webhook = _find(webhook_id)

    def act(data: dict[str, Any]) -> str:
        operations.remove_webhook(webhook=webhook)
        messages.success(request, "The webhook is removed.")
        return _all().url

    return form_page(
        request,
        forms.Form(posted(request)),
        title=f"Remove “{webhook}”",
        intro="Its log and its waiting messages are deleted. To keep them, pause it instead.",
        submit="Remove",
        danger=True,
        back=_link(webhook),
        act=act,
    )


@requires(Permission.MANAGE_WEBHOOKS)
@require_POST
def pause(request: StaffRequest, webhook_id: int) -> HttpResponse:
    operations.pause(webhook=_find(webhook_id), because=f"{request.user} paused it.")
    return redirect("webhooks:webhook", webhook_id)


@requires(Permission.MANAGE_WEBHOOKS)
@require_POST
def resume(request: StaffRequest, webhook_id: int) -> HttpResponse:
    operations.resume(webhook=_find(webhook_id))
    messages.success(request, "It is sending again, beginning with what it missed.")
    return redirect("webhooks:webhook", webhook_id)


@requires(Permission.MANAGE_WEBHOOKS)
@require_POST
def send_test(request: StaffRequest, webhook_id: int) -> HttpResponse:
    queued = operations.queue_test(webhook=_find(webhook_id), now=timezone.now())
    messages.success(request, "The test is queued. Reload this page to see the answer.")
    return redirect("webhooks:delivery", queued.id)


@requires(Permission.MANAGE_WEBHOOKS)
@require_POST
def redeliver_failed(request: StaffRequest, webhook_id: int) -> HttpResponse:
    operations.redeliver_failed(webhook=_find(webhook_id), now=timezone.now())
    messages.success(request, "The messages that were given up are queued again.")
    return redirect("webhooks:webhook", webhook_id)


@requires(Permission.MANAGE_WEBHOOKS)
@require_POST
def redeliver(request: StaffRequest, delivery_id: int) -> HttpResponse:
    operations.redeliver(delivery=_find_delivery(delivery_id), now=timezone.now())
    messages.success(request, "The message is queued again.")
    return redirect("webhooks:delivery", delivery_id)


def home_panel(*, request: StaffRequest, today: date) -> dict[str, Any]:
    return {"failing": Webhook.objects.exclude(failing_since=None).order_by("id")}


def _find(webhook_id: int) -> Webhook:
    return get_object_or_404(Webhook.objects.select_related("saved_by"), id=webhook_id)


def _find_delivery(delivery_id: int) -> WebhookDelivery:
    return get_object_or_404(WebhookDelivery.objects.select_related("webhook"), id=delivery_id)


def _all() -> Link:
    return Link("Webhooks", reverse("webhooks:list"))


def _link(webhook: Webhook) -> Link:
    return Link(webhook.name, reverse("webhooks:webhook", args=[webhook.id]))


def _secret_page(request: StaffRequest, webhook: Webhook, secret: str) -> HttpResponse:
    advice = "The receiver checks each message with it. Any Standard Webhooks library can."
    context = {"title": "Signing secret", "secret": secret, "advice": advice}
    return render(request, "staff/secret.html", {**context, "back": _link(webhook)})
