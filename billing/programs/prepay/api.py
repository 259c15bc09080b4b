from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from accounts.customers.models import Account
from billing.programs.prepay import conditions, operations, queries, rules
from billing.programs.prepay.models import PrepayCharge, PrepayEnrollment
from core import clock
from core.api import fields
from core.api.fields import Input, Output, ReasonInput, Record, username
from core.api.filters import by_account, by_choice
from core.api.views import Endpoint, Resource, readable_with
from core.installation import current_rulebook
from core.permissions import Permission


class PrepayEnrollmentSerializer(Record):
    clause = serializers.CharField(source="source")
    made_by = username("made_by")

    class Meta:
        model = PrepayEnrollment
        fields = [
            *("id", "account", "status", "clause", "asked_date", "start_date", "end_date"),
            *("signer", "required_because", "arrangement", "debt_percent", "notice", "problem"),
            *("read_date", "daily_cost", "safe_until", "low_date", "end_reason", "made_by"),
        ]


class NewPrepayEnrollment(Input):
    account = fields.reference(Account)
    signer = serializers.CharField(max_length=200, required=False)
    arrangement = serializers.CharField(max_length=300, required=False, help_text="A manager's.")
    in_person = serializers.BooleanField(default=False)


class PrepayEnrollments(Resource):
    """Accounts' stays on prepay, including those that wait to start and deposit reviews."""

    queryset = PrepayEnrollment.objects.select_related("made_by")
    serializer_class = PrepayEnrollmentSerializer
    permissions = {
        **readable_with(Permission.VIEW_ACCOUNTS),
        **dict.fromkeys(("create", "start", "end"), Permission.MANAGE_PROGRAMS),
    }
    filters = {**by_account(), "status": by_choice("status", PrepayEnrollment.Status.values)}

    @extend_schema(request=NewPrepayEnrollment, responses={201: PrepayEnrollmentSerializer})
    def create(self, request: Request) -> Response:
        """Sign the agreement. If prepay cannot start yet, `problem` says what it waits for."""
        body = self.parsed(NewPrepayEnrollment)
        return self.shown(operations.enroll(**body, today=self.today, by=self.user).id, status=201)

    @extend_schema(request=None)
    @action(detail=True, methods=["post"])
    def start(self, request: Request, pk: str) -> Response:
        """Try now to start one that is waiting."""
        found = self.get_object()
        operations.try_to_start(enrollment=found, today=self.today, by=self.user)
        return self.shown(found.id)

    @extend_schema(request=ReasonInput)
    @action(detail=True, methods=["post"])
    def end(self, request: Request, pk: str) -> Response:
        """Go back to monthly bills, withdraw before the start, or close a deposit review."""
        found, body = self.get_object(), self.parsed(ReasonInput)
        operations.leave(enrollment=found, **body, today=self.today, now=clock.now(), by=self.user)
        return self.shown(found.id)


class PrepayChargeSerializer(Record):
    class Meta:
        model = PrepayCharge
        fields = ["service", "start_date", "end_date", "kwh", "amount", "is_true_up", "entry"]


class PrepayConditionSerializer(Output):
    text = serializers.CharField()
    is_met = serializers.BooleanField()


class PrepayStandingSerializer(Output):
    balance = fields.Money(help_text="What is left to spend. Negative when it is overspent.")
    days_left = serializers.IntegerField(allow_null=True)
    old_debt = fields.Money()
    is_off = serializers.BooleanField()


class AccountPrepaySerializer(Output):
    standing = PrepayStandingSerializer(allow_null=True, help_text="Null unless it is on prepay.")
    conditions = PrepayConditionSerializer(many=True, help_text="To join, or else to leave.")
    charges = PrepayChargeSerializer(many=True, help_text="The latest 31, newest first.")


class AccountPrepay(Endpoint):
    queryset = Account.objects.all()
    serializer_class = AccountPrepaySerializer
    permissions = {"prepay": Permission.VIEW_ACCOUNTS}

    @action(detail=True)
    def prepay(self, request: Request, pk: str) -> Response:
        """The prepay balance, days left and latest charges."""
        id, today = self.get_object().id, self.today
        rules.policy_on(current_rulebook(), today)
        found = queries.enrollment_of(id)
        facts = {
            "standing": queries.standing_of(id),
            "conditions": conditions.to_leave(found, today)
            if found
            else conditions.to_join(id, today),
            "charges": queries.recent_charges(id),
        }
        return Response(AccountPrepaySerializer(facts).data)
