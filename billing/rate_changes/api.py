from django.http import HttpResponseBase
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from accounts.customers.models import Account
from billing.rate_changes import files, operations, previews, queries, tasks
from billing.rate_changes.comparison import Standing, compare_account
from billing.rate_changes.models import RateChange
from billing.rate_changes.openei import draft_from_openei
from core.api.fields import Day, Input, Money, Output, Quantity, ReasonInput, Record, username
from core.api.filters import by_choice, by_day, by_text
from core.api.paging import OnePage
from core.api.views import Endpoint, Resource, readable_with
from core.permissions import Permission


class RateChangeSerializer(Record):
    values = serializers.DictField()
    edited_by = username("edited_by")
    decided_by = username("decided_by")

    class Meta:
        model = RateChange
        fields = [
            *("id", "section", "key", "effective_date", "status", "revision", "text", "values"),
            *("tried_on", "not_carried_over", "edited_by", "edited_at", "decided_by"),
            *("decided_at", "reason", "version", "bills_acknowledged"),
        ]


class _TriedOn(Input):
    tried_on = serializers.CharField(
        max_length=40,
        allow_blank=True,
        default="",
        help_text="Another rate whose services the preview moves to this one.",
    )


class _Written(_TriedOn):
    text = serializers.CharField(
        max_length=operations.MAX_CHARACTERS,
        trim_whitespace=False,
        help_text="One version, in YAML or JSON.",
    )


class NewRateChange(_Written):
    section = serializers.CharField(max_length=60, default="rates")
    key = serializers.CharField(max_length=40, allow_blank=True, default="")


class RateChangeEdit(_Written):
    revision = serializers.IntegerField(help_text="The one that you read.")


class OpenEiDraft(_TriedOn):
    record = serializers.CharField(help_text="The text of the record's JSON file.")
    effective = Day()
    key = serializers.CharField(max_length=40, allow_blank=True, default="")


class RateChangeApproval(Input):
    revision = serializers.IntegerField(help_text="The one that you read.")
    bills_to_correct = serializers.IntegerField(
        default=0, help_text="Acknowledges the effect's count of issued bills."
    )


class ClassEffectSerializer(Output):
    name = serializers.CharField()
    services = serializers.IntegerField()
    periods = serializers.IntegerField()
    now = Money()
    proposed = Money()
    change = Money()
    percent = Quantity(allow_null=True)


class ChangeBandSerializer(Output):
    name = serializers.CharField()
    accounts = serializers.IntegerField()


class AccountEffectSerializer(Output):
    account = serializers.IntegerField(source="account_id")
    account_number = serializers.CharField(source="account.number")
    periods = serializers.IntegerField()
    now = Money()
    proposed = Money()
    change = Money()
    percent = Quantity(allow_null=True)


class UnpricedSerializer(Output):
    reason = serializers.CharField()
    accounts = serializers.IntegerField()
    periods = serializers.IntegerField()
    example_account = serializers.CharField()


class RateEffectSerializer(Output):
    state = serializers.CharField(help_text=f"One of {', '.join(previews.State)}.")
    percent_done = serializers.IntegerField()
    error = serializers.CharField()
    last_month = serializers.DateField(allow_null=True)
    total = ClassEffectSerializer(allow_null=True)
    classes = ClassEffectSerializer(many=True)
    bands = ChangeBandSerializer(many=True)
    most_dollars = AccountEffectSerializer(many=True)
    most_percent = AccountEffectSerializer(many=True)
    unpriced_periods = serializers.IntegerField()
    unpriced = UnpricedSerializer(many=True)
    bills_to_correct = serializers.SerializerMethodField()

    def get_bills_to_correct(self, _: queries.Effect) -> int:
        return queries.bills_to_correct(self.context["change"]).count()


class RateChanges(Resource):
    """Proposed versions of rates and other rules."""

    queryset = RateChange.objects.select_related("edited_by", "decided_by")
    serializer_class = RateChangeSerializer
    permissions = {
        **readable_with(Permission.VIEW_BILLING, "effect", "accounts", "bills"),
        **dict.fromkeys(("create", "openei", "edit", "preview", "discard"), Permission.DRAFT_RULES),
        "approve": Permission.APPROVE_RULES,
    }
    filters = {
        "section": by_text("section"),
        "key": by_text("key"),
        "status": by_choice("status", RateChange.Status.values),
        **by_day("effective_date"),
    }

    @extend_schema(request=NewRateChange, responses={201: RateChangeSerializer})
    def create(self, request: Request) -> Response:
        """Draft a version. It changes nothing until someone else approves it."""
        draft = operations.draft_change(
            **self.parsed(NewRateChange), today=self.today, by=self.user
        )
        return self.shown(draft.id, status=201)

    @extend_schema(request=OpenEiDraft, responses={201: RateChangeSerializer})
    @action(detail=False, methods=["post"])
    def openei(self, request: Request) -> Response:
        """Draft a rate from an OpenEI record."""
        body = self.parsed(OpenEiDraft)
        content = body.pop("record").encode()
        draft = draft_from_openei(
            content=content, name="The record", **body, today=self.today, by=self.user
        )
        return self.shown(draft.id, status=201)

    @extend_schema(request=RateChangeEdit)
    @action(detail=True, methods=["post"])
    def edit(self, request: Request, pk: str) -> Response:
        """Replace the draft's text. That removes its preview, and you cannot approve it."""
        change, body = self.get_object(), self.parsed(RateChangeEdit)
        operations.edit_change(change=change, **body, today=self.today, by=self.user)
        return self.shown(change.id)

    @extend_schema(request=None, responses={202: RateEffectSerializer})
    @action(detail=True, methods=["post"])
    def preview(self, request: Request, pk: str) -> Response:
        """Start pricing last year's use. Fetch `effect` until its state is `finished`."""
        change = self.get_object()
        tasks.dispatch(previews.start_preview(change=change))
        return _effect(change, status=202)

    @extend_schema(responses=RateEffectSerializer)
    @action(detail=True)
    def effect(self, request: Request, pk: str) -> Response:
        """The preview's progress, and then its figures."""
        return _effect(self.get_object())

    @extend_schema(responses={(200, "text/csv"): OpenApiTypes.STR})
    @action(detail=True)
    def accounts(self, request: Request, pk: str) -> HttpResponseBase:
        """The preview's figures for every account."""
        return files.accounts_csv(self.get_object())

    @extend_schema(responses={(200, "text/csv"): OpenApiTypes.STR})
    @action(detail=True)
    def bills(self, request: Request, pk: str) -> HttpResponseBase:
        """The issued bills that the version reaches into."""
        return files.bills_csv(self.get_object())

    @extend_schema(request=RateChangeApproval)
    @action(detail=True, methods=["post"])
    def approve(self, request: Request, pk: str) -> Response:
        """Add the version to the rulebook. Whoever last edited the draft is refused."""
        change, body = self.get_object(), self.parsed(RateChangeApproval)
        operations.approve_change(change=change, **body, today=self.today, by=self.user)
        return self.shown(change.id)

    @extend_schema(request=ReasonInput)
    @action(detail=True, methods=["post"])
    def discard(self, request: Request, pk: str) -> Response:
        """Close the draft without using it."""
        change = self.get_object()
        operations.discard_change(change=change, **self.parsed(ReasonInput), by=self.user)
        return self.shown(change.id)


def _effect(change: RateChange, *, status: int = 200) -> Response:
    serializer = RateEffectSerializer(queries.effect_of(change), context={"change": change})
    return Response(serializer.data, status=status)


class MonthCostSerializer(Output):
    month = serializers.DateField()
    kwh = Quantity(allow_null=True)
    estimated = serializers.BooleanField()
    amount = Money(allow_null=True)


class RateOptionSerializer(Output):
    rate = serializers.CharField()
    name = serializers.CharField()
    standing = serializers.ChoiceField([standing.value for standing in Standing])
    clause = serializers.CharField()
    conditions = serializers.ListField(child=serializers.CharField())
    periods_priced = serializers.IntegerField()
    cost = Money(allow_null=True)
    saving = Money(allow_null=True, help_text="Against the current rate, for the same periods.")
    why_unpriced = serializers.CharField()
    from_intervals = serializers.BooleanField()
    is_cheapest = serializers.BooleanField()
    months = MonthCostSerializer(many=True)


class RateComparisonSerializer(Output):
    service = serializers.IntegerField(source="service.id")
    verdict = serializers.CharField()
    cautions = serializers.ListField(child=serializers.CharField())
    options = RateOptionSerializer(many=True)


class AccountRates(Endpoint):
    queryset = Account.objects.all()
    serializer_class = RateComparisonSerializer
    pagination_class = OnePage
    permissions = {"rate_comparison": Permission.VIEW_ACCOUNTS}

    @extend_schema(responses=RateComparisonSerializer(many=True), filters=False)
    @action(detail=True, url_path="rate-comparison")
    def rate_comparison(self, request: Request, pk: str) -> Response:
        """Each service's last year, at today's prices, on every rate that it may have."""
        return self.listed(compare_account(account_id=self.get_object().id, today=self.today))
