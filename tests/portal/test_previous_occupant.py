"""The last household was billed $200 a month. The new one learns its own amount, and no more."""

import re
from decimal import Decimal

from accounts.deposits.queries import suggest_deposit
from accounts.deposits.requiring import require_deposit
from accounts.deposits.rules import without_past_bills
from accounts.models import Notice
from billing.programs.budget import operations
from billing.programs.budget.eligibility import offer_for
from tests.support import moves
from tests.support.budget import household, join
from tests.support.cooperative import Cooperative
from tests.support.office import Office, day
from tests.support.portal import signed_in, url


def figures(text):
    return set(re.findall(r"\$[\d,]+\.\d\d", text))


def test_budget_and_deposit_letters_give_none_of_the_last_households_bills(db, clock):
    office = Office(start_date="2026-04-16")
    before = household(office, months=[{"kwh": 900, "amount": 200}] * 12)
    moves.move_out(before, "2026-05-05", read={"kwh": 1000, "kw": 5})
    account, today = moves.move_in("2026-05-06", read={"kwh": 1000, "kw": 0}), day("2026-05-07")
    plan = join(account, today, credit_reference="Hill Electric")
    first = plan.amounts.get()
    assert figures(Notice.objects.get(kind="budget-started").body) == {f"${first.amount}"}
    assert figures(first.working) == set()

    # This way of working it out adds up last year's months one by one.
    later = operations.recalculate(plan=plan, today=day("2026-10-01"))
    letter = Notice.objects.get(kind="budget-changed").body
    assert figures(letter) == {f"${first.amount}", f"${later.amount}"}

    old = "The bills for May 2025, counting the previous occupant's, came to $2,314.50."
    plan.amounts.create(
        cause="review", set_date=today, first_due_date=today, amount=1, estimate=1, working=old
    )
    clock.move_to("2026-05-08 19:00 +0000")
    page = signed_in(account).get(url("budget", account)).text
    assert ("2,314.50" in page, "past use at this address" in page) == (False, True)

    place = account.services.get().point.location
    highest = suggest_deposit(rate="small-general", phase=3, location=place, today=today)
    assert "highest bill" in highest.working
    asking = {"reason": "New", "key": "d", "with_notice": True, "working": highest.working}
    require_deposit(account=account, amount=Decimal(200), today=today, **asking)
    letter = Notice.objects.get(kind="deposit-required").body
    assert ("highest" in letter, "past bills at this address" in letter) == (False, True)


def test_a_deposit_letter_drops_the_locations_total_and_keeps_an_estimate():
    average = "2 months at the location's average: $2,400.00 over 12 billed."
    estimate = "2 months at an estimated $90.00 a month."
    assert (figures(without_past_bills(average)), without_past_bills(estimate)) == (set(), estimate)


def test_the_size_condition_does_not_give_the_last_occupants_average_use(db):
    office = Cooperative()
    office.rider()
    months = [{"on_peak_kwh": 234, "off_peak_kwh": 1000, "amount": 200}] * 12
    service = household(office, months=months, rate="103").services.get()
    after, today = office.customer("2", rate="103"), day("2026-05-10")

    def size(account):
        return next(c for c in offer_for(account, today=today).conditions if c.code == "class")

    assert "1,234" in size(service.account).text
    type(service).objects.filter(id=service.id).update(end_date=service.start_date)
    after.services.update(point=service.point)
    assert (size(after).is_met, "1,234" in size(after).text) == (True, False)
