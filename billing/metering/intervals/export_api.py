from datetime import timedelta

from django.http import HttpResponse
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework.decorators import action
from rest_framework.exceptions import ValidationError
from rest_framework.request import Request

from accounts.services.models import Service
from billing.metering.intervals.exports import MOST_DAYS, FileKind, usage_file
from core import clock
from core.api.fields import Day, Input
from core.api.views import Endpoint
from core.periods import Period
from core.permissions import Permission


class UsageDays(Input):
    start_date = Day(required=False, help_text=f"{MOST_DAYS} days before the end, or later.")
    end_date = Day(required=False, help_text="The first day left out. Tomorrow, unless given.")


class ServiceUsageFiles(Endpoint):
    queryset = Service.objects.select_related("point")
    permissions = dict.fromkeys(("usage_csv", "green_button"), Permission.VIEW_ACCOUNTS)

    def query_parameters(self) -> list[str]:
        return list(UsageDays().fields)

    @extend_schema(parameters=[UsageDays], responses={(200, "text/csv"): OpenApiTypes.BINARY})
    @action(detail=True, url_path="usage-csv")
    def usage_csv(self, request: Request, pk: str) -> HttpResponse:
        """Its intervals, or without any its billed periods, as a table that the importer reads."""
        return self._file(FileKind.CSV)

    @extend_schema(
        parameters=[UsageDays], responses={(200, "application/atom+xml"): OpenApiTypes.BINARY}
    )
    @action(detail=True, url_path="green-button")
    def green_button(self, request: Request, pk: str) -> HttpResponse:
        """The same as a Green Button feed."""
        return self._file(FileKind.GREEN_BUTTON)

    def _file(self, kind: FileKind) -> HttpResponse:
        service, given = self.get_object(), self.request.query_params
        asked = UsageDays(data={k: given[k] for k in self.query_parameters() if k in given})
        asked.is_valid(raise_exception=True)
        end = asked.validated_data.get("end_date", self.today + timedelta(days=1))
        start = asked.validated_data.get("start_date", end - timedelta(days=MOST_DAYS))
        if end <= start:
            raise ValidationError({"end_date": "This must be after start_date."})
        return usage_file(service=service, period=Period(start, end), kind=kind, now=clock.now())
