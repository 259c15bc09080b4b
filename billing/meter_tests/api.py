from functools import partial

from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.exceptions import PermissionDenied
from rest_framework.request import Request
from rest_framework.response import Response

from accounts.customers.models import Account
from accounts.services.models import Service
from billing.corrections.api import (
    OUTCOMES,
    ConfirmingInput,
    CorrectionOutcomeSerializer,
    preview_or_act,
)
from billing.meter_tests import adjusting, grounds, operations, queries
from billing.meter_tests.models import MeterTest, MeterTestShare
from billing.meter_tests.schedule import schedule
from billing.metering.models import Meter
from core.api import fields
from core.api.fields import Day, Input, Money, Output, Quantity, ReasonInput, Record, username
from core.api.filters import by_account, by_choice, by_day, by_id
from core.api.views import Endpoint, Resource, readable_with
from core.errors import Refusal
from core.permissions import Permission

_MOST_SCHEDULED = 500


class MeterTestShareSerializer(Record):
    class Meta:
        model = MeterTestShare
        fields = ["account", "correction", "difference", "note", "claim_by_date", "refund"]


class MeterTestSerializer(Record):
    requested_by = username("requested_by")
    recorded_by = username("recorded_by")
    is_fee_refunded = serializers.SerializerMethodField()
    findings = serializers.ListField(child=serializers.CharField())
    working = serializers.ListField(child=serializers.CharField())
    shares = MeterTestShareSerializer(many=True)

    class Meta:
        model = MeterTest
        fields = [
            *("id", "meter", "installation", "account", "cause", "stage", "due_date"),
            *("requested_date", "requested_by", "wants_to_attend", "note", "withdrawn_reason"),
            *("fee", "is_fee_refunded", "test_date", "previous_test_date", "tester", "recorded_by"),
            *("full_load", "light_load", "demand_error", "creep_watts", "referee_cost", "verdict"),
            *("findings", "settled_date", "working", "shares", "report_due_date", "report"),
        ]

    def get_is_fee_refunded(self, test: MeterTest) -> bool:
        return hasattr(test.fee, "reversal")


class MeterTestRequest(Input):
    meter = fields.reference(Meter)
    cause = serializers.ChoiceField(MeterTest.Cause.choices)
    account = fields.reference(Account, required=False, help_text="The customer who asks.")
    wants_to_attend = serializers.BooleanField(default=False)
    waive_interval = serializers.BooleanField(default=False)
    note = serializers.CharField(max_length=300, allow_blank=True, default="")


class MeterTestResultsInput(Input):
    test_date = Day()
    tester = serializers.CharField(max_length=100)
    full_load = Quantity(required=False, help_text="Percent registration; 100 is exact.")
    light_load = Quantity(required=False, help_text="Percent registration.")
    demand_error = Quantity(required=False, help_text="Percent; negative if slow.")
    creep_watts = Quantity(required=False, help_text="Negative if backward.")
    has_failed = serializers.BooleanField(default=False)
    referee_cost = Money(required=False)


class MeterErrorInput(ConfirmingInput):
    began_date = Day(required=False)
    installed_date = Day(required=False)
    fixed_date = Day(required=False)
    missed_kwh_a_day = Quantity(required=False)
    basis = serializers.CharField(max_length=250, required=False)


class MeterTestReopenInput(ConfirmingInput):
    reason = serializers.CharField(max_length=250)


class MeterErrorOutcomeSerializer(CorrectionOutcomeSerializer):
    working = serializers.ListField(child=serializers.CharField())


class MeterRefundClaim(Input):
    account = fields.reference(Account)


class ScheduledMeterSerializer(Output):
    meter = serializers.IntegerField(source="meter.id")
    number = serializers.CharField(source="meter.number")
    why = serializers.CharField()
    due_date = serializers.DateField(allow_null=True)


class MeterScheduleSerializer(Output):
    clause = serializers.CharField()
    in_service = ScheduledMeterSerializer(many=True)
    in_service_count = serializers.IntegerField()
    samples = ScheduledMeterSerializer(many=True)
    sample_count = serializers.IntegerField()


class MeterTests(Resource):
    """Tests of meters, with their fees, results, adjustments and reports."""

    queryset = queries.with_shares(queries.tests())
    serializer_class = MeterTestSerializer
    permissions = {
        **readable_with(Permission.VIEW_ACCOUNTS, "due"),
        **dict.fromkeys(("create", "withdraw"), Permission.CHARGE_FEES),
        **dict.fromkeys(("adjust", "reopen", "forgo"), Permission.RUN_BILLING),
        "results": Permission.MANAGE_METERS,
        "report": Permission.SEND_LETTERS,
        "claim": Permission.ADJUST_BALANCES,
    }
    filters = {
        **by_account(),
        "meter": by_id("meter"),
        "stage": by_choice("stage", MeterTest.Stage.values),
        **by_day("due_date"),
    }

    @extend_schema(request=MeterTestRequest, responses={201: MeterTestSerializer})
    def create(self, request: Request) -> Response:
        """Open a test, and charge its fee. A meter waits for one test at a time."""
        body = self.parsed(MeterTestRequest)
        if "account" not in body and not self.user.may(Permission.MANAGE_METERS):
            raise PermissionDenied(f"Our own test needs the {Permission.MANAGE_METERS} permission.")
        test = operations.request_test(**body, today=self.today, by=self.user)
        return self.shown(test.id, status=201)

    @extend_schema(responses=MeterScheduleSerializer)
    @action(detail=False)
    def due(self, request: Request) -> Response:
        """Meters in service that are due a test, and new ones to sample: up to 500 of each."""
        if (found := schedule(self.today, most=_MOST_SCHEDULED)) is None:
            raise Refusal("This rulebook has no schedule of meter tests.")
        return Response(MeterScheduleSerializer(found).data)

    @extend_schema(request=ReasonInput)
    @action(detail=True, methods=["post"])
    def withdraw(self, request: Request, pk: str) -> Response:
        """Call the test off, and give its fee back."""
        test, body = self.get_object(), self.parsed(ReasonInput)
        operations.withdraw_test(test=test, **body, today=self.today, by=self.user)
        return self.shown(test.id)

    @extend_schema(request=MeterTestResultsInput)
    @action(detail=True, methods=["post"])
    def results(self, request: Request, pk: str) -> Response:
        """Record what the test found. The fee goes back if the meter is outside its limits."""
        test, body = self.get_object(), self.parsed(MeterTestResultsInput)
        operations.record_results(test=test, **body, today=self.today, by=self.user)
        return self.shown(test.id)

    @extend_schema(
        request=MeterErrorInput, responses=dict.fromkeys(OUTCOMES, MeterErrorOutcomeSerializer)
    )
    @action(detail=True, methods=["post"])
    def adjust(self, request: Request, pk: str) -> Response:
        """Preview the adjustment of bills, or with the preview's fingerprint make it."""
        test, body = self.get_object(), self.parsed(MeterErrorInput)
        details = {name: value for name, value in body.items() if name != "fingerprint"}
        plan = adjusting.plan_adjustment(test=test, today=self.today, **details)
        act = partial(adjusting.adjust_bills, test=test, today=self.today, by=self.user)
        response = preview_or_act(act, body)
        response.data["working"] = plan.working
        return response

    @extend_schema(request=MeterTestReopenInput, responses=OUTCOMES)
    @action(detail=True, methods=["post"])
    def reopen(self, request: Request, pk: str) -> Response:
        """Preview withdrawing the adjustment, or with the preview's fingerprint withdraw it."""
        test, body = self.get_object(), self.parsed(MeterTestReopenInput)
        act = partial(adjusting.withdraw_adjustment, test=test, today=self.today, by=self.user)
        return preview_or_act(act, body)

    @extend_schema(request=ReasonInput)
    @action(detail=True, methods=["post"])
    def forgo(self, request: Request, pk: str) -> Response:
        """Choose not to back bill for a meter that recorded too little."""
        test, body = self.get_object(), self.parsed(ReasonInput)
        adjusting.forgo_back_bill(test=test, **body, today=self.today, by=self.user)
        return self.shown(test.id)

    @extend_schema(request=None)
    @action(detail=True, methods=["post"])
    def report(self, request: Request, pk: str) -> Response:
        """Send the written report, once."""
        test = self.get_object()
        operations.send_report(test=test, today=self.today, by=self.user)
        return self.shown(test.id)

    @extend_schema(request=MeterRefundClaim)
    @action(detail=True, methods=["post"])
    def claim(self, request: Request, pk: str) -> Response:
        """Queue the refund of one account's credit, once."""
        test = self.get_object()
        if (share := test.shares.filter(**self.parsed(MeterRefundClaim)).first()) is None:
            raise Refusal("This test has not adjusted that account.", field="account")
        adjusting.claim_refund(share=share, today=self.today, by=self.user)
        return self.shown(test.id)


class GroundDatesInput(Input):
    began_date = Day()
    found_date = Day()


class NormalUseInput(Input):
    period = serializers.IntegerField()
    kwh = Quantity()


class GroundInput(GroundDatesInput, ConfirmingInput):
    evidence = serializers.CharField(max_length=250)
    normal_kwh = NormalUseInput(many=True, required=False)


class GroundedPeriodSerializer(Output):
    period = serializers.IntegerField(source="id")
    billing_month = serializers.DateField()
    measured_kwh = Quantity()
    normal_kwh = Quantity(allow_null=True)
    working = serializers.CharField()


class GroundedPeriodsSerializer(Output):
    periods = GroundedPeriodSerializer(many=True)


class ServiceGrounds(Endpoint):
    queryset = Service.objects.all()
    permissions = dict.fromkeys(("normal_use", "ground"), Permission.RUN_BILLING)

    @extend_schema(request=GroundDatesInput, responses=GroundedPeriodsSerializer)
    @action(detail=True, methods=["post"], url_path="normal-use")
    def normal_use(self, request: Request, pk: str) -> Response:
        """The periods that a ground would adjust, each with its normal use. Saves nothing."""
        service, body = self.get_object(), self.parsed(GroundDatesInput)
        periods = grounds.grounded_periods(service=service, **body, today=self.today)
        return Response(GroundedPeriodsSerializer({"periods": periods}).data)

    @extend_schema(request=GroundInput, responses=OUTCOMES)
    @action(detail=True, methods=["post"])
    def ground(self, request: Request, pk: str) -> Response:
        """Preview a rebill for an accidental ground, or with its fingerprint make it."""
        service, body = self.get_object(), self.parsed(GroundInput)
        body["normal_kwh"] = {row["period"]: row["kwh"] for row in body.get("normal_kwh", ())}
        act = partial(grounds.rebill_ground, service=service, today=self.today, by=self.user)
        return preview_or_act(act, body)
