"""The account's timeline: what has happened, and what will."""

from collections.abc import Callable, Iterable
from datetime import date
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
from core.staff.access import StaffRequest
from engineering.orders import timeline as work_orders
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

_ON_OVERVIEW = 6


def groups(user: User) -> dict[str, str]:
    """The filters, by code."""
    return {slugify(source.group): source.group for source in PAST if user.may(source.permission)}


def past(*, account: Account, user: User, group: str = "", containing: str = "") -> Story:
    shown = (s for s in PAST if user.may(s.permission) and group in ("", slugify(s.group)))
    return Story(shown, account.id, containing=containing)


def coming(*, account: Account, today: date) -> list[Step]:
    steps = (step for source in COMING for step in source(account=account, today=today))
    return sorted(steps, key=lambda step: step.day)


def panel(*, request: StaffRequest, account: Account, today: date) -> dict[str, Any]:
    return {
        "steps": coming(account=account, today=today),
        "happenings": past(account=account, user=request.user)[:_ON_OVERVIEW],
    }
