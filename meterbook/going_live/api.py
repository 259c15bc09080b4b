from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from core import clock
from core.api.fields import Input, Output, Record, username
from core.api.views import Endpoint
from core.permissions import Permission
from meterbook.going_live import operations
from meterbook.going_live.checks import checklist
from meterbook.going_live.models import Confirmation


class GoLiveConfirmationSerializer(Record):
    confirmed_by = username("confirmed_by")

    class Meta:
        model = Confirmation
        fields = ["note", "confirmed_by", "confirmed_at"]


class GoLiveItemSerializer(Output):
    title = serializers.CharField()
    detail = serializers.CharField()
    key = serializers.CharField(help_text="Empty unless a manager may confirm it.")
    confirmation = GoLiveConfirmationSerializer(allow_null=True)


class GoLiveCheckSerializer(Output):
    name = serializers.CharField()
    title = serializers.CharField()
    items = GoLiveItemSerializer(many=True)


class GoLiveSerializer(Output):
    ready = serializers.BooleanField()
    checks = GoLiveCheckSerializer(many=True)


class NewGoLiveConfirmation(Input):
    keys = serializers.ListField(child=serializers.CharField(max_length=32), max_length=1000)
    note = serializers.CharField(max_length=300, default="", allow_blank=True)


class GoLive(Endpoint):
    permissions = {"retrieve": Permission.VIEW_BILLING, "confirm": Permission.APPROVE_RULES}

    @extend_schema(responses=GoLiveSerializer)
    def retrieve(self, request: Request) -> Response:
        """What is still unconfirmed before going live."""
        checks = checklist(now=clock.now())
        is_ready = not any(check.open_items for check in checks)
        return Response(GoLiveSerializer({"ready": is_ready, "checks": checks}).data)

    @extend_schema(request=NewGoLiveConfirmation, responses=GoLiveSerializer)
    def confirm(self, request: Request) -> Response:
        """Confirm items by their keys. It is 409 if one has changed since you read it."""
        operations.confirm(**self.parsed(NewGoLiveConfirmation), now=clock.now(), by=self.user)
        return self.retrieve(request)
