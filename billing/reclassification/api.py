from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from accounts.services.models import Service
from billing.reclassification import limits, operations, queries
from billing.reclassification.models import Reclassification
from core.api import fields
from core.api.fields import Day, Input, Output, Quantity, ReasonInput, Record, username
from core.api.filters import by_account, by_choice, by_id
from core.api.views import Resource, readable_with
from core.permissions import Permission


class ReclassificationSerializer(Record):
    account = serializers.IntegerField(source="service.account_id")
    opened_by = username("opened_by")
    decided_by = username("decided_by")

    class Meta:
        model = Reclassification
        fields = [
            *("id", "account", "service", "cause", "from_rate", "to_rate", "month", "opened_date"),
            *("opened_by", "status", "decided_date", "decided_by", "reason", "start_date"),
            "notice",
        ]


class DemandMonthSerializer(Output):
    month = serializers.DateField()
    kw = Quantity(allow_null=True)
    estimated = serializers.BooleanField()
    counts = serializers.BooleanField()


class ReclassificationEvidenceSerializer(Output):
    is_met = serializers.BooleanField()
    clause = serializers.CharField()
    findings = serializers.ListField(child=serializers.CharField())
    confirm = serializers.CharField()
    months = DemandMonthSerializer(many=True)


class OutsideLimitSerializer(Output):
    account = serializers.IntegerField(source="service.account_id")
    service = serializers.IntegerField(source="service.id")
    rate = serializers.CharField()
    finding = serializers.CharField()
    clause = serializers.CharField()
    advice = serializers.CharField()


class OutsideLimitsSerializer(Output):
    services = OutsideLimitSerializer(many=True)


class RateRequest(Input):
    service = fields.reference(Service)
    rate = serializers.CharField(max_length=40)


class ReclassifyInput(Input):
    start_date = Day(required=False)
    confirmed = serializers.BooleanField(default=False, help_text="The evidence's `confirm`.")
    reason = serializers.CharField(max_length=250, allow_blank=True, default="")


class Reclassifications(Resource):
    """Moves to another rate, brought by demand or asked for by a customer."""

    queryset = Reclassification.objects.select_related("service", "opened_by", "decided_by")
    serializer_class = ReclassificationSerializer
    permissions = {
        **readable_with(Permission.VIEW_ACCOUNTS, "evidence"),
        "outside_limits": Permission.VIEW_BILLING,
        "create": Permission.CHANGE_TERMS,
        "reclassify": Permission.RECLASSIFY,
        "dismiss": Permission.RECLASSIFY,
    }
    filters = {
        **by_account("service__account"),
        "service": by_id("service"),
        "cause": by_choice("cause", Reclassification.Cause.values),
        "status": by_choice("status", Reclassification.Status.values),
    }

    @extend_schema(request=RateRequest, responses={201: ReclassificationSerializer})
    def create(self, request: Request) -> Response:
        """Record a customer's request. The same one again gives the one that is waiting."""
        review = operations.request_rate(**self.parsed(RateRequest), today=self.today, by=self.user)
        return self.shown(review.id, status=201)

    @extend_schema(responses=OutsideLimitsSerializer)
    @action(detail=False, url_path="outside-limits")
    def outside_limits(self, request: Request) -> Response:
        """Running services that are outside the limits of their rate."""
        found = limits.outside_limits(today=self.today)
        return Response(OutsideLimitsSerializer({"services": found}).data)

    @extend_schema(responses=ReclassificationEvidenceSerializer)
    @action(detail=True)
    def evidence(self, request: Request, pk: str) -> Response:
        """Each month's demand, and whether the rule allows the move."""
        found = queries.evidence(self.get_object(), self.today)
        return Response(ReclassificationEvidenceSerializer(found).data)

    @extend_schema(request=ReclassifyInput)
    @action(detail=True, methods=["post"])
    def reclassify(self, request: Request, pk: str) -> Response:
        """Change the service's rate, and send the written notice."""
        review, body = self.get_object(), self.parsed(ReclassifyInput)
        operations.reclassify(review=review, **body, today=self.today, by=self.user)
        return self.shown(review.id)

    @extend_schema(request=ReasonInput)
    @action(detail=True, methods=["post"])
    def dismiss(self, request: Request, pk: str) -> Response:
        """Keep the current rate. A customer who asked is sent the reason."""
        review, body = self.get_object(), self.parsed(ReasonInput)
        operations.dismiss(review=review, **body, today=self.today, by=self.user)
        return self.shown(review.id)
