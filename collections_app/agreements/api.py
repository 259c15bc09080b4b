from typing import Any

from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from accounts.customers.models import Account
from collections_app.agreements import operations
from collections_app.agreements.models import Agreement, Denial
from collections_app.agreements.offers import offer_for
from collections_app.agreements.rules import MAX_PROMISES, Promise
from core.api import fields
from core.api.fields import Input, Output, ReasonInput, Record, username
from core.api.filters import by_account, by_choice
from core.api.views import IDEMPOTENCY_KEY, Endpoint, Resource, readable_with
from core.errors import Refusal
from core.permissions import Permission


class AgreementSerializer(Record):
    clause = serializers.CharField(source="source")
    amounts = serializers.ListField(child=fields.Money())
    made_by = username("made_by")

    class Meta:
        model = Agreement
        fields = [
            *("id", "account", "plan", "clause", "ordinal", "start_date", "amount", "amounts"),
            *("due_dates", "signer", "exception", "notice", "status", "end_date", "end_reason"),
            "made_by",
        ]


class PromisedPayment(Input):
    due_date = fields.Day()
    amount = fields.Money(required=False, help_text="An even share of the rest, unless given.")


class AgreementTerms(Input):
    months = serializers.IntegerField(required=False, min_value=1, max_value=120)
    promises = serializers.ListField(
        child=PromisedPayment(), required=False, max_length=MAX_PROMISES
    )
    in_person = serializers.BooleanField(default=False)


class NewAgreement(AgreementTerms):
    account = fields.reference(Account)
    signer = serializers.CharField(max_length=200, required=False)
    exception = serializers.CharField(max_length=300, required=False, help_text="A manager's.")


class Agreements(Resource):
    """Payment agreements."""

    queryset = Agreement.objects.select_related("made_by")
    serializer_class = AgreementSerializer
    office_wide = Permission.VIEW_MONEY_LISTS
    permissions = {
        **readable_with(Permission.VIEW_ACCOUNTS),
        **dict.fromkeys(("create", "change", "end"), Permission.WORK_COLLECTIONS),
    }
    filters = {**by_account(), "status": by_choice("status", Agreement.Status.values)}

    @extend_schema(
        request=NewAgreement, parameters=[IDEMPOTENCY_KEY], responses={201: AgreementSerializer}
    )
    def create(self, request: Request) -> Response:
        """Make one, with `months` or `promises` as the rulebook says."""
        made = operations.make_agreement(**self._terms(NewAgreement))
        return self.shown(made.id, status=201)

    @extend_schema(request=AgreementTerms, parameters=[IDEMPOTENCY_KEY])
    @action(detail=True, methods=["post"])
    def change(self, request: Request, pk: str) -> Response:
        """Give what is left new terms."""
        agreement = self.get_object()
        operations.change_agreement(agreement=agreement, **self._terms(AgreementTerms))
        return self.shown(agreement.id)

    @extend_schema(request=ReasonInput)
    @action(detail=True, methods=["post"])
    def end(self, request: Request, pk: str) -> Response:
        """End it without default."""
        agreement, body = self.get_object(), self.parsed(ReasonInput)
        operations.end_agreement(agreement=agreement, **body, today=self.today, by=self.user)
        return self.shown(agreement.id)

    def _terms(self, shape: type[Input]) -> dict[str, Any]:
        body = self.parsed(shape)
        promises = [Promise(**each) for each in body.get("promises", ())]
        key = self.idempotency_key()
        return {**body, "promises": promises, "key": key, "today": self.today, "by": self.user}


class AgreementConditionSerializer(Output):
    text = serializers.CharField()
    is_met = serializers.BooleanField()
    is_waivable = serializers.BooleanField(help_text="A manager may go ahead without it.")


class AgreementOfferSerializer(Output):
    plan = serializers.CharField(source="code")
    plan_style = serializers.CharField(source="plan.style")
    amount = fields.Money()
    conditions = AgreementConditionSerializer(many=True)
    months = serializers.IntegerField(help_text="The term to offer, for installments.")
    last_date = serializers.DateField(help_text="The last day that a promise can be for.")


class AccountOffers(Endpoint):
    queryset = Account.objects.all()
    serializer_class = AgreementOfferSerializer
    permissions = {"agreement_offer": Permission.VIEW_ACCOUNTS}

    @action(detail=True, url_path="agreement-offer")
    def agreement_offer(self, request: Request, pk: str) -> Response:
        """The payment agreement that the account can have today, condition by condition."""
        if (offer := offer_for(self.get_object(), today=self.today)) is None:
            raise Refusal("The rulebook has no payment agreement for this kind of account.")
        return Response(AgreementOfferSerializer(offer).data)


class DenialSerializer(Record):
    class Meta:
        model = Denial
        fields = ["id", "account", "denied_date", "offer", "reason", "notice", "review"]


class NewDenial(ReasonInput):
    account = fields.reference(Account)
    offer = serializers.CharField(max_length=300)


class DenialReview(Input):
    evidence = serializers.CharField(max_length=300)
    asked_date = fields.Day(required=False, help_text="Today, unless given.")


class Denials(Resource):
    """Offers to pay that were refused in writing."""

    queryset = Denial.objects.all()
    serializer_class = DenialSerializer
    permissions = {
        **readable_with(Permission.VIEW_ACCOUNTS),
        **dict.fromkeys(("create", "review"), Permission.WORK_COLLECTIONS),
    }
    filters = by_account()

    @extend_schema(
        request=NewDenial, parameters=[IDEMPOTENCY_KEY], responses={201: DenialSerializer}
    )
    def create(self, request: Request) -> Response:
        """Refuse an offer, and write to say why."""
        body, key = self.parsed(NewDenial), self.idempotency_key()
        made = operations.deny_agreement(**body, key=key, today=self.today, by=self.user)
        return self.shown(made.id, status=201)

    @extend_schema(request=DenialReview)
    @action(detail=True, methods=["post"])
    def review(self, request: Request, pk: str) -> Response:
        """Record an appeal, which protects the account."""
        denial, body = self.get_object(), self.parsed(DenialReview)
        operations.record_review(denial=denial, **body, today=self.today, by=self.user)
        return self.shown(denial.id)
