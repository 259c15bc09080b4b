from django.db.models import Case, OuterRef, Q, Subquery, Sum, When
from django.db.models.functions import Coalesce
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from accounts.customers.models import Account
from accounts.ledger.models import Posting
from accounts.ledger.rules import Book
from billing.programs.budget import operations, queries
from billing.programs.budget.eligibility import offer_for
from billing.programs.budget.forms import take_answers
from billing.programs.budget.models import BudgetAmount, BudgetPlan
from billing.programs.budget.rules import PLAN
from core.api import fields
from core.api.fields import Input, Output, ReasonInput, Record, username
from core.api.filters import by_account, by_flag
from core.api.views import Endpoint, Resource, readable_with
from core.money import ZERO
from core.permissions import Permission

_HELD = (
    Posting.objects.filter(entry__account=OuterRef("account"), book=Book.DEFERRED, detail=PLAN)
    .values("entry__account")
    .annotate(sum=Sum("amount"))
    .values("sum")
)


class BudgetAmountSerializer(Record):
    class Meta:
        model = BudgetAmount
        fields = ["cause", "set_date", "first_due_date", "amount", "working"]


class BudgetPlanSerializer(Record):
    clause = serializers.CharField(source="source")
    amounts = BudgetAmountSerializer(many=True, help_text="Oldest first.")
    difference = fields.Money(help_text="Actual charges less what was asked; negative if ahead.")
    enrolled_by = username("enrolled_by")

    class Meta:
        model = BudgetPlan
        fields = [
            *("id", "account", "clause", "start_date", "amounts", "difference", "signed_by"),
            *("credit_reference", "renewal_date", "review_date", "suggested_amount", "suggestion"),
            *("end_date", "ending", "end_reason", "enrolled_by"),
        ]


class BudgetEnrollment(Input):
    account = fields.reference(Account)
    signed_by = serializers.CharField(max_length=200, required=False)
    credit_reference = serializers.CharField(max_length=300, required=False)
    electric_heat = serializers.BooleanField(default=False)
    monthly_estimate = fields.Money(required=False)


class BudgetOwnAmount(ReasonInput):
    amount = fields.Money()


class BudgetLeaving(Input):
    refund = serializers.BooleanField(default=False, help_text="Of any credit that is left.")


class BudgetPlans(Resource):
    """Budget billing plans, running and ended."""

    queryset = (
        BudgetPlan.objects.select_related("enrolled_by")
        .prefetch_related("amounts")
        .annotate(
            difference=Case(When(end_date=None, then=Coalesce(Subquery(_HELD), ZERO)), default=ZERO)
        )
    )
    serializer_class = BudgetPlanSerializer
    permissions = {
        **readable_with(Permission.VIEW_ACCOUNTS),
        **dict.fromkeys(
            ("create", "recalculate", "amount", "keep", "refund", "leave", "remove"),
            Permission.MANAGE_PROGRAMS,
        ),
    }
    filters = {
        **by_account(),
        "running": by_flag(Q(end_date=None)),
        "suggested": by_flag(Q(suggested_amount__isnull=False)),
    }

    @extend_schema(request=BudgetEnrollment, responses={201: BudgetPlanSerializer})
    def create(self, request: Request) -> Response:
        """Put an account on the plan. Give what its offer's conditions ask for."""
        body = self.parsed(BudgetEnrollment)
        answers = take_answers(body)
        plan = operations.enroll(**body, answers=answers, today=self.today, by=self.user)
        return self.shown(plan.id, status=201)

    @extend_schema(request=None)
    @action(detail=True, methods=["post"])
    def recalculate(self, request: Request, pk: str) -> Response:
        """Work the amount out again by the rulebook, and give notice of it."""
        operations.recalculate(plan=self.get_object(), today=self.today, by=self.user)
        return self.shown(int(pk))

    @extend_schema(request=BudgetOwnAmount)
    @action(detail=True, methods=["post"])
    def amount(self, request: Request, pk: str) -> Response:
        """Set the amount, and give notice of it."""
        plan, body = self.get_object(), self.parsed(BudgetOwnAmount)
        operations.set_amount(plan=plan, **body, today=self.today, by=self.user)
        return self.shown(plan.id)

    @extend_schema(request=None)
    @action(detail=True, methods=["post"])
    def keep(self, request: Request, pk: str) -> Response:
        """Pass over the amount that a review suggested."""
        operations.keep_amount(plan=self.get_object())
        return self.shown(int(pk))

    @extend_schema(request=None)
    @action(detail=True, methods=["post"])
    def refund(self, request: Request, pk: str) -> Response:
        """Refund the plan's credit, where the rulebook allows it."""
        operations.refund_credit(plan=self.get_object(), today=self.today, by=self.user)
        return self.shown(int(pk))

    @extend_schema(request=BudgetLeaving)
    @action(detail=True, methods=["post"])
    def leave(self, request: Request, pk: str) -> Response:
        """End and settle it at the customer's wish."""
        plan, body = self.get_object(), self.parsed(BudgetLeaving)
        operations.leave(plan=plan, **body, today=self.today, by=self.user)
        return self.shown(plan.id)

    @extend_schema(request=None)
    @action(detail=True, methods=["post"])
    def remove(self, request: Request, pk: str) -> Response:
        """End and settle it for late payment, or because the account no longer qualifies."""
        operations.remove(plan=self.get_object(), today=self.today, by=self.user)
        return self.shown(int(pk))


class BudgetConditionSerializer(Output):
    code = serializers.CharField()
    text = serializers.CharField()
    is_met = serializers.BooleanField()
    answer = serializers.CharField(help_text="The field that can still meet it when enrolling.")


class BudgetOfferSerializer(Output):
    clause = serializers.CharField(source="policy.citation")
    conditions = BudgetConditionSerializer(many=True)
    is_possible = serializers.BooleanField()
    amount = fields.Money(source="figure.amount", allow_null=True)
    working = serializers.CharField(source="figure.working", allow_null=True)
    asks_heating = serializers.BooleanField(help_text="The amount depends on `electric_heat`.")
    catch_up = fields.Money(help_text="For starting late; negative if it is a credit.")


class BudgetOffers(Endpoint):
    queryset = Account.objects.all()
    serializer_class = BudgetOfferSerializer
    permissions = {"budget_offer": Permission.VIEW_ACCOUNTS}

    @action(detail=True, url_path="budget-offer")
    def budget_offer(self, request: Request, pk: str) -> Response:
        """The budget plan that the account can have today, condition by condition."""
        account = self.get_object()
        queries.policy_on(self.today)
        return Response(BudgetOfferSerializer(offer_for(account, today=self.today)).data)
