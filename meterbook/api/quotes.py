from typing import Any, NoReturn

from drf_spectacular.utils import OpenApiExample, extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from billing.rating.quotes import quote
from core.api.fields import Day, Input, Money, Output, figures
from core.api.views import Endpoint
from core.errors import Refusal
from core.installation import current_rulebook
from core.permissions import Permission
from engineering.quotes import quote_construction

_INSTEAD = "In place of `rate`, `from`, `to` and `usage`."
_EXAMPLE = {
    "rate": "residential",
    "from": "2026-01-16",
    "to": "2026-02-16",
    "usage": {"kwh": "900"},
}


class QuoteCase(Input):
    """A case as `meterbook quote` takes it, without the keys that name a rulebook or a file."""

    def get_fields(self) -> dict[str, Any]:
        return {
            "rate": serializers.CharField(max_length=40, required=False),
            "from": Day(required=False),
            "to": Day(required=False),
            "extension": serializers.DictField(required=False, help_text=_INSTEAD),
            "cost_share": serializers.DictField(required=False, help_text=_INSTEAD),
            "usage": serializers.DictField(required=False, help_text="Use, not meter readings."),
            "service": serializers.DictField(required=False),
            "prices_on": Day(required=False),
            "billing_month": serializers.CharField(required=False, help_text="YYYY-MM."),
            "cycle_days": serializers.IntegerField(required=False),
            "cycle_months": serializers.IntegerField(required=False),
            "history": serializers.ListField(child=serializers.DictField(), required=False),
            "riders": serializers.DictField(required=False),
        }

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        missing = [name for name in ("rate", "from", "to") if name not in attrs]
        if missing and not attrs.keys() & {"extension", "cost_share"}:
            required = self.error_messages["required"]
            raise serializers.ValidationError(dict.fromkeys(missing, required), code="required")
        return attrs


class QuoteLineSerializer(Output):
    def get_fields(self) -> dict[str, Any]:
        names = (
            "kind",
            "code",
            "label",
            "quantity",
            "unit",
            "price",
            "amount",
            "working",
            "source",
        )
        return {name: serializers.CharField() for name in names}


class QuoteSerializer(Output):
    total = Money()
    lines = QuoteLineSerializer(many=True)
    bank = figures(allow_null=True, help_text="A net meter's kWh bank.")
    note = serializers.CharField(required=False, help_text="For construction.")
    parties = serializers.ListField(
        child=serializers.DictField(), required=False, help_text="What each bears of a shared line."
    )


class Quotes(Endpoint):
    permissions = {"create": Permission.VIEW_ACCOUNTS}

    @extend_schema(
        request=QuoteCase,
        responses={200: QuoteSerializer},
        examples=[OpenApiExample("A month", _EXAMPLE, request_only=True)],
    )
    def create(self, request: Request) -> Response:
        """Price a period or a line with this utility's rulebook. Nothing is saved."""
        given = self.parsed(QuoteCase)
        days = {name: str(given[name]) for name in given.keys() & {"from", "to", "prices_on"}}
        rulebook = current_rulebook()
        case = {**given, **days, "rulebook": rulebook.name}
        answer = quote_construction(case, rulebook_named=lambda name: rulebook) or quote(
            case, rulebook_named=lambda name: rulebook, series_at=_no_files
        )
        if "error" in answer:
            raise Refusal(answer["error"], field=_field_named(answer["error"], given))
        return Response(QuoteSerializer(answer).data)


def _no_files(path: str, zone: object) -> NoReturn:
    raise Refusal("The API reads no files. Send the period's `usage`.", field="usage")


def _field_named(sentence: str, given: dict[str, Any]) -> str | None:
    """A fault in the case itself begins with its place, as in “usage.kwh: write a number”."""
    place, colon, _ = sentence.partition(": ")
    return place if colon and place.partition(".")[0] in given else None
