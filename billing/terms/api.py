from functools import partial

from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from accounts.services.api import ServiceTermsSerializer
from accounts.services.models import Service
from billing.corrections.api import OUTCOMES, ConfirmingInput, preview_or_act
from billing.runs.rechecks import rechecking
from billing.terms import operations, queries, voiding
from billing.terms.rules import MAX_COUNT
from core.api.fields import Day, Input, Output, Price, Quantity
from core.api.views import Endpoint
from core.permissions import Permission


class NewTerms(Input):
    start_date = Day(required=False, help_text="By default, the date it is billed up to.")
    rate = serializers.CharField(max_length=40, required=False)
    phase = serializers.IntegerField(min_value=1, max_value=3, required=False)
    net_metered = serializers.BooleanField(required=False)
    primary_delivery = serializers.BooleanField(required=False)
    fixtures = serializers.DictField(
        child=serializers.IntegerField(min_value=0, max_value=MAX_COUNT), required=False
    )
    green_blocks = serializers.IntegerField(min_value=0, max_value=MAX_COUNT, required=False)
    sells_exports = serializers.BooleanField(required=False)
    facility_kw = Quantity(required=False, allow_null=True)
    meter_factor = Quantity(required=False, allow_null=True)
    rider_factor = Quantity(required=False, allow_null=True)
    rate_void = serializers.BooleanField(required=False)
    prices = serializers.DictField(child=Price(), required=False)
    power_factor_exempt_until = Day(required=False, allow_null=True)
    tax_exemptions = serializers.ListField(
        child=serializers.CharField(max_length=40), max_length=50, required=False
    )
    reason = serializers.CharField(max_length=250, allow_blank=True, default="")
    removal_asked = serializers.BooleanField(
        default=False, help_text="The customer asked, and so owes the rest of a light's term."
    )


class WithdrawnTerms(Input):
    start_date = Day()


class VoidedRate(ConfirmingInput):
    found_date = Day()
    evidence = serializers.CharField(max_length=200)


class TermsChangeSerializer(Output):
    terms = ServiceTermsSerializer()
    changed = serializers.BooleanField(source="is_changed")
    bills_to_correct = serializers.SerializerMethodField()
    warnings = serializers.ListField(child=serializers.CharField())

    def get_bills_to_correct(self, change: operations.TermsChange) -> list[int]:
        return list(dict.fromkeys(p.bill_id for p in change.to_correct if p.bill_id))


class TermsHistorySerializer(Output):
    terms = ServiceTermsSerializer(many=True)


class TermsOfServices(Endpoint):
    queryset = Service.objects.select_related("account")
    serializer_class = TermsChangeSerializer
    permissions = {
        **dict.fromkeys(("terms", "withdraw_terms"), Permission.CHANGE_TERMS),
        "void_rate": Permission.RUN_BILLING,
    }

    @extend_schema(request=NewTerms)
    @action(detail=True, methods=["post"])
    def terms(self, request: Request, pk: str) -> Response:
        """Change the terms from a date. A field that is left out keeps its value, and a list or
        mapping is replaced whole. Sending it again changes nothing."""
        service, changes = self.get_object(), self.parsed(NewTerms)
        named = {
            name: changes.pop(name, None)
            for name in ("start_date", "rate", "reason", "removal_asked")
        }
        with rechecking(account=service.account, today=self.today, by=self.user):
            done = operations.amend_terms(
                service=service, changes=changes, today=self.today, by=self.user, **named
            )
        return Response(self.get_serializer(done).data)

    @extend_schema(request=WithdrawnTerms, responses=TermsHistorySerializer)
    @action(detail=True, methods=["post"], url_path="withdraw-terms")
    def withdraw_terms(self, request: Request, pk: str) -> Response:
        """Take back a change that no bill has used, and give the terms that remain."""
        service, body = self.get_object(), self.parsed(WithdrawnTerms)
        with rechecking(account=service.account, today=self.today, by=self.user):
            operations.withdraw_change(service=service, **body, today=self.today, by=self.user)
        return Response(TermsHistorySerializer({"terms": queries.history(service)}).data)

    @extend_schema(request=VoidedRate, responses=OUTCOMES)
    @action(detail=True, methods=["post"], url_path="void-rate")
    def void_rate(self, request: Request, pk: str) -> Response:
        """Preview voiding a sub-meter's rate after misuse, or with its fingerprint do it."""
        act = partial(voiding.void_rate, service=self.get_object(), today=self.today, by=self.user)
        return preview_or_act(act, self.parsed(VoidedRate))
