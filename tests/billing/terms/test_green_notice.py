import pytest

from accounts.models import Notice
from billing.rate_changes.operations import approve_change
from billing.terms.operations import amend_terms
from core.errors import Refusal
from tests.support.rate_changes import TODAY, draft, previewed, rate_text


def approve(office, effective, swap=("1.00", "1.25")):
    text = rate_text(effective, swaps=[swap], rate="101")
    previewed(change := draft(office.staff("billing-clerk"), text, key="101"))
    approve_change(change=change, revision=1, today=TODAY, by=office.staff("manager"))


def told():
    return sorted(
        Notice.objects.filter(kind="green-price").values_list("account__number", flat=True)
    )


def test_a_new_block_price_needs_sixty_days_and_every_buyer_is_told_once(office):
    office.customer("1", green_blocks="2")
    office.customer("2")
    # Sixty days from March 25.
    with pytest.raises(Refusal, match="earliest that it can change is May 24, 2026"):
        approve(office, "2026-05-23")
    approve(office, "2026-05-24")
    assert told() == ["1"]
    for blocks in (1, 3):
        changes = {"green_blocks": blocks}
        amend_terms(service=office.service("2"), changes=changes, today=TODAY, by=None)
    assert told() == ["1", "2"]


def test_other_prices_need_no_such_notice(office):
    office.customer("1", green_blocks="2")
    approve(office, "2026-04-01", ("33.25", "35.00"))
    assert told() == []
