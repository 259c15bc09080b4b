from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from billing.programs.credits.irrigation import operations, sharing
from billing.programs.credits.models import IrrigationCredit
from core.api import fields
from core.api.fields import Input, Output, Record, username
from core.api.views import Resource, readable_with
from core.permissions import Permission


class IrrigationShareSerializer(Output):
    account = serializers.IntegerField()
    number = serializers.CharField()
    kwh = fields.Quantity()
    amount = fields.Money()


class IrrigationCreditSerializer(Record):
    shares = IrrigationShareSerializer(many=True)
    posted_by = username("posted_by")

    class Meta:
        model = IrrigationCredit
        fields = [
            *("id", "year", "total", "reference", "left_out", "shares", "source", "posted_date"),
            "posted_by",
        ]


class IrrigationPreviewSerializer(Output):
    first_day = serializers.DateField()
    last_day = serializers.DateField()
    shares = IrrigationShareSerializer(many=True)
    unbilled = serializers.ListField(child=serializers.CharField())
    digest = serializers.CharField()


class IrrigationSharing(Input):
    year = serializers.IntegerField(min_value=1900, max_value=2200)
    total = fields.Money()
    left_out = serializers.ListField(
        child=serializers.CharField(max_length=40),
        required=False,
        max_length=5000,
        help_text="The numbers of accounts that do not qualify.",
    )


class NewIrrigationCredit(IrrigationSharing):
    digest = serializers.CharField(max_length=64, help_text="From the preview.")
    reference = serializers.CharField(max_length=100, required=False)


class IrrigationCredits(Resource):
    """Each year's irrigation credit, as it was shared."""

    queryset = IrrigationCredit.objects.select_related("posted_by")
    serializer_class = IrrigationCreditSerializer
    permissions = {
        **readable_with(Permission.VIEW_ACCOUNTS),
        "preview": Permission.MANAGE_PROGRAMS,
        "create": Permission.APPROVE_MONEY,
    }

    @extend_schema(request=IrrigationSharing, responses=IrrigationPreviewSerializer)
    @action(detail=False, methods=["post"])
    def preview(self, request: Request) -> Response:
        """Work out the shares. Nothing is saved."""
        seen = sharing.preview(**self.parsed(IrrigationSharing), today=self.today)
        return Response(IrrigationPreviewSerializer(seen).data)

    @extend_schema(request=NewIrrigationCredit, responses={201: IrrigationCreditSerializer})
    def create(self, request: Request) -> Response:
        """Post the shares that were previewed, once for each year."""
        body = self.parsed(NewIrrigationCredit)
        made = operations.post_credit(**body, today=self.today, by=self.user)
        return self.shown(made.id, status=201)
