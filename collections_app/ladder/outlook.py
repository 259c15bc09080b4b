"""Where accounts stand, and what the nightly job will do, by the rules that it follows."""

from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from copy import deepcopy
from dataclasses import dataclass, field
from datetime import date, datetime, timedelta
from decimal import Decimal
from typing import cast

from django.core.cache import cache
from redis import RedisError

from accounts.customers.models import Account
from accounts.fees.rules import find_fee, price
from accounts.journal import timeline
from collections_app.ladder import queries, rules
from collections_app.ladder.cases import Case
from collections_app.ladder.policy import COLLECTIONS, MOVED_DEBTS
from collections_app.ladder.rules import Action, Step
from core.calendars import CALENDAR
from core.installation import current_rulebook
from core.models import Installation
from core.money import ZERO
from core.periods import spoken
from core.rulebook.book import Rulebook
from core.sharing import shared

_DAY = timedelta(days=1)
# Long enough to see past a winter.
_HORIZON = timedelta(days=200)
_AGES = {30: "1 to 30 days", 60: "31 to 60 days", 90: "61 to 90 days"}
_KEPT_FROM_ACCOUNTS, _KEPT_SECONDS = 1000, 15 * 60
_OLDEST = "Over 90 days"
STAGES = ("Just past due", "Late", "Reminded", "Final notice", "On the list", "Power off", "Closed")


@dataclass(frozen=True, slots=True)
class Planned:
    day: date
    action: Action
    # What it adds to the balance, before any tax.
    charge: Decimal


@dataclass(slots=True)
class Tally:
    label: str
    accounts: int = 0
    amount: Decimal = ZERO

    def add(self, amount: Decimal) -> None:
        self.accounts, self.amount = self.accounts + 1, self.amount + amount


@dataclass(slots=True)
class Overview:
    ages: list[Tally]
    stages: list[Tally]
    protected: int = 0
    # Tonight's, unless the job has run, and tomorrow's.
    planned: list[Planned] = field(default_factory=list)
    # Each account that is past due, with its stage, amount and oldest due date.
    behind: list[tuple[int, str, Decimal, date]] = field(default_factory=list)
    # When it was worked out, if it is being kept for a while.
    as_of: datetime | None = None

    @property
    def past_due(self) -> Decimal:
        return sum((tally.amount for tally in self.ages), ZERO)

    @property
    def counts(self) -> list[tuple[date, str, int]]:
        counted = Counter((each.day, each.action.label) for each in self.planned)
        return [(day, label, count) for (day, label), count in counted.items()]


def recent_overview(*, now: datetime) -> Overview:
    """A large one takes seconds to work out, so it is kept for a while, until the next night."""
    today = now.date()
    key = f"collections-overview:{today}:{_next_night(today)}"
    # The page must still open while the cache is down.
    with suppress(RedisError):
        if kept := cache.get(key):
            return cast(Overview, kept)
    found = overview(today=today)
    if len(found.behind) >= _KEPT_FROM_ACCOUNTS:
        found.as_of = now
        with suppress(RedisError):
            cache.set(key, found, _KEPT_SECONDS)
    return found


def overview(*, today: date) -> Overview:
    rulebook, first, tomorrow = current_rulebook(), _next_night(today), today + _DAY
    ages = {label: Tally(label) for label in (*_AGES.values(), _OLDEST)}
    stages = {label: Tally(label) for label in STAGES}
    found = Overview(list(ages.values()), list(stages.values()))
    for chunk in queries.in_chunks(queries.accounts_behind(tomorrow)):
        for case in queries.gather(rulebook, chunk, today=today).values():
            late = [
                (c.due_date or today, c.amount) for c in case.owing.unpaid if c.is_past_due(today)
            ]
            for label, amount in _by_age(late, today).items():
                ages[label].add(amount)
            if late:
                stage, amount = _stage(case), case.owing.past_due
                stages[stage].add(amount)
                found.behind.append((case.account_id, stage, amount, min(late)[0]))
                found.protected += bool(case.protections(today))
            found.planned += _forecast(rulebook, case, first, tomorrow)
    found.planned.sort(key=lambda each: (each.day, list(Step).index(each.action.step)))
    found.behind.sort(key=lambda row: (row[3], -row[2]))
    return found


@shared
def case_of(account_id: int, *, today: date) -> Case:
    return queries.gather(current_rulebook(), [account_id], today=today)[account_id]


def next_steps(*, account: Account, today: date) -> Iterator[timeline.Step]:
    """What follows for the debts that are past due, if nothing is paid."""
    rulebook = current_rulebook()
    case = case_of(account.id, today=today)
    if not (debts := [debt for debt in case.unpaid if debt.id or debt.due_date < today]):
        return
    case, debts = deepcopy((case, debts))  # The forecast changes them.
    case.debts = debts
    if case.excused:
        clause = rulebook.get(COLLECTIONS, today).back_bills_excused_by or ""
        what = "Owed for a back bill, which is never a reason to disconnect"
        yield timeline.Step(today, what, case.excused, clause)
    if case.moved_in:
        what = "Owed for a debt that was moved in, which is never a reason to disconnect"
        yield timeline.Step(today, what, case.moved_in, rulebook.get(MOVED_DEBTS, today).citation)
    if is_exposed := case.is_listed and bool(case.live_services) and not case.protections(today):
        amount = max((debt.to_clear for debt in case.debts if debt.is_listed), default=None)
        yield timeline.Step(today, "On the disconnect list, and may be disconnected", amount)
    for each in _forecast(rulebook, case, _next_night(today), today + _HORIZON):
        action = each.action
        by = f", giving until {spoken(action.pay_by_date)}" if action.pay_by_date else ""
        # What follows a protection that is still months away would only reassure them wrongly.
        is_far = is_exposed and action.is_repeat and each.day > today + _DAY
        if action.step is not Step.CLEARED and not is_far:
            what = f"If still unpaid: {action.label}{by}"
            yield timeline.Step(each.day, what, each.charge or None, action.clause)


def if_unpaid(account_id: int, *, today: date) -> Iterator[Planned]:
    """What follows for all that is owed, due yet or not, if nothing is paid."""
    case = deepcopy(case_of(account_id, today=today))
    if case.unpaid:
        yield from _forecast(current_rulebook(), case, _next_night(today), today + _HORIZON)


def _next_night(today: date) -> date:
    has_run = Installation.objects.filter(jobs_through_date__gte=today).exists()
    return today + _DAY if has_run else today


def _forecast(rulebook: Rulebook, case: Case, day: date, last: date) -> Iterator[Planned]:
    """Plays the nights on `case`, as if each letter went out on its day."""
    while day <= last and (policy := rulebook.find(COLLECTIONS, day)):
        for action in rules.advance(policy, rulebook.get(CALENDAR, day), case, day=day, today=day):
            charge = action.amount if action.step is Step.LATE_CHARGE else ZERO
            for code, fee in filter(None, (find_fee(rulebook, c, day) for c in action.fees)):
                count = case.locations if fee.per == "location" else 1
                charge += price(code, fee, count=count).amount
            yield Planned(day, action, charge)
        day += _DAY


def _by_age(late: list[tuple[date, Decimal]], today: date) -> dict[str, Decimal]:
    sums: dict[str, Decimal] = {}
    for due, amount in late:
        label = next((name for most, name in _AGES.items() if (today - due).days <= most), _OLDEST)
        sums[label] = sums.get(label, ZERO) + amount
    return sums


def _stage(case: Case) -> str:
    reached = (
        True,
        any(debt.start_date for debt in case.standing),
        any(debt.reminder for debt in case.standing),
        any(debt.final_notice for debt in case.standing),
        case.is_listed,
        not case.live_services,
        not case.has_service,
    )
    return [stage for stage, has in zip(STAGES, reached, strict=True) if has][-1]
