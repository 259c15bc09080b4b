from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from accounts.customers.models import Account
from billing.programs.credits.models import Rebate
from billing.programs.credits.rebates import operations
from core.api import fields
from core.api.fields import Input, ReasonInput, Record, username
from core.api.filters import by_account, by_choice
from core.api.parsing import ExactJson, FileUpload
from core.api.views import IDEMPOTENCY_KEY, Resource, readable_with
from core.permissions import Permission


class RebateSerializer(Record):
    taken_by = username("taken_by")
    decided_by = username("decided_by")

    class Meta:
        model = Rebate
        fields = [
            *("id", "account", "measure", "description", "installed_date", "proof", "asked"),
            *("amount", "pay_as", "status", "reason", "source", "applied_date", "taken_by"),
            *("decided_date", "decided_by", "entry", "refund"),
        ]


class NewRebate(Input):
    account = fields.reference(Account)
    measure = serializers.CharField(max_length=100, help_text="One that the rulebook lists.")
    description = serializers.CharField(max_length=150)
    installed_date = fields.Day()
    asked = fields.Money()
    pay_as = serializers.ChoiceField(Rebate.PayAs.choices)
    is_existing_home = serializers.BooleanField()
    file = serializers.FileField()


class RebateApproval(Input):
    amount = fields.Money(required=False)
    pay_as = serializers.ChoiceField(Rebate.PayAs.choices, required=False)


class Rebates(Resource):
    """Applications for rebates, and how they were paid."""

    queryset = Rebate.objects.select_related("taken_by", "decided_by")
    serializer_class = RebateSerializer
    parser_classes = [FileUpload]
    permissions = {
        **readable_with(Permission.VIEW_ACCOUNTS),
        **dict.fromkeys(("create", "decline"), Permission.MANAGE_PROGRAMS),
        "approve": Permission.APPROVE_MONEY,
    }
    filters = {**by_account(), "status": by_choice("status", Rebate.Status.values)}

    @extend_schema(
        request=NewRebate, parameters=[IDEMPOTENCY_KEY], responses={201: RebateSerializer}
    )
    def create(self, request: Request) -> Response:
        """Apply, with the receipt."""
        body, key = self.parsed(NewRebate), self.idempotency_key()
        made = operations.apply(**body, key=key, today=self.today, by=self.user)
        return self.shown(made.id, status=201)

    @extend_schema(request=RebateApproval)
    @action(detail=True, methods=["post"], parser_classes=[ExactJson])
    def approve(self, request: Request, pk: str) -> Response:
        """Pay it. Whoever took the application may not."""
        rebate, body = self.get_object(), self.parsed(RebateApproval)
        operations.approve(rebate=rebate, **body, today=self.today, by=self.user)
        return self.shown(rebate.id)

    @extend_schema(request=ReasonInput)
    @action(detail=True, methods=["post"], parser_classes=[ExactJson])
    def decline(self, request: Request, pk: str) -> Response:
        """Decline it, and tell the customer why."""
        rebate, body = self.get_object(), self.parsed(ReasonInput)
        operations.decline(rebate=rebate, **body, today=self.today, by=self.user)
        return self.shown(rebate.id)
