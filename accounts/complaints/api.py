from collections.abc import Callable

from django.db.models import Prefetch
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from accounts.complaints import operations, reports
from accounts.complaints.models import Complaint, ComplaintStep
from accounts.customers.models import Account
from core.api.fields import Day, Input, Money, Output, Record, reference, username
from core.api.filters import by_account, by_choice, by_day
from core.api.views import IDEMPOTENCY_KEY, Resource, readable_with
from core.permissions import Permission


def _one_of(values: list[str]) -> serializers.CharField:
    return serializers.CharField(help_text=f"One of {', '.join(values)}.")


class ComplaintStepSerializer(Record):
    action = _one_of(ComplaintStep.Action.values)
    outcome = serializers.CharField(help_text="Empty unless the step is a decision.")
    recorded_by = username("recorded_by")

    class Meta:
        model = ComplaintStep
        fields = [
            *("number", "action", "step_date", "level_name", "text", "outcome", "award"),
            *("entry", "notice", "recorded_by"),
        ]


class ComplaintSerializer(Record):
    status = _one_of(Complaint.Status.values)
    levels = serializers.SerializerMethodField(help_text="Their names. `level` counts from 0.")
    clause = serializers.CharField(source="rules.citation")
    steps = ComplaintStepSerializer(many=True)

    class Meta:
        model = Complaint
        fields = [
            *("id", "account", "procedure", "topic", "channel", "text", "disputed_amount"),
            *("received_date", "status", "level", "levels", "due_date", "awarded", "clause"),
            *("version", "steps"),
        ]

    def get_levels(self, complaint: Complaint) -> list[str]:
        return [level.name for level in complaint.rules.levels]


class NewComplaint(Input):
    account = reference(Account)
    procedure = serializers.CharField(
        max_length=100, required=False, help_text="Its rulebook code; the first unless given."
    )
    topic = serializers.ChoiceField(Complaint.Topic.choices)
    channel = serializers.ChoiceField(Complaint.Channel.choices)
    text = serializers.CharField(max_length=operations.MAX_TEXT)
    received_date = Day(required=False)
    disputed_amount = Money(required=False)


class NewComplaintStep(Input):
    version = serializers.IntegerField(help_text="The complaint's, when you read it.")
    text = serializers.CharField(max_length=operations.MAX_TEXT)


class NewComplaintReferral(NewComplaintStep):
    level = serializers.IntegerField(required=False, help_text="The next one, unless given.")


class NewComplaintAppeal(NewComplaintReferral):
    received_date = Day(required=False)


class NewComplaintDecision(NewComplaintStep):
    outcome = serializers.ChoiceField(ComplaintStep.Outcome.choices)
    award = Money(required=False)


class ComplaintReportQuery(Input):
    month_of = Day(required=False, help_text="Any day in the month; today unless given.")


class ComplaintReportRow(Output):
    complaint = serializers.IntegerField(source="complaint.id")
    status = serializers.CharField()
    level_name = serializers.CharField(source="last_step.level_name")
    days = serializers.IntegerField()
    is_late = serializers.BooleanField()
    awarded = Money()


class ComplaintReport(Output):
    month = serializers.DateField()
    as_of_date = serializers.DateField()
    open_at_start = serializers.IntegerField()
    received = serializers.IntegerField()
    appealed = serializers.IntegerField()
    decided = serializers.IntegerField()
    withdrawn = serializers.IntegerField()
    open_at_end = serializers.IntegerField()
    decided_in_time = serializers.IntegerField()
    decided_late = serializers.IntegerField()
    awarded = Money()
    rows = ComplaintReportRow(many=True)


class Complaints(Resource):
    """Complaints and their appeals. A step that quotes an old `version` answers 409."""

    queryset = Complaint.objects.prefetch_related(
        Prefetch("steps", ComplaintStep.objects.select_related("recorded_by").order_by("number"))
    )
    serializer_class = ComplaintSerializer
    permissions = {
        **readable_with(Permission.VIEW_ACCOUNTS, "report"),
        **dict.fromkeys(("create", "appeal", "withdraw"), Permission.HANDLE_COMPLAINTS),
        **dict.fromkeys(("decide", "pass_on"), Permission.DECIDE_COMPLAINTS),
    }
    filters = {
        **by_account(),
        **by_day("received_date"),
        "status": by_choice("status", Complaint.Status.values),
    }

    def query_parameters(self) -> list[str]:
        return ["month_of"] if self.action == "report" else super().query_parameters()

    @extend_schema(
        request=NewComplaint, parameters=[IDEMPOTENCY_KEY], responses={201: ComplaintSerializer}
    )
    def create(self, request: Request) -> Response:
        """Record a complaint. The same key again gives the same one."""
        complaint = operations.receive(
            **self.parsed(NewComplaint), key=self.idempotency_key(), today=self.today, by=self.user
        )
        return self.shown(complaint.id, status=201)

    @extend_schema(request=NewComplaintDecision)
    @action(detail=True, methods=["post"])
    def decide(self, request: Request, pk: str) -> Response:
        """Record the level's decision, send it in writing, and credit any award."""
        return self._step(operations.decide, NewComplaintDecision)

    @extend_schema(request=NewComplaintReferral)
    @action(detail=True, methods=["post"], url_path="pass-on")
    def pass_on(self, request: Request, pk: str) -> Response:
        """Send it to a higher level undecided."""
        return self._step(operations.pass_on, NewComplaintReferral)

    @extend_schema(request=NewComplaintAppeal)
    @action(detail=True, methods=["post"])
    def appeal(self, request: Request, pk: str) -> Response:
        """Record the customer's appeal against a decision."""
        return self._step(operations.appeal, NewComplaintAppeal)

    @extend_schema(request=NewComplaintStep)
    @action(detail=True, methods=["post"])
    def withdraw(self, request: Request, pk: str) -> Response:
        """Close it at the customer's request."""
        return self._step(operations.withdraw, NewComplaintStep)

    @extend_schema(parameters=[ComplaintReportQuery], responses=ComplaintReport)
    @action(detail=False)
    def report(self, request: Request) -> Response:
        """A month's complaints, as they stood at its end."""
        query = ComplaintReportQuery(data={k: v for k, v in request.GET.items() if k != "format"})
        query.is_valid(raise_exception=True)
        month = query.validated_data.get("month_of", self.today)
        return Response(ComplaintReport(reports.monthly(month, today=self.today)).data)

    def _step(self, operation: Callable[..., Complaint], body: type[Input]) -> Response:
        complaint = self.get_object()
        operation(complaint=complaint, **self.parsed(body), today=self.today, by=self.user)
        return self.shown(complaint.id)
