from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.utils.urls import replace_query_param

from core.api.fields import MAX_ID, Input, Output
from core.api.views import Endpoint
from core.events import feed
from core.permissions import Permission


class EventQuery(Input):
    after = serializers.IntegerField(
        min_value=0, max_value=MAX_ID, default=0, help_text="The last `position` that you got."
    )
    type = serializers.ChoiceField(feed.event_types(), required=False)
    account = serializers.IntegerField(min_value=0, max_value=MAX_ID, required=False)
    page_size = serializers.IntegerField(min_value=1, max_value=2000, default=100)


class EventSerializer(Output):
    id = serializers.IntegerField()
    type = serializers.CharField()
    timestamp = serializers.DateTimeField()

    def get_fields(self) -> dict[str, serializers.Field]:  # type: ignore[type-arg]
        # Declared here because a serializer has an attribute named `data`.
        about = "`account`, `business_date`, and the ids of the records that it concerns."
        return super().get_fields() | {"data": serializers.DictField(help_text=about)}


class EventPageSerializer(Output):
    next = serializers.URLField(allow_null=True, help_text="Null once you have caught up.")
    position = serializers.IntegerField(help_text="Keep it, and send it as `after` next time.")
    results = EventSerializer(many=True)


class Events(Endpoint):
    permissions = {"since": Permission.VIEW_ACCOUNTS}

    def query_parameters(self) -> list[str]:
        return list(EventQuery().fields)

    @extend_schema(operation_id="events", parameters=[EventQuery], responses=EventPageSerializer)
    def since(self, request: Request) -> Response:
        """What has happened since you last asked, with nothing missed or repeated."""
        given = {name: text for name, text in request.query_params.items() if name != "format"}
        query = EventQuery(data=given)
        query.is_valid(raise_exception=True)
        asked = query.validated_data
        last, has_more = feed.number_events()
        rows = feed.events_between(asked["after"], last)
        if "type" in asked:
            rows = rows.filter(name=asked["type"])
        if "account" in asked:
            rows = rows.filter(account_id=asked["account"])
        events = [feed.as_message(event) for event in rows[: asked["page_size"]]]
        position = events[-1]["id"] if len(events) == asked["page_size"] else last
        link = replace_query_param(request.build_absolute_uri(), "after", position)
        more = link if has_more or position < last else None
        return Response({"next": more, "position": position, "results": events})
