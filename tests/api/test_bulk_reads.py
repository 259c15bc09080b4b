from datetime import date

from core.db import copy_in, fetch, reserve_ids
from core.events import feed
from core.events.operations import Fact, publish
from core.models import Event


def test_many_records_come_by_id_in_one_large_page(api, office):
    first, _, third = (office.customer(number) for number in "123")
    found = api.rows("accounts/", ids=f"{third.id},{first.id},999999999", page_size=2000)
    assert [row["number"] for row in found] == ["1", "3"]
    for wrong in ({"ids": "1,,2"}, {"ids": ",".join("1" * 401)}, {"page_size": 2001}):
        assert api.get("accounts/", 400, **wrong)["fields"][0]["field"] in wrong


def test_only_what_changed_since_an_instant_is_listed(api, office):
    _, paid = office.customer("quiet"), office.customer("paid")
    [(instant,)] = fetch("SELECT clock_timestamp()")
    office.pay("paid", "5.00", "2026-01-20")
    since = {"changed_since": instant.isoformat()}
    assert api.one("accounts/", **since)["id"] == paid.id
    for path in ("payments/", "ledger-entries/"):
        assert api.one(path, **since)["account"] == paid.id
    for path in ("customers/", "services/", "bills/", "reads/"):
        assert api.rows(path, **since) == []
    assert len(api.rows("services/", changed_since="2000-01-01T00:00:00Z")) == 2
    api.get("bills/", 400, changed_since="0001-01-01T00:00:00+14:00")


def test_the_feed_misses_no_event_that_commits_late_with_a_low_id(api, monkeypatch, settings):
    settings.METERBOOK_HANDLERS = {"service.started": []}
    monkeypatch.setattr(feed, "_BATCH", 3)
    day, [early_id] = date(2026, 1, 20), reserve_ids(Event, 1)
    publish(*(Fact("service.started", n, day) for n in range(1, 6)))
    page = api.get("events/", page_size=2)
    seen = page["results"]
    while page["next"]:
        page = api.http.get(page["next"]).json()
        seen += page["results"]
    assert [event["data"]["account"] for event in seen] == [1, 2, 3, 4, 5]
    late = {"name": "service.ended", "account_id": 9, "business_date": day}
    copy_in(Event, [{"id": early_id, **late, "data": {}, "unhandled": []}])
    assert api.one("events/", after=page["position"])["type"] == "service.ended"
    assert api.one("events/", account=4)["id"] == 4


def test_each_answer_says_how_many_requests_are_left(api):
    assert [api.http.get("/api/v1/")["X-RateLimit-Remaining"] for _ in "12"] == ["1199", "1198"]
