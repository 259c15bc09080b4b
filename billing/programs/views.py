"""The account's Programs tab. A program joins it with one line in _PANELS."""

from collections.abc import Callable
from typing import Any

from django.http import HttpResponse
from django.shortcuts import render
from django.utils.module_loading import import_string

from accounts.customers.views import find_account
from core import clock
from core.permissions import Permission
from core.sharing import shares_answers
from core.staff.access import StaffRequest, requires

# Each template, with the function that takes `request`, `account` and `today` and returns what the
# template reads as `panel`. A template that renders nothing hides its program.
_PANELS: dict[str, str] = {
    "billing/programs/budget/panel.html": "billing.programs.budget.views.panel",
    "billing/programs/payroll/panel.html": "billing.programs.payroll.views.panel",
    "billing/programs/prepay/program.html": "billing.programs.prepay.views.program_panel",
    "billing/programs/credits/senior_panel.html": "billing.programs.credits.senior.views.panel",
    "billing/programs/credits/rebates_panel.html": "billing.programs.credits.rebates.views.panel",
}


@requires(Permission.VIEW_ACCOUNTS)
@shares_answers
def account_tab(request: StaffRequest, account_id: int) -> HttpResponse:
    account, today = find_account(account_id), clock.today()
    gatherers: dict[str, Callable[..., dict[str, Any]]] = {
        template: import_string(path) for template, path in _PANELS.items()
    }
    panels = [
        (template, gather(request=request, account=account, today=today))
        for template, gather in gatherers.items()
    ]
    return render(request, "billing/programs/account.html", {"account": account, "panels": panels})
