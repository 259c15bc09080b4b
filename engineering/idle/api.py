from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from accounts.services.models import DeliveryPoint
from core.api import fields
from core.api.fields import Input, Output, ReasonInput, Record, username
from core.api.filters import by_account, by_choice, by_id
from core.api.views import Resource, readable_with
from core.permissions import Permission
from engineering.idle import operations, queries
from engineering.idle.models import Retirement
from engineering.orders.models import WorkOrder

_MOST_FOUND = 1000


class RetirementSerializer(Record):
    clause = serializers.CharField(source="source")
    begun_by = username("begun_by")

    class Meta:
        model = Retirement
        fields = [
            *("id", "point", "account", "facility", "status", "idle_date", "unfit", "feet"),
            *("replacement_cost", "notice_date", "deadline_date", "order", "closed_date"),
            *("reason", "clause", "begun_by"),
        ]


class IdlePointSerializer(Output):
    point = serializers.IntegerField(source="point.id")
    location = serializers.IntegerField(source="point.location_id")
    address = serializers.CharField(source="point.location.address")
    idle_date = serializers.DateField()
    facility = serializers.CharField(allow_null=True, help_text="service or line.")
    was_revived = serializers.BooleanField(help_text="It needs no second notice.")


class IdlePointsSerializer(Output):
    count = serializers.IntegerField()
    points = IdlePointSerializer(many=True, help_text=f"The {_MOST_FOUND:,} idle longest.")


class AdjacentOwner(Input):
    name = serializers.CharField(max_length=200)
    address = serializers.ListField(child=serializers.CharField(max_length=200), max_length=4)


class NewRetirement(Input):
    point = fields.reference(DeliveryPoint)
    unfit = serializers.CharField(max_length=300, required=False)
    feet = serializers.IntegerField(min_value=1, required=False)
    construction = serializers.ChoiceField(WorkOrder.Construction.values, required=False)
    phase = serializers.ChoiceField([1, 3], required=False)
    neighbors = serializers.ListField(
        child=AdjacentOwner(), required=False, max_length=operations.MAX_NEIGHBORS
    )
    has_no_neighbors = serializers.BooleanField(default=False)


class Retirements(Resource):
    """Idle services and lines that have been given notice."""

    queryset = Retirement.objects.select_related("begun_by")
    serializer_class = RetirementSerializer
    permissions = {
        **readable_with(Permission.VIEW_ACCOUNTS, "idle"),
        **dict.fromkeys(("create", "order_removal", "call_off"), Permission.ENGINEER_WORK),
    }
    filters = {
        **by_account(),
        "point": by_id("point"),
        "status": by_choice("status", Retirement.Status.values),
    }

    @extend_schema(responses=IdlePointsSerializer)
    @action(detail=False)
    def idle(self, request: Request) -> Response:
        """What is idle today, and has had no notice."""
        policy = operations.policy_on(self.today)
        found = queries.idle_points(policy, self.today)
        points = queries.described(policy, list(found[:_MOST_FOUND]), self.today)
        return Response(IdlePointsSerializer({"count": found.count(), "points": points}).data)

    @extend_schema(request=NewRetirement, responses={201: RetirementSerializer})
    def create(self, request: Request) -> Response:
        """Write the notices."""
        body = self.parsed(NewRetirement)
        body["neighbors"] = [operations.neighbor(**each) for each in body.get("neighbors", ())]
        begun = operations.give_notice(**body, today=self.today, by=self.user)
        return self.shown(begun.id, status=201)

    @extend_schema(request=None)
    @action(detail=True, methods=["post"], url_path="order-removal")
    def order_removal(self, request: Request, pk: str) -> Response:
        """Raise the service order, once the notice's time has run."""
        found = self.get_object()
        operations.order_removal(retirement=found, today=self.today, by=self.user)
        return self.shown(found.id)

    @extend_schema(request=ReasonInput)
    @action(detail=True, methods=["post"], url_path="call-off")
    def call_off(self, request: Request, pk: str) -> Response:
        """Keep the facilities."""
        found, body = self.get_object(), self.parsed(ReasonInput)
        operations.call_off(retirement=found, **body, today=self.today, by=self.user)
        return self.shown(found.id)
