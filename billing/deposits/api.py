from datetime import date
from typing import Any

from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from accounts.customers.models import Account
from accounts.deposits import operations, queries, requiring
from accounts.deposits.interest import set_interest_rate
from accounts.deposits.models import DepositAlternative, DepositRequirement
from accounts.deposits.standing import standing
from accounts.fees.inputs import MAX_REASON
from billing.deposits.operations import receive_deposit
from billing.payments.models import Payment
from core.api import fields
from core.api.customers import OfCustomer
from core.api.fields import Input, Money, Output, ReasonInput, Record
from core.api.filters import by_account, by_id
from core.api.views import IDEMPOTENCY_KEY, Endpoint, Resource, readable_with
from core.permissions import Permission

_KINDS = ", ".join(DepositAlternative.Kind.values)


class HoldingSerializer(Output):
    since_date = serializers.DateField()
    amount = Money()
    interest = Money(allow_null=True, help_text="So far. Null while the rate is missing.")
    outlook = serializers.CharField()


class CreditMarkSerializer(Output):
    kind = serializers.CharField()
    mark_date = serializers.DateField()


class DepositStandingSerializer(Output):
    held = Money()
    holdings = HoldingSerializer(many=True)
    good_months = serializers.IntegerField(help_text="Bills paid on time in a row.")
    marks = CreditMarkSerializer(many=True, help_text="In the last 12 months.")


class DepositSuggestionSerializer(Output):
    location = serializers.IntegerField()
    amount = Money(allow_null=True, help_text="Null if it needs an estimate.")
    working = serializers.CharField()
    clause = serializers.CharField(source="source")


class DepositSuggestionsSerializer(Output):
    suggestions = DepositSuggestionSerializer(many=True)


class DepositToApply(ReasonInput):
    amount = Money(required=False, help_text="By default, all of it.")


class DepositToMove(Input):
    to = fields.reference(Account)
    signed_by = serializers.CharField(
        max_length=MAX_REASON, required=False, help_text="Needed for another customer's account."
    )


class AccountDeposit(Endpoint):
    queryset = Account.objects.all()
    serializer_class = DepositStandingSerializer
    of_customer = OfCustomer("customer", "deposit")
    permissions = {
        **dict.fromkeys(("deposit", "suggest"), Permission.VIEW_ACCOUNTS),
        **dict.fromkeys(("apply", "move"), Permission.MANAGE_DEPOSITS),
    }

    @action(detail=True)
    def deposit(self, request: Request, pk: str) -> Response:
        """The deposit held, its interest, and the account's credit history."""
        return Response(self.get_serializer(standing(self.get_object(), today=self.today)).data)

    @extend_schema(responses=DepositSuggestionsSerializer)
    @action(detail=True, url_path="suggested-deposit")
    def suggest(self, request: Request, pk: str) -> Response:
        """The rulebook's amount for each of the account's locations."""
        rows = [
            {"location": place.id, "amount": s.amount, "working": s.working, "source": s.source}
            for place, s in queries.suggestions(self.get_object(), today=self.today)
        ]
        return Response(DepositSuggestionsSerializer({"suggestions": rows}).data)

    @extend_schema(request=DepositToApply, parameters=[IDEMPOTENCY_KEY])
    @action(detail=True, methods=["post"], url_path="apply-deposit")
    def apply(self, request: Request, pk: str) -> Response:
        """Credit the deposit and its interest to the balance."""
        operations.apply_deposit(**self._arguments(DepositToApply))
        return self.deposit(request, pk)

    @extend_schema(request=DepositToMove, parameters=[IDEMPOTENCY_KEY])
    @action(detail=True, methods=["post"], url_path="move-deposit")
    def move(self, request: Request, pk: str) -> Response:
        """Carry it to the customer's other account, or sign it over to another customer."""
        operations.move_deposit(**self._arguments(DepositToMove))
        return self.deposit(request, pk)

    def _arguments(self, body: type[Input]) -> dict[str, Any]:
        given = {"account": self.get_object(), **self.parsed(body)}
        return {**given, "key": self.idempotency_key(), "today": self.today, "by": self.user}


class DepositRequirementSerializer(Record):
    outstanding = Money()
    clause = serializers.CharField(source="source")
    comply_by = serializers.SerializerMethodField()

    class Meta:
        model = DepositRequirement
        fields = [
            *("id", "account", "amount", "outstanding", "reason", "working", "clause"),
            *("required_date", "notice", "comply_by", "dropped_date", "dropped_reason"),
        ]

    def get_comply_by(self, requirement: DepositRequirement) -> date | None:
        return queries.comply_by(requirement)


class NewDepositRequirement(ReasonInput):
    account = fields.reference(Account)
    amount = Money()
    with_notice = serializers.BooleanField(help_text="True once service has begun.")


class DepositPayment(Input):
    amount = Money(required=False, help_text="By default, all that is outstanding.")
    method = serializers.ChoiceField(Payment.Method.values)
    reference = serializers.CharField(max_length=60, allow_blank=True, default="")


class DepositRequirements(Resource):
    """Deposits that have been asked for."""

    queryset = queries.requirements()
    serializer_class = DepositRequirementSerializer
    office_wide = Permission.VIEW_MONEY_LISTS
    permissions = {
        **readable_with(Permission.VIEW_ACCOUNTS),
        **dict.fromkeys(("create", "drop"), Permission.MANAGE_DEPOSITS),
        "receive": Permission.TAKE_PAYMENTS,
    }
    filters = by_account()

    @extend_schema(
        request=NewDepositRequirement,
        parameters=[IDEMPOTENCY_KEY],
        responses={201: DepositRequirementSerializer},
    )
    def create(self, request: Request) -> Response:
        """Ask for a deposit."""
        body, key = self.parsed(NewDepositRequirement), self.idempotency_key()
        requirement = requiring.require_deposit(**body, key=key, today=self.today, by=self.user)
        return self.shown(requirement.id, status=201)

    @extend_schema(request=DepositPayment, parameters=[IDEMPOTENCY_KEY])
    @action(detail=True, methods=["post"])
    def receive(self, request: Request, pk: str) -> Response:
        """Take money toward it, and write the receipt."""
        requirement, body = self.get_object(), self.parsed(DepositPayment)
        key = self.idempotency_key()
        receive_deposit(requirement=requirement, **body, key=key, today=self.today, by=self.user)
        return self.shown(requirement.id)

    @extend_schema(request=ReasonInput)
    @action(detail=True, methods=["post"])
    def drop(self, request: Request, pk: str) -> Response:
        """Stop asking for the rest."""
        requirement, body = self.get_object(), self.parsed(ReasonInput)
        requiring.drop_requirement(requirement=requirement, **body, today=self.today, by=self.user)
        return self.shown(requirement.id)


class DepositAlternativeSerializer(Record):
    kind = serializers.CharField(help_text=_KINDS)

    class Meta:
        model = DepositAlternative
        fields = ["id", "account", "kind", "guarantor", "detail", "start_date", "end_date"]


class NewDepositAlternative(Input):
    account = fields.reference(Account)
    kind = serializers.CharField(help_text=_KINDS)
    guarantor = fields.reference(Account, required=False)
    detail = serializers.CharField(max_length=MAX_REASON, required=False)
    reference_months = serializers.IntegerField(required=False)
    reference_end_date = fields.Day(required=False)


class DepositAlternatives(Resource):
    """What was accepted instead of a deposit."""

    queryset = DepositAlternative.objects.all()
    serializer_class = DepositAlternativeSerializer
    permissions = {**readable_with(Permission.VIEW_ACCOUNTS), "create": Permission.MANAGE_DEPOSITS}
    filters = {**by_account(), "guarantor": by_id("guarantor")}

    @extend_schema(request=NewDepositAlternative, responses={201: DepositAlternativeSerializer})
    def create(self, request: Request) -> Response:
        """Accept one. The same again changes nothing."""
        body = self.parsed(NewDepositAlternative)
        alternative = requiring.accept_alternative(**body, today=self.today, by=self.user)
        return self.shown(alternative.id, status=201)


class NewInterestRate(Input):
    percent = fields.Quantity()
    effective = fields.Day()
    clause = serializers.CharField(source="source", max_length=MAX_REASON)


class InterestPaidSerializer(Output):
    paid = serializers.IntegerField(help_text="How many amounts had been waiting for this rate.")


class DepositInterestRates(Endpoint):
    serializer_class = InterestPaidSerializer
    permissions = {"create": Permission.APPROVE_MONEY}

    @extend_schema(request=NewInterestRate, responses={201: InterestPaidSerializer})
    def create(self, request: Request) -> Response:
        """Enter the yearly rate from a day. Read the rates in `rule-versions`."""
        paid = set_interest_rate(**self.parsed(NewInterestRate), today=self.today, by=self.user)
        return Response(self.get_serializer({"paid": paid}).data, status=201)
