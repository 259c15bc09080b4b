from collections.abc import Iterable
from datetime import date, timedelta
from typing import Any

from django import forms
from django.http import HttpResponse, QueryDict
from django.utils.translation import gettext_lazy as _

from accounts.services.models import Service
from billing.metering.intervals.exports import FileKind, usage_file
from core import clock
from core.errors import Refusal
from core.periods import Period
from core.web.forms import DayField, refusals_on


class DownloadForm(forms.Form):
    """For the desk and the portal alike. It offers only the services that it is given."""

    service = forms.TypedChoiceField(label=_("Service"), coerce=int)
    first_date = DayField(label=_("First day"))
    last_date = DayField(label=_("Last day"))
    kind = forms.ChoiceField(
        label=_("File"),
        choices=[(FileKind.CSV, _("Spreadsheet (CSV)")), (FileKind.GREEN_BUTTON, "Green Button")],
        widget=forms.RadioSelect,
    )

    def __init__(self, data: QueryDict | None, *, services: Iterable[Service], today: date) -> None:
        self.services = {service.id: service for service in services}
        latest = next(iter(self.services.values()), None)
        last = min(today, latest.end_date or today) if latest else today
        initial = {
            "first_date": last - timedelta(days=396),
            "last_date": last,
            "kind": FileKind.CSV,
        }
        super().__init__(data, initial=initial)
        choices = [(id, service_name(each)) for id, each in self.services.items()]
        field: Any = self.fields["service"]
        field.choices = choices

    def file(self, *, since: date = date.min) -> HttpResponse | None:
        """None when there is something to put right first."""
        if self.is_valid():
            data = self.cleaned_data
            with refusals_on(self):
                first = max(data["first_date"], since)
                if data["last_date"] < first:
                    raise Refusal(str(_("No use is on record for those days.")), field="last_date")
                return usage_file(
                    service=self.services[data["service"]],
                    period=Period(first, data["last_date"] + timedelta(days=1)),
                    kind=data["kind"],
                    now=clock.now(),
                )
        return None


def service_name(service: Service) -> str:
    meters = sorted(service.point.installations.all(), key=lambda each: each.start_date)
    its = [each for each in meters if each.start_date < (service.end_date or date.max)]
    address = service.point.location.address
    return f"{address} ({its[-1].meter.number})" if its else address


def metered(services: Any) -> list[Service]:
    """Of a queryset, ready for `service_name`."""
    found = services.select_related("point__location").prefetch_related(
        "point__installations__meter"
    )
    return [service for service in found if service.point.installations.all()]
