import csv
import io
import json
from datetime import date
from decimal import Decimal

import pytest
from django.core.management import call_command
from django.db import connection, transaction
from django.test.utils import CaptureQueriesContext
from django.urls import reverse

from billing.parallel.models import OldBill
from billing.parallel.operations import compare_month, start_comparison, work_on
from core.errors import Refusal
from tests.support.office import CASES

JANUARY = date(2026, 1, 1)
EXPECTED = list(csv.DictReader(io.StringIO((CASES / "office" / "bills.csv").read_text())))


@pytest.fixture
def old_bills(office):
    """The worked cases' own charges, with a cent added to one and another left out."""
    office.load_cases()
    rows = [
        {"account": bill["account"], "to": "2026-01-16", "amount": Decimal(bill["charges"])}
        for bill in EXPECTED
    ]
    rows[0]["amount"] += Decimal("0.01")
    others = [{"account": n, "to": "2026-01-16", "amount": "50.00"} for n in ("90006", "=gone")]
    assert office.load("old-bills", [*rows[:-1], *others]).rejected == []


def causes(run):
    return dict(run.items.values_list("account_number", "cause"))


@pytest.mark.parametrize("is_issued", [False, True])
def test_a_month_is_compared_and_nothing_else_is_written(office, old_bills, is_issued, mailoutbox):
    if is_issued:
        office.bill("2026-01-20")
    with CaptureQueriesContext(connection) as queries:
        run = start_comparison(billing_month=JANUARY)
        while work_on(run_id=run.id, chunk_size=4):
            pass
    words = [query["sql"].split() for query in queries]
    writes = [" ".join(w[:3]) for w in words if w[0] in ("INSERT", "UPDATE", "DELETE", "COPY")]
    assert writes
    assert [write for write in writes if "billing_parallel" not in write] == []
    assert mailoutbox == []
    assert not work_on(run_id=run.id)
    run.refresh_from_db()
    found = causes(run)
    assert (run.matched, run.compared) == (4, len(found))
    assert {found[bill["account"]] for bill in EXPECTED[1:-1]} == {"match"}
    assert (found[EXPECTED[0]["account"]], found[EXPECTED[-1]["account"]]) == (
        "rounding",
        "only_ours",
    )
    assert (found["90006"], found["=gone"]) == ("held", "only_theirs")
    item = run.items.get(cause="rounding")
    assert (item.difference, item.is_issued) == (Decimal("-0.01"), is_issued)
    assert sum(Decimal(line["amount"]) for line in item.lines) == Decimal(EXPECTED[0]["charges"])


def test_a_missing_percent_is_found_across_accounts_in_a_fixed_number_of_queries(office):
    def compare(numbers):
        office.load("customers", [office.row(str(n)) for n in numbers])
        reads = [{"meter": f"M{n}", "date": "2026-01-16", "kwh": 90 * n, "kw": 4} for n in numbers]
        office.load("reads", reads)
        office.bill("2026-01-20")
        rows = [
            {"account": n, "bill_date": "1/21/2026", "amount": f"{charges * Decimal('1.03'):.2f}"}
            for n in numbers
            for charges in [office.last_bill(str(n)).charges]
        ]
        office.load("old-bills", rows)
        with CaptureQueriesContext(connection) as queries:
            run = compare_month(billing_month=JANUARY)
        assert set(run.items.values_list("group", flat=True)) == {"The old system charges 3% more"}
        return len(queries)

    assert compare(range(1, 5)) + 2 >= compare(range(5, 25))


def test_rows_are_added_by_account_and_a_later_file_replaces_them(office):
    office.customer("007")
    house = {"account": "007", "meter": "M007", "to": "2026-01-16", "kwh": "900", "amount": "90.00"}
    light = {"account": "007", "to": "2026-01-17", "amount": "12.00"}
    result = office.load("old-bills", [house, light, light, {"account": "007", "amount": "1"}])
    assert (result.imported, [each.row for each in result.rejected]) == (2, [4, 5])
    assert OldBill.objects.values_list("billing_month", "amount").get() == (JANUARY, 102)
    saved = (
        "Acct\tService\tRead Date\tUsage\tCurrent Charges\r\n"
        "007\tM007\t1/16/2026\t900\t$90.00\r\n007\t\t1/17/2026\t\t$12.00\r\n"
    )
    assert office.load("old-bills", saved.encode("utf-16")).unchanged == 2
    assert office.load("old-bills", [house]).imported == 1
    assert OldBill.objects.get().amount == 90
    with pytest.raises(Refusal, match="February 2026"):
        compare_month(billing_month=date(2026, 2, 1))


def test_the_desk_the_api_and_the_command_agree(office, old_bills, client, monkeypatch, tmp_path):
    monkeypatch.setattr(transaction, "on_commit", lambda job: job())
    client.force_login(office.staff("billing-clerk"))
    assert "Not compared yet" in client.get(reverse("parallel:months")).text
    page = client.post(reverse("parallel:start", args=[2026, 1]), follow=True)
    run = page.context["run"]
    assert "Only Meterbook bills it" in page.text
    assert "?cause=rounding" in page.text
    working = run.items.get(cause="rounding").lines[0]["working"]
    assert working in client.get(page.request["PATH_INFO"], {"cause": "rounding"}).text
    download = client.get(reverse("parallel:download", args=[run.id])).getvalue()
    assert b"'=gone,only_theirs" in download

    body = {"billing_month": "2026-01-31"}
    started = client.post("/api/v1/parallel-runs/", body, content_type="application/json").json()
    assert (started["id"], started["matched"]) == (run.id, 4)
    groups = client.get(f"/api/v1/parallel-runs/{run.id}/causes/").json()["groups"]
    (item,) = client.get("/api/v1/parallel-items/?cause=rounding").json()["results"]
    assert item["lines"][0]["working"] == working

    said, file = io.StringIO(), tmp_path / "out.csv"
    call_command("compare", "--month=2026-01", f"--out={file}", "--json", stdout=said)
    assert json.loads(said.getvalue())["groups"] == [
        {name: value for name, value in group.items() if name != "title"} for group in groups
    ]
    assert file.read_bytes() == download
    assert b",2646," in download  # the sample bill's kWh, with no trailing zeros
