"""Budget plans and payroll deductions, by the real operations."""

from datetime import date

from django.urls import reverse

from billing.programs.budget import operations
from billing.programs.budget.eligibility import Answers
from billing.programs.budget.reviews import REVIEW_BUDGET_PLANS
from billing.programs.payroll import operations as payroll
from billing.programs.payroll.queries import deduction_list
from core.jobs import Night
from core.periods import add_months
from tests.support.office import day


def household(office, number="1", *, months, **columns):
    """`months` are history rows, oldest first, that end where the service starts."""
    account = office.customer(number, **{"customer_since": "2020-01-01", **columns})
    start = account.services.get().start_date
    rows = [
        {"account": number, "from": add_months(start, n), "to": add_months(start, n + 1), **month}
        for n, month in enumerate(months, -len(months))
    ]
    assert not rows or office.load("history", rows).rejected == []
    return account


def join(account, on, **answers):
    given = Answers(**{"signed_by": "Pat Doe", **answers})
    return operations.enroll(account=account, answers=given, today=day(on))


def review(on):
    return REVIEW_BUDGET_PLANS.run(Night(day(on), day(on), False))


def budget_pages(office, text, number="budget"):
    """For January 20, 2026. Its service starts too late for the run that other pages show."""
    today, payday = date(2026, 1, 15), date(2026, 1, 15)
    account = office.customer(number, name=text, start_date="2026-01-19")
    other = office.customer(f"{number}-2", name=text, start_date="2026-01-19")
    employer = payroll.save_employer(name=f"{number} {text}", contact=text, today=today)
    deduction = payroll.start_deduction(
        account=account,
        employer=employer,
        is_full_time=True,
        employee_number=text[:40],
        today=today,
    )
    total = deduction_list(employer, payday).total
    payroll.post_remittance(
        employer=employer, payday=payday, total=total, reference=text[:60], key=number, today=today
    )
    pages = {
        **dict.fromkeys(("budget", "payroll", "new_employer"), ()),
        **dict.fromkeys(("budget_enroll", "payroll_start"), (other.id,)),
        **{
            f"budget_{step}": (deduction.plan_id,)
            for step in ("change", "refund", "leave", "remove")
        },
        **dict.fromkeys(("employer", "edit_employer", "payroll_remit"), (employer.id,)),
        "payroll_end": (deduction.id,),
    }
    return {
        "programs-on-a-plan": reverse("programs:account", args=[account.id]),
        "programs-offer": reverse("programs:account", args=[other.id]),
        **{
            f"programs:{name}": reverse(f"programs:{name}", args=ids) for name, ids in pages.items()
        },
    }
