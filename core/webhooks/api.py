from typing import Any

from django.utils import timezone
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from core.api.fields import Input, Output, Record, username
from core.api.filters import by_choice, by_id, by_text
from core.api.views import Resource, readable_with
from core.events.feed import event_types as known_types
from core.permissions import Permission
from core.webhooks import operations
from core.webhooks.models import Webhook, WebhookDelivery
from core.webhooks.rules import MAX_URL


class WebhookSerializer(Record):
    saved_by = username("saved_by")

    class Meta:
        model = Webhook
        fields = [
            *("id", "name", "url", "event_types", "paused_because", "failing_since"),
            *("old_secret_expires_at", "saved_by", "created_at"),
        ]


class WebhookWithSecretSerializer(Output):
    webhook = WebhookSerializer()
    secret = serializers.CharField(help_text="Given only this once.")


class WebhookDetails(Input):
    name = serializers.CharField(max_length=100)
    url = serializers.CharField(max_length=MAX_URL)
    event_types = serializers.ListField(
        child=serializers.ChoiceField(known_types()),
        max_length=200,
        required=False,
        help_text="Every type, unless given.",
    )


class SecretRotation(Input):
    keeps_old = serializers.BooleanField(
        default=True, help_text="Whether the old secret also signs for 24 hours."
    )


class WebhookAttemptSerializer(Output):
    at = serializers.DateTimeField()
    http_status = serializers.IntegerField(allow_null=True)
    result = serializers.CharField()


class WebhookDeliverySerializer(Record):
    message_id = serializers.CharField(help_text="Sent as `webhook-id`.")
    attempts = WebhookAttemptSerializer(many=True)

    class Meta:
        model = WebhookDelivery
        fields = [
            *("id", "webhook", "message_id", "event_type", "body", "status"),
            *("next_attempt_at", "attempts", "created_at"),
        ]


class Webhooks(Resource):
    """Addresses that are sent a signed message for each event."""

    queryset = Webhook.objects.select_related("saved_by")
    serializer_class = WebhookSerializer
    permissions = {
        **readable_with(Permission.VIEW_STAFF),
        **dict.fromkeys(
            ("create", "change", "pause", "resume", "rotate", "test", "redeliver", "remove"),
            Permission.MANAGE_WEBHOOKS,
        ),
    }
    secret_actions = ("create", "rotate")

    @extend_schema(request=WebhookDetails, responses={201: WebhookWithSecretSerializer})
    def create(self, request: Request) -> Response:
        """Add an address. It hears of what happens from now on."""
        webhook, secret = operations.add_webhook(**self.parsed(WebhookDetails), by=self.user)
        return self._with_secret(webhook, secret, status=201)

    @extend_schema(request=WebhookDetails)
    @action(detail=True, methods=["post"])
    def change(self, request: Request, pk: str) -> Response:
        """Replace its name, address and events."""
        webhook = self.get_object()
        operations.change_webhook(webhook=webhook, **self.parsed(WebhookDetails), by=self.user)
        return self.shown(webhook.id)

    @extend_schema(request=None)
    @action(detail=True, methods=["post"])
    def pause(self, request: Request, pk: str) -> Response:
        """Hold its messages."""
        operations.pause(webhook=self.get_object(), because=f"{self.user} paused it.")
        return self.shown(int(pk))

    @extend_schema(request=None)
    @action(detail=True, methods=["post"])
    def resume(self, request: Request, pk: str) -> Response:
        """Send again, beginning with what it missed."""
        operations.resume(webhook=self.get_object())
        return self.shown(int(pk))

    @extend_schema(request=SecretRotation, responses=WebhookWithSecretSerializer)
    @action(detail=True, methods=["post"], url_path="rotate-secret")
    def rotate(self, request: Request, pk: str) -> Response:
        """Make a new secret."""
        webhook, body = self.get_object(), self.parsed(SecretRotation)
        secret = operations.rotate_secret(webhook=webhook, now=timezone.now(), **body)
        return self._with_secret(webhook, secret)

    @extend_schema(request=None, responses={202: WebhookDeliverySerializer})
    @action(detail=True, methods=["post"])
    def test(self, request: Request, pk: str) -> Response:
        """Queue a `webhook.test` message."""
        delivery = operations.queue_test(webhook=self.get_object(), now=timezone.now())
        return Response(WebhookDeliverySerializer(delivery).data, status=202)

    @extend_schema(request=None)
    @action(detail=True, methods=["post"], url_path="redeliver-failed")
    def redeliver(self, request: Request, pk: str) -> Response:
        """Queue again every message that was given up."""
        operations.redeliver_failed(webhook=self.get_object(), now=timezone.now())
        return self.shown(int(pk))

    @extend_schema(request=None)
    @action(detail=True, methods=["post"])
    def remove(self, request: Request, pk: str) -> Response:
        """Delete it and its log. Answers with what it was."""
        last_seen = self.get_serializer(webhook := self.get_object()).data
        operations.remove_webhook(webhook=webhook)
        return Response(last_seen)

    def _with_secret(self, webhook: Webhook, secret: str, status: int = 200) -> Response:
        answer: dict[str, Any] = {"webhook": self.get_queryset().get(id=webhook.id)}
        answer["secret"] = secret
        return Response(WebhookWithSecretSerializer(answer).data, status=status)


class WebhookDeliveries(Resource):
    """The messages of the last 30 days, with each try at sending them."""

    queryset = WebhookDelivery.objects.all()
    serializer_class = WebhookDeliverySerializer
    permissions = {**readable_with(Permission.VIEW_STAFF), "redeliver": Permission.MANAGE_WEBHOOKS}
    filters = {
        "webhook": by_id("webhook"),
        "event_type": by_text("event_type"),
        "status": by_choice("status", WebhookDelivery.Status.values),
    }

    @extend_schema(request=None)
    @action(detail=True, methods=["post"])
    def redeliver(self, request: Request, pk: str) -> Response:
        """Queue it again, with the same `webhook-id`."""
        operations.redeliver(delivery=self.get_object(), now=timezone.now())
        return self.shown(int(pk))
