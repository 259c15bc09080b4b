"""Change an account's services to or from the prepay price. Callers hold its lock."""

from dataclasses import replace
from datetime import date, timedelta

from accounts.customers.models import Account
from accounts.services.models import Service
from billing.metering.models import MeterInstallation
from billing.programs.prepay import accruing, queries
from billing.runs.cycles import final_occasion
from billing.runs.gathering import context, gather
from billing.runs.issuing import issue
from billing.runs.outcomes import Outcome
from billing.runs.planning import plan_account
from billing.runs.recording import clear_reviews
from billing.terms.operations import amend_terms
from core.errors import Refusal
from core.installation import current_rulebook
from core.models import User


def bill_up_to(account: Account, today: date, by: User | None) -> None:
    """A period has one basic charge, so the old one ends here, on a real read."""
    rulebook = current_rulebook()
    services = gather(account.services.all(), reads_through=today)
    due = [f for f in services if f.meters and f.billed_to < min(f.end_date or today, today)]
    if not due:
        return
    unread = Refusal("It needs a meter read from the same day, to bill the use until then.")
    if not all(facts.end_date or accruing.has_data_for(facts, today) for facts in due):
        raise unread
    final = final_occasion(rulebook, account.cycle, end_date=today, today=today)
    occasion = replace(final, read_date=today, earliest_read=today)
    ids = [facts.id for facts in due]
    plans = plan_account(context(rulebook), occasion, services, only=ids)
    for plan in plans:
        if plan.outcome is Outcome.EXCEPTION:
            raise Refusal(f"The use until today cannot be billed. {plan.reason}")
        if plan.priced and plan.priced.measured.estimated:
            raise unread
    issue(rulebook=rulebook, occasion=occasion, plans=plans, run_id=None, by=by)
    clear_reviews(ids, today=today)


def set_prepay(service: Service, is_prepay: bool, *, start_date: date, by: User | None) -> None:
    reason = "Went on prepay" if is_prepay else "Left prepay"
    changes = {"prepay": is_prepay}
    amend_terms(service=service, changes=changes, start_date=start_date, reason=reason, by=by)
    service.terms.filter(start_date__gt=start_date).update(prepay=is_prepay)


def reports_daily(account_id: int, today: date) -> bool:
    days = (today - timedelta(days=1), today)
    points = queries.open_services(account_id).values("point")
    installed = MeterInstallation.objects.filter(point__in=points, end_date=None)
    return all(
        each.meter.reads.filter(read_date__in=days, set_aside_at=None).count() == len(days)
        or each.meter.interval_days.filter(day=days[0], set_aside_at=None).exists()
        for each in installed
    )
