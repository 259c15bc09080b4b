from django.http import HttpResponse
from django.shortcuts import render

from accounts.customers.views import account_link, find_account
from billing.metering.intervals.export_forms import DownloadForm, metered
from core import clock
from core.permissions import Permission
from core.staff.access import StaffRequest, requires


@requires(Permission.VIEW_ACCOUNTS)
def download(request: StaffRequest, account_id: int) -> HttpResponse:
    account = find_account(account_id)
    services = metered(account.services.order_by("-end_date", "id"))
    form = DownloadForm(request.GET or None, services=services, today=clock.today())
    context = {"form": form, "back": account_link(account)}
    return form.file() or render(request, "billing/meters/download.html", context)
