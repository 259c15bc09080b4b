from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from core import clock
from core.api.fields import Output
from core.api.views import Endpoint
from core.permissions import Permission
from meterbook.monitoring.troubles import troubles


class TroubleSerializer(Output):
    kind = serializers.CharField(help_text="failed, missed, stopped or paused.")
    key = serializers.CharField(help_text="The same for as long as this trouble lasts.")
    title = serializers.CharField()
    detail = serializers.CharField()
    advice = serializers.CharField()


class AlertsSerializer(Output):
    alerts = TroubleSerializer(many=True)


class Alerts(Endpoint):
    permissions = {"retrieve": Permission.VIEW_BILLING}

    @extend_schema(responses=AlertsSerializer)
    def retrieve(self, request: Request) -> Response:
        """What is wrong with the nightly work now. It is empty when all is well."""
        return Response(AlertsSerializer({"alerts": troubles(now=clock.now())}).data)
