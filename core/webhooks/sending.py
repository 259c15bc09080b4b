"""Turns committed events into deliveries, and sends those that are due.

A message is marked only after it is sent, so one may arrive twice, and none is lost.
"""

import random
from collections.abc import Callable, Iterator
from datetime import UTC, datetime, timedelta
from http import HTTPStatus

from django.conf import settings
from django.db import transaction

from core.db import sole_runner
from core.errors import Refusal
from core.events import feed
from core.models import Installation
from core.webhooks import operations, rules, transport
from core.webhooks.models import Webhook, WebhookDelivery

_Status = WebhookDelivery.Status

_TURN = timedelta(seconds=10)
_EVENTS_AT_ONCE = 5000
_REST = timedelta(minutes=1)
_FAILURES_BEFORE_REST = 3
_PATIENCE = timedelta(days=5)
_LOG_KEPT_FOR = timedelta(days=30)
_ATTEMPTS_LOGGED = 50
_OVERLOADED = {None, 429, 502, 503, 504}


def send_due(*, clock: Callable[[], datetime]) -> None:
    """Works for a few seconds, giving the webhooks a message each in turn."""
    if not (webhooks := list(Webhook.objects.filter(paused_because="").order_by("id"))):
        return
    with sole_runner("sending webhooks", wait=False) as is_ours:
        if not is_ours:
            return
        last, _ = feed.number_events()
        for webhook in webhooks:
            _queue_events(webhook.id, through=last, now=clock())
        is_demo = Installation.objects.filter(is_demo=True).exists()
        senders = [_send_each(webhook.id, clock, is_demo) for webhook in webhooks]
        stop = clock() + _TURN
        while senders and clock() < stop:
            senders = [sender for sender in senders if next(sender, False)]


def forget_old_deliveries(*, now: datetime) -> None:
    old = WebhookDelivery.objects.filter(created_at__lt=now - _LOG_KEPT_FOR)
    old.exclude(status=_Status.WAITING).delete()


@transaction.atomic
def _queue_events(webhook_id: int, *, through: int, now: datetime) -> None:
    behind = Webhook.objects.filter(id=webhook_id, position__lt=through)
    if (webhook := behind.select_for_update().first()) is None:
        return
    through = min(through, webhook.position + _EVENTS_AT_ONCE)
    # Events from before it was added may have been numbered only since.
    events = feed.events_between(webhook.position, through).filter(
        created_at__gte=webhook.created_at
    )
    if webhook.event_types:
        events = events.filter(name__in=webhook.event_types)
    WebhookDelivery.objects.bulk_create(
        operations.delivery_of(feed.as_message(event), webhook=webhook, now=now) for event in events
    )
    behind.update(position=through)


def _send_each(webhook_id: int, clock: Callable[[], datetime], is_demo: bool) -> Iterator[bool]:
    """Reads the webhook again for each message, so that a manager's change applies at once."""
    waiting = WebhookDelivery.objects.select_related("webhook").filter(
        webhook=webhook_id, webhook__paused_because="", status=_Status.WAITING
    )
    failures = 0
    while True:
        now = clock()
        due = waiting.filter(next_attempt_at__lte=now).exclude(webhook__resting_until__gt=now)
        if (delivery := due.order_by("next_attempt_at", "id").first()) is None:
            return
        try:
            status = _post(delivery, now, is_demo)
            result = _described(status)
        except Refusal as refusal:
            status, result = None, str(refusal)
        is_delivered = status is not None and 200 <= status < 300
        failures = 0 if is_delivered else failures + 1
        _record(delivery, is_delivered, status, result, now)
        _judge(delivery.webhook, failures, status, clock())
        yield True


def _post(delivery: WebhookDelivery, now: datetime, is_demo: bool) -> int:
    networks = settings.METERBOOK_WEBHOOK_NETWORKS
    target = rules.target_of(delivery.webhook.url, networks=networks)
    if is_demo and target.host not in ("127.0.0.1", "::1"):
        raise Refusal("The demo calls nothing outside this machine.")
    body, timestamp = delivery.body.encode(), int(now.timestamp())
    headers = {
        "Content-Type": "application/json",
        "User-Agent": "Meterbook",
        "webhook-id": delivery.message_id,
        "webhook-timestamp": str(timestamp),
        "webhook-signature": rules.signatures(
            secrets=operations.signing_secrets(delivery.webhook, now=now),
            message_id=delivery.message_id,
            timestamp=timestamp,
            body=body,
        ),
    }
    return transport.post(target, headers=headers, body=body, networks=networks)


def _described(status: int) -> str:
    return f"It answered {status}." + (" Redirects are not followed." if status // 100 == 3 else "")


def _record(
    delivery: WebhookDelivery, is_delivered: bool, status: int | None, result: str, now: datetime
) -> None:
    at = f"{now.astimezone(UTC):%Y-%m-%dT%H:%M:%SZ}"
    attempts = [*delivery.attempts, {"at": at, "http_status": status, "result": result}]
    failures = 0 if is_delivered else delivery.failures + 1
    delay = None if is_delivered else rules.retry_delay(failures)
    ending = _Status.DELIVERED if is_delivered else _Status.FAILED
    WebhookDelivery.objects.filter(id=delivery.id).update(
        attempts=attempts[-_ATTEMPTS_LOGGED:],
        failures=failures,
        status=_Status.WAITING if delay else ending,
        # Spread out, so that messages that failed together do not come back together.
        next_attempt_at=now + delay * random.uniform(1, 1.1) if delay else None,
    )


def _judge(webhook: Webhook, failures: int, status: int | None, now: datetime) -> None:
    """A receiver in trouble is left alone for a while, so that it does not tie up a worker."""
    row = Webhook.objects.filter(id=webhook.id)
    if not failures:
        if webhook.failing_since:
            row.update(failing_since=None)
        return
    since = webhook.failing_since or now
    needs_rest = status in _OVERLOADED or failures >= _FAILURES_BEFORE_REST
    row.update(failing_since=since, resting_until=now + _REST if needs_rest else None)
    if status == HTTPStatus.GONE:
        operations.pause(webhook=webhook, because="The address answered 410: it wants no more.")
    elif now - since >= _PATIENCE:
        because = f"Nothing could be delivered for {_PATIENCE.days} days."
        operations.pause(webhook=webhook, because=because)
