"""A deposit that was asked for by letter and not paid, as a debt on the ladder."""

from collections.abc import Collection, Mapping
from datetime import date, timedelta

from accounts.deposits.models import DepositRequirement
from accounts.deposits.queries import comply_by, unpaid_requirements
from collections_app.ladder.cases import Case, Hold, Stops
from collections_app.ladder.classes import revenue_classes
from collections_app.ladder.models import Ladder
from collections_app.ladder.policy import UNPAID_DEPOSITS
from core.money import ZERO
from core.periods import spoken
from core.rulebook.book import Rulebook


def overdue_deposits(rulebook: Rulebook, today: date) -> list[DepositRequirement]:
    """Past their time to be paid, with no disconnect notice yet."""
    if rulebook.find(UNPAID_DEPOSITS, today) is None:
        return []
    asked = unpaid_requirements().exclude(notice=None).select_related("account")
    late = [each for each in asked if (comply_by(each) or today) < today]
    started = Ladder.objects.valid().filter(key__in=[each.subject for each in late])
    taken = set(started.values_list("key", flat=True))
    return [each for each in late if each.subject not in taken]


def measure_deposits(rulebook: Rulebook, cases: Mapping[int, Case], *, today: date) -> None:
    debts = [(case, debt) for case in cases.values() for debt in case.debts if debt.deposit_id]
    unpaid = unpaid_requirements().filter(id__in=[debt.deposit_id for _, debt in debts])
    lacking = dict(unpaid.values_list("id", "outstanding"))  # type: ignore[misc]
    holds = season_holds(
        rulebook, {c.account_id for c, d in debts if d.deposit_id in lacking}, today
    )
    for case, debt in debts:
        # Someone who answers the notice with an ordinary payment has not ignored it.
        credit = sum(case.owing.credits.values(), ZERO)
        debt.unpaid = debt.to_clear = max(lacking.get(debt.deposit_id, ZERO) - credit, ZERO)
        if hold := holds.get(case.account_id):
            debt.holds = (hold,)


def season_holds(rulebook: Rulebook, account_ids: Collection[int], today: date) -> dict[int, Hold]:
    """For those of these accounts that the season spares today."""
    rule = rulebook.find(UNPAID_DEPOSITS, today)
    if not (account_ids and rule and (season := rule.spared_season) and season.covers(today)):
        return {}
    coming = (today + timedelta(days=count) for count in range(1, 367))
    end = next((day for day in coming if not season.covers(day)), date.max)
    reason = f"This account is not disconnected for a deposit before {spoken(end)}."
    return {
        id: Hold(
            account_id=id, stops=Stops.LISTING, reason=reason, clause=rule.citation, end_date=end
        )
        for id, classes in revenue_classes(rulebook, account_ids, today).items()
        if classes & rule.spared_classes
    }
