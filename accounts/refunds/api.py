from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from accounts.customers.models import Account
from accounts.refunds import operations, payouts
from accounts.refunds.models import Payout, Refund
from accounts.refunds.queries import refunds
from core.api import fields
from core.api.fields import Input, Money, ReasonInput, Record, username
from core.api.filters import by_account, by_choice, by_day
from core.api.views import IDEMPOTENCY_KEY, Resource, readable_with
from core.permissions import Permission


class PayoutSerializer(Record):
    method = serializers.CharField(help_text=", ".join(Payout.Method.values))
    status = serializers.CharField(help_text=", ".join(Payout.Status.values))

    class Meta:
        model = Payout
        fields = [
            *("method", "reference", "payee", "address", "status", "issued_date", "closed_date"),
            "void_reason",
        ]


class RefundSerializer(Record):
    account_number = serializers.CharField(source="account.number")
    status = serializers.CharField(help_text=", ".join(Refund.Status.values))
    requested_by = username("requested_by")
    approved_by = username("approved_by")
    payouts = PayoutSerializer(many=True)

    class Meta:
        model = Refund
        fields = [
            *("id", "account", "account_number", "amount", "from_deposit", "reason", "status"),
            *("entry", "requested_date", "requested_by", "approved_by", "closed_date"),
            *("cancel_reason", "payouts"),
        ]


class NewRefund(ReasonInput):
    account = fields.reference(Account)
    amount = Money(required=False, help_text="By default, all of the credit or the deposit.")
    from_deposit = serializers.BooleanField(default=False)


class RefundCheck(Input):
    number = serializers.CharField(max_length=20)


class CashedCheck(Input):
    cashed_date = fields.Day()


class Refunds(Resource):
    """Money owed back to customers, tracked until it reaches them."""

    queryset = refunds()
    serializer_class = RefundSerializer
    office_wide = Permission.VIEW_MONEY_LISTS
    permissions = {
        **readable_with(Permission.VIEW_ACCOUNTS),
        **dict.fromkeys(("create", "cancel"), Permission.ADJUST_BALANCES),
        **dict.fromkeys(("check", "card", "cashed", "void"), Permission.PAY_REFUNDS),
        "approve": Permission.APPROVE_MONEY,
    }
    filters = {
        **by_account(),
        **by_day("requested_date"),
        "status": by_choice("status", Refund.Status.values),
    }

    @extend_schema(
        request=NewRefund, parameters=[IDEMPOTENCY_KEY], responses={201: RefundSerializer}
    )
    def create(self, request: Request) -> Response:
        """Set a credit or a deposit aside to refund."""
        refund = operations.request_refund(
            **self.parsed(NewRefund), key=self.idempotency_key(), today=self.today, by=self.user
        )
        return self.shown(refund.id, status=201)

    @extend_schema(request=None)
    @action(detail=True, methods=["post"])
    def approve(self, request: Request, pk: str) -> Response:
        """Approve one that is above the limit. Whoever asked for it cannot."""
        operations.approve_refund(refund=self.get_object(), by=self.user)
        return self.shown(int(pk))

    @extend_schema(request=ReasonInput)
    @action(detail=True, methods=["post"])
    def cancel(self, request: Request, pk: str) -> Response:
        """Put the money back on the balance or the deposit."""
        operations.cancel_refund(
            refund=self.get_object(), **self.parsed(ReasonInput), today=self.today, by=self.user
        )
        return self.shown(int(pk))

    @extend_schema(request=RefundCheck)
    @action(detail=True, methods=["post"])
    def check(self, request: Request, pk: str) -> Response:
        """Record the check that pays it."""
        payouts.issue_check(
            refund=self.get_object(), **self.parsed(RefundCheck), today=self.today, by=self.user
        )
        return self.shown(int(pk))

    @extend_schema(request=None)
    @action(detail=True, methods=["post"])
    def card(self, request: Request, pk: str) -> Response:
        """Send it to the card that the customer paid with."""
        payouts.refund_to_card(refund=self.get_object(), today=self.today, by=self.user)
        return self.shown(int(pk))

    @extend_schema(request=CashedCheck)
    @action(detail=True, methods=["post"])
    def cashed(self, request: Request, pk: str) -> Response:
        """Record that the bank paid its check."""
        payouts.mark_cashed(refund=self.get_object(), **self.parsed(CashedCheck), today=self.today)
        return self.shown(int(pk))

    @extend_schema(request=ReasonInput)
    @action(detail=True, methods=["post"])
    def void(self, request: Request, pk: str) -> Response:
        """Void its check, so that it can be paid again."""
        payouts.void_check(
            refund=self.get_object(), **self.parsed(ReasonInput), today=self.today, by=self.user
        )
        return self.shown(int(pk))
