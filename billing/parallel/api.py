from contextlib import suppress
from typing import Any

from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from billing.parallel import operations, queries, tasks
from billing.parallel.models import ParallelItem, ParallelRun
from billing.parallel.rules import Cause
from core.api.fields import Day, Input, Money, Output, Record, username
from core.api.filters import by_choice, by_id, by_text
from core.api.paging import BULK_PAGE_SIZE
from core.api.views import Resource, readable_with
from core.permissions import Permission
from core.tasks import QueueDown


class ParallelRunSerializer(Record):
    cycles = serializers.ListField(child=serializers.CharField())
    started_by = username("started_by")

    class Meta:
        model = ParallelRun
        fields = [
            "id", "billing_month", "cycles", "compared", "matched", "error", "started_by",
            "started_at", "finished_at",
        ]  # fmt: skip


class NewParallelRun(Input):
    billing_month = Day(help_text="Any day of the month.")


class ParallelGroupSerializer(Output):
    cause = serializers.CharField()
    title = serializers.CharField(source="cause.label")
    group = serializers.CharField()
    accounts = serializers.IntegerField()
    difference = Money(help_text="Ours less theirs.")


class ParallelGroupsSerializer(Output):
    groups = ParallelGroupSerializer(many=True)


class ParallelRuns(Resource):
    """Comparisons with the previous system's bills, one for each billing month."""

    queryset = ParallelRun.objects.select_related("started_by")
    serializer_class = ParallelRunSerializer
    permissions = readable_with(Permission.VIEW_BILLING, "causes") | {
        "create": Permission.RUN_BILLING
    }

    @extend_schema(request=NewParallelRun, responses={202: ParallelRunSerializer})
    def create(self, request: Request) -> Response:
        """Compare a month afresh. Fetch it until it has `finished_at` or an `error`."""
        run = operations.start_comparison(**self.parsed(NewParallelRun), by=self.user)
        with suppress(QueueDown):
            tasks.dispatch(run.id)
        return self.shown(run.id, status=202)

    @extend_schema(responses=ParallelGroupsSerializer)
    @action(detail=True)
    def causes(self, request: Request, pk: str) -> Response:
        """The differences by likely cause, commonest first."""
        found = queries.groups(self.get_object())
        return Response(ParallelGroupsSerializer({"groups": found}).data)


class ParallelLineSerializer(Output):
    def get_fields(self) -> dict[str, Any]:
        # A serializer has a `label` of its own.
        return {name: serializers.CharField() for name in ("label", "amount", "working")}


class ParallelItemSerializer(Record):
    cause = serializers.CharField()
    lines = ParallelLineSerializer(many=True)

    class Meta:
        model = ParallelItem
        fields = [
            "id", "run", "account", "account_number", "cause", "group", "why", "old_amount",
            "our_amount", "difference", "old_kwh", "our_kwh", "is_issued", "lines",
        ]  # fmt: skip


class ParallelItems(Resource):
    """Each account of a comparison, with our working where the bills differ."""

    queryset = ParallelItem.objects.all()
    serializer_class = ParallelItemSerializer
    permissions = readable_with(Permission.VIEW_BILLING)
    largest_page = BULK_PAGE_SIZE
    filters = {
        "run": by_id("run"),
        "account_number": by_text("account_number"),
        "cause": by_choice("cause", [cause.value for cause in Cause]),
    }
