from contextlib import suppress
from typing import Any

from django.db.models import Q
from drf_spectacular.utils import extend_schema, extend_schema_field
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from billing.metering.api import ReadSerializer
from billing.metering.models import Read
from billing.runs import cycles, operations, queries, reviews, tasks
from billing.runs.models import BillRun, Review, RunItem, RunPass
from billing.runs.outcomes import Concern, Outcome
from core.api.fields import Day, Input, Money, Output, Quantity, Record, reference, username
from core.api.filters import by_account, by_choice, by_day, by_flag, by_id, by_text
from core.api.paging import OnePage
from core.api.views import Endpoint, Resource, readable_with
from core.errors import Refusal
from core.installation import current_rulebook
from core.permissions import Permission
from core.rulebook.book import NoRule
from core.tasks import QueueDown


class CycleSerializer(Output):
    code = serializers.CharField(source="next.cycle")
    name = serializers.CharField(source="rule.name", allow_null=True)
    read_day = serializers.IntegerField(source="rule.read_day")
    bill_day = serializers.IntegerField(source="rule.bill_day")
    next_bill_date = serializers.DateField(source="next.bill_date")
    next_read_date = serializers.DateField(source="next.read_date", help_text="For that bill.")
    next_due_date = serializers.DateField(source="next.due_date", help_text="For that bill.")


class Cycles(Endpoint):
    """The billing cycles, with the one that is billed soonest first."""

    serializer_class = CycleSerializer
    pagination_class = OnePage
    filter_backends = []
    permissions = {"list": Permission.VIEW_ACCOUNTS}

    def list(self, request: Request) -> Response:
        rulebook = current_rulebook()
        rows = [
            {
                "rule": rulebook.get(cycles.CYCLES, bill_date, code),
                "next": cycles.occasion(rulebook, code, bill_date),
            }
            for bill_date, code in queries.upcoming(rulebook, self.today)
        ]
        return self.listed(rows)


class RunSerializer(Record):
    class Meta:
        model = BillRun
        fields = ["id", "cycle", "read_date", "billing_month"]


class RateTotalSerializer(Output):
    rate = serializers.CharField()
    outcome = serializers.CharField(help_text="`billed`, or `ready` to bill.")
    services = serializers.IntegerField()
    kwh = Quantity(allow_null=True)
    amount = Money(allow_null=True)


class RunTotalsSerializer(Output):
    services = serializers.DictField(child=serializers.IntegerField(), help_text="By outcome.")
    by_rate = RateTotalSerializer(many=True)


class Runs(Resource):
    """One cycle's billing for one read day, however many passes it takes."""

    queryset = BillRun.objects.all()
    serializer_class = RunSerializer
    permissions = readable_with(Permission.VIEW_BILLING, "totals")
    filters = {"cycle": by_text("cycle"), **by_day("read_date")}

    @extend_schema(responses=RunTotalsSerializer)
    @action(detail=True)
    def totals(self, request: Request, pk: str) -> Response:
        """How many services have each outcome, and what is billed or ready under each rate."""
        run = self.get_object()
        totals = {"services": queries.outcome_counts(run), "by_rate": queries.totals_by_rate(run)}
        return Response(RunTotalsSerializer(totals).data)


class ProgressSerializer(Output):
    finished = serializers.BooleanField()
    accounts = serializers.IntegerField()
    accounts_done = serializers.IntegerField()
    bills = serializers.IntegerField(help_text="Made by this pass, or that a preview would make.")
    total = Money()
    error = serializers.CharField(help_text="Why a part failed. That part is tried again.")


class RunPassSummarySerializer(Record):
    cycle = serializers.CharField(source="run.cycle")
    started_by = username("started_by")

    class Meta:
        model = RunPass
        fields = [
            *("id", "run", "cycle", "bill_date", "is_preview", "is_nightly"),
            *("started_by", "started_at"),
        ]


class RunPassSerializer(RunPassSummarySerializer):
    progress = serializers.SerializerMethodField()

    class Meta(RunPassSummarySerializer.Meta):
        fields = [*RunPassSummarySerializer.Meta.fields, "progress"]

    @extend_schema_field(ProgressSerializer)
    def get_progress(self, run_pass: RunPass) -> Any:
        return ProgressSerializer(queries.progress(run_pass)).data


class NewRunPass(Input):
    cycle = serializers.CharField(max_length=40)
    bill_date = Day()
    is_preview = serializers.BooleanField(help_text="False issues bills. It has no default.")


class RunPasses(Resource):
    """One trip through a run's accounts: a preview, the billing, or billing the rest."""

    queryset = RunPass.objects.select_related("run", "started_by")
    permissions = {**readable_with(Permission.VIEW_BILLING), "create": Permission.RUN_BILLING}
    filters = {"run": by_id("run"), "is_preview": by_flag(Q(is_preview=True))}

    def get_serializer_class(self) -> type[Record]:
        return RunPassSummarySerializer if self.action == "list" else RunPassSerializer

    @extend_schema(request=NewRunPass, responses={202: RunPassSerializer})
    def create(self, request: Request) -> Response:
        """Start a pass, then fetch it until `progress.finished`. No day is ever billed twice."""
        given = self.parsed(NewRunPass)
        if not given["is_preview"]:
            operations.refuse_future_bills(bill_date=given["bill_date"], today=self.today)
        try:
            run_pass = operations.start_pass(**given, by=self.user)
        except NoRule as missing:
            raise Refusal(str(missing), field="cycle") from None
        # With the queue down the pass is still saved and will start, so it is not refused.
        with suppress(QueueDown):
            tasks.dispatch(run_pass)
        return self.shown(run_pass.id, status=202)


class RunItemSerializer(Record):
    account = serializers.IntegerField(source="service.account_id")
    account_number = serializers.CharField(source="service.account.number")

    class Meta:
        model = RunItem
        fields = [
            *("id", "run", "account", "account_number", "service"),
            *("outcome", "reason", "rate", "kwh", "amount"),
        ]


class RunItems(Resource):
    """Where each service stands in a run."""

    queryset = RunItem.objects.select_related("service__account")
    serializer_class = RunItemSerializer
    permissions = readable_with(Permission.VIEW_BILLING)
    filters = {
        "run": by_id("run"),
        **by_account("service__account"),
        "service": by_id("service"),
        "outcome": by_choice("outcome", Outcome),
        "rate": by_text("rate"),
    }


class ExceptionSerializer(Record):
    account = serializers.IntegerField(source="service.account_id")
    account_number = serializers.CharField(source="service.account.number")
    version = serializers.CharField(source="fingerprint", help_text="Changes with the figures.")
    settled_by = username("settled_by")

    class Meta:
        model = Review
        fields = [
            *("id", "run", "account", "account_number", "service", "concern", "holds_bill"),
            *("reason", "read", "version", "since_date", "status", "note"),
            *("settled_by", "settled_date"),
        ]


class Acceptance(Input):
    version = serializers.CharField(
        source="seen_fingerprint",
        allow_blank=True,
        trim_whitespace=False,
        help_text="Send back the one that you read.",
    )
    note = serializers.CharField(
        max_length=300, allow_blank=True, default="", help_text="Needed if it holds the bill."
    )
    read = reference(Read, required=False, help_text="For a missing read: one of `other-reads`.")


class Exceptions(Resource):
    """What needs a clerk. One that `holds_bill` stops its service until it is settled."""

    queryset = Review.objects.select_related("service__account", "run", "settled_by")
    serializer_class = ExceptionSerializer
    permissions = {
        **readable_with(Permission.VIEW_BILLING, "other_reads"),
        **dict.fromkeys(("accept", "recheck"), Permission.RUN_BILLING),
    }
    filters = {
        "run": by_id("run"),
        **by_account("service__account"),
        "status": by_choice("status", Review.Status.values),
        "concern": by_choice("concern", Concern),
        "holds_bill": by_flag(Q(holds_bill=True)),
    }

    @extend_schema(responses=ReadSerializer(many=True), filters=False)
    @action(
        detail=True,
        url_path="other-reads",
        serializer_class=ReadSerializer,
        pagination_class=OnePage,
    )
    def other_reads(self, request: Request, pk: str) -> Response:
        """Unbilled reads that were too far from the read day for the run to use unasked."""
        return self.listed(reviews.reads_outside_window(self.get_object(), today=self.today))

    @extend_schema(request=Acceptance)
    @action(detail=True, methods=["post"])
    def accept(self, request: Request, pk: str) -> Response:
        """Let the figures stand, so that the next pass bills them."""
        review = self.get_object()
        reviews.accept(review=review, **self.parsed(Acceptance), today=self.today, by=self.user)
        return self.shown(review.id)

    @extend_schema(request=None)
    @action(detail=True, methods=["post"])
    def recheck(self, request: Request, pk: str) -> Response:
        """Preview the account again, after entering or correcting its read."""
        review = self.get_object()
        reviews.recheck(review=review, today=self.today, by=self.user)
        return self.shown(review.id)
