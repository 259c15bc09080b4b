"""Maquoketa Valley's 11.34."""

import pytest

from collections_app.ladder.due_days import change_due_day
from core.errors import Refusal
from tests.support.cooperative import Cooperative
from tests.support.office import day


def test_a_home_or_a_small_user_may_choose_a_later_due_date(db):
    office = Cooperative()
    office.rider()
    for number, rate, kwh in (("home", "101", 3000), ("shop", "103", 2999), ("mill", "103", 3000)):
        account = office.customer(number, rate=rate)
        used = {"account": number, "from": "2026-04-01", "to": "2026-05-01", "kwh": kwh}
        assert office.load("history", [used]).rejected == []
        asked = {"account": account, "day": 6, "reason": "Pension day", "today": day("2026-06-01")}
        if number == "mill":
            with pytest.raises(Refusal, match=r"less than 3,000 .*11\.34"):
                change_due_day(**asked)
        else:
            change_due_day(**asked)
    office.bill_may("home", "shop", "mill")
    due = [str(office.last_bill(number).due_date) for number in ("home", "shop", "mill")]
    assert due == ["2026-07-06", "2026-07-06", "2026-06-29"]
