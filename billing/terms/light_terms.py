"""The rest of a light's term, when it is removed early."""

from datetime import date
from decimal import Decimal

from accounts.fees.operations import charge_fee
from accounts.ledger import operations as ledger
from accounts.services.models import Service, ServiceTerms
from billing.terms import light_rules, queries
from core.installation import current_rulebook
from core.models import User
from core.money import ZERO, dollars

FEE = "light-term"


def light_remainder(service: Service, day: date, *, is_stop: bool) -> tuple[Decimal, str]:
    """For the lights that the change of terms on that day removes, or for all at a stop."""
    rulebook = current_rulebook()
    if not rulebook.codes(light_rules.LIGHT_TERMS):
        return ZERO, ""
    rows = queries.history(service)
    if not (earlier := [row for row in rows if row.start_date < day] or rows[:is_stop]):
        return ZERO, ""
    if (rule := rulebook.find(light_rules.LIGHT_TERMS, day, earlier[-1].rate)) is None:
        return ZERO, ""
    changes = [(row.start_date, row.fixtures) for row in earlier]
    changes.append((day, {} if is_stop else queries.in_force_on(rows, day).fixtures))
    lights = light_rules.removed_lights(_already_there(service, rows[0]), changes)
    fixtures = light_rules.fixtures_of(rulebook, earlier[-1].rate, day)
    prices = {code: f.price for code, f in fixtures.items() if isinstance(f.price, Decimal)}
    return light_rules.rest_of_term(rule, lights, prices=prices, day=day)


def settle_removal(
    service: Service, day: date, *, is_asked: bool, today: date, by: User | None
) -> list[str]:
    """Make the charge fit that day's change of terms, and say what was done.

    The caller holds the account's lock.
    """
    if not current_rulebook().codes(light_rules.LIGHT_TERMS):
        return []
    subject, said = f"lights:{service.id}:{day}", []
    charges = service.account.entries.filter(subject=subject, fee__code=FEE)
    for charged in charges.filter(reversal=None):
        memo = f"Worked out again: {charged.memo}"
        ledger.post(ledger.reversal_of(charged, memo=memo, today=today), by=by)
        said.append(f"The {dollars(charged.balance_change)} charged for a removal is taken back.")
        is_asked = True
    amount, working = light_remainder(service, day, is_stop=False)
    if amount and not is_asked:
        said.append(
            f"A light is removed within its term. The {dollars(amount)} left is not charged, "
            "since the customer did not ask for the removal."
        )
    elif amount and (
        fee := charge_fee(
            account=service.account,
            code=FEE,
            key=f"{subject}:{charges.count()}",
            cost=amount,
            note=working,
            subject=subject,
            today=today,
            by=by,
        )
    ):
        said.append(f"{dollars(fee.balance_change)} is charged. {fee.memo} ({fee.source}).")
    return said


def _already_there(service: Service, first: ServiceTerms) -> dict[str, int]:
    """Lights from another system, or from the point's last service, have no term."""
    if service.import_digest:
        return dict(first.fixtures)
    before = ServiceTerms.objects.filter(
        service__point=service.point_id, service__start_date__lt=service.start_date
    )
    last = before.order_by("start_date", "id").last()
    there = last.fixtures if last else {}
    return {code: min(count, there.get(code, 0)) for code, count in first.fixtures.items()}
