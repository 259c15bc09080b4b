from uuid import uuid4

from django.contrib.postgres.fields import ArrayField
from django.db import models
from django.db.models.functions import Now

from core.staff.models import User
from core.webhooks.rules import MAX_URL


class Webhook(models.Model):
    """An address that is told of events."""

    name = models.CharField(max_length=100)
    url = models.CharField(max_length=MAX_URL)
    # Empty for every type, those of later releases included.
    event_types = ArrayField(models.CharField(max_length=60), blank=True)
    # Both are encrypted. The old one also signs for a while, so the receiver has time to change.
    secret = models.TextField()
    old_secret = models.TextField(blank=True)
    old_secret_expires_at = models.DateTimeField(null=True)
    # Events up to this place in the feed have their deliveries.
    position = models.BigIntegerField()
    # Empty while it is sending.
    paused_because = models.CharField(max_length=250, blank=True)
    failing_since = models.DateTimeField(null=True)
    resting_until = models.DateTimeField(null=True)
    saved_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    created_at = models.DateTimeField(db_default=Now())

    def __str__(self) -> str:
        return self.name


class WebhookDelivery(models.Model):
    """One message for one address, with each try at sending it."""

    class Status(models.TextChoices):
        WAITING = "waiting", "Waiting"
        DELIVERED = "delivered", "Delivered"
        FAILED = "failed", "Given up"

    webhook = models.ForeignKey(Webhook, models.CASCADE, related_name="deliveries")
    token = models.UUIDField(default=uuid4)
    event_type = models.CharField(max_length=60)
    body = models.TextField()
    status = models.CharField(max_length=20, choices=Status, default=Status.WAITING)
    next_attempt_at = models.DateTimeField(null=True)
    # Since it was last queued.
    failures = models.PositiveSmallIntegerField(default=0)
    # Each has `at`, `http_status` and `result`.
    attempts = models.JSONField(default=list)
    created_at = models.DateTimeField(db_default=Now(), db_index=True)

    class Meta:
        indexes = [
            models.Index(
                fields=["webhook", "next_attempt_at", "id"],
                condition=models.Q(status="waiting"),
                name="webhook_delivery_waiting",
            )
        ]

    @property
    def message_id(self) -> str:
        return f"msg_{self.token.hex}"
