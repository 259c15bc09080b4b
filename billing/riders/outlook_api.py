"""Degree days and rider forecasts."""

from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from billing.metering.degree_days import DEGREE_DAYS
from billing.riders import operations
from billing.riders.api import EnteredSerializer
from billing.riders.rules import RIDER_FORECASTS
from core.api.fields import Day, Input, Output, Price, Quantity
from core.api.paging import OnePage
from core.api.views import Endpoint
from core.installation import current_rulebook
from core.models import RuleVersion
from core.permissions import Permission


class _Entries(Endpoint):
    queryset = RuleVersion.objects.none()
    pagination_class = OnePage
    permissions = {"list": Permission.VIEW_BILLING, "create": Permission.ENTER_PRICES}


class DegreeDaysSerializer(Output):
    month = serializers.DateField(source="effective")
    heating = Quantity()
    cooling = Quantity()
    normal_heating = Quantity()
    normal_cooling = Quantity()
    source = serializers.CharField(source="citation")  # type: ignore[assignment]
    sample = serializers.BooleanField()


class NewDegreeDays(Input):
    month = Day(help_text="Any day of the calendar month.")
    heating = Quantity()
    cooling = Quantity()
    normal_heating = Quantity()
    normal_cooling = Quantity()
    source = serializers.CharField(max_length=250)  # type: ignore[assignment]


class DegreeDays(_Entries):
    serializer_class = DegreeDaysSerializer

    def list(self, request: Request) -> Response:
        """Each month's heating and cooling degree days, with those of a normal year."""
        return self.listed(list(current_rulebook().versions(DEGREE_DAYS)))

    @extend_schema(request=NewDegreeDays, responses={200: EnteredSerializer})
    def create(self, request: Request) -> Response:
        """Enter or replace a month that is over. Sending the same again changes nothing."""
        body = self.parsed(NewDegreeDays)
        entered = operations.enter_degree_days(**body, today=self.today, by=self.user)
        return Response(EnteredSerializer(entered).data)


class RiderForecastSerializer(Output):
    code = serializers.CharField()
    effective_date = serializers.DateField(source="version.effective")
    values = serializers.DictField(child=Price(), source="version.values")
    source = serializers.CharField(source="version.citation")  # type: ignore[assignment]
    sample = serializers.BooleanField(source="version.sample")


class NewRiderForecast(Input):
    code = serializers.CharField(max_length=40)
    effective_date = Day()
    values = serializers.DictField(child=Price(), help_text="In dollars.")
    source = serializers.CharField(max_length=250)  # type: ignore[assignment]


class RiderForecasts(_Entries):
    serializer_class = RiderForecastSerializer

    def list(self, request: Request) -> Response:
        """Each rider's expected average for a year, which budget plans use."""
        rulebook = current_rulebook()
        return self.listed(
            [
                {"code": code, "version": version}
                for code in rulebook.codes(RIDER_FORECASTS)
                for version in rulebook.versions(RIDER_FORECASTS, code)
            ]
        )

    @extend_schema(request=NewRiderForecast, responses={200: EnteredSerializer})
    def create(self, request: Request) -> Response:
        """Enter a forecast for the year from a date. Sending the same again changes nothing."""
        entered = operations.enter_forecast(**self.parsed(NewRiderForecast), by=self.user)
        return Response(EnteredSerializer(entered).data)
