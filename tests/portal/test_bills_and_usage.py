"""Bills and usage: what is shown, and whose."""

from decimal import Decimal

import pytest
from django.urls import reverse

from accounts.contracts.owners import set_owner
from accounts.models import Contract, Customer, Service
from billing.metering.intervals.files import parse_series
from tests.support import intervals
from tests.support.office import Office, day
from tests.support.portal import billed_twice, signed_in, url

pytestmark = pytest.mark.usefixtures("clock")
EVERYTHING = {"first_date": "2025-01-01", "last_date": "2026-02-25"}


def chart(client, account, **query):
    return client.get(url("usage", account), query).context["chart"]


def downloaded(client, account, kind):
    asked = {"service": account.services.get().id, "kind": kind, **EVERYTHING}
    (series,) = parse_series(client.get(url("download", account), asked).content, name="file")
    return series


def test_the_customer_the_desk_and_the_api_give_the_same_reasons(office, client):
    account = billed_twice(office)
    january, february = account.bills.order_by("id")
    said = f"${february.charges - january.charges} more than in January 2026"
    use = "You used 38.7 kWh a day, up from 29."
    client.force_login(office.staff("representative"))
    portal = signed_in(account).get(url("bill", account, february)).text
    desk = client.get(reverse("bills:bill", args=[february.id])).text
    (api,) = client.get(f"/api/v1/bills/{february.id}/why/").json()["results"]
    assert all(words in page for words in (said, use) for page in (portal, desk, str(api)))
    assert sum(Decimal(each["amount"]) for each in api["reasons"]) == Decimal(api["difference"])


def test_a_tenant_sees_none_of_the_last_tenants_hours_nor_the_owner_either(office, client):
    before, tenant, owner = (office.customer(number) for number in "123")
    office.load("intervals", intervals.rows("2026-01-08", "2026-01-10", kwh="7", meter="M1"))
    office.load("intervals", intervals.rows("2026-01-10", "2026-01-13", kwh="1", meter="M1"))
    old = before.services.get()
    Service.objects.filter(id=old.id).update(end_date=day("2026-01-10"))
    tenant.services.update(point=old.point, start_date=day("2026-01-10"))
    set_owner(location=old.point.location, account=owner, today=day("2026-01-01"))
    for account, kwh in ((before, 2 * 24 * 7), (tenant, 3 * 24)):
        own = signed_in(account)
        assert chart(own, account, by="day").totals["kwh"] == kwh
        for kind in ("csv", "green-button"):
            assert downloaded(own, account, kind).delivered.values.sum() == kwh * 10**6
    assert chart(own, tenant, by="interval", on="2026-01-09").totals["kwh"] == 24
    assert signed_in(owner).get(url("usage", tenant)).status_code == 404
    client.force_login(office.staff("representative"))
    expected = downloaded(own, tenant, "csv").delivered.values.tolist()
    service = tenant.services.get().id
    desk = {"service": service, "kind": "csv", **EVERYTHING}
    for answer in (
        client.get(reverse("meters:download", args=[tenant.id]), desk),
        client.get(f"/api/v1/services/{service}/usage-csv/"),
        client.get(f"/api/v1/services/{service}/green-button/?start_date=2026-01-01"),
    ):
        assert parse_series(answer.content, name="file")[0].delivered.values.tolist() == expected


def test_an_account_that_changes_hands_hides_the_earlier_holders_bills(office):
    account = billed_twice(office)
    payment, former = office.pay("1", "5.00", "2026-01-10"), signed_in(account)
    january, february = account.bills.order_by("id")
    assert downloaded(former, account, "csv").delivered.values.tolist() == [9 * 10**8, 12 * 10**8]
    account.contracts.update(end_date=day("2026-01-16"))
    account.customer = Customer.objects.create(name="Next", since_date=day("2026-01-16"))
    account.save()
    Contract.objects.create(account=account, customer=account.customer, start_date="2026-01-16")
    client = signed_in(account)
    assert former.get(url("home", account)).status_code == 404
    for name, row in (("bill", january), ("bill_pdf", january), ("receipt", payment)):
        assert client.get(url(name, account, row)).status_code == 404
    assert client.get(url("bill", account, february)).context["explanation"] is None
    assert chart(client, account).totals["kwh"] == 1200
    assert downloaded(client, account, "csv").delivered.values.tolist() == [12 * 10**8]


def test_days_on_which_the_clocks_change_are_charted_and_downloaded_whole(db):
    office = Office(start_date="2025-01-01")
    account = office.customer()
    days = {("2025-03-09", "2025-03-10"): 23, ("2025-11-02", "2025-11-03"): 25}
    rows = [row for day in days for row in intervals.rows(*day, meter="M1")]
    assert office.load("intervals", rows).rejected == []
    client = signed_in(account)
    for (on, _), hours in days.items():
        assert [c.kwh for c in chart(client, account, by="interval", on=on).columns] == [1] * hours
    starts = [at.timestamp() for day in days for at in intervals.starts(*day)]
    for kind in ("csv", "green-button"):
        assert downloaded(client, account, kind).delivered.starts.tolist() == starts


def test_charts_show_peak_hours_exports_last_year_and_gaps(db):
    office = Office("maquoketa-valley", rate="101", cycle="1", start_date="2024-12-01")
    account = office.customer()
    now = intervals.rows("2026-01-06", "2026-01-10", kwh="2", kwh_received="0.5", meter="M1")
    earlier = intervals.rows("2025-01-06", "2025-01-11", kwh="1", kwh_received="0", meter="M1")
    assert office.load("intervals", earlier + now[:-30] + now[-29:]).rejected == []
    client = signed_in(account)
    hours = chart(client, account, by="interval", on="2026-01-07")
    # Peak hours are 4 to 9 p.m.
    assert hours.totals == {"kwh": 48, "peak": 10, "exported": 12, "last_year": 24}
    assert [c.label for c in hours.columns if c.peak] == [f"{h} p.m." for h in range(4, 9)]
    assert hours.change == 1
    gap = chart(client, account, by="interval", on="2026-01-08")
    assert [column.kwh for column in gap.columns].count(None) == 1
    seventh, eighth = chart(client, account, by="day").columns[6:8]
    assert (seventh.kwh, seventh.last_year, eighth.is_partial) == (48, 24, True)
    for asked in ("0001-01-01", "9999-12-31", "2200-12-31", "x\0"):
        assert chart(client, account, by="day", on=asked)
