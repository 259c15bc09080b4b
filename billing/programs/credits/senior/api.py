from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from accounts.customers.models import Account
from billing.programs.credits.common import offered
from billing.programs.credits.models import SeniorCredit
from billing.programs.credits.rules import SENIOR_CREDIT
from billing.programs.credits.senior import operations
from billing.programs.credits.senior.eligibility import Claim, conditions
from core.api import fields
from core.api.fields import Input, Output, ReasonInput, Record, username
from core.api.filters import by_account, in_force_on
from core.api.parsing import ExactJson, FileUpload
from core.api.views import Resource, readable_with
from core.permissions import Permission


class SeniorCreditSerializer(Record):
    enrolled_by = username("enrolled_by")

    class Meta:
        model = SeniorCredit
        fields = [
            *("id", "account", "basis", "proof_kind", "proof", "start_date", "end_date"),
            *("end_reason", "remind_date", "source", "enrolled_by"),
        ]


class SeniorClaim(Input):
    account = fields.reference(Account)
    basis = serializers.ChoiceField(SeniorCredit.Basis.choices)
    birth_date = fields.Day(required=False)
    proof_kind = serializers.CharField(max_length=100, help_text="One that the rulebook lists.")
    is_full_time_home = serializers.BooleanField()


class NewSeniorCredit(SeniorClaim):
    file = serializers.FileField()


class SeniorConditionSerializer(Output):
    code = serializers.CharField()
    text = serializers.CharField()
    is_met = serializers.BooleanField()


class SeniorEligibilitySerializer(Output):
    conditions = SeniorConditionSerializer(many=True)


class SeniorCredits(Resource):
    """Proofs for the senior and disabled credit, each with the bill dates that it covers."""

    queryset = SeniorCredit.objects.select_related("enrolled_by")
    serializer_class = SeniorCreditSerializer
    parser_classes = [FileUpload]
    permissions = {
        **readable_with(Permission.VIEW_ACCOUNTS),
        **dict.fromkeys(("create", "eligibility", "end"), Permission.MANAGE_PROGRAMS),
    }
    filters = {**by_account(), "in_force_on": in_force_on()}

    @extend_schema(request=NewSeniorCredit, responses={201: SeniorCreditSerializer})
    def create(self, request: Request) -> Response:
        """Start or renew the credit, with its proof."""
        body = self.parsed(NewSeniorCredit)
        account, file = body.pop("account"), body.pop("file")
        made = operations.enroll(
            account=account, claim=Claim(**body), file=file, today=self.today, by=self.user
        )
        return self.shown(made.id, status=201)

    @extend_schema(request=SeniorClaim, responses=SeniorEligibilitySerializer)
    @action(detail=False, methods=["post"], parser_classes=[ExactJson])
    def eligibility(self, request: Request) -> Response:
        """Judge a claim, condition by condition. Nothing is saved."""
        body, policy = self.parsed(SeniorClaim), offered(SENIOR_CREDIT, self.today)
        account = body.pop("account")
        found = conditions(account, policy, Claim(**body), today=self.today)
        return Response(SeniorEligibilitySerializer({"conditions": found}).data)

    @extend_schema(request=ReasonInput)
    @action(detail=True, methods=["post"], parser_classes=[ExactJson])
    def end(self, request: Request, pk: str) -> Response:
        """Give no credit on bills from today on."""
        credit, body = self.get_object(), self.parsed(ReasonInput)
        operations.end(credit=credit, **body, today=self.today, by=self.user)
        return self.shown(credit.id)
