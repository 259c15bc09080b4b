"""The rulebook's policies for starting and stopping service, and the decisions that they make."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Annotated, Any, Literal

from pydantic import Field

from accounts.credit.rules import whole_months
from accounts.fees.rules import FEES
from core.money import ZERO, dollars, to_cents
from core.periods import spoken
from core.rulebook.book import Rulebook
from core.rulebook.schema import Dated, Problem, Section, Text, Value

Use = Literal["home", "business", "irrigation", "light", "street_lights", "unmetered"]
USES: dict[Use, str] = {
    "home": "A home or farm",
    "business": "A business",
    "irrigation": "Irrigation",
    "light": "An outdoor light",
    "street_lights": "Street lights",
    "unmetered": "Other unmetered use",
}
_Months = Annotated[int, Field(ge=1, le=600)]


class Clause(Value):
    source: Text
    assumed: Text | None = None


class PriorDebt(Clause):
    # `same_class` counts only the customer's own charges for that class of electric service.
    counts: Literal["everything", "same_class"] = "everything"
    spouse: bool = False
    arrangement_suffices: bool = False
    requires_deposit: bool = False


class RateClass(Clause):
    """Every condition that is given must hold."""

    rate: str
    uses: tuple[Use, ...] = ()
    phase: Literal["1", "3", 1, 3] | None = None
    over_amps: int | None = None
    over_kw: Decimal | None = None
    from_kw: Decimal | None = None
    from_fixtures: int | None = None


class MinimumTerm(Clause):
    months: _Months
    applies_to: Literal["new_service", "new_member"]
    # The fixed monthly charges for the months left: always, or if staff choose, up to the deposit.
    remainder: Literal["owed", "may_forfeit_deposit"]


class BackCharges(Clause):
    most_months: _Months
    owner_pays_between_renters: bool = False


class Inspection(Clause):
    after_months_off: _Months


class Ground(Clause):
    label: Text


class Starting(Dated):
    needs_photo_id: bool = False
    needs_tax_id: bool = False
    prior_debt: PriorDebt | None = None
    # The last customer's debt at the location binds someone who lived there with them.
    household_debt: Clause | None = None
    owner_debt: Clause | None = None
    other_grounds: dict[str, Ground] = Field(default_factory=dict)
    # The first that matches is suggested.
    rate_classes: tuple[RateClass, ...] = ()
    minimum_term: MinimumTerm | None = None
    membership: Clause | None = None
    owner_pays_connect_fee_once: bool = False
    back_charges: BackCharges | None = None
    inspection: Inspection | None = None
    # What the contract says, a paragraph each.
    contract_terms: tuple[Text, ...] = ()


class Temporary(Clause):
    most_months: _Months


class Stopping(Dated):
    owner_may_stop_after_eviction: bool = False
    temporary: Temporary | None = None


def _problems(rulebook: Rulebook) -> Iterator[Problem]:
    rates = {record.key for record in rulebook.records() if record.section == "rates"}
    for policy in rulebook.versions(STARTING):
        lacking = [f"a rate, {c.rate}" for c in policy.rate_classes if c.rate not in rates]
        fees = {"minimum-term": policy.minimum_term, "back-basic-charges": policy.back_charges}
        lacking += (f"a fee, {c}" for c in fees if fees[c] and c not in rulebook.codes(FEES))
        for what in lacking:
            yield Problem("", policy.effective, f"it needs {what}, that the rulebook lacks")


STARTING: Section[Starting] = Section(
    "starting_service",
    Starting,
    noun="policy for starting service",
    required=False,
    cross_check=_problems,
)
STOPPING = Section("stopping_service", Stopping, noun="policy for stopping service", required=False)


class TermForfeits(Dated):
    # What a manager may keep, beyond the deposit, for a minimum term that is cut short.
    funds: Annotated[frozenset[Literal["patronage", "line_refunds"]], Field(min_length=1)]


TERM_FORFEITS = Section(
    "term_forfeits", TermForfeits, noun="rule for forfeits of a minimum term", required=False
)
# A dead customer's past-due bills are paid before their service passes to anyone.
DECEASED_DEBTS = Section(
    "deceased_debts", Dated, noun="rule for a dead customer's debt", required=False
)
SECTIONS: tuple[Section[Any], ...] = (STARTING, STOPPING, TERM_FORFEITS, DECEASED_DEBTS)

_UNSTATED = "The rulebook has no such section."


def starting(rulebook: Rulebook, day: date) -> Starting:
    return rulebook.find(STARTING, day) or Starting(effective=date.min, assumed=_UNSTATED)


def stopping(rulebook: Rulebook, day: date) -> Stopping:
    return rulebook.find(STOPPING, day) or Stopping(effective=date.min, assumed=_UNSTATED)


def suggest_rate(
    policy: Starting,
    *,
    use: str,
    phase: int = 1,
    amps: int | None = None,
    kw: Decimal | None = None,
    fixtures: int = 0,
) -> RateClass | None:
    def matches(rule: RateClass) -> bool:
        return (
            (not rule.uses or use in rule.uses)
            and int(rule.phase or phase) == phase
            and (rule.over_amps is None or (amps or 0) > rule.over_amps)
            and (rule.over_kw is None or (kw or 0) > rule.over_kw)
            and (rule.from_kw is None or (kw or 0) >= rule.from_kw)
            and fixtures >= (rule.from_fixtures or 0)
        )

    return next(filter(matches, policy.rate_classes), None)


@dataclass(frozen=True, slots=True)
class Debt:
    whose: Literal["own", "spouse", "household", "deceased", "owner"]
    account_number: str
    amount: Decimal
    # The part for the class of service applied for, without fees, back bills or others' bills.
    same_class: Decimal


@dataclass(frozen=True, slots=True)
class Obstacle:
    code: str
    # For the applicant. It tells nothing of anyone else's account.
    text: str
    source: str
    # For staff only.
    detail: str = ""


_DEBTS = {
    "spouse": "Your spouse owes for earlier service. It must be paid before service starts.",
    "household": (
        "A bill at this location is unpaid from a time when you shared the household. It must be "
        "paid before service starts."
    ),
    "deceased": "The last customer's past-due bills must be paid before service passes to you.",
    "owner": "The owner of this location must settle their account with us before service starts.",
}


def debt_obstacles(
    policy: Starting, debts: Sequence[Debt], *, is_arranged: bool, deceased: Dated | None = None
) -> list[Obstacle]:
    rule = policy.prior_debt
    if rule and rule.arrangement_suffices and is_arranged:
        return []
    clauses: dict[str, Clause | None] = {
        "own": rule,
        "spouse": rule if rule and rule.spouse else None,
        "household": policy.household_debt,
        "deceased": Clause(source=deceased.citation) if deceased else None,
        "owner": policy.owner_debt,
    }
    obstacles = []
    for debt in debts:
        amount = debt.same_class if rule and rule.counts == "same_class" else debt.amount
        if amount > 0 and (clause := clauses[debt.whose]):
            owes = f"Account {debt.account_number} owes {dollars(amount)}."
            text = _DEBTS.get(debt.whose, f"{owes} It must be paid before service starts.")
            if rule and rule.arrangement_suffices:
                text += " A payment arrangement that we accept will also do."
            detail = "" if debt.whose == "own" else owes
            obstacles.append(Obstacle(f"{debt.whose}_debt", text, clause.source, detail))
    return obstacles


def back_charges(
    rule: BackCharges, *, off_date: date, on_date: date, monthly: Decimal
) -> tuple[Decimal, str]:
    months = min(whole_months(off_date, on_date), rule.most_months) if on_date > off_date else 0
    working = f"{_months(months)} at {dollars(monthly)}, off since {spoken(off_date)}"
    return to_cents(monthly * months), working


def term_remainder(
    rule: MinimumTerm, *, end_date: date, term_end_date: date, monthly: Decimal, deposit: Decimal
) -> tuple[Decimal, str]:
    """Only whole months count."""
    months = whole_months(end_date, term_end_date) if end_date < term_end_date else 0
    amount = to_cents(monthly * months)
    working = f"{_months(months)} at {dollars(monthly)}, to {spoken(term_end_date)}"
    if rule.remainder == "may_forfeit_deposit" and amount > deposit:
        return max(deposit, ZERO), f"{working}, limited to the deposit"
    return amount, working


def _months(count: int) -> str:
    return f"{count} month{'s' * (count != 1)}"
