from typing import Any

from django.db.models import Q
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from accounts.customers.models import Account
from accounts.fees import adjustments, tampering
from accounts.fees.inputs import MAX_REASON
from accounts.fees.models import Adjustment, FeeCharge, TamperingOffense
from accounts.fees.operations import MAX_ITEMS, charge_fee, quote_fee
from accounts.fees.rules import FEES, Item
from accounts.fees.transfers import transfer_balance
from accounts.ledger.api import LedgerEntrySerializer
from accounts.ledger.models import Entry
from core.api import fields
from core.api.customers import of_accounts
from core.api.fields import Input, Money, Output, ReasonInput, Record, username
from core.api.filters import by_account, by_choice, by_flag, by_id, by_text
from core.api.views import IDEMPOTENCY_KEY, Endpoint, Resource, readable_with
from core.errors import Refusal
from core.installation import current_rulebook
from core.permissions import Permission


class CostItem(Input):
    description = serializers.CharField(max_length=100)
    quantity = fields.Quantity()
    price = fields.Price()

    def validate(self, attrs: dict[str, Any]) -> Item:
        return Item(**attrs)


def _items() -> Any:
    return serializers.ListField(child=CostItem(), max_length=MAX_ITEMS, required=False)


class FeeToQuote(Input):
    account = fields.reference(Account)
    code = serializers.CharField(max_length=60, help_text="A key of the rulebook's `fees`.")
    at = fields.Instant(required=False, help_text="When the work starts.")
    until = fields.Instant(required=False, help_text="When it ends.")
    remote = serializers.BooleanField(required=False)
    count = serializers.IntegerField(required=False, help_text="Locations or meters.")
    cost = Money(required=False)
    items = _items()


class NewFee(FeeToQuote):
    due_with_next_bill = serializers.BooleanField(default=True, help_text="Otherwise today.")
    note = serializers.CharField(max_length=MAX_REASON, required=False, allow_blank=True)


class FeeQuoteSerializer(Output):
    code = serializers.CharField()
    amount = Money(help_text="Before taxes.")
    total = Money()
    working = serializers.CharField()
    clause = serializers.CharField(source="source")
    awaits_cost = serializers.BooleanField()


class FeeSerializer(Record):
    account_number = serializers.CharField(source="account.number")
    charged_date = serializers.DateField(source="entry.entry_date")
    total = Money(source="entry.balance_change")
    clause = serializers.CharField(source="entry.source")
    items = serializers.ListField(child=fields.figures())
    waived = serializers.SerializerMethodField()

    class Meta:
        model = FeeCharge
        fields = [
            *("id", "account", "account_number", "entry", "code", "label", "charged_date"),
            *("amount", "total", "working", "items", "note", "clause", "waived"),
        ]

    def get_waived(self, fee: FeeCharge) -> bool:
        return hasattr(fee.entry, "reversal")


class Fees(Resource):
    """Fees, fines and work at actual cost. Waive one through `adjustments/waive/`."""

    queryset = FeeCharge.objects.select_related("account", "entry__reversal")
    serializer_class = FeeSerializer
    of_customer = of_accounts()
    permissions = {
        **readable_with(Permission.VIEW_ACCOUNTS),
        **dict.fromkeys(("create", "quote"), Permission.CHARGE_FEES),
    }
    filters = {
        **by_account(),
        "code": by_text("code"),
        "waived": by_flag(Q(entry__reversal__isnull=False)),
    }

    @extend_schema(request=NewFee, parameters=[IDEMPOTENCY_KEY], responses={201: FeeSerializer})
    def create(self, request: Request) -> Response:
        """Charge a fee today. The same key again gives the same fee."""
        order = self._order(NewFee)
        entry = charge_fee(**order, key=self.idempotency_key(), today=self.today, by=self.user)
        if entry is None:
            raise Refusal("This account has nothing to pay for that fee.", field="code")
        return self.shown(entry.fee.id, status=201)

    @extend_schema(request=FeeToQuote, responses=FeeQuoteSerializer)
    @action(detail=False, methods=["post"])
    def quote(self, request: Request) -> Response:
        """What a fee would come to. Nothing is charged."""
        if (quote := quote_fee(**self._order(FeeToQuote), today=self.today)) is None:
            raise Refusal("This account has nothing to pay for that fee.", field="code")
        return Response(FeeQuoteSerializer(quote).data)

    def _order(self, body: type[Input]) -> dict[str, Any]:
        order = self.parsed(body)
        current_rulebook().get(FEES, self.today, order["code"])
        return order


class AdjustmentSerializer(Record):
    account_number = serializers.CharField(source="account.number")
    amount = Money(help_text="Negative for a credit.")
    status = serializers.CharField(help_text=", ".join(Adjustment.Status.values))
    requested_by = username("requested_by")
    decided_by = username("decided_by")

    class Meta:
        model = Adjustment
        fields = [
            *("id", "account", "account_number", "amount", "waives", "reason", "status", "entry"),
            *("requested_date", "requested_by", "decided_date", "decided_by", "decline_reason"),
        ]


class NewAdjustment(ReasonInput):
    account = fields.reference(Account)
    amount = Money(help_text="Negative for a credit.")


class NewWaiver(ReasonInput):
    entry = fields.reference(Entry)


class Adjustments(Resource):
    """Adjustments and waivers. One above the rulebook's limit waits for a second person."""

    queryset = Adjustment.objects.select_related("account", "requested_by", "decided_by")
    serializer_class = AdjustmentSerializer
    office_wide = Permission.VIEW_MONEY_LISTS
    permissions = {
        **readable_with(Permission.VIEW_ACCOUNTS),
        **dict.fromkeys(("create", "waive", "decline"), Permission.ADJUST_BALANCES),
        "approve": Permission.APPROVE_MONEY,
    }
    filters = {**by_account(), "status": by_choice("status", Adjustment.Status.values)}

    @extend_schema(
        request=NewAdjustment, parameters=[IDEMPOTENCY_KEY], responses={201: AdjustmentSerializer}
    )
    def create(self, request: Request) -> Response:
        """Adjust a balance."""
        adjustment = adjustments.adjust(
            **self.parsed(NewAdjustment), key=self.idempotency_key(), today=self.today, by=self.user
        )
        return self.shown(adjustment.id, status=201)

    @extend_schema(request=NewWaiver, responses={201: AdjustmentSerializer})
    @action(detail=False, methods=["post"])
    def waive(self, request: Request) -> Response:
        """Waive a fee, by its ledger entry. Asking again gives the same waiver."""
        waiver = adjustments.waive(**self.parsed(NewWaiver), today=self.today, by=self.user)
        return self.shown(waiver.id, status=201)

    @extend_schema(request=None)
    @action(detail=True, methods=["post"])
    def approve(self, request: Request, pk: str) -> Response:
        """Approve and post it. Whoever asked for it cannot."""
        adjustments.approve_adjustment(adjustment=self.get_object(), today=self.today, by=self.user)
        return self.shown(int(pk))

    @extend_schema(request=ReasonInput)
    @action(detail=True, methods=["post"])
    def decline(self, request: Request, pk: str) -> Response:
        """Decline it, or take back your own."""
        adjustments.decline_adjustment(
            adjustment=self.get_object(), **self.parsed(ReasonInput), today=self.today, by=self.user
        )
        return self.shown(int(pk))


class NewBalanceTransfer(ReasonInput):
    to = fields.reference(Account)
    amount = Money(required=False, help_text="By default, the whole balance.")
    due_date = fields.Day(required=False, help_text="It can only give more time.")


class BalanceTransfers(Endpoint):
    queryset = Account.objects.all()
    serializer_class = LedgerEntrySerializer
    permissions = {"transfer_balance": Permission.ADJUST_BALANCES}

    @extend_schema(request=NewBalanceTransfer, parameters=[IDEMPOTENCY_KEY])
    @action(detail=True, methods=["post"], url_path="transfer-balance")
    def transfer_balance(self, request: Request, pk: str) -> Response:
        """Move the balance to another account. Each charge keeps its due date."""
        entry = transfer_balance(
            account=self.get_object(),
            **self.parsed(NewBalanceTransfer),
            key=self.idempotency_key(),
            today=self.today,
            by=self.user,
        )
        return Response(self.get_serializer(entry).data)


class TamperingOffenseSerializer(Record):
    clause = serializers.CharField(source="source")
    recorded_by = username("recorded_by")

    class Meta:
        model = TamperingOffense
        fields = [
            *("id", "customer", "account", "number", "found_date", "evidence", "clause"),
            *("recorded_by", "withdrawn_date", "withdrawn_reason"),
        ]


class NewTamperingOffense(Input):
    account = fields.reference(Account)
    evidence = serializers.CharField(max_length=MAX_REASON)
    items = _items()


class TamperingOffenses(Resource):
    """Meter tampering, counted by customer."""

    queryset = TamperingOffense.objects.select_related("recorded_by")
    serializer_class = TamperingOffenseSerializer
    permissions = {
        **readable_with(Permission.VIEW_ACCOUNTS),
        "create": Permission.RESTRICT_CUSTOMERS,
        "withdraw": Permission.APPROVE_MONEY,
    }
    filters = {**by_account(), "customer": by_id("customer")}

    @extend_schema(
        request=NewTamperingOffense,
        parameters=[IDEMPOTENCY_KEY],
        responses={201: TamperingOffenseSerializer},
    )
    def create(self, request: Request) -> Response:
        """Record an offense, with its fine, costs, restrictions and letter."""
        body, key = self.parsed(NewTamperingOffense), self.idempotency_key()
        offense = tampering.record_tampering(**body, key=key, today=self.today, by=self.user)
        return self.shown(offense.id, status=201)

    @extend_schema(request=ReasonInput)
    @action(detail=True, methods=["post"])
    def withdraw(self, request: Request, pk: str) -> Response:
        """Stop counting it, lift its restrictions and send its charges for waiver."""
        tampering.withdraw_tampering(
            offense=self.get_object(), **self.parsed(ReasonInput), today=self.today, by=self.user
        )
        return self.shown(int(pk))
