from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from accounts.customers.models import Account
from billing.payments.models import VOIDED, Payment
from billing.payments.moving import move_payment
from billing.payments.operations import take_payment, void_payment
from billing.payments.queries import allocation
from core.api import fields
from core.api.customers import of_accounts
from core.api.fields import Input, Money, Output, ReasonInput, Record, username
from core.api.filters import by_account, by_choice, by_day, by_flag, by_text, changed_since
from core.api.paging import BULK_PAGE_SIZE
from core.api.views import IDEMPOTENCY_KEY, Resource, readable_with
from core.permissions import Permission


class PaymentSerializer(Record):
    account_number = serializers.CharField(source="account.number")
    taken_by = username("entry.posted_by")
    posted_date = serializers.DateField(source="entry.entry_date")
    status = serializers.CharField(help_text="posted, voided, returned or moved.")
    voided = serializers.SerializerMethodField()

    class Meta:
        model = Payment
        fields = [
            *("id", "account", "account_number", "received_date", "amount", "method"),
            *("reference", "entry", "taken_by", "voided", "channel", "purpose"),
            *("posted_date", "status"),
        ]

    def get_voided(self, payment: Payment) -> bool:
        return payment.status == "voided"


class NewPayment(Input):
    account = fields.reference(Account)
    amount = Money()
    method = serializers.ChoiceField(Payment.Method.values)
    reference = serializers.CharField(
        max_length=60, allow_blank=True, default="", help_text="Such as the check's number."
    )
    channel = serializers.ChoiceField(Payment.Channel.values, default=Payment.Channel.COUNTER.value)


class Move(ReasonInput):
    to = fields.reference(Account)
    amount = Money(required=False, help_text="All of it, unless given.")


class SettledCharge(Output):
    entry = serializers.IntegerField(source="charge.id")
    memo = serializers.CharField(source="charge.memo")
    amount = Money()
    still_unpaid = Money()


class PaymentAllocation(Output):
    settled = SettledCharge(many=True)
    unused = Money(help_text="An overpayment, which the next charges will use.")


class Payments(Resource):
    """Money received."""

    queryset = Payment.objects.select_related(
        "account", "entry__reversal", "entry__posted_by", "returned", "move"
    )
    serializer_class = PaymentSerializer
    of_customer = of_accounts("allocation")
    largest_page = BULK_PAGE_SIZE
    permissions = {
        **readable_with(Permission.VIEW_ACCOUNTS, "allocation"),
        "move": Permission.CORRECT_PAYMENTS,
        "create": Permission.TAKE_PAYMENTS,
        "void": Permission.VOID_PAYMENTS,
    }
    filters = {
        **changed_since("entry__posted_at", "entry__reversal__posted_at"),
        **by_account(),
        **by_day("received_date"),
        "method": by_choice("method", Payment.Method.values),
        "reference": by_text("reference"),
        "voided": by_flag(VOIDED),
        "channel": by_choice("channel", Payment.Channel.values),
    }

    @extend_schema(
        request=NewPayment,
        parameters=[IDEMPOTENCY_KEY],
        responses={200: PaymentSerializer, 201: PaymentSerializer},
    )
    def create(self, request: Request) -> Response:
        """Take a payment today, into no drawer (201).

        The same key again gives the same payment (200), or a conflict if the account or
        amount differs."""
        payment, is_new = take_payment(
            **self.parsed(NewPayment), key=self.idempotency_key(), today=self.today, by=self.user
        )
        return self.shown(payment.id, status=201 if is_new else 200)

    @extend_schema(request=ReasonInput)
    @action(detail=True, methods=["post"])
    def void(self, request: Request, pk: str) -> Response:
        """Undo a payment that was entered by mistake. Voiding it again changes nothing."""
        payment = self.get_object()
        void_payment(payment=payment, **self.parsed(ReasonInput), today=self.today, by=self.user)
        return self.shown(payment.id)

    @extend_schema(responses=PaymentAllocation)
    @action(detail=True)
    def allocation(self, request: Request, pk: str) -> Response:
        """The charges that it has settled, oldest due first."""
        return Response(PaymentAllocation(allocation(self.get_object(), today=self.today)).data)

    @extend_schema(request=Move)
    @action(detail=True, methods=["post"])
    def move(self, request: Request, pk: str) -> Response:
        """Move a misapplied payment. Answers with the new one, which keeps the received date."""
        payment, body = self.get_object(), self.parsed(Move)
        return self.shown(
            move_payment(payment=payment, today=self.today, by=self.user, **body).moved_id
        )
