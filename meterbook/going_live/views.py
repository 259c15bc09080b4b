from django import forms
from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.http import require_POST

from billing.conversion.views import conversion_tabs
from billing.parallel.models import ParallelRun
from core import clock
from core.permissions import Permission
from core.staff.access import StaffRequest, requires
from core.web.pages import refusals_as_messages
from meterbook.going_live import operations
from meterbook.going_live.checks import checklist


class _NoteForm(forms.Form):
    note = forms.CharField(max_length=300, required=False)


@requires(Permission.VIEW_BILLING)
def page(request: StaffRequest) -> HttpResponse:
    checks = checklist(now=clock.now())
    still_open = [item for check in checks for item in check.open_items]
    context = {
        "links": conversion_tabs(request),
        "checks": checks,
        "open_count": len(still_open),
        "has_choices": any(item.key for item in still_open),
        "run": ParallelRun.objects.order_by("billing_month").last(),
    }
    return render(request, "desk/going_live.html", context)


@requires(Permission.APPROVE_RULES)
@require_POST
def confirm(request: StaffRequest) -> HttpResponse:
    keys, form = request.POST.getlist("keys"), _NoteForm(request.POST)
    if not form.is_valid():
        messages.error(request, "A note is plain text of up to 300 characters.")
        return redirect("going_live:page")
    with refusals_as_messages(request):
        note = form.cleaned_data["note"]
        operations.confirm(keys=keys, note=note, now=clock.now(), by=request.user)
        messages.success(request, "Confirmed, under your name.")
    return redirect("going_live:page")
