"""The rows without which a panel has nothing to show. core/presence.py asks for all at once.

Each may find more than its panel shows, and never less.
"""

from collections.abc import Callable
from typing import Any

from django.db.models import Model, QuerySet

from accounts import models as accounts
from accounts.complaints import queries as complaints
from accounts.deposits import queries as deposits
from accounts.notices.queries import waiting_to_print
from accounts.orders.queries import open_orders
from accounts.refunds.queries import CLOSED
from billing import models as billing
from billing.bank import queries as bank
from billing.cards.queries import NEEDS_ATTENTION
from billing.meter_tests import queries as meter_tests
from billing.programs.budget.queries import active_plans
from billing.runs.queries import open_reviews
from collections_app import models as collections
from collections_app.lists.queries import open_listings
from core import models as core
from core.presence import Probe
from engineering import models as engineering
from engineering.money import sureties
from portal.requests import queries as requests


def _on_account(model: type[Model], path: str = "account") -> Probe:
    return lambda account_id: model._default_manager.filter(**{path: account_id})


def _anywhere(*lists: Callable[[], QuerySet[Any]]) -> tuple[Probe, ...]:
    def probe(rows: Callable[[], QuerySet[Any]]) -> Probe:
        return lambda _: rows()

    return tuple(map(probe, lists))


# On the account page.
AGREEMENTS = (_on_account(collections.Agreement),)
AUTOPAY = (_on_account(billing.Enrollment),)
BUDGET_PLANS = (_on_account(billing.BudgetPlan),)
CLAIMS = (_on_account(collections.Claim),)
COMPLAINTS = (_on_account(accounts.Complaint),)
CUTS = (_on_account(collections.Cut),)
DEPOSITS_ASKED = (_on_account(accounts.DepositRequirement),)
DISHONORS = (_on_account(billing.DishonorPart),)
EXCEPTIONS: tuple[Probe, ...] = (lambda id: open_reviews().filter(service__account=id),)
METER_TESTS = (_on_account(billing.MeterTest),)
MOVES = (
    _on_account(accounts.Application),
    _on_account(accounts.Stop, "service__account"),
    _on_account(accounts.Shutoff, "point__services__account"),
)
ORDERS = (_on_account(accounts.ServiceOrder),)
PREPAY = (_on_account(billing.PrepayEnrollment),)
RESTRICTIONS = (_on_account(accounts.Restriction, "customer__accounts"),)
WORK_ORDERS = (_on_account(engineering.WorkOrder),)

# On the home page.
OPEN_APPLICATIONS = _anywhere(
    lambda: accounts.Application.objects.filter(status=accounts.Application.Status.OPEN),
    lambda: accounts.Stop.objects.filter(status=accounts.Stop.Status.ENDED),
    lambda: accounts.Membership.objects.filter(status=accounts.Membership.Status.APPLIED),
)
OPEN_APPROVALS = _anywhere(
    lambda: accounts.Adjustment.objects.filter(status=accounts.Adjustment.Status.WAITING),
    lambda: accounts.Refund.objects.filter(status=accounts.Refund.Status.WAITING),
)
OPEN_BANK_WORK = _anywhere(bank.in_suspense, bank.unsent_files)
OPEN_BUDGET_REVIEWS = _anywhere(lambda: active_plans().exclude(suggested_amount=None))
OPEN_CARD_CHARGES = _anywhere(lambda: billing.CardCharge.objects.filter(NEEDS_ATTENTION))
OPEN_COMPLAINTS = _anywhere(complaints.queue)
OPEN_DEPOSITS = _anywhere(
    deposits.interest_awaiting_rate,
    lambda: accounts.DepositRequirement.objects.filter(dropped_date=None).exclude(notice=None),
)
OPEN_EXCEPTIONS = _anywhere(open_reviews)
OPEN_LETTERS = _anywhere(
    waiting_to_print, lambda: accounts.LetterBatch.objects.filter(mailed_date=None)
)
OPEN_LISTINGS = _anywhere(open_listings)
OPEN_METER_TESTS = _anywhere(meter_tests.queue)
OPEN_ORDERS = _anywhere(open_orders)
OPEN_RATE_CHANGES = _anywhere(
    lambda: billing.RateChange.objects.filter(status="draft"),
    lambda: billing.Reclassification.objects.filter(status="open"),
)
OPEN_REFUNDS = _anywhere(lambda: accounts.Refund.objects.exclude(status__in=CLOSED))
OPEN_REQUESTS = _anywhere(requests.waiting)
DATED_SURETIES = _anywhere(sureties.with_expiry)
FAILING_WEBHOOKS = _anywhere(lambda: core.Webhook.objects.exclude(failing_since=None))
