from django.db.models import Q
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from billing.autopay import operations
from billing.autopay.models import Consent, Enrollment, Pull
from core.api.customers import of_accounts
from core.api.fields import Input, Money, ReasonInput, Record, username
from core.api.filters import by_account, by_day, by_flag, by_id, by_text
from core.api.views import Resource, readable_with
from core.permissions import Permission


class AutopayEnrollmentSerializer(Record):
    account_number = serializers.CharField(source="account.number")
    consent = serializers.CharField(help_text=", ".join(Consent.values))
    entered_by = username("entered_by")

    class Meta:
        model = Enrollment
        fields = [
            *("id", "account", "account_number", "tender", "label", "ceiling", "authorized_by"),
            *("consent", "start_date", "end_date", "end_reason", "entered_by"),
        ]


class AutopayCeiling(Input):
    ceiling = Money(allow_null=True, help_text="Null for no limit.")


class AutopayEnrollments(Resource):
    """Customers' standing permission to pay their bills. An account has one at a time."""

    queryset = Enrollment.objects.select_related("account", "entered_by")
    serializer_class = AutopayEnrollmentSerializer
    of_customer = of_accounts()
    office_wide = Permission.VIEW_MONEY_LISTS
    permissions = {
        **readable_with(Permission.VIEW_ACCOUNTS),
        **dict.fromkeys(("ceiling", "stop"), Permission.MANAGE_AUTOPAY),
    }
    filters = {**by_account(), "tender": by_text("tender"), "running": by_flag(Q(end_date=None))}

    @extend_schema(request=AutopayCeiling)
    @action(detail=True, methods=["post"])
    def ceiling(self, request: Request, pk: str) -> Response:
        """Set the most that it takes for one bill."""
        operations.set_ceiling(enrollment=self.get_object(), **self.parsed(AutopayCeiling))
        return self.shown(int(pk))

    @extend_schema(request=ReasonInput)
    @action(detail=True, methods=["post"])
    def stop(self, request: Request, pk: str) -> Response:
        """Revoke it, and tell the customer."""
        operations.revoke(
            enrollment=self.get_object(), **self.parsed(ReasonInput), today=self.today, by=self.user
        )
        return self.shown(int(pk))


class AutopayPullSerializer(Record):
    class Meta:
        model = Pull
        fields = ["id", "enrollment", "bill", "amount", "pay_date", "note", "made_date"]


class AutopayPulls(Resource):
    """What autopay took for each bill, and why if that was less than the bill asked for."""

    queryset = Pull.objects.all()
    serializer_class = AutopayPullSerializer
    permissions = readable_with(Permission.VIEW_ACCOUNTS)
    filters = {**by_account("enrollment__account"), "bill": by_id("bill"), **by_day("pay_date")}
