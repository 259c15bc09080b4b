"""What is owed, by when, and what happens if it is not paid."""

from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from typing import Any

from django.utils.translation import gettext as _

from accounts.customers.models import Account
from accounts.journal.timeline import Step as Coming
from accounts.ledger.allocation import Owing
from billing.autopay.queries import active_enrollments, next_due
from billing.bills.queries import with_detail
from billing.dishonor import guests
from billing.dishonor.queries import unredeemed
from billing.explaining.queries import explanations
from billing.programs.budget.queries import standing_of as budget_standing
from collections_app.agreements.timeline import payments_promised
from collections_app.disconnection.quotes import quote
from collections_app.ladder import outlook
from collections_app.ladder.rules import Step
from core import clock
from core.installation import current_rulebook
from core.money import ZERO
from portal.access.guards import AccountRequest
from portal.access.queries import bills_of, payments_of
from portal.formats import day
from portal.programs import has_agreements

_STEPS_SHOWN = 5


def owed(*, request: AccountRequest, account: Account, today: date) -> dict[str, Any]:
    case = outlook.case_of(account.id, today=today)
    owing, protections = case.owing, case.protections(today)
    noticed = [(d, d.final_notice) for d in case.standing if d.final_notice]
    is_exposed = bool(case.live_services) and not protections and not case.holds
    due_next = (c.amount for c in owing.unpaid if c.due_date and c.due_date == owing.next_due_date)
    is_off = case.has_service and len(case.live_services) == 0
    is_closed = not case.has_service and account.services.exists()
    late = [c.due_date for c in owing.unpaid if c.due_date and c.is_past_due(today)]
    promised = next(payments_promised(account=account, today=today), None)
    is_agreed = promised is not None and promised.day >= today and bool(case.holds)
    returned = unredeemed(today=today, account_ids=[account.id]) if owing.balance > 0 else []
    respites = guests.running([account.id], today=today) if owing.balance > 0 else []
    # However many come between, the last is the one that matters most.
    steps = list(_if_unpaid(account, today))
    return {
        "account": account,
        "owing": owing,
        "is_closed": is_closed,
        "late_since": min(late, default=None),
        "is_agreed": is_agreed,
        # An agreement is kept by paying less than the whole balance.
        "to_pay": amount_to_offer(owing, promised),
        "budget": budget_standing(account, today=today),
        "is_prepay": case.is_prepay,
        "due_next": sum(due_next, ZERO),
        "with_next_bill": sum((c.amount for c in owing.unpaid if not c.due_date), ZERO),
        "enrollment": active_enrollments().filter(account=account).first(),
        "autopay": next_due(account.id, today=today),
        "has_agreements": has_agreements(current_rulebook(), today),
        "promised": promised,
        "reconnection": quote(account_id=account.id, at=clock.now()) if is_off else None,
        "is_listed": is_exposed and case.is_listed,
        "to_clear": max((debt.to_clear for debt, _notice in noticed), default=None),
        "pay_by": min((n.pay_by_date for _debt, n in noticed), default=None)
        if is_exposed
        else None,
        "is_protected": bool(protections and owing.past_due and case.live_services),
        "returned": next((r for r in returned if r.part.dishonor.counts), None),
        "respite_date": max((each.last_date for each in respites), default=None),
        "steps": steps[: _STEPS_SHOWN - 1] + steps[_STEPS_SHOWN - 1 :][-1:],
    }


def amount_to_offer(owing: Owing, promised: Coming | None) -> Decimal:
    """A promise for a day of its own. An installment that is on a bill is paid with that bill."""
    is_apart = promised and all(charge.due_date != promised.day for charge in owing.unpaid)
    part = promised.amount if promised and is_apart and owing.past_due else None
    return min(part or owing.balance, owing.balance)


def latest(*, request: AccountRequest, account: Account, today: date) -> dict[str, Any]:
    visible = bills_of(request.access)
    bill = with_detail(visible.filter(entry__reversal=None)).order_by("billing_month", "id").last()
    payments = payments_of(request.access).filter(entry__reversal=None)
    return {
        "account": account,
        "bill": bill,
        "explanation": next(iter(explanations(bill, among=visible)), None) if bill else None,
        "payment": payments.order_by("received_date", "id").last(),
    }


def _if_unpaid(account: Account, today: date) -> Iterator[Coming]:
    words = {
        Step.LATE_CHARGE: _("A late charge is added."),
        Step.FORGIVEN: _("A late charge would be added, but this one is forgiven."),
        Step.REMINDER: _("We send a reminder, giving you until %(day)s."),
        Step.FINAL_NOTICE: _("We send a final notice, giving you until %(day)s."),
        Step.LISTED: _("Your power may be turned off."),
    }
    for planned in outlook.if_unpaid(account.id, today=today):
        action = planned.action
        if action.step in words:
            what = words[action.step] % {"day": day(action.pay_by_date)}
            yield Coming(planned.day, what, planned.charge or None, action.clause)
        if action.step is Step.LISTED:
            return
