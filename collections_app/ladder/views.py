from datetime import date
from typing import Any

from django import forms
from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import render

from accounts.customers.models import Account
from accounts.customers.views import account_link, find_account
from accounts.fees.forms import reason_field
from collections_app.ladder import outlook
from collections_app.ladder.arrears import over_the_limit
from collections_app.ladder.due_days import change_due_day
from collections_app.ladder.policy import ARREARS_LIMIT, CHANGED_DUE_DATES, COLLECTIONS
from collections_app.lists import clearance
from collections_app.lists.models import Household
from collections_app.lists.queries import landlords
from collections_app.protections.queries import must_restore
from collections_app.protections.rules import undisputed_unpaid
from collections_app.tabs import office_tabs
from core import clock
from core.installation import current_rulebook
from core.permissions import Permission
from core.sharing import shares_answers
from core.staff.access import StaffRequest, requires
from core.web.forms import text_box
from core.web.pages import form_page, paged, posted

_SHOWN = 24


class _DueDayForm(forms.Form):
    day = forms.IntegerField(
        label="Day of the month",
        required=False,
        help_text="Leave it empty to go back to the usual due date.",
        widget=text_box("third", inputmode="numeric"),
    )
    reason = reason_field("The cause given in writing")


@requires(Permission.VIEW_MONEY_LISTS)
def overview(request: StaffRequest) -> HttpResponse:
    now = clock.now()
    found, stage = outlook.recent_overview(now=now), request.GET.get("stage", "")
    stage = stage if stage in outlook.STAGES else ""
    page = paged(request, [row for row in found.behind if stage in ("", row[1])])
    accounts = Account.objects.select_related("customer").in_bulk(row[0] for row in page)
    context: dict[str, object] = {
        "tabs": office_tabs(request),
        "policy": current_rulebook().find(COLLECTIONS, now.date()),
        "overview": found,
        "stage": stage,
        "page": page,
        "rows": [(accounts[id], *rest) for id, *rest in page],
    }
    if limit := current_rulebook().find(ARREARS_LIMIT, now.date()):
        oldest_due = {id: due for id, _, _, due in found.behind}
        context |= {"limit": limit, "over_limit": over_the_limit(limit, oldest_due, now.date())}
    return render(request, "collections/overview.html", context)


@requires(Permission.VIEW_MONEY_LISTS)
def planned(request: StaffRequest) -> HttpResponse:
    page = paged(request, outlook.recent_overview(now=clock.now()).planned)
    accounts = Account.objects.select_related("customer").in_bulk(p.action.account_id for p in page)
    rows = [(accounts[each.action.account_id], each) for each in page]
    return render(request, "collections/planned.html", {"page": page, "rows": rows})


@requires(Permission.VIEW_ACCOUNTS)
@shares_answers
def account_page(request: StaffRequest, account_id: int) -> HttpResponse:
    account, now = find_account(account_id), clock.now()
    today = now.date()
    context = panel(request=request, account=account, today=today)
    listing = account.listings.filter(cleared_date=None).first()
    if listing:
        context |= {
            "clearance": clearance.survey([account.id], at=now)[account.id],
            "contacts": listing.contacts.select_related("recorded_by").order_by("-id"),
            "landlords": landlords([account.id], today=today)[account.id],
        }
    ladders = account.ladders.select_related(
        "reminder__notice", "final_notice__notice", "listing", "late_entry__reversal"
    )
    context |= {
        "account": account,
        "listing": listing,
        "steps": list(outlook.next_steps(account=account, today=today)),
        "ladders": ladders.order_by("-due_date", "-id")[:_SHOWN],
        "protections": account.protections.select_related("attachment").order_by("-id")[:_SHOWN],
        "household": Household.objects.filter(account=account).first(),
        "due_day": account.due_days.filter(end_date=None).first(),
        "may_change_due_day": current_rulebook().find(CHANGED_DUE_DATES, today),
    }
    return render(request, "collections/account.html", context)


@requires(Permission.WORK_COLLECTIONS)
def due_day(request: StaffRequest, account_id: int) -> HttpResponse:
    account = find_account(account_id)

    def act(data: dict[str, Any]) -> None:
        change_due_day(account=account, today=clock.today(), by=request.user, **data)
        messages.success(request, "The due date changes with the next bill.")

    return form_page(
        request,
        _DueDayForm(posted(request)),
        title="Change the due date",
        intro="Each new bill falls due on this day, and never earlier than it would have.",
        submit="Change it",
        back=account_link(account, "collections:account"),
        act=act,
    )


def panel(*, request: StaffRequest, account: Account, today: date) -> dict[str, Any]:
    case = outlook.case_of(account.id, today=today)
    noticed = [debt for debt in case.standing if debt.final_notice or debt.reminder]
    disputes = [cover for cover in case.covers if cover.rule.is_dispute and cover.spans(today)]
    covers = [c for c in case.protections(today) if noticed or not c.rule.everyone]
    return {
        "case": case,
        "noticed": noticed,
        "covers": [(cover.explain(today), cover.rule.citation) for cover in covers],
        "undisputed": undisputed_unpaid(disputes, case.owing, today) if disputes else None,
        "restore": None if case.live_services else must_restore(account.id, today=today),
    }
