"""What a manager does with webhooks. None of it looks up a name or calls an address."""

import json
from base64 import b64encode
from collections.abc import Sequence
from datetime import UTC, datetime, timedelta
from secrets import token_bytes
from typing import Any

from django.conf import settings
from django.db import transaction
from django.db.models import QuerySet

from core import secrets
from core.db import take_turn
from core.errors import Refusal
from core.events import feed
from core.staff.models import User
from core.webhooks.models import Webhook, WebhookDelivery
from core.webhooks.rules import SECRET_PREFIX, target_of

_MAX_WEBHOOKS = 20
_MAX_NAME = 100
_OVERLAP = timedelta(hours=24)
_PURPOSE = "webhook secret"


@transaction.atomic
def add_webhook(
    *, name: str, url: str, event_types: Sequence[str] = (), by: User | None
) -> tuple[Webhook, str]:
    """Returns it and its secret. It hears of what happens from now on."""
    details = _checked(name, url, event_types)
    take_turn("adding a webhook")
    if Webhook.objects.count() >= _MAX_WEBHOOKS:
        raise Refusal(f"There can be {_MAX_WEBHOOKS} webhooks at most. Remove one first.")
    secret, sealed = _new_secret()
    made = Webhook.objects.create(
        **details, secret=sealed, position=feed.last_position(), saved_by=by
    )
    return made, secret


def change_webhook(
    *, webhook: Webhook, name: str, url: str, event_types: Sequence[str] = (), by: User | None
) -> None:
    """Messages that are waiting go to the new address."""
    _row(webhook).update(**_checked(name, url, event_types), saved_by=by, resting_until=None)


def remove_webhook(*, webhook: Webhook) -> None:
    with transaction.atomic():
        # The lock keeps the sender from adding deliveries between the two deletions.
        for locked in _row(webhook).select_for_update():
            locked.delete()


def pause(*, webhook: Webhook, because: str) -> None:
    _row(webhook).filter(paused_because="").update(paused_because=because[:250])


def resume(*, webhook: Webhook) -> None:
    """It catches up on all that happened meanwhile."""
    _row(webhook).update(paused_because="", failing_since=None, resting_until=None)


@transaction.atomic
def rotate_secret(*, webhook: Webhook, keeps_old: bool = True, now: datetime) -> str:
    current = _row(webhook).select_for_update().get().secret
    secret, sealed = _new_secret()
    _row(webhook).update(
        secret=sealed,
        old_secret=current if keeps_old else "",
        old_secret_expires_at=now + _OVERLAP if keeps_old else None,
    )
    return secret


def signing_secrets(webhook: Webhook, *, now: datetime) -> list[str]:
    sealed = [webhook.secret]
    if webhook.old_secret_expires_at and now < webhook.old_secret_expires_at:
        sealed.append(webhook.old_secret)
    return [secrets.decrypt(each, purpose=_PURPOSE) for each in sealed]


def queue_test(*, webhook: Webhook, now: datetime) -> WebhookDelivery:
    stamp = f"{now.astimezone(UTC):%Y-%m-%dT%H:%M:%SZ}"
    message: dict[str, Any] = {"id": None, "type": "webhook.test", "timestamp": stamp, "data": {}}
    delivery = delivery_of(message, webhook=webhook, now=now)
    delivery.save()
    _row(webhook).update(resting_until=None)
    return delivery


def delivery_of(message: dict[str, Any], *, webhook: Webhook, now: datetime) -> WebhookDelivery:
    body = json.dumps(message, separators=(",", ":"))
    return WebhookDelivery(
        webhook=webhook, event_type=message["type"], body=body, next_attempt_at=now
    )


def redeliver(*, delivery: WebhookDelivery, now: datetime) -> None:
    """The same message with the same id, and a fresh round of tries."""
    _requeue(delivery.webhook, now, id=delivery.id)


def redeliver_failed(*, webhook: Webhook, now: datetime) -> int:
    return _requeue(webhook, now, status=WebhookDelivery.Status.FAILED)


def _requeue(webhook: Webhook, now: datetime, **which: Any) -> int:
    _row(webhook).update(resting_until=None)
    return webhook.deliveries.filter(**which).update(
        status=WebhookDelivery.Status.WAITING, failures=0, next_attempt_at=now
    )


def _row(webhook: Webhook) -> QuerySet[Webhook]:
    return Webhook.objects.filter(id=webhook.id)


def _new_secret() -> tuple[str, str]:
    secret = SECRET_PREFIX + b64encode(token_bytes(32)).decode()
    return secret, secrets.encrypt(secret, purpose=_PURPOSE)


def _checked(name: str, url: str, event_types: Sequence[str]) -> dict[str, Any]:
    name, url = name.strip(), url.strip()
    if not 0 < len(name) <= _MAX_NAME or not name.isprintable():
        raise Refusal(f"Name it on one line of up to {_MAX_NAME} characters.", field="name")
    target_of(url, networks=settings.METERBOOK_WEBHOOK_NETWORKS)
    if unknown := sorted(set(event_types) - set(feed.event_types())):
        raise Refusal(f"There is no event named “{unknown[0][:60]}”.", field="event_types")
    return {"name": name, "url": url, "event_types": sorted(set(event_types))}
