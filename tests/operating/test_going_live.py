from datetime import UTC, date, datetime, timedelta
from decimal import Decimal

import pytest
from django.urls import reverse

from billing.conversion.operations import enter_control_totals
from billing.parallel.operations import compare_month
from core.errors import Conflict
from core.installation import add_versions
from core.rulebook.book import Record
from meterbook.going_live.checks import checklist
from meterbook.going_live.operations import confirm
from meterbook.models import Backup
from tests.support.office import Office

NOW = datetime(2026, 1, 20, 12, tzinfo=UTC)


def still_open(name=None):
    found = {check.name: check.open_items for check in checklist(now=NOW) if check.open_items}
    return found.get(name, []) if name else found


def test_each_item_leaves_the_page_when_it_is_settled(office, client):
    office.customer()
    office.read("M1", "2026-01-16", kwh="900", kw="4")
    assert set(still_open()) == {"conversion", "parallel", "backup", "assumed"}

    totals = {"accounts": Decimal(2), "services": Decimal(1)}
    enter_control_totals(as_of_date=NOW.date(), figures=totals, by=None)
    assert [item.title for item in still_open("conversion")] == ["Accounts"]
    enter_control_totals(as_of_date=NOW.date(), figures=totals | {"accounts": Decimal(1)}, by=None)
    Backup.objects.create(kind="nightly", status="done", finished_at=NOW - timedelta(days=2))
    assert [item.title for item in still_open("backup")] == ["No recent backup"]
    Backup.objects.update(finished_at=NOW - timedelta(hours=15))
    office.load("old-bills", [{"account": "1", "to": "2026-01-16", "amount": "1.00"}])
    compare_month(billing_month=date(2026, 1, 1))
    assert "0 of 1 match" in still_open("parallel")[0].title

    keys = [item.key for items in still_open().values() for item in items]
    confirm(keys=keys[1:], now=NOW, by=office.staff("manager"))
    client.force_login(office.staff("manager", username="morgan"))
    assert keys[0] in client.get(reverse("going_live:page")).text
    sent = {"keys": keys[0], "note": "Board minutes"}
    assert "Board minutes" in client.post(reverse("going_live:confirm"), sent, follow=True).text
    assert still_open() == {}
    checks = {check["name"]: check for check in client.get("/api/v1/go-live/").json()["checks"]}
    assert checks["parallel"]["items"][0]["confirmation"]["confirmed_by"] == "morgan"

    record = next(r for r in office.rulebook.records() if r.values.get("assumed"))
    changed = record.values | {"assumed": "Another guess."}
    add_versions([Record(record.section, record.key, record.effective, changed)])
    assert "Another guess." in [item.detail for item in still_open("assumed")]
    assert "Compare the month again" in still_open("parallel")[0].detail
    with pytest.raises(Conflict):
        confirm(keys=keys, now=NOW, by=office.staff("manager"))


def test_a_sample_rate_cannot_be_confirmed_away(db):
    Office("twin-valleys")
    assert still_open("samples")
    assert not any(item.key for item in still_open("samples"))


def test_missing_riders_and_taxes_are_listed(db):
    Office("maquoketa-valley", rate="101", cycle="1", start_date="2025-12-01").customer()
    missing = still_open("missing")
    assert any("Cycle 1 needs a value" in item.detail and not item.key for item in missing)
    assert any("tax" in item.title.lower() and item.key for item in missing)
