from datetime import date
from typing import Any

from django import forms
from django.contrib import messages
from django.db.models import F, Q
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_POST

from accounts.contracts.queries import signers
from accounts.customers.models import Account
from accounts.customers.views import account_link, find_account
from accounts.fees.forms import reason_field
from billing.programs.prepay import conditions, operations, queries, rules
from billing.programs.prepay.models import PrepayCharge, PrepayEnrollment
from billing.programs.prepay.queries import Status
from billing.programs.tabs import office_tabs
from core import clock
from core.installation import current_rulebook
from core.money import ZERO, dollars
from core.periods import spoken
from core.permissions import Permission
from core.staff.access import StaffRequest, requires
from core.web.charts import Bar, BarChart
from core.web.forms import ReasonForm
from core.web.pages import Link, form_page, paged, posted

_ENDINGS = {
    Status.ACTIVE: ("Go back to monthly bills", "The use up to today's read is settled first."),
    Status.WAITING: ("Withdraw from prepay", "Prepay has not started, so nothing else changes."),
    Status.REVIEW: ("Close the deposit review", "Say what was decided about a deposit."),
}


class _AgreementForm(forms.Form):
    signer = forms.ChoiceField()
    arrangement = reason_field(
        "Reason to carry what is owed onto prepay",
        required=False,
        help_text="A share of each later payment goes to it. Leave it empty for payment in full.",
    )
    in_person = forms.BooleanField(
        label="They are here to sign it, so do not mail it", required=False
    )


@requires(Permission.VIEW_ACCOUNTS)
def enrollments(request: StaffRequest) -> HttpResponse:
    today = clock.today()
    policy = current_rulebook().find(rules.PREPAY, today)
    oldest = rules.oldest_usable_read(policy, today) if policy else today
    unread = Q(read_date__lt=oldest) | Q(read_date=None, start_date__lt=oldest)
    lists = {
        "all": ("All", Q()),
        "low": ("Low", Q(low_date__isnull=False)),
        "off": ("Off", Q(account__in=queries.switched_off().values("service__account"))),
        "unread": ("No recent read", unread),
        "waiting": ("Waiting", Q(status=Status.WAITING)),
        "review": ("Deposit reviews", Q(status=Status.REVIEW)),
    }
    shown = name if (name := request.GET.get("show", "")) in lists else "all"
    rows = queries.unended().filter(lists[shown][1]).select_related("account__customer")
    page = paged(request, rows.order_by(F("low_date").asc(nulls_last=True), "id"))
    context = {
        "tabs": office_tabs(request),
        "lists": [
            Link(label, f"?show={name}", name == shown, count=queries.unended().filter(q).count())
            for name, (label, q) in lists.items()
        ],
        "page": page,
        "rows": queries.standings(list(page)),
        "policy": policy,
    }
    return render(request, "billing/programs/prepay/list.html", context)


def overview_panel(*, account: Account, **_: Any) -> dict[str, Any]:
    enrollment = queries.enrollment_of(account.id)
    return {"enrollment": enrollment, "standing": enrollment and queries.standings([enrollment])[0]}


def program_panel(*, account: Account, today: date, **_: Any) -> dict[str, Any]:
    if (policy := current_rulebook().find(rules.PREPAY, today)) is None:
        return {}
    panel = overview_panel(account=account)
    if enrollment := panel["enrollment"]:
        checks = conditions.to_leave(enrollment, today)
        charges = queries.recent_charges(account.id) if enrollment.start_date else []
        panel |= {"ending": _ENDINGS[enrollment.status][0], "charges": charges[:7]}
        panel["chart"] = _chart(charges) if len(charges) > 1 else None
    else:
        checks = conditions.to_join(account.id, today)
    return {
        **panel,
        "policy": policy,
        "conditions": checks,
        "are_met": all(each.is_met for each in checks),
        "earlier": account.prepay_enrollments.exclude(end_date=None).order_by("-id"),
    }


@requires(Permission.MANAGE_PROGRAMS)
def enroll(request: StaffRequest, account_id: int) -> HttpResponse:
    account, today = find_account(account_id), clock.today()
    form = _AgreementForm(posted(request))
    names = [(each.name, each.name) for each in signers(account, today)]
    form.fields["signer"] = forms.ChoiceField(label="Signed by", choices=names)
    if not request.user.may(Permission.APPROVE_MONEY):
        del form.fields["arrangement"]
    intro = "This rulebook does not offer prepay."
    if policy := current_rulebook().find(rules.PREPAY, today):
        intro = (
            "Prepay starts on a day with a meter read, once the account is paid up to that read "
            f"and has {dollars(policy.opening_credit)} of credit. Any deposit counts toward that."
        )

    def act(data: dict[str, Any]) -> None:
        _report(request, operations.enroll(account=account, today=today, by=request.user, **data))

    title, back = "Sign up for prepay", _back(account)
    return form_page(request, form, title=title, intro=intro, submit="Sign up", back=back, act=act)


@requires(Permission.MANAGE_PROGRAMS)
@require_POST
def start(request: StaffRequest, enrollment_id: int) -> HttpResponse:
    found = get_object_or_404(PrepayEnrollment, id=enrollment_id)
    _report(
        request, operations.try_to_start(enrollment=found, today=clock.today(), by=request.user)
    )
    return redirect(_back(found.account).url)


@requires(Permission.MANAGE_PROGRAMS)
def leave(request: StaffRequest, enrollment_id: int) -> HttpResponse:
    enrollment = get_object_or_404(PrepayEnrollment, id=enrollment_id)
    back = _back(enrollment.account)
    if enrollment.end_date:
        return redirect(back.url)
    title, intro = _ENDINGS[Status(enrollment.status)]

    def act(data: dict[str, Any]) -> None:
        now = clock.now()
        operations.leave(enrollment=enrollment, today=now.date(), now=now, by=request.user, **data)
        messages.success(request, "The account is billed monthly.")

    form = ReasonForm(posted(request))
    return form_page(request, form, title=title, intro=intro, submit="Confirm", back=back, act=act)


def _report(request: StaffRequest, enrollment: PrepayEnrollment) -> None:
    if enrollment.status == Status.ACTIVE:
        messages.success(request, "The account is on prepay.")
    else:
        messages.warning(
            request, f"Prepay has not started. {enrollment.problem or enrollment.end_reason}"
        )


def _chart(charges: list[PrepayCharge]) -> BarChart:
    bars = [
        Bar(str(c.start_date.day), spoken(c.start_date), max(c.kwh, ZERO), marked=c.days > 1)
        for c in reversed(charges)
    ]
    return BarChart("Use each day", "kWh", bars, heading="Day", marked_name="Several days")


def _back(account: Account) -> Link:
    return account_link(account, "programs:account")
