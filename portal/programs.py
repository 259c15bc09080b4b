"""Which programs a rulebook has. The More page lists no others."""

from datetime import date

from billing.programs.budget.rules import BUDGET_BILLING
from billing.rating.charges import GreenBlocks
from billing.rating.schema import RATES
from collections_app.agreements.rules import AGREEMENTS
from core.rulebook.book import Rulebook
from engineering.orders.following import offers


def has_budget_billing(rulebook: Rulebook, day: date) -> bool:
    return rulebook.find(BUDGET_BILLING, day) is not None


def has_agreements(rulebook: Rulebook, day: date) -> bool:
    return any(rulebook.find(AGREEMENTS, day, code) for code in rulebook.codes(AGREEMENTS))


def has_green_energy(rulebook: Rulebook, day: date) -> bool:
    rates = filter(None, (rulebook.find(RATES, day, code) for code in rulebook.codes(RATES)))
    return any(isinstance(charge, GreenBlocks) for rate in rates for charge in rate.charges)


def has_construction(rulebook: Rulebook, day: date) -> bool:
    return bool(offers(today=day))
