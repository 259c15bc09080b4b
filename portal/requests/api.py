from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from core.api.fields import Input, Record, username
from core.api.filters import by_account, by_choice, by_day
from core.api.views import Resource, readable_with
from core.permissions import Permission
from portal.requests import operations
from portal.requests.models import PortalRequest
from portal.requests.rules import MAX_TEXT, Kind

_STATUSES = PortalRequest.Status.values


class PortalRequestSerializer(Record):
    kind = serializers.CharField(help_text=", ".join(Kind))
    status = serializers.CharField(help_text=", ".join(_STATUSES))
    details = serializers.DictField(child=serializers.CharField(), help_text="The form's answers.")
    is_urgent = serializers.BooleanField()
    stops_cuts = serializers.BooleanField(help_text="Whether it is holding off a disconnection.")
    closed_by = username("closed_by")

    class Meta:
        model = PortalRequest
        fields = [
            *("id", "kind", "account", "text", "details", "attachment", "received_date"),
            *("status", "is_urgent", "stops_cuts", "reply", "closed_date", "closed_by"),
        ]


class RequestAnswer(Input):
    reply = serializers.CharField(max_length=MAX_TEXT, allow_blank=True, default="")
    declined = serializers.BooleanField(default=False)


class PortalRequests(Resource):
    """What customers have sent through the portal."""

    queryset = PortalRequest.objects.select_related("closed_by")
    serializer_class = PortalRequestSerializer
    permissions = {**readable_with(Permission.VIEW_ACCOUNTS), "answer": Permission.ANSWER_REQUESTS}
    filters = {
        **by_account(),
        **by_day("received_date"),
        "kind": by_choice("kind", Kind),
        "status": by_choice("status", _STATUSES),
    }

    @extend_schema(request=RequestAnswer)
    @action(detail=True, methods=["post"])
    def answer(self, request: Request, pk: str) -> Response:
        """Take it out of the queue, with a reply that the customer sees."""
        sent, body = self.get_object(), self.parsed(RequestAnswer)
        operations.answer(sent=sent, **body, today=self.today, by=self.user)
        return self.shown(sent.id)
