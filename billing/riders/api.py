"""Riders, export prices and tax jurisdictions. Each is addressed by its code."""

from datetime import date
from typing import Any

from django.db.models import QuerySet
from django.http import Http404
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from accounts.services.api import LocationSerializer
from accounts.services.models import Location
from billing.rating.schema import JURISDICTIONS, PURCHASE_PRICES, RIDERS
from billing.riders import locations, operations, queries, rules
from billing.riders.worksheets import WORKSHEETS
from core.api.fields import Day, Input, Output, Price, Quantity
from core.api.paging import OnePage
from core.api.views import Endpoint
from core.installation import current_rulebook
from core.models import RuleVersion
from core.periods import month_of
from core.permissions import Permission

_BY_CODE = [OpenApiParameter("code", OpenApiTypes.STR, OpenApiParameter.PATH)]


def _words(**options: Any) -> serializers.ListField:
    return serializers.ListField(child=serializers.CharField(), **options)


def _prices(**options: Any) -> serializers.DictField:
    return serializers.DictField(child=Price(), **options)


class _ByCode(Endpoint):
    queryset = RuleVersion.objects.none()
    pagination_class = OnePage
    lookup_field = "code"
    lookup_value_regex = "[A-Za-z0-9][A-Za-z0-9_.-]{0,39}"


class _Entry(Input):
    source = serializers.CharField(max_length=250)  # type: ignore[assignment]
    is_correction = serializers.BooleanField(
        default=False, help_text="Needed to replace figures that bills were made with."
    )


class EnteredSerializer(Output):
    changed = serializers.BooleanField(source="is_new")
    bills_to_correct = serializers.IntegerField()


class _Version(Output):
    effective_date = serializers.DateField(source="effective")
    source = serializers.CharField(source="citation")  # type: ignore[assignment]
    sample = serializers.BooleanField()


class RiderMonthSerializer(_Version):
    values = _prices()
    inputs = _prices()
    working = _words()


class WorksheetInputSerializer(Output):
    name = serializers.CharField()
    label = serializers.CharField()  # type: ignore[assignment]
    unit = serializers.CharField()


class RiderSerializer(Output):
    code = serializers.CharField()
    labels = serializers.DictField(child=serializers.CharField(), help_text="By value's name.")
    rates = _words()
    worksheet = WorksheetInputSerializer(many=True)
    months = RiderMonthSerializer(many=True)
    missing = serializers.ListField(
        child=serializers.DateField(), help_text="Months that a coming run needs."
    )


class RiderWorksheet(Input):
    month = Day(help_text="Any day of the billing month.")
    inputs = _prices()


class NewRiderMonth(_Entry):
    month = Day(help_text="Any day of the billing month.")
    values = _prices(required=False, help_text="In dollars. Give these or `inputs`.")
    inputs = _prices(required=False)
    source = serializers.CharField(max_length=250, default="", help_text="Needed with `values`.")


class WorkedSerializer(Output):
    values = _prices()
    working = serializers.DictField(child=serializers.CharField())


class Riders(_ByCode):
    serializer_class = RiderSerializer
    permissions = {
        "list": Permission.VIEW_BILLING,
        **dict.fromkeys(("worksheet", "months"), Permission.ENTER_PRICES),
    }

    def list(self, request: Request) -> Response:
        """The riders that the rates name, with each month's values."""
        rulebook, rows = current_rulebook(), []
        missing = [each for each in queries.missing_values(rulebook, self.today) if each.is_rider]
        for code, rider in rules.riders_in(rulebook).items():
            sheet = rulebook.find(WORKSHEETS, self.today, code)
            rows.append(
                {
                    "code": code,
                    "labels": rider.labels,
                    "rates": rider.rates,
                    "worksheet": sheet.questions if sheet else [],
                    "months": rulebook.versions(RIDERS, code),
                    "missing": [each.run.billing_month for each in missing if each.code == code],
                }
            )
        return self.listed(rows)

    @extend_schema(parameters=_BY_CODE, request=RiderWorksheet, responses=WorkedSerializer)
    @action(detail=True, methods=["post"])
    def worksheet(self, request: Request, code: str) -> Response:
        """Work a month's values out from wholesale costs, and save nothing."""
        body, month = self._body(code, RiderWorksheet)
        worked = rules.rider_values(current_rulebook(), code, month, **body)
        return Response(WorkedSerializer(worked).data)

    @extend_schema(parameters=_BY_CODE, request=NewRiderMonth, responses=EnteredSerializer)
    @action(detail=True, methods=["post"])
    def months(self, request: Request, code: str) -> Response:
        """Enter a month's values. Sending the same again changes nothing."""
        body, month = self._body(code, NewRiderMonth)
        entered = operations.enter_rider(code=code, month=month, **body, by=self.user)
        return Response(EnteredSerializer(entered).data)

    def _body(self, code: str, kind: type[Input]) -> tuple[dict[str, Any], date]:
        if code not in rules.riders_in(current_rulebook()):
            raise Http404
        body = self.parsed(kind)
        return body, month_of(body.pop("month"))


class PurchasePriceSerializer(_Version):
    price = Price()


class PurchaseSerializer(Output):
    code = serializers.CharField()
    rates = _words()
    versions = PurchasePriceSerializer(many=True)


class NewPurchasePrice(_Entry):
    code = serializers.CharField(max_length=40, default="export")
    effective_date = Day()
    price = Price(help_text="Dollars a kWh.")


class PurchasePrices(_ByCode):
    serializer_class = PurchaseSerializer
    permissions = {"list": Permission.VIEW_BILLING, "create": Permission.ENTER_PRICES}

    def list(self, request: Request) -> Response:
        """What the utility pays for energy that customers send back."""
        rulebook = current_rulebook()
        return self.listed(
            [
                {"code": code, "rates": rates, "versions": rulebook.versions(PURCHASE_PRICES, code)}
                for code, rates in rules.exports_in(rulebook).items()
            ]
        )

    @extend_schema(request=NewPurchasePrice, responses={200: EnteredSerializer})
    def create(self, request: Request) -> Response:
        """Enter a price from a date. Sending the same again changes nothing."""
        entered = operations.enter_purchase_price(**self.parsed(NewPurchasePrice), by=self.user)
        return Response(EnteredSerializer(entered).data)


class TaxSerializer(Output):
    code = serializers.CharField()
    label = serializers.CharField()  # type: ignore[assignment]
    percent = Quantity()
    exempt = _words()
    does_not_stack_on = _words()


class JurisdictionVersionSerializer(_Version):
    name = serializers.CharField()
    taxes = TaxSerializer(many=True)


class JurisdictionSerializer(Output):
    code = serializers.CharField()
    locations = serializers.IntegerField()
    versions = JurisdictionVersionSerializer(many=True)


class NewTaxes(_Entry):
    code = serializers.CharField(max_length=40)
    name = serializers.CharField(max_length=80)
    effective_date = Day()
    percents = serializers.DictField(child=Quantity(), help_text="By kind of tax.")


class ChosenLocations(Input):
    numbers = serializers.ListField(
        child=serializers.CharField(max_length=40), max_length=locations.MAX_NUMBERS, required=False
    )
    city = serializers.CharField(max_length=60, required=False)
    zip = serializers.CharField(min_length=5, max_length=12, required=False)
    everywhere = serializers.BooleanField(required=False)


class LocationsChangedSerializer(Output):
    changed = serializers.IntegerField(help_text="How many locations.")


_ASSIGNING = extend_schema(
    parameters=_BY_CODE, request=ChosenLocations, responses=LocationsChangedSerializer
)


class Jurisdictions(_ByCode):
    serializer_class = JurisdictionSerializer
    permissions = {
        "list": Permission.VIEW_BILLING,
        **dict.fromkeys(("create", "assign", "unassign"), Permission.ENTER_PRICES),
    }

    def list(self, request: Request) -> Response:
        """Those who levy taxes, with their rates over time."""
        book, counts = current_rulebook(), queries.locations_by_jurisdiction()
        return self.listed(
            [
                {"code": c, "locations": counts[c], "versions": book.versions(JURISDICTIONS, c)}
                for c in book.codes(JURISDICTIONS)
            ]
        )

    @extend_schema(request=NewTaxes, responses={200: EnteredSerializer})
    def create(self, request: Request) -> Response:
        """Give all of a jurisdiction's taxes from a date, adding it if it is new."""
        entered = operations.enter_taxes(**self.parsed(NewTaxes), by=self.user)
        return Response(EnteredSerializer(entered).data)

    @_ASSIGNING
    @action(detail=True, methods=["post"])
    def assign(self, request: Request, code: str) -> Response:
        """Have it tax some locations, chosen in one of the four ways."""
        return Response({"changed": locations.assign(code=code, locations=self._chosen(code))})

    @_ASSIGNING
    @action(detail=True, methods=["post"])
    def unassign(self, request: Request, code: str) -> Response:
        """Have it no longer tax some locations."""
        return Response({"changed": locations.unassign(code=code, locations=self._chosen(code))})

    def _chosen(self, code: str) -> QuerySet[Location]:
        if code not in current_rulebook().codes(JURISDICTIONS):
            raise Http404
        return locations.chosen_locations(**self.parsed(ChosenLocations))


class JurisdictionCodes(Input):
    jurisdictions = serializers.ListField(child=serializers.CharField(max_length=40), max_length=20)


class LocationTaxes(Endpoint):
    queryset = Location.objects.all()
    serializer_class = LocationSerializer
    permissions = {"jurisdictions": Permission.CHANGE_TERMS}

    @extend_schema(request=JurisdictionCodes)
    @action(detail=True, methods=["post"])
    def jurisdictions(self, request: Request, pk: str) -> Response:
        """Replace the list of those who tax this location."""
        location = self.get_object()
        codes = self.parsed(JurisdictionCodes)["jurisdictions"]
        locations.set_jurisdictions(location=location, codes=codes)
        return self.shown(location.id)
