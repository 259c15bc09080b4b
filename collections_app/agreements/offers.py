"""What an account can be offered today, condition by condition."""

from dataclasses import dataclass
from datetime import date, timedelta
from decimal import Decimal

from accounts.customers.models import Account
from accounts.ledger.allocation import Charge, Owing
from accounts.ledger.queries import owing
from accounts.restrictions.models import Restriction
from accounts.restrictions.queries import explain, on_accounts
from accounts.services.models import ServiceTerms, Shutoff
from billing.rating.schema import RATES
from billing.runs.cycles import next_bill_date, occasion
from collections_app.agreements import queries, rules
from collections_app.agreements.models import Agreement
from collections_app.agreements.rules import Condition, Default, Plan
from collections_app.ladder.rules import unpaid_of
from core.db import in_force
from core.installation import current_rulebook
from core.money import ZERO


@dataclass(frozen=True, slots=True, kw_only=True)
class Offer:
    code: str
    plan: Plan
    owing: Owing
    conditions: list[Condition]
    # The broken agreement that a new one would follow.
    follows: Agreement | None
    months: int
    least_months: int
    # The last day that a promise can be for.
    last_date: date
    gets_bills: bool

    def charges(self, due_by: date) -> list[Charge]:
        """Those due by then, or with none, the next to fall due."""
        billed = [(c, c.due_date) for c in self.owing.unpaid if c.due_date]
        return [charge for charge, due in billed if due <= max(due_by, billed[0][1])]

    @property
    def amount(self) -> Decimal:
        return sum((charge.amount for charge in self.charges(self.owing.today)), ZERO)

    @property
    def falling_due(self) -> list[Charge]:
        """Those that are not in `amount`, but would be with a later first payment."""
        now = self.charges(self.owing.today)
        return [charge for charge in self.charges(self.last_date) if charge not in now]

    @property
    def unmet(self) -> list[Condition]:
        return [condition for condition in self.conditions if not condition.is_met]

    @property
    def is_possible(self) -> bool:
        return all(condition.is_waivable for condition in self.unmet)


def offer_for(account: Account, *, today: date) -> Offer | None:
    """None if the rulebook has no agreement for such an account."""
    rulebook = current_rulebook()
    terms = ServiceTerms.objects.filter(service__account=account, start_date__lte=today)
    rates = set(terms.filter(in_force(today)).values_list("rate", flat=True))
    rates = rates or set(terms.order_by("-start_date").values_list("rate", flat=True)[:1])
    classes = {v.revenue_class for rate in rates for v in rulebook.versions(RATES, rate)}
    if (found := rules.plan_for(rulebook, today, rates=rates, classes=classes)) is None:
        return None
    (code, plan), standing = found, owing(account.id, today=today)
    broken = account.agreements.filter(status=Agreement.Status.BROKEN).order_by("-id")
    follows = next((each for each in broken if unpaid_of(standing, each.charge_ids)), None)
    default = None
    if follows:
        default = Default(follows.ordinal, follows.payments_made, len(follows.amounts))
    made = Agreement.objects.filter(account__customer=account.customer_id)
    this_year = made.filter(start_date__year=today.year).count()
    is_billed = any(charge.due_date for charge in standing.unpaid)
    is_free = not queries.active().filter(account=account).exists()
    blocks = on_accounts([account.id], today=today, kind=Restriction.Kind.PAYMENTS_BLOCKED)
    return Offer(
        code=code,
        plan=plan,
        owing=standing,
        conditions=[
            Condition(f"{'A' if is_billed else 'No'} billed amount is unpaid.", is_billed),
            Condition(f"{'No other' if is_free else 'An'} agreement is under way.", is_free),
            *(Condition(explain(block), False) for block in blocks[account.id]),
            *rules.limits(plan, this_year=this_year, default=default),
        ],
        follows=follows,
        months=rules.months_offered(plan, days_off=_days_off(account, today), default=default),
        least_months=min(default.months, plan.most_months) if default else 1,
        last_date=last_date(account, plan, standing, today),
        gets_bills=account.services.exclude(end_date__lte=today).exists(),
    )


def last_date(account: Account, plan: Plan, standing: Owing, start: date) -> date:
    if not plan.by_next_due_date:
        return start + timedelta(days=plan.most_days)
    rulebook = current_rulebook()
    bills = (c for c in standing.unpaid if c.is_service_charge and c.entry_date <= start)
    billed = min((charge.entry_date for charge in bills), default=start)
    following = next_bill_date(rulebook, account.cycle, billed + timedelta(days=1))
    return occasion(rulebook, account.cycle, following).due_date


def _days_off(account: Account, today: date) -> int:
    """Since the last of its services lost power."""
    cuts = Shutoff.objects.filter(in_force(today), service__account=account)
    since = dict(cuts.values_list("service", "start_date"))
    ends = account.services.values_list("id", "end_date")
    last = max((min(since.get(id, today), end or today) for id, end in ends), default=today)
    return (today - last).days
