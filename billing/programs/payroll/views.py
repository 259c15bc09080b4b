from datetime import date, timedelta
from itertools import islice
from typing import Any

from django import forms
from django.contrib import messages
from django.db.models import Count, Max, Q
from django.forms.models import model_to_dict
from django.http import Http404, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse

from accounts.customers.models import Account
from accounts.customers.views import find_account
from accounts.fees.forms import KeyedForm
from billing.programs.budget.forms import EnrollForm, take_answers
from billing.programs.budget.views import back_to
from billing.programs.payroll import documents, operations, queries, rules
from billing.programs.payroll.models import Employer, PayrollDeduction
from billing.programs.payroll.queries import DeductionList
from billing.programs.payroll.rules import PAYROLL_DEDUCTION
from billing.programs.tabs import office_link, office_tabs
from core import clock
from core.errors import Refusal
from core.installation import current_rulebook
from core.money import ZERO, dollars
from core.periods import spoken
from core.permissions import Permission
from core.staff.access import StaffRequest, requires
from core.web.forms import DayField, MoneyField, ReasonForm, text_box
from core.web.pages import Link, form_page, paged, posted
from core.years import NEAR

_TAB = "Payroll deduction"
# The paydays offered on an employer's page: about two months back, and one ahead.
_LOOK_BACK, _PAYDAYS_SHOWN = timedelta(days=60), 6
# Django reads no more than 1,000 fields of a form.
_MOST_LINES_ON_A_FORM = 900


class _EmployerForm(forms.Form):
    name = forms.CharField(max_length=200, widget=text_box())
    contact = forms.CharField(
        label="Payroll contact", max_length=200, required=False, widget=text_box()
    )
    address = forms.CharField(max_length=200, required=False, widget=text_box())
    first_payday = forms.IntegerField(widget=text_box("half"), help_text="A day of the month.")
    second_payday = forms.IntegerField(widget=text_box("half"), help_text="31 is the last day.")
    takes_new = forms.BooleanField(label="It agrees to take new employees", required=False)


class _DeductionForm(EnrollForm):
    employer = forms.ModelChoiceField(Employer.objects.filter(takes_new=True).order_by("name"))
    employee = forms.CharField(max_length=200, widget=text_box("half"))
    employee_number = forms.CharField(max_length=40, required=False, widget=text_box("half"))
    is_full_time = forms.BooleanField(
        label="They work full time, and not by the season", required=False
    )


class _RemittanceForm(KeyedForm):
    total = MoneyField(label="Amount sent")
    reference = forms.CharField(
        label="Check or trace number", max_length=60, required=False, widget=text_box("half")
    )
    received_date = DayField(
        label="Received on", required=False, help_text="Today, unless given.", within=NEAR
    )


@requires(Permission.VIEW_ACCOUNTS)
def employers(request: StaffRequest) -> HttpResponse:
    today = clock.today()
    rows = Employer.objects.annotate(
        employees=Count("deductions", filter=Q(deductions__end_date=None), distinct=True),
        last_payday=Max("remittances__payday"),
    )
    page = paged(request, rows.order_by("name"))
    context = {
        "tabs": office_tabs(request),
        "policy": current_rulebook().find(PAYROLL_DEDUCTION, today),
        "page": page,
        "rows": [(each, queries.next_payday(each, today)) for each in page],
    }
    return render(request, "billing/programs/payroll/list.html", context)


def panel(*, request: StaffRequest, account: Account, today: date) -> dict[str, Any]:
    if (policy := current_rulebook().find(PAYROLL_DEDUCTION, today)) is None:
        return {}
    running = queries.running_deductions().filter(plan__account=account)
    if (deduction := running.select_related("employer", "plan").first()) is None:
        return {"policy": policy}
    payday = queries.next_payday(deduction.employer, today)
    amount = queries.amount_on(deduction, payday)
    return {"policy": policy, "deduction": deduction, "payday": payday, "amount": amount}


@requires(Permission.MANAGE_PROGRAMS)
def edit_employer(request: StaffRequest, employer_id: int | None = None) -> HttpResponse:
    found, today = (
        get_object_or_404(Employer, id=employer_id) if employer_id else None,
        clock.today(),
    )
    if (policy := current_rulebook().find(PAYROLL_DEDUCTION, today)) is None:
        return redirect(office_link(_TAB).url)
    first, second = policy.usual_paydays
    initial = model_to_dict(found or Employer(first_payday=first, second_payday=second))

    def act(data: dict[str, Any]) -> str:
        saved = operations.save_employer(employer=found, today=today, **data)
        messages.success(request, f"{saved} is saved.")
        return _link(saved).url

    return form_page(
        request,
        _EmployerForm(posted(request), initial=initial),
        title="Edit the employer" if found else "Add an employer",
        submit="Save",
        back=_link(found) if found else office_link(_TAB),
        act=act,
    )


@requires(Permission.VIEW_ACCOUNTS)
def employer(request: StaffRequest, employer_id: int) -> HttpResponse:
    listed, today = _listed(request, employer_id), clock.today()
    found = listed.employer
    paydays = islice(rules.paydays_from(found.paydays, today - _LOOK_BACK), _PAYDAYS_SHOWN)
    context = {
        "listed": listed,
        "employer": found,
        "paydays": [Link(spoken(d), _link(found, d).url, d == listed.payday) for d in paydays],
        "remittances": found.remittances.order_by("-payday", "-id")[:24],
        "may_post": listed.waiting and listed.payday <= queries.next_payday(found, today),
    }
    return render(request, "billing/programs/payroll/employer.html", context)


@requires(Permission.VIEW_ACCOUNTS)
def list_csv(request: StaffRequest, employer_id: int) -> HttpResponseBase:
    return documents.list_csv(_listed(request, employer_id))


@requires(Permission.VIEW_ACCOUNTS)
def list_pdf(request: StaffRequest, employer_id: int) -> HttpResponse:
    return documents.list_pdf(_listed(request, employer_id), today=clock.today())


@requires(Permission.TAKE_PAYMENTS)
def remit(request: StaffRequest, employer_id: int) -> HttpResponse:
    listed, form = _listed(request, employer_id), _RemittanceForm(posted(request))
    lines = {f"line_{line.deduction.id}": line for line in listed.waiting[:_MOST_LINES_ON_A_FORM]}
    for name, line in lines.items():
        label = f"{line.deduction.employee}, account {line.account.number}"
        form.fields[name] = MoneyField(label=label, initial=line.amount)

    def act(data: dict[str, Any]) -> None:
        made = operations.post_remittance(
            employer=listed.employer,
            payday=listed.payday,
            amounts={line.deduction.id: data.pop(name) for name, line in lines.items()},
            today=clock.today(),
            by=request.user,
            **data,
        )
        messages.success(request, f"{dollars(made.total)} is posted to the employees' accounts.")

    waiting = dollars(sum((line.amount for line in listed.waiting), ZERO))
    return form_page(
        request,
        form,
        title=f"Post the remittance for {spoken(listed.payday)}",
        intro=f"The list asks for {waiting}. Change any line that differs; 0 leaves someone out.",
        submit="Post",
        back=_link(listed.employer, listed.payday),
        act=act,
    )


@requires(Permission.MANAGE_PROGRAMS)
def start(request: StaffRequest, account_id: int) -> HttpResponse:
    account, today = find_account(account_id), clock.today()
    if current_rulebook().find(PAYROLL_DEDUCTION, today) is None:
        return redirect(back_to(account).url)
    offer = queries.payroll_offer(account, today=today)
    form = _DeductionForm(posted(request), initial={"employee": account.customer.name})
    form.ask_for(offer)

    def act(data: dict[str, Any]) -> None:
        answers = take_answers(data)
        made = operations.start_deduction(
            account=account, answers=answers, today=today, by=request.user, **data
        )
        messages.success(request, f"The account is on the list for {made.employer}.")

    return form_page(
        request,
        form,
        title="Start payroll deduction",
        intro="The employer deducts half of the budget amount on each of 24 paydays a year.",
        submit="Start",
        back=back_to(account),
        act=act,
        template="billing/programs/budget/enroll.html",
        context={"offer": offer},
    )


@requires(Permission.MANAGE_PROGRAMS)
def end(request: StaffRequest, deduction_id: int) -> HttpResponse:
    deduction = get_object_or_404(PayrollDeduction, id=deduction_id)

    def act(data: dict[str, Any]) -> None:
        operations.end_deduction(deduction=deduction, today=clock.today(), by=request.user, **data)
        messages.success(request, "The deduction has ended. The customer now pays the plan.")

    return form_page(
        request,
        ReasonForm(posted(request)),
        title="End the payroll deduction",
        intro="For when the job or the employer's agreement ends. The budget plan goes on.",
        submit="End it",
        danger=True,
        back=back_to(deduction.plan.account),
        act=act,
    )


def _link(found: Employer, payday: date | None = None) -> Link:
    url = reverse("programs:employer", args=[found.id])
    return Link(found.name, f"{url}?payday={payday}" if payday else url)


def _listed(request: StaffRequest, employer_id: int) -> DeductionList:
    found, asked = get_object_or_404(Employer, id=employer_id), request.GET.get("payday")
    try:
        payday = date.fromisoformat(asked) if asked else queries.next_payday(found, clock.today())
        return queries.deduction_list(found, payday)
    except (ValueError, Refusal):
        raise Http404 from None
