from collections.abc import Callable
from typing import Any

from django.db.models import Q
from django.http import HttpResponseBase
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from collections_app.closed import operations, queries
from collections_app.closed.models import Claim
from core.api import fields
from core.api.fields import Input, ReasonInput, Record, username
from core.api.filters import by_account, by_day, by_flag
from core.api.views import IDEMPOTENCY_KEY, Resource, readable_with
from core.permissions import Permission
from core.web.pages import csv_download


class ClaimSerializer(Record):
    clause = serializers.CharField(source="source")
    referred_by = username("referred_by")

    class Meta:
        model = Claim
        fields = [
            *("id", "account", "clause", "due_date", "letter_date", "notice", "amount"),
            *("days_to_pay", "collector", "is_exclusive", "referred_date", "referred_amount"),
            *("referred_by", "referral_end_date", "referral_end_reason", "end_date", "end_reason"),
        ]


class ClaimMoney(Input):
    amount = fields.Money()
    reference = serializers.CharField(max_length=60)


class Claims(Resource):
    """The debts of closed and disconnected accounts, from their letters on."""

    queryset = Claim.objects.select_related("referred_by")
    serializer_class = ClaimSerializer
    office_wide = Permission.VIEW_MONEY_LISTS
    permissions = {
        **readable_with(Permission.VIEW_ACCOUNTS),
        **dict.fromkeys(("remittance", "reinstate", "referral_file"), Permission.WORK_COLLECTIONS),
        **dict.fromkeys(
            ("refer", "end_referral", "patronage", "write_off"), Permission.APPROVE_MONEY
        ),
        "deposit": Permission.MANAGE_DEPOSITS,
    }
    filters = {**by_account(), **by_day("referred_date"), "open": by_flag(Q(end_date=None))}

    @extend_schema(responses={(200, "text/csv"): OpenApiTypes.STR}, filters=False)
    @action(detail=False, url_path="referral-file")
    def referral_file(self, request: Request) -> HttpResponseBase:
        """The claims that are now with the collector, as CSV."""
        rows = list(queries.export_rows(today=self.today))
        return csv_download(f"referrals-{self.today}.csv", queries.EXPORT_COLUMNS, rows)

    @extend_schema(request=None)
    @action(detail=True, methods=["post"])
    def refer(self, request: Request, pk: str) -> Response:
        """Hand it to the rulebook's collector."""
        return self._do(operations.refer)

    @extend_schema(request=ReasonInput)
    @action(detail=True, methods=["post"], url_path="end-referral")
    def end_referral(self, request: Request, pk: str) -> Response:
        """The collector has settled or returned it."""
        return self._do(operations.end_referral, ReasonInput)

    @extend_schema(request=ClaimMoney, parameters=[IDEMPOTENCY_KEY])
    @action(detail=True, methods=["post"])
    def remittance(self, request: Request, pk: str) -> Response:
        """Post money that the collector passed on."""
        return self._do(operations.record_remittance, ClaimMoney)

    @extend_schema(request=None)
    @action(detail=True, methods=["post"])
    def deposit(self, request: Request, pk: str) -> Response:
        """Offset it against the deposit."""
        return self._do(operations.offset_deposit)

    @extend_schema(request=ClaimMoney, parameters=[IDEMPOTENCY_KEY])
    @action(detail=True, methods=["post"])
    def patronage(self, request: Request, pk: str) -> Response:
        """Offset it against patronage that is payable."""
        return self._do(operations.offset_patronage, ClaimMoney)

    @extend_schema(request=ReasonInput)
    @action(detail=True, methods=["post"], url_path="write-off")
    def write_off(self, request: Request, pk: str) -> Response:
        """Take the balance off the books."""
        return self._do(operations.write_off, ReasonInput)

    @extend_schema(request=ReasonInput)
    @action(detail=True, methods=["post"])
    def reinstate(self, request: Request, pk: str) -> Response:
        """Put what is written off back on the account."""
        return self._do(operations.reinstate, ReasonInput)

    def _do(self, operation: Callable[..., object], shape: type[Input] | None = None) -> Response:
        claim = self.get_object()
        body: dict[str, Any] = dict(self.parsed(shape)) if shape else {}
        if shape is ClaimMoney:
            body["key"] = self.idempotency_key()
        operation(claim=claim, **body, today=self.today, by=self.user)
        return self.shown(claim.id)
