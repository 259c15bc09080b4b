from datetime import date
from typing import Any

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.views.decorators.http import require_POST

from accounts.customers.models import Account
from accounts.customers.views import account_link, find_account
from accounts.fees.operations import quote_fee
from billing.corrections.operations import CorrectionResult
from billing.corrections.pages import previewing_page, tabs
from billing.meter_tests import adjusting, forms, grounds, operations, queries, rules
from billing.meter_tests.models import MeterTest, MeterTestShare
from billing.meter_tests.routine import due_for_testing
from billing.meter_tests.schedule import schedule
from billing.metering.models import Meter
from core import clock
from core.installation import current_rulebook
from core.money import dollars
from core.permissions import Permission
from core.staff.access import StaffRequest, requires
from core.web.forms import ReasonForm, refusals_on
from core.web.pages import Link, form_page, paged, posted, refusals_as_messages

_Cause = MeterTest.Cause
_ON_HOME_PAGE = 5
_SCHEDULED_SHOWN = 50


@requires(Permission.VIEW_ACCOUNTS)
def queue(request: StaffRequest) -> HttpResponse:
    closed = queries.tests().exclude(stage__in=queries.OPEN).order_by("-id")
    context = {
        "links": tabs("meter_tests:queue"),
        "waiting": queries.queue(),
        "removed": due_for_testing(clock.today()),
        "schedule": schedule(clock.today(), most=_SCHEDULED_SHOWN),
        "claims": queries.open_claims(clock.today()),
        "page": paged(request, closed),
    }
    return render(request, "billing/meter_tests/queue.html", context)


def home_panel(*, request: StaffRequest, today: date) -> dict[str, Any]:
    return {"tests": queries.queue()[:_ON_HOME_PAGE]}


@requires(Permission.VIEW_ACCOUNTS)
def detail(request: StaffRequest, test_id: int) -> HttpResponse:
    test = get_object_or_404(queries.with_shares(queries.tests()), id=test_id)
    policy = rules.policy_on(current_rulebook(), test.requested_date)
    verdict = rules.judge(policy, test.results) if test.test_date else None
    context = {"test": test, "policy": policy, "verdict": verdict}
    return render(request, "billing/meter_tests/test.html", context)


@requires(Permission.CHARGE_FEES)
def for_account(request: StaffRequest, account_id: int) -> HttpResponse:
    account, today = find_account(account_id), clock.today()
    causes = [(cause, _with_fee(cause, account, today)) for cause in _causes(_Cause.REQUEST, today)]
    places = list(queries.installations_of(account))
    return form_page(
        request,
        forms.RequestForm(posted(request), causes=causes, places=places),
        title="Request a meter test",
        intro="Any fee goes on the account, and is given back if the meter is outside its limits."
        if places
        else "This account has never had a meter.",
        submit="Request the test",
        back=account_link(account),
        act=lambda data: (
            _link(
                operations.request_test(account=account, **data, today=today, by=request.user)
            ).url
        ),
    )


@requires(Permission.MANAGE_METERS)
def for_meter(request: StaffRequest, meter_id: int) -> HttpResponse:
    meter, today = get_object_or_404(Meter, id=meter_id), clock.today()
    causes = [(cause, str(_Cause(cause).label)) for cause in _causes(_Cause.ROUTINE, today)]
    return form_page(
        request,
        forms.OwnTestForm(posted(request), causes=causes),
        title=f"Test meter {meter}",
        intro="Nobody pays a fee. If a customer asks for the test, start from their account.",
        submit="Open the test",
        back=Link(f"Meter {meter}", reverse("meters:meter", args=[meter.id])),
        act=lambda data: (
            _link(operations.request_test(meter=meter, **data, today=today, by=request.user)).url
        ),
    )


@requires(Permission.MANAGE_METERS)
def results(request: StaffRequest, test_id: int) -> HttpResponse:
    test, today = get_object_or_404(MeterTest, id=test_id), clock.today()
    initial = {name: getattr(test, name, None) for name in forms.ResultsForm.base_fields}
    initial |= {
        "test_date": test.test_date or today,
        "has_failed": bool(test.test_date) and test.full_load is None,
    }
    return form_page(
        request,
        forms.ResultsForm(posted(request), test=test, initial=initial),
        title="Enter the results",
        intro="As the meter was found, before any repair. Give both loads unless it had failed.",
        submit="Save the results",
        back=_link(test),
        act=lambda data: operations.record_results(test=test, **data, today=today, by=request.user),
    )


@requires(Permission.CHARGE_FEES)
def withdraw(request: StaffRequest, test_id: int) -> HttpResponse:
    test, today = get_object_or_404(MeterTest, id=test_id), clock.today()
    return form_page(
        request,
        ReasonForm(posted(request)),
        title="Withdraw the test",
        intro="Its fee is given back.",
        submit="Withdraw",
        danger=True,
        back=_link(test),
        act=lambda data: operations.withdraw_test(test=test, **data, today=today, by=request.user),
    )


@requires(Permission.RUN_BILLING)
def adjust(request: StaffRequest, test_id: int) -> HttpResponse:
    test, today = get_object_or_404(MeterTest, id=test_id), clock.today()
    form = forms.AdjustmentForm(posted(request), test=test)
    working: list[str] = []

    def act(dry_run: bool) -> list[CorrectionResult]:
        given = {"test": test, "today": today, **form.cleaned_data}
        if dry_run:
            working.extend(adjusting.plan_adjustment(**given).working)
        return adjusting.adjust_bills(**given, dry_run=dry_run, by=request.user)

    return previewing_page(
        request,
        form,
        title="Adjust the bills",
        intro=" ".join(test.findings),
        back=_link(test),
        act=act,
        context={"working": working, "may_change_nothing": True},
        stay_on_back=True,
    )


@requires(Permission.RUN_BILLING)
def reopen(request: StaffRequest, test_id: int) -> HttpResponse:
    test, form = get_object_or_404(MeterTest, id=test_id), ReasonForm(posted(request))
    return previewing_page(
        request,
        form,
        title="Withdraw the adjustment",
        intro="The bills go back to what the meter showed, and the customer is told why. You can "
        "then change the results and adjust again.",
        back=_link(test),
        act=lambda dry_run: adjusting.withdraw_adjustment(
            test=test, **form.cleaned_data, today=clock.today(), dry_run=dry_run, by=request.user
        ),
        context={"may_change_nothing": True},
        stay_on_back=True,
    )


@requires(Permission.RUN_BILLING)
def forgo(request: StaffRequest, test_id: int) -> HttpResponse:
    test, today = get_object_or_404(MeterTest, id=test_id), clock.today()
    return form_page(
        request,
        ReasonForm(posted(request)),
        title="Do not back bill",
        intro="The bills stay as they are. This cannot be undone.",
        submit="Leave the bills alone",
        back=_link(test),
        act=lambda data: adjusting.forgo_back_bill(test=test, **data, today=today, by=request.user),
    )


@requires(Permission.SEND_LETTERS)
@require_POST
def report(request: StaffRequest, test_id: int) -> HttpResponse:
    test = get_object_or_404(MeterTest, id=test_id)
    with refusals_as_messages(request):
        operations.send_report(test=test, today=clock.today(), by=request.user)
        messages.success(request, "The report is waiting to be printed, under Letters.")
    return redirect(_link(test).url)


@requires(Permission.ADJUST_BALANCES)
@require_POST
def claim(request: StaffRequest, share_id: int) -> HttpResponse:
    share = get_object_or_404(MeterTestShare, id=share_id)
    with refusals_as_messages(request):
        refund = adjusting.claim_refund(share=share, today=clock.today(), by=request.user)
        messages.success(request, f"A refund of {dollars(refund.amount)} is queued.")
    return redirect(_link(share.test).url)


@requires(Permission.RUN_BILLING)
def ground(request: StaffRequest, account_id: int) -> HttpResponse:
    account, today = find_account(account_id), clock.today()
    metered = account.services.filter(point__installations__isnull=False).distinct()
    services = list(metered.select_related("point__location").order_by("-id"))
    form = forms.GroundForm(posted(request), services=services)

    def given(*names: str) -> dict[str, Any]:
        names = ("service", "began_date", "found_date", *names)
        return {name: form.cleaned_data[name] for name in names} | {"today": today}

    def act(dry_run: bool) -> list[CorrectionResult]:
        return grounds.rebill_ground(
            **given("evidence"), normal_kwh=form.normal_kwh(), dry_run=dry_run, by=request.user
        )

    if form.is_valid():
        with refusals_on(form):
            form.add_periods(grounds.grounded_periods(**given()))
    return previewing_page(
        request,
        form,
        title="Rebill for an accidental ground",
        intro="Normal use is billed at the rate, and lost energy at its lowest price. The preview "
        "suggests each bill's normal use, which you can change.",
        back=account_link(account, "bills:account"),
        act=act,
    )


def _link(test: MeterTest) -> Link:
    return Link(f"Meter test {test.id}", reverse("meter_tests:test", args=[test.id]))


def _causes(usual: str, today: date) -> list[str]:
    policy = current_rulebook().find(rules.METER_TESTS, today)
    return [usual, _Cause.REFEREE] if policy and policy.referee else [usual]


def _with_fee(cause: str, account: Account, today: date) -> str:
    quote = quote_fee(code=operations.FEE_CODES[cause], account=account, today=today)
    fee = f"{dollars(quote.total)} ({quote.source})" if quote else "no fee"
    return f"{_Cause(cause).label}: {fee}"
