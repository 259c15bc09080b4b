from base64 import b64encode
from datetime import date

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from billing.printing.operations import start_printing
from billing.summaries.models import Summary
from meterbook.daily import catch_up
from meterbook.models import Rehearsal
from tests.support.agreements import agreement_pages
from tests.support.bank import bank_pages
from tests.support.budget import budget_pages
from tests.support.cards import card_pages
from tests.support.collections import collections_pages
from tests.support.corrections import correction_pages
from tests.support.correspondence import correspond
from tests.support.counter import counter_pages
from tests.support.credits import credit_pages
from tests.support.disconnecting import cut_pages
from tests.support.fees import fee_pages
from tests.support.going_live import going_live_pages
from tests.support.lines import line_pages
from tests.support.meters import meter_pages
from tests.support.moves import service_pages
from tests.support.notifications import notification_pages
from tests.support.people import people_pages
from tests.support.portal import online_pages, send_request
from tests.support.prepay import prepay_pages
from tests.support.rate_changes import rate_change_pages
from tests.support.work_orders import work_order_pages


@pytest.fixture
def lists(schema):
    """Each paged list, with its parameters' names."""
    found = {
        path.removeprefix("/api/v1/"): [p["name"] for p in methods["get"].get("parameters", [])]
        for path, methods in schema["paths"].items()
        if "get" in methods
    }
    return {path: names for path, names in found.items() if "cursor" in names}


def test_a_page_takes_the_same_few_queries_whatever_its_size(api, office, billed, lists):
    office.bill("2026-01-20", cycle="1", by=api.user)
    start_printing(run=office.last_bill("90000").run, by=api.user, batch_size=2)
    catch_up(through=date(2026, 1, 20), today=None, first_day=date(2026, 1, 19))
    for number in ("90000", "90002"):
        payment = office.pay(number, "5.00", "2026-01-20")
    api.post(f"payments/{payment.id}/void/", {"reason": "Wrong account"})
    correspond(payment.account, "Text")
    notification_pages(payment.account, "Text")
    online_pages(payment.account, "Text")
    send_request(payment.account, "light", text="Text", details={"place": "Text"})
    card_pages(payment.account, "Text")
    people_pages(payment.account, "Text")
    correction_pages(office.last_bill("90000").account, "Text")
    meter_pages(office, api.rows("meters/")[0]["number"], "Text")
    fee_pages(office, "Text")
    service_pages(office, "Text")
    bank_pages(office, "Text")
    counter_pages(office, "Text")
    collections_pages(office, "Text")
    for number in ("agreed", "also-agreed"):
        agreement_pages(office, "Text", number)
        budget_pages(office, "Text", f"budget-{number}")
    cut_pages("Text")
    going_live_pages(office, "Text")
    work_order_pages(office, "Text")
    for number in ("line", "other-line"):
        line_pages(office, "Text", number)
    prepay_pages(office, "Text")
    for year in (2024, 2025):
        credit_pages(office, "Text", year)
    for number in ("a", "b"):
        rate_change_pages(office.customer(number))
    for number in ("90000", "90002"):
        account = office.last_bill(number).account
        Summary.objects.create(main_account=account).members.create(account=account)
        Rehearsal.objects.create(name=number, story="", requested_by=api.user)

    def queries(path, size):
        with CaptureQueriesContext(connection) as captured:
            rows = api.rows(path, page_size=size)
        return len(captured), rows

    faults = []
    for path in lists:
        (for_one, one), (for_all, rows) = queries(path, 1), queries(path, 500)
        if len(rows) < 2:
            faults.append(f"Add rows for {path} above.")
        elif not for_all == for_one <= 4:
            faults.append(f"{path} takes {for_one} queries for one row, and {for_all} for all.")
        elif not one[0].items() <= api.get(f"{path}{one[0]['id']}/").items():
            faults.append(f"A row of {path} differs from its own page.")
    assert not faults, "\n".join(faults)


@pytest.mark.parametrize(("order", "expected"), [("oldest", "12345678"), ("newest", "54321")])
def test_paging_neither_skips_nor_repeats_while_rows_are_added(api, office, order, expected):
    for number in "12345":
        office.customer(number)
    added = iter("678")
    page = api.get("accounts/", page_size=2, order=order)
    seen = page["results"]
    while page["next"]:
        office.customer(next(added))
        page = api.http.get(page["next"]).json()
        seen += page["results"]
    assert "".join(account["number"] for account in seen) == expected


def test_no_value_of_any_parameter_causes_a_server_error(api, lists, settings):
    settings.METERBOOK_API_REQUESTS_PER_MINUTE = 100_000
    wrongs, met = ("", "\x00", "9" * 5000), set()
    for position, (path, names) in enumerate(lists.items()):
        for name in names:
            # Most parameters come again in list after list, and then take the values in turn.
            for wrong in [wrongs[position % 3]] if name in met else wrongs:
                assert api.get(path, 400, **{name: wrong})["fields"][0]["field"] == name, path
            met.add(name)


@pytest.mark.parametrize(
    "query",
    [
        {"acount": "1"},
        {"account": "1.5"},
        {"account": ["1", "2"]},
        {"cancelled": "maybe"},
        {"bill_date": "01/02/2026"},
        {"page_size": "501"},
        {"page_size": "0"},
        {"order": "amount"},
        {"cursor": b64encode(b"p=soon").decode()},
    ],
    ids=str,
)
def test_a_parameter_that_cannot_be_honored_is_refused_by_name(api, query):
    assert [problem["field"] for problem in api.get("bills/", 400, **query)["fields"]] == [*query]
