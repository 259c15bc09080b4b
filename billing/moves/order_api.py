from django.db.models import Prefetch
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from accounts.orders import operations, queries
from accounts.orders.kinds import Report, kind_of
from accounts.orders.models import FailedVisit, ServiceOrder
from accounts.services.models import Service, Shutoff
from billing.metering.rebilling_api import ReadingsSerializer
from core.api.fields import Day, Input, Money, Quantity, ReasonInput, Record, reference, username
from core.api.filters import by_account, by_choice, by_day, by_id, by_text, in_force_on
from core.api.views import IDEMPOTENCY_KEY, Resource, readable_with
from core.errors import Refusal
from core.permissions import Permission


def one_of(values: list[str]) -> serializers.CharField:
    return serializers.CharField(help_text=f"One of {', '.join(values)}.")


def optional_text(length: int, help_text: str | None = None) -> serializers.CharField:
    return serializers.CharField(
        max_length=length, required=False, allow_blank=True, help_text=help_text
    )


class VersionInput(Input):
    version = serializers.IntegerField(
        source="seen_version", help_text="The record's, when you read it."
    )


class FailedVisitSerializer(Record):
    class Meta:
        model = FailedVisit
        fields = ["visit_date", "reason", "customer_caused"]


class ServiceOrderSerializer(Record):
    status = one_of(ServiceOrder.Status.values)
    address = serializers.CharField(source="point.location.address")
    assigned_to = username("assigned_to")
    failed_visits = FailedVisitSerializer(many=True)

    class Meta:
        model = ServiceOrder
        fields = [
            *("id", "kind", "title", "account", "service", "point", "address", "instructions"),
            *("source", "status", "raised_date", "wanted_date", "due_date", "same_day"),
            *("assigned_to", "closed_date", "outcome", "note", "cost", "failed_visits", "version"),
        ]


class NewServiceOrder(Input):
    kind = serializers.CharField(max_length=40)
    service = reference(Service)
    wanted_date = Day(required=False)
    same_day = serializers.BooleanField(required=False)
    instructions = optional_text(operations.MAX_TEXT)


class OrderAssignment(VersionInput):
    assigned_to = serializers.CharField(max_length=150, allow_null=True, help_text="A username.")


class OrderReport(Input):
    done_date = Day(required=False)
    at = serializers.DateTimeField(required=False, help_text="For a fee that depends on the hour.")
    readings = ReadingsSerializer(required=False)
    new_meter = optional_text(40, "Its number.")
    new_readings = ReadingsSerializer(required=False)
    multiplier = Quantity(required=False)
    outcome = optional_text(40)
    cost = Money(required=False)
    note = optional_text(operations.MAX_TEXT)


class NewFailedVisit(VersionInput):
    reason = serializers.CharField(max_length=300)
    customer_caused = serializers.BooleanField(required=False)
    at = serializers.DateTimeField(required=False)


class ServiceOrders(Resource):
    """Field work. Completing an order may cancel it instead, if it is no longer needed."""

    queryset = queries.orders().prefetch_related(
        Prefetch("failed_visits", FailedVisit.objects.order_by("id"))
    )
    serializer_class = ServiceOrderSerializer
    permissions = {
        **readable_with(Permission.VIEW_ORDERS),
        **dict.fromkeys(("create", "assign", "cancel"), Permission.DISPATCH_ORDERS),
        **dict.fromkeys(("complete", "failed_visit"), Permission.COMPLETE_ORDERS),
    }
    filters = {
        **by_account(),
        **by_day("due_date"),
        "kind": by_text("kind"),
        "assigned_to": by_text("assigned_to__username"),
        "status": by_choice("status", ServiceOrder.Status.values),
    }

    @extend_schema(
        request=NewServiceOrder,
        parameters=[IDEMPOTENCY_KEY],
        responses={201: ServiceOrderSerializer},
    )
    def create(self, request: Request) -> Response:
        """Raise an order. Connections and disconnections come from applications and stops."""
        given = self.parsed(NewServiceOrder)
        if not kind_of(given["kind"]).by_hand:
            raise Refusal("This kind of order is not raised by hand.", field="kind")
        key = self.idempotency_key()
        order = operations.raise_order(**given, key=key, today=self.today, by=self.user)
        return self.shown(order.id, status=201)

    @extend_schema(request=OrderAssignment)
    @action(detail=True, methods=["post"])
    def assign(self, request: Request, pk: str) -> Response:
        """Give it to someone, or to nobody."""
        order, given = self.get_object(), self.parsed(OrderAssignment)
        worker = queries.workers().filter(username=given["assigned_to"]).first()
        if given["assigned_to"] and worker is None:
            raise Refusal("Nobody with this username completes orders.", field="assigned_to")
        operations.assign_order(order=order, worker=worker, seen_version=given["seen_version"])
        return self.shown(order.id)

    @extend_schema(request=OrderReport)
    @action(detail=True, methods=["post"])
    def complete(self, request: Request, pk: str) -> Response:
        """Report the work, with its read and any new meter."""
        order = self.get_object()
        report = Report(**{"done_date": self.today, **self.parsed(OrderReport)})
        operations.complete_order(order=order, report=report, today=self.today, by=self.user)
        return self.shown(order.id)

    @extend_schema(request=NewFailedVisit)
    @action(detail=True, methods=["post"], url_path="failed-visit")
    def failed_visit(self, request: Request, pk: str) -> Response:
        """Record a trip on which it could not be done."""
        order, given = self.get_object(), self.parsed(NewFailedVisit)
        operations.record_failed_visit(order=order, **given, today=self.today, by=self.user)
        return self.shown(order.id)

    @extend_schema(request=ReasonInput)
    @action(detail=True, methods=["post"])
    def cancel(self, request: Request, pk: str) -> Response:
        """Cancel it. A stop is called off with its order."""
        order, given = self.get_object(), self.parsed(ReasonInput)
        operations.cancel_order(order=order, **given, today=self.today, by=self.user)
        return self.shown(order.id)


class ShutoffSerializer(Record):
    reason = one_of(Shutoff.Reason.values)

    class Meta:
        model = Shutoff
        fields = ["id", "point", "service", "reason", "start_date", "end_date", "note", "source"]


class Shutoffs(Resource):
    """When the power was off at a point, and why."""

    queryset = Shutoff.objects.all()
    serializer_class = ShutoffSerializer
    permissions = readable_with(Permission.VIEW_ACCOUNTS)
    filters = {**by_account("service__account"), "point": by_id("point"), "on": in_force_on()}
