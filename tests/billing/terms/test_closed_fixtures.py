import pytest

from billing.terms.operations import amend_terms
from core.errors import Refusal
from tests.support.cooperative import Cooperative


def test_a_closed_fixture_may_stay_but_no_more_are_added(db):
    office = Cooperative()
    office.customer(rate="20", fixtures="security-hps-100")

    def change(fixtures, **options):
        changes = {"fixtures": fixtures}
        return amend_terms(service=office.service(), changes=changes, by=None, **options)

    assert change({"security-hps-100": 1, "security-led-48": 1}).is_changed
    with pytest.raises(Refusal, match="security-hps-100 is no longer installed"):
        change({"security-hps-100": 2})
    assert change({"security-hps-100": 2}, reason="One was missed at conversion").is_changed
