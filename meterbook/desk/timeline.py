"""The account's timeline: what has happened, and what will."""

from collections.abc import Callable, Iterable
from datetime import date
from itertools import chain
from typing import Any

from django.utils.text import slugify

from accounts.complaints import timeline as complaints
from accounts.customers.models import Account
from accounts.deposits.standing import deposits_due
from accounts.journal.timeline import Source, Step, Story
from billing.autopay import views as autopay
from billing.cards import timeline as cards
from billing.dishonor.timeline import redemptions_due
from billing.meter_tests import timeline as meter_tests
from billing.moves import timeline as moves
from billing.programs.budget import timeline as budget
from billing.programs.prepay import timeline as prepay
from collections_app.agreements import timeline as agreements
from collections_app.closed import timeline as closed
from collections_app.disconnection import timeline as cuts
from collections_app.ladder.outlook import next_steps
from collections_app.lists import timeline as collections
from core.models import User
from core.presence import Probe, having_rows
from core.sharing import shared
from core.staff.access import StaffRequest
from engineering.orders import timeline as work_orders
from meterbook.desk import needs
from meterbook.desk import timeline_sources as sources

# What has happened. A topic adds one line for each accounts.journal.timeline.Source.
PAST: tuple[Source, ...] = (
    sources.BILLS,
    sources.PAYMENTS,
    cards.ATTEMPTS,
    sources.OTHER_ENTRIES,
    sources.PREPAY_CHARGES,
    *prepay.SOURCES,
    sources.LETTERS,
    sources.NOTES,
    sources.FILES,
    meter_tests.TESTS,
    moves.APPLICATIONS,
    moves.ORDERS_RAISED,
    moves.FAILED_VISITS,
    moves.ORDERS_CLOSED,
    work_orders.STEPS,
    complaints.STEPS,
    *budget.SOURCES,
    *collections.SOURCES,
    *agreements.SOURCES,
    *closed.SOURCES,
    *cuts.SOURCES,
)

# What will happen. Each takes `account` and `today`, and gives Steps.
COMING: tuple[Callable[..., Iterable[Step]], ...] = (
    sources.payments_due,
    autopay.next_payment,
    sources.next_billing,
    budget.yearly_review,
    deposits_due,
    redemptions_due,
    prepay.credit_runs_out,
    meter_tests.reports_due,
    moves.orders_due,
    complaints.answers_due,
    next_steps,
    agreements.payments_promised,
    closed.referrals_due,
)
# One that is listed here is asked only if the account has such rows.
_NEEDS: dict[Callable[..., Iterable[Step]], tuple[Probe, ...]] = {
    autopay.next_payment: needs.AUTOPAY,
    budget.yearly_review: needs.BUDGET_PLANS,
    deposits_due: needs.DEPOSITS_ASKED,
    redemptions_due: needs.DISHONORS,
    prepay.credit_runs_out: needs.PREPAY,
    meter_tests.reports_due: needs.METER_TESTS,
    moves.orders_due: needs.ORDERS,
    complaints.answers_due: needs.COMPLAINTS,
    agreements.payments_promised: needs.AGREEMENTS,
    closed.referrals_due: needs.CLAIMS,
}

_ON_OVERVIEW = 6


def groups(user: User) -> dict[str, str]:
    """The filters, by code."""
    return {slugify(source.group): source.group for source in PAST if user.may(source.permission)}


def past(*, account: Account, user: User, group: str = "", containing: str = "") -> Story:
    shown = (s for s in PAST if user.may(s.permission) and group in ("", slugify(s.group)))
    found = _found(account.id)
    return Story((s for s in shown if s.rows in found), account.id, containing=containing)


def coming(*, account: Account, today: date) -> list[Step]:
    found = _found(account.id)
    asked = (s for s in COMING if s not in _NEEDS or found.intersection(_NEEDS[s]))
    steps = (step for source in asked for step in source(account=account, today=today))
    return sorted(steps, key=lambda step: step.day)


def panel(*, request: StaffRequest, account: Account, today: date) -> dict[str, Any]:
    return {
        "steps": coming(account=account, today=today),
        "happenings": past(account=account, user=request.user)[:_ON_OVERVIEW],
    }


@shared
def _found(account_id: int) -> set[Probe]:
    return having_rows(chain((source.rows for source in PAST), *_NEEDS.values()), account_id)
