from django import forms
from django.conf import settings
from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse
from django.views.decorators.http import require_POST

from core.permissions import Permission
from core.staff.access import StaffRequest, requires
from core.web.pages import Link, form_page, is_poll, paged, polled, posted, refusals_as_messages
from meterbook.backups import operations, pause, tasks
from meterbook.backups.models import Backup
from meterbook.monitoring.views import job_tabs


class _ResumeForm(forms.Form):
    is_only_one = forms.BooleanField(label="This copy is now the only one in use")


@requires(Permission.VIEW_BILLING)
def listing(request: StaffRequest) -> HttpResponse:
    is_working = Backup.objects.filter(status=Backup.Status.WORKING).exists()
    if is_poll(request):
        return polled(request, "desk/backups/working.html", {}, is_working)
    kept = Backup.objects.exclude(status=Backup.Status.REMOVED).select_related("requested_by")
    context = {
        "links": job_tabs(request),
        "page": paged(request, kept.order_by("-id")),
        "latest": operations.latest_backup(),
        "policy": settings.METERBOOK_BACKUPS,
        "is_working": is_working,
    }
    return render(request, "desk/backups/list.html", context)


@requires(Permission.MANAGE_BACKUPS)
@require_POST
def start(request: StaffRequest) -> HttpResponse:
    operations.request_backup(by=request.user)
    with refusals_as_messages(request):
        tasks.dispatch()
    return redirect("backups:list")


@requires(Permission.MANAGE_BACKUPS)
def resume(request: StaffRequest) -> HttpResponse:
    def act(_: object) -> None:
        if pause.resume(by=request.user):
            messages.success(request, "Resumed. Waiting work starts within ten minutes.")
        else:
            messages.info(request, "This installation was not paused.")

    return form_page(
        request,
        _ResumeForm(posted(request)),
        title="Resume after a restore",
        intro="Nightly jobs, email, texts, webhooks, autopay and remote switching start again.",
        submit="Resume",
        back=Link("Nightly jobs", reverse("desk:jobs")),
        act=act,
        template="desk/backups/resume.html",
        context={"steps": pause.BEFORE_RESUMING},
    )
