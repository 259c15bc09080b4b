"""Keep money that is a member's against the rest of a minimum term. It never makes a debt."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from django.db.models import Q, Sum

from accounts.contracts import letters, rules
from accounts.contracts.models import Stop
from accounts.customers.locks import locked
from accounts.customers.models import Account
from accounts.fees.inputs import given_amount, given_reason
from accounts.ledger import operations as ledger
from accounts.ledger.models import Entry
from accounts.ledger.rules import Book, Draft, EntryKind, Leg
from accounts.notices.operations import send
from billing.moves.charges import monthly_fixed
from billing.terms import light_terms
from core.errors import Conflict, Refusal
from core.installation import current_rulebook
from core.models import User
from core.money import ZERO, dollars
from core.providers import Slot

_FEE = "minimum-term"


@dataclass(frozen=True, slots=True)
class Fund:
    code: str
    label: str
    # None where Meterbook does not keep the figure.
    available: Decimal | None = None
    # Posts the forfeit from this fund's own books, given it as one of patronage.
    post: Callable[[Draft, Decimal, User], Entry] | None = None


# Given an account: each line whose advance may still come back to it.
LINE_FUNDS: Slot[Callable[[Account], Iterable[Fund]]] = Slot("line refunds to forfeit")


@dataclass(frozen=True, slots=True)
class Forfeitable:
    value: Decimal
    working: str
    # From the deposit, and by earlier forfeits.
    kept: Decimal
    funds: list[Fund]
    clause: str

    @property
    def left(self) -> Decimal:
        return max(self.value - self.kept, ZERO)


def may_forfeit(stop: Stop) -> bool:
    service, rulebook = stop.service, current_rulebook()
    term = rules.starting(rulebook, service.start_date).minimum_term
    return bool(
        stop.status in (Stop.Status.ENDED, Stop.Status.SETTLED)
        and (service.end_date or date.max) < (service.minimum_term_end_date or date.min)
        and (term and term.remainder == "may_forfeit_deposit")
        and rulebook.versions(rules.TERM_FORFEITS)
    )


def forfeitable(stop: Stop) -> Forfeitable:
    service, rulebook = stop.service, current_rulebook()
    if (rule := rulebook.find(rules.TERM_FORFEITS, service.start_date)) is None:
        raise Refusal("This rulebook keeps no patronage or line refunds for a minimum term.")
    if not may_forfeit(stop):
        raise Refusal(f"This service has not ended within a minimum term ({rule.citation}).")
    term = rules.starting(rulebook, service.start_date).minimum_term
    assert term
    assert service.end_date
    assert service.minimum_term_end_date
    value, working = rules.term_remainder(
        term.model_copy(update={"remainder": "owed"}),
        end_date=service.end_date,
        term_end_date=service.minimum_term_end_date,
        monthly=monthly_fixed(service, service.end_date),
        deposit=ZERO,
    )
    taken = service.account.entries.filter(
        Q(subject=stop.subject, fee__code__in=[_FEE, light_terms.FEE])
        | Q(key__startswith=f"forfeit:{stop.id}:"),
        reversal=None,
    )
    funds = [Fund("patronage", "Patronage")] if "patronage" in rule.funds else []
    if "line_refunds" in rule.funds:
        funds += [fund for find in LINE_FUNDS.all() for fund in find(service.account)]
    kept = taken.aggregate(sum=Sum("debits", default=ZERO))["sum"]
    return Forfeitable(value, working, kept, funds, rule.citation)


def forfeit(
    *, stop: Stop, fund: str, amount: Decimal, reference: str, key: str, today: date, by: User
) -> Entry:
    """Once for each key. `reference` names the decision, or the patronage's retirement."""
    amount, reference = given_amount(amount), given_reason(reference, "reference")
    account, key = stop.service.account, f"forfeit:{stop.id}:{key}"
    with locked(account.id):
        if earlier := Entry.objects.filter(key=key).first():
            if earlier.debits != amount:
                raise Conflict(f"This is already a forfeit of {dollars(earlier.debits)}.")
            return earlier
        found = forfeitable(Stop.objects.get(id=stop.id))
        funds = {each.code: each for each in found.funds}
        if (chosen := funds.get(fund)) is None:
            raise Refusal(f"The funds are: {', '.join(funds) or 'none'}.", field="fund")
        most = found.left if chosen.available is None else min(found.left, chosen.available)
        if amount > most:
            message = f"At most {dollars(most)} can be kept from this ({found.clause})."
            raise Refusal(message, field="amount")
        draft = Draft(
            key=key,
            kind=EntryKind.OFFSET,
            account_id=account.id,
            entry_date=today,
            memo=f"{chosen.label}, {dollars(amount)} kept for the minimum term: {reference}",
            legs=(Leg(Book.PATRONAGE, amount), Leg(Book.FEE_REVENUE, -amount, _FEE)),
            subject=stop.subject,
            source=found.clause,
        )
        entry = chosen.post(draft, amount, by) if chosen.post else ledger.post(draft, by=by)
        send(
            account=account,
            kind=letters.FORFEIT,
            key=key,
            context={
                "place": stop.service.point.location,
                "amount": amount,
                "is_patronage": chosen.post is None,
                "found": found,
            },
            clause=found.clause,
            summary=f"{chosen.label}: {dollars(amount)} is kept.",
            today=today,
            by=by,
        )
    return entry
