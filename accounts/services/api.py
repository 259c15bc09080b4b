from django.db.models import OuterRef, Prefetch, QuerySet, Subquery
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from accounts.services.locations import add_location
from accounts.services.models import Location, Service, ServiceTerms
from core.api.customers import of_accounts
from core.api.fields import Input, Record, figures
from core.api.filters import by_account, by_id, by_text, changed_since, containing, in_force_on
from core.api.paging import BULK_PAGE_SIZE
from core.api.views import Resource, readable_with
from core.db import in_force
from core.permissions import Permission


class LocationSerializer(Record):
    class Meta:
        model = Location
        fields = [
            *("id", "number", "address", "city", "state", "zip"),
            *("map_reference", "jurisdictions"),
        ]


class NewLocation(Input):
    address = serializers.CharField(max_length=200)
    city = serializers.CharField(max_length=60, required=False)
    state = serializers.CharField(max_length=30, required=False)
    zip = serializers.CharField(max_length=12, required=False)
    map_reference = serializers.CharField(max_length=60, required=False)


class Locations(Resource):
    """The places that are served."""

    queryset = Location.objects.all()
    serializer_class = LocationSerializer
    permissions = {**readable_with(Permission.VIEW_ACCOUNTS), "create": Permission.START_AND_STOP}
    filters = {"number": by_text("number"), "address": containing("address"), "zip": by_text("zip")}

    @extend_schema(request=NewLocation, responses={201: LocationSerializer})
    def create(self, request: Request) -> Response:
        """Add one. An address that is already on file is 409."""
        return self.shown(add_location(**self.parsed(NewLocation)).id, status=201)


class ServiceTermsSerializer(Record):
    fixtures = serializers.DictField(child=serializers.IntegerField())
    prices = figures()

    class Meta:
        model = ServiceTerms
        fields = [
            *("start_date", "end_date", "rate", "phase", "net_metered", "primary_delivery"),
            *("fixtures", "green_blocks", "power_factor_exempt_until", "prices", "tax_exemptions"),
            *(
                "sells_exports",
                "facility_kw",
                "meter_factor",
                "rider_factor",
                "rate_void",
                "reason",
            ),
        ]


class ServiceSerializer(Record):
    account_number = serializers.CharField(source="account.number")
    location = serializers.IntegerField(source="point.location_id")
    address = serializers.CharField(source="point.location.address")
    rate = serializers.CharField(
        allow_null=True, help_text="Today's; null if no terms cover today."
    )
    terms = ServiceTermsSerializer(many=True)

    class Meta:
        model = Service
        fields = [
            *("id", "account", "account_number", "location", "address", "point"),
            *("start_date", "end_date", "minimum_term_end_date", "rate", "terms"),
        ]


class Services(Resource):
    """A rate at a location for a period. Its meters are those installed at the same `point`."""

    queryset = Service.objects.select_related("account", "point__location").prefetch_related(
        Prefetch("terms", ServiceTerms.objects.order_by("start_date", "id"))
    )
    serializer_class = ServiceSerializer
    of_customer = of_accounts()
    largest_page = BULK_PAGE_SIZE
    permissions = readable_with(Permission.VIEW_ACCOUNTS)
    filters = {
        **changed_since("created_at", "events__pgh_created_at", "terms__events__pgh_created_at"),
        **by_account(),
        "location": by_id("point__location"),
        "point": by_id("point"),
        "cycle": by_text("account__cycle"),
        "rate": by_text("rate"),
        "on": in_force_on(),
    }

    def get_queryset(self) -> QuerySet[Service]:
        current = ServiceTerms.objects.filter(in_force(self.today), service=OuterRef("pk"))
        services: QuerySet[Service] = super().get_queryset()
        return services.annotate(rate=Subquery(current.values("rate")))
