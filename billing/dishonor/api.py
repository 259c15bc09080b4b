from django.db.models import Q
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from billing.dishonor.models import Dishonor, DishonorPart
from billing.dishonor.operations import return_payment, waive_dishonor
from billing.payments.models import Payment
from core.api import fields
from core.api.fields import Input, ReasonInput, Record, username
from core.api.filters import by_account, by_day, by_flag
from core.api.parsing import FileUpload
from core.api.views import Resource, readable_with
from core.permissions import Permission


class DishonorPartSerializer(Record):
    class Meta:
        model = DishonorPart
        fields = [
            *("account", "payment", "amount", "purpose", "redeem_date", "may_disconnect"),
            "redeemed_date",
        ]


class DishonorSerializer(Record):
    recorded_by = username("recorded_by")
    parts = DishonorPartSerializer(many=True)

    class Meta:
        model = Dishonor
        fields = [
            *("id", "account", "amount", "method", "reference", "paid_date", "returned_date"),
            *("reason", "code", "source", "is_counted", "fee", "notice", "restriction"),
            *("recorded_by", "bank_letter", "waived_date", "parts"),
        ]


class NewDishonor(ReasonInput):
    payment = fields.reference(Payment)
    code = serializers.CharField(max_length=60, allow_blank=True, default="")


class BankLetter(Input):
    file = serializers.FileField()


class Dishonors(Resource):
    """Payments that the bank did not honor."""

    queryset = Dishonor.objects.select_related("recorded_by").prefetch_related("parts")
    serializer_class = DishonorSerializer
    office_wide = Permission.VIEW_COUNTER
    permissions = {
        **readable_with(Permission.VIEW_ACCOUNTS),
        "create": Permission.CORRECT_PAYMENTS,
        "waive": Permission.ADJUST_BALANCES,
    }
    filters = {
        **by_account(),
        **by_day("returned_date"),
        "waived": by_flag(Q(waived_date__isnull=False)),
    }

    @extend_schema(request=NewDishonor, responses={201: DishonorSerializer})
    def create(self, request: Request) -> Response:
        """Record that a payment came back. Recording it again changes nothing."""
        dishonor = return_payment(**self.parsed(NewDishonor), today=self.today, by=self.user)
        return self.shown(dishonor.id, status=201)

    @extend_schema(request=BankLetter)
    @action(detail=True, methods=["post"], parser_classes=[FileUpload])
    def waive(self, request: Request, pk: str) -> Response:
        """Remove the fee and the mark, on the bank's letter that the mistake was its own."""
        dishonor, letter = self.get_object(), self.parsed(BankLetter)["file"]
        waive_dishonor(dishonor=dishonor, letter=letter, today=self.today, by=self.user)
        return self.shown(dishonor.id)
