from typing import Any

from django.db.models import Q
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from accounts.customers.models import Account
from accounts.services.models import Location, Service
from core.api import fields
from core.api.fields import Input, Output, Record
from core.api.filters import by_account, by_flag, by_id
from core.api.views import IDEMPOTENCY_KEY, Resource, readable_with
from core.errors import Refusal
from core.permissions import Permission
from engineering.estimates.rules import MAX_FEET
from engineering.orders.models import WorkOrder
from engineering.sharing import lines, queries, taps
from engineering.sharing.lots import MAX_LOTS
from engineering.sharing.models import PaidLine, Repayment, Tap


def _feet(**options: Any) -> serializers.IntegerField:
    return serializers.IntegerField(min_value=0, max_value=MAX_FEET, **options)


class PaidLineSerializer(Record):
    clause = serializers.CharField(source="source")

    class Meta:
        model = PaidLine
        fields = [
            *("id", "account", "order", "service", "name", "paid", "returned_before", "feet"),
            *("development", "lots", "monthly_kwh", "start_date", "end_date"),
            *("discount_end_date", "lapsed_date", "forfeited_date", "forfeited", "clause"),
        ]


class LinePartySerializer(Output):
    party = serializers.IntegerField(source="position", help_text="0 paid for the line.")
    account = serializers.IntegerField(source="account.id")
    feet = serializers.IntegerField()
    paid = fields.Money()
    refunded = fields.Money()
    discounted = fields.Money()
    bears = fields.Money()


class LineSharesSerializer(Output):
    parties = LinePartySerializer(many=True)


class TrialTap(Input):
    feet = _feet(default=0)


class TrialTapSerializer(Output):
    pays = fields.Money()
    refunds = serializers.ListField(child=fields.Money(), help_text="One for each party.")
    why = serializers.CharField()


class EarlierTapInput(TrialTap):
    account = fields.reference(Account)


class EarlierLine(Input):
    account = fields.reference(Account)
    name = serializers.CharField(max_length=200)
    paid = fields.Money()
    returned_before = fields.Money(required=False)
    start_date = fields.Day()
    feet = _feet(required=False)
    development = serializers.CharField(max_length=40, required=False)
    lots = serializers.IntegerField(min_value=1, max_value=MAX_LOTS, required=False)
    monthly_kwh = fields.Quantity(required=False)
    service = fields.reference(Service, required=False, help_text="The one with the discount.")
    discount_start_date = fields.Day(required=False)
    earlier_taps = serializers.ListField(
        child=EarlierTapInput(), required=False, max_length=MAX_LOTS
    )


class AverageUse(Input):
    monthly_kwh = fields.Quantity()


class PaidLines(Resource):
    """Lines and developments whose advance may be paid back."""

    queryset = PaidLine.objects.all()
    serializer_class = PaidLineSerializer
    permissions = {
        **readable_with(Permission.VIEW_ACCOUNTS, "shares", "try_tap"),
        "create": Permission.APPROVE_MONEY,
        "average_use": Permission.ENGINEER_WORK,
    }
    filters = {**by_account(), "order": by_id("order"), "open": by_flag(Q(lapsed_date=None))}

    @extend_schema(
        request=EarlierLine, parameters=[IDEMPOTENCY_KEY], responses={201: PaidLineSerializer}
    )
    def create(self, request: Request) -> Response:
        """Record a line that was paid for under another system."""
        body, key = self.parsed(EarlierLine), self.idempotency_key()
        body["earlier_taps"] = [lines.EarlierTap(**tap) for tap in body.get("earlier_taps", ())]
        line = lines.bring_in_line(**body, key=key, today=self.today, by=self.user)
        return self.shown(line.id, status=201)

    @extend_schema(responses=LineSharesSerializer)
    @action(detail=True)
    def shares(self, request: Request, pk: str) -> Response:
        """What each party has paid and had back."""
        return Response(LineSharesSerializer({"parties": queries.stakes(self.get_object())}).data)

    @extend_schema(request=TrialTap, responses=TrialTapSerializer)
    @action(detail=True, methods=["post"], url_path="try-tap")
    def try_tap(self, request: Request, pk: str) -> Response:
        """What one more service would pay and bring back today. Nothing is saved."""
        line, body = self.get_object(), self.parsed(TrialTap)
        sharing = queries.quote(line, **body, day=self.today)
        return Response(TrialTapSerializer(sharing).data)

    @extend_schema(request=AverageUse)
    @action(detail=True, methods=["post"], url_path="average-use")
    def average_use(self, request: Request, pk: str) -> Response:
        """Set the use of a new home, on which a development's refunds depend."""
        line, body = self.get_object(), self.parsed(AverageUse)
        return self.shown(taps.set_monthly_kwh(line=line, **body, today=self.today).id)


class RepaymentSerializer(Record):
    class Meta:
        model = Repayment
        fields = ["party", "revision", "amount", "entry", "refund"]


class TapSerializer(Record):
    repayments = RepaymentSerializer(many=True)

    class Meta:
        model = Tap
        fields = [
            *("id", "line", "order", "location", "account", "service", "feet", "position"),
            *("is_upstream", "joined_date", "collected", "pays", "held", "why", "repayments"),
        ]


class NewTap(TrialTap):
    line = fields.reference(PaidLine)
    order = fields.reference(WorkOrder, required=False)
    location = fields.reference(Location, required=False, help_text="A lot with no work order.")


class Taps(Resource):
    """Services and lots that join a line, with the refunds that each brought."""

    queryset = Tap.objects.prefetch_related("repayments")
    serializer_class = TapSerializer
    permissions = {
        **readable_with(Permission.VIEW_ACCOUNTS),
        **dict.fromkeys(("create", "destroy"), Permission.ENGINEER_WORK),
    }
    filters = {"line": by_id("line"), "order": by_id("order")}

    @extend_schema(request=NewTap, responses={201: TapSerializer})
    def create(self, request: Request) -> Response:
        """Put an `order` or a lot's `location` on a line. Sent again, it moves the order's tap."""
        body = self.parsed(NewTap)
        if ("order" in body) == ("location" in body):
            raise Refusal("Give an order or a location.", field="order")
        if "location" in body:
            tap = taps.add_lot(line=body["line"], location=body["location"], today=self.today)
        elif "feet" not in request.data and not body["line"].development:
            raise Refusal("Say how many feet along the line it takes off.", field="feet")
        else:
            tap = taps.set_tap(**body, today=self.today, by=self.user)
        return self.shown(tap.id, status=201)

    @extend_schema(responses={204: None})
    def destroy(self, request: Request, pk: str) -> Response:
        """Only before it takes service."""
        taps.remove_tap(tap=self.get_object(), today=self.today, by=self.user)
        return Response(status=204)
