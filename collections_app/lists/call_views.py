from typing import Any

from django import forms
from django.contrib import messages
from django.http import HttpResponse, HttpResponseBase
from django.shortcuts import redirect
from django.urls import reverse

from accounts.journal.forms import AttachmentField
from collections_app.lists import calls
from collections_app.tabs import office_link
from core import clock
from core.permissions import Permission
from core.sharing import shares_answers
from core.staff.access import StaffRequest, requires
from core.web.pages import csv_download, form_page, posted, refusals_as_messages

_LIST = "Disconnect list"
_REJECTIONS_SHOWN = 10


class _ResultsForm(forms.Form):
    file = AttachmentField(
        label="The dialer's results",
        help_text="CSV or Excel, with the columns call, phone and result. A result is "
        f"{', '.join(calls.RESULTS[:-1])} or {calls.RESULTS[-1]}.",
    )


@requires(Permission.WORK_COLLECTIONS)
@shares_answers
def automated_calls(request: StaffRequest) -> HttpResponse:
    now = clock.now()

    def act(data: dict[str, Any]) -> str:
        name, content = data["file"].name, data["file"].read()
        done = calls.record_file(content=content, name=name, today=now.date(), by=request.user)
        report = messages.warning if done.rejected else messages.success
        counts = f"{done.imported:,} new, {done.unchanged:,} already recorded"
        report(request, f"Results: {counts}, {len(done.rejected):,} refused.")
        for each in done.rejected[:_REJECTIONS_SHOWN]:
            messages.warning(request, f"Row {each.row}: {each.reason}")
        return reverse("lists:calls")

    with refusals_as_messages(request):
        return form_page(
            request,
            _ResultsForm(posted(request), request.FILES or None),
            title="Automated calls",
            intro="Give today's list to your dialer, then bring its results back here.",
            submit="Record the results",
            back=office_link(_LIST),
            act=act,
            template="collections/calls.html",
            context={"list": calls.call_list(at=now), "rule": calls.rule_on(now.date())},
        )
    return redirect(office_link(_LIST).url)


@requires(Permission.WORK_COLLECTIONS)
@shares_answers
def call_file(request: StaffRequest) -> HttpResponseBase:
    now = clock.now()
    with refusals_as_messages(request):
        rows = [
            (c.call, c.phone, a.customer.name, a.number, a.customer.language, c.amount)
            for c in calls.call_list(at=now).calls
            for a in [c.listing.account]
        ]
        header = ("call", "phone", "name", "account", "language", "amount")
        return csv_download(f"calls-{now.date()}.csv", header, rows)
    return redirect(office_link(_LIST).url)
