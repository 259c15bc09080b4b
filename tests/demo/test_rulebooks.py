"""The shipped rulebooks that test_history.py does not play in full."""

from datetime import date

import pytest

from billing.models import BilledPeriod, BillLine, Review, SummaryMember
from billing.runs.outcomes import Concern
from core.audit import problems
from meterbook.audit import run_audit
from tests.demo.test_history import made


@pytest.mark.parametrize(
    ("rulebook", "size", "on_a_summary"), [("mlea", 40, 3), ("twin-valleys", 1, 0)]
)
def test_a_demo_is_billed_and_taxed(db, tmp_path, monkeypatch, rulebook, size, on_a_summary):
    monkeypatch.setattr("meterbook.demo.world._MONTHS_OF_HISTORY", 2)
    made(tmp_path, size, date(2026, 12, 2), rulebook)
    assert set(BilledPeriod.objects.values_list("rate", flat=True)) == {"residential"}
    assert BillLine.objects.filter(kind="tax").exists()
    assert not Review.objects.filter(concern=Concern.CANNOT_RATE).exists()
    names = list(SummaryMember.objects.values_list("account__customer__name", flat=True))
    assert names == names[:1] * on_a_summary
    assert len(names) == on_a_summary
    assert problems(run_audit()) == []
