from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from billing.bills.models import Bill
from billing.bills.queries import with_detail
from billing.explaining.queries import Against, explanations
from billing.explaining.rules import Cause
from core.api.fields import Money, Output
from core.api.paging import OnePage
from core.api.views import Endpoint
from core.permissions import Permission


class BillReasonSerializer(Output):
    cause = serializers.CharField(help_text=", ".join(Cause))
    title = serializers.CharField()
    amount = Money()
    sentences = serializers.ListField(child=serializers.CharField())


class BillExplanationSerializer(Output):
    against = serializers.CharField(help_text=", ".join(Against))
    earlier_bill = serializers.IntegerField(source="earlier.id")
    earlier_total = Money()
    total = Money(help_text="What the bill added: its charges, fees and credits, after any plan.")
    difference = Money(help_text="The reasons add up to this exactly.")
    headline = serializers.CharField()
    reasons = BillReasonSerializer(many=True)
    notes = serializers.ListField(child=serializers.CharField())


class BillExplanations(Endpoint):
    queryset = with_detail(Bill.objects.all())
    serializer_class = BillExplanationSerializer
    pagination_class = OnePage
    permissions = {"why": Permission.VIEW_ACCOUNTS}

    @extend_schema(responses=BillExplanationSerializer(many=True), filters=False)
    @action(detail=True)
    def why(self, request: Request, pk: str) -> Response:
        """Why it differs from the previous bill and from last year's, where there are such."""
        return self.listed(explanations(self.get_object()))
