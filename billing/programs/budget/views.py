from django.http import HttpResponse
from django.shortcuts import render

from billing.programs.tabs import office_tabs
from core.permissions import Permission
from core.staff.access import StaffRequest, requires


@requires(Permission.VIEW_ACCOUNTS)
def plans(request: StaffRequest) -> HttpResponse:
    return render(request, "billing/programs/frame.html", {"tabs": office_tabs(request)})
