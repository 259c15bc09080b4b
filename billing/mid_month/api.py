from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from accounts.services.models import Service
from billing.mid_month import operations
from core.api.fields import Day, Input, Money, Output
from core.api.views import Endpoint
from core.permissions import Permission


class NewMidMonthBill(Input):
    through_date = Day()
    due_date = Day()
    contract = serializers.CharField(max_length=200, help_text="The term that calls for it.")
    amount = Money(
        required=False,
        help_text="Leave it out for a preview, which saves nothing. Then send the preview's.",
    )


class MidMonthBillSerializer(Output):
    start_date = serializers.DateField(source="period.start")
    end_date = serializers.DateField(source="period.end")
    amount = Money()
    month_total = Money()
    working = serializers.CharField()


class MidMonthWithdrawal(Input):
    reason = serializers.CharField(max_length=200)


class MidMonthWithdrawnSerializer(Output):
    amount = Money()


class MidMonthBills(Endpoint):
    queryset = Service.objects.all()
    permissions = dict.fromkeys(("mid_month_bill", "withdraw_mid_month"), Permission.RUN_BILLING)

    @extend_schema(
        request=NewMidMonthBill, responses=dict.fromkeys((200, 201), MidMonthBillSerializer)
    )
    @action(detail=True, methods=["post"], url_path="mid-month-bill")
    def mid_month_bill(self, request: Request, pk: str) -> Response:
        """Preview a bill for part of the month, on estimated use, or with its amount make it."""
        service, body, today = self.get_object(), self.parsed(NewMidMonthBill), self.today
        if "amount" not in body:
            bill = operations.work_out(
                service=service, through_date=body["through_date"], today=today
            )
            return Response(MidMonthBillSerializer(bill).data)
        bill = operations.issue(service=service, **body, today=today, by=self.user)
        return Response(MidMonthBillSerializer(bill).data, status=201)

    @extend_schema(request=MidMonthWithdrawal, responses=MidMonthWithdrawnSerializer)
    @action(detail=True, methods=["post"], url_path="withdraw-mid-month")
    def withdraw_mid_month(self, request: Request, pk: str) -> Response:
        """Reverse the mid-month bills that no monthly bill has taken off."""
        service, body = self.get_object(), self.parsed(MidMonthWithdrawal)
        amount = operations.withdraw(service=service, **body, today=self.today, by=self.user)
        return Response(MidMonthWithdrawnSerializer({"amount": amount}).data)
