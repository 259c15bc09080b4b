from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from accounts.customers.models import Account
from billing.bills.models import Bill
from collections_app.protections import operations
from collections_app.protections.models import Protection
from core.api import fields
from core.api.fields import Input, ReasonInput, Record, username
from core.api.filters import by_account, by_text, in_force_on
from core.api.views import IDEMPOTENCY_KEY, Resource, readable_with
from core.permissions import Permission


class ProtectionSerializer(Record):
    clause = serializers.CharField(source="source")
    recorded_by = username("recorded_by")

    class Meta:
        model = Protection
        fields = [
            *("id", "account", "kind", "label", "clause", "start_date", "end_date", "evidence"),
            *("attachment", "amount", "bill", "recorded_date", "recorded_by", "end_reason"),
        ]


class NewProtection(Input):
    account = fields.reference(Account)
    kind = serializers.CharField(max_length=60, help_text="A code in the rulebook's protections.")
    evidence = serializers.CharField(max_length=300)
    start_date = fields.Day(required=False)
    last_date = fields.Day(required=False, help_text="It can only add to what the rules give.")
    amount = fields.Money(required=False, help_text="Disputed or pledged.")
    bill = fields.reference(Bill, required=False, help_text="Disputed; the latest unless given.")


class ProtectionEnding(ReasonInput):
    last_date = fields.Day(required=False, help_text="Today, unless given.")
    is_mistake = serializers.BooleanField(default=False, help_text="It then stops at once.")


class Protections(Resource):
    """Recorded protections from disconnection."""

    queryset = Protection.objects.select_related("recorded_by")
    serializer_class = ProtectionSerializer
    office_wide = Permission.VIEW_MONEY_LISTS
    permissions = {
        **readable_with(Permission.VIEW_ACCOUNTS),
        **dict.fromkeys(("create", "end"), Permission.WORK_COLLECTIONS),
    }
    filters = {**by_account(), "kind": by_text("kind"), "on": in_force_on()}

    @extend_schema(
        request=NewProtection, parameters=[IDEMPOTENCY_KEY], responses={201: ProtectionSerializer}
    )
    def create(self, request: Request) -> Response:
        """Record one. It stops any cut at once."""
        body, key = self.parsed(NewProtection), self.idempotency_key()
        made = operations.protect(**body, key=key, today=self.today, by=self.user)
        return self.shown(made.id, status=201)

    @extend_schema(request=ProtectionEnding)
    @action(detail=True, methods=["post"])
    def end(self, request: Request, pk: str) -> Response:
        """End it. Any days that the rules add follow its last day."""
        protection, body = self.get_object(), self.parsed(ProtectionEnding)
        operations.end_protection(protection=protection, **body, today=self.today, by=self.user)
        return self.shown(protection.id)
