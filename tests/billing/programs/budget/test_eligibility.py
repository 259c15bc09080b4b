"""Maquoketa Valley's 11.5."""

from billing.programs.budget.eligibility import Answers, offer_for
from tests.support.budget import household
from tests.support.cooperative import MAY, Cooperative


def test_any_home_may_level_its_payments_and_others_only_under_3000_kwh(db):
    office, refused = Cooperative(), []
    office.rider()
    for number, rate, kwh in (("1", "101", 4000), ("2", "103", 2900), ("3", "103", 3100)):
        account = household(office, number, rate=rate, months=[{"kwh": kwh, "amount": 300}] * 12)
        unmet = offer_for(account, today=MAY, answers=Answers()).unmet
        refused.append("class" in [condition.code for condition in unmet])
    assert refused == [False, False, True]
