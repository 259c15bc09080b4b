from django.db.models import Prefetch
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from accounts.customers.models import Account
from billing.autopay.models import Consent
from billing.autopay.operations import MAX_NAME
from billing.cards import queries
from billing.cards.choosing import required_gateway
from billing.cards.models import CardCharge, CardFlag
from billing.cards.operations import CHANNELS, pay_by_card, resolve_charge
from billing.cards.recurring import enroll_card
from billing.cards.settling import review_charge
from core.api import fields
from core.api.customers import of_accounts
from core.api.fields import Input, Money, Output, Record, username
from core.api.filters import by_account, by_choice, by_day, by_flag
from core.api.views import IDEMPOTENCY_KEY, Resource, readable_with
from core.permissions import Permission


class CardFlagSerializer(Record):
    cleared_by = username("cleared_by")

    class Meta:
        model = CardFlag
        fields = ["message", "raised_date", "cleared_date", "cleared_by", "note"]


class CardPaymentSerializer(Record):
    account_number = serializers.CharField(source="account.number")
    taken_by = username("taken_by")
    flags = CardFlagSerializer(many=True)

    class Meta:
        model = CardCharge
        fields = [
            *("id", "account", "account_number", "charge_date", "amount", "card", "channel"),
            *("status", "reason", "gateway", "reference", "payment", "dishonor", "taken_by"),
            "flags",
        ]


class _WithCard(Input):
    account = fields.reference(Account)
    token = serializers.CharField(
        max_length=255, help_text="From the gateway's own card fields. Never a card number."
    )


class NewCardPayment(_WithCard):
    amount = Money()
    channel = serializers.ChoiceField([str(channel) for channel in CHANNELS], default="web")


class NewCardAutopay(_WithCard):
    authorized_by = serializers.CharField(max_length=MAX_NAME)
    consent = serializers.ChoiceField(Consent.values)
    ceiling = Money(allow_null=True, default=None, help_text="The most to take for one bill.")


class CardAutopay(Output):
    id = serializers.IntegerField(help_text="The autopay enrollment.")
    card = serializers.CharField(source="label")


class CardReview(Input):
    note = serializers.CharField(max_length=250)
    post = Money(allow_null=True, default=None, help_text="For one in doubt: what the card paid.")


class CardGateway(Output):
    code = serializers.CharField()
    publishable_key = serializers.CharField()
    test_label = serializers.CharField(help_text="Empty only if it moves real money.")


class CardPayments(Resource):
    """Attempts to take money from a card, whatever came of them."""

    queryset = queries.charges().prefetch_related(
        Prefetch("flags", CardFlag.objects.select_related("cleared_by"))
    )
    serializer_class = CardPaymentSerializer
    of_customer = of_accounts("create")
    office_wide = Permission.VIEW_COUNTER
    permissions = {
        **readable_with(Permission.VIEW_ACCOUNTS),
        **dict.fromkeys(("create", "check", "gateway"), Permission.TAKE_PAYMENTS),
        "autopay": Permission.MANAGE_AUTOPAY,
        "review": Permission.APPROVE_MONEY,
    }
    filters = {
        **by_account(),
        **by_day("charge_date"),
        "status": by_choice("status", CardCharge.Status.values),
        "needs_attention": by_flag(queries.NEEDS_ATTENTION),
    }

    @extend_schema(
        request=NewCardPayment,
        parameters=[IDEMPOTENCY_KEY],
        responses={200: CardPaymentSerializer, 201: CardPaymentSerializer},
    )
    def create(self, request: Request) -> Response:
        """Try a card (201), then read `status`: only `paid` means that money was posted. The
        same key again charges nothing more, and asks the gateway about an `unknown` (200)."""
        charge, is_new = pay_by_card(
            **self.parsed(NewCardPayment),
            key=self.idempotency_key(),
            today=self.today,
            by=self.user,
        )
        return self.shown(charge.id, status=201 if is_new else 200)

    @extend_schema(request=None)
    @action(detail=True, methods=["post"])
    def check(self, request: Request, pk: str) -> Response:
        """Ask the gateway about a result that is unknown."""
        return self.shown(resolve_charge(charge=self.get_object(), today=self.today).id)

    @extend_schema(request=CardReview)
    @action(detail=True, methods=["post"])
    def review(self, request: Request, pk: str) -> Response:
        """Clear its flags. One that is in doubt is closed, posting `post` or else nothing."""
        charge = self.get_object()
        review_charge(charge=charge, **self.parsed(CardReview), today=self.today, by=self.user)
        return self.shown(charge.id)

    @extend_schema(request=NewCardAutopay, responses={201: CardAutopay})
    @action(detail=False, methods=["post"])
    def autopay(self, request: Request) -> Response:
        """Make a card the account's autopay, in place of any other."""
        enrollment = enroll_card(**self.parsed(NewCardAutopay), today=self.today, by=self.user)
        return Response(CardAutopay(enrollment).data, status=201)

    @extend_schema(responses=CardGateway)
    @action(detail=False)
    def gateway(self, request: Request) -> Response:
        """What a page needs to show the gateway's card fields. Refused if cards are not taken."""
        return Response(CardGateway(required_gateway()).data)
