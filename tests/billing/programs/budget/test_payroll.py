from datetime import UTC, date, datetime
from decimal import Decimal as D
from io import BytesIO

import pytest
import time_machine
from pypdf import PdfReader

from billing.models import Payment
from billing.payments.operations import void_payment
from billing.programs.budget.operations import leave
from billing.programs.payroll import operations
from billing.programs.payroll.queries import deduction_list
from core.errors import Conflict, Refusal
from tests.support.budget import budget_pages, household
from tests.support.desk import url
from tests.support.office import Office, day

pytestmark = pytest.mark.django_db
MAY_31 = date(2026, 5, 31)


@pytest.fixture
def office():
    return Office(start_date="2026-04-16")


@pytest.fixture
def mill(office):
    """Its employees' plans are $117.93 and $150.00 a month."""
    employer = operations.save_employer(name="=Mill", today=date(2026, 5, 1))
    start(household(office, months=[{"kwh": 1000, "amount": "117.93"}] * 12), employer)
    start(household(office, "2", months=[]), employer, employee="=Sam")
    return employer


def start(account, employer, on="2026-05-18", **more):
    details = {"is_full_time": True, **more}
    return operations.start_deduction(account=account, employer=employer, today=day(on), **details)


def remit(employer, total, key="a", payday=MAY_31, **more):
    return operations.post_remittance(
        employer=employer, payday=payday, total=D(total), key=key, today=date(2026, 6, 16), **more
    )


def test_two_remittances_pay_the_plan_amount_before_it_is_due(office, mill):
    office.read("M1", "2026-05-16", kwh="600", kw="5")
    office.bill("2026-05-20")
    bill = office.last_bill()
    assert (bill.amount_due, bill.due_date) == (D("117.93"), date(2026, 6, 20))
    remit(mill, "133.96")
    remit(mill, "133.97", "b", date(2026, 6, 15))
    assert [p.amount for p in bill.account.payments.order_by("id")] == [D("58.96"), D("58.97")]
    assert office.problems() == []


def test_a_remittance_must_add_up_and_posts_once(mill):
    with pytest.raises(Refusal, match=r"come to \$133\.96, but \$130\.00 was sent"):
        remit(mill, "130.00")
    with pytest.raises(Refusal, match="not a payday"):
        remit(mill, "133.96", payday=date(2026, 5, 30))
    assert remit(mill, "133.96") == remit(mill, "133.96")
    with pytest.raises(Conflict, match="posted already"):
        remit(mill, "133.96", "again")
    assert Payment.objects.count() == 2


def test_someone_left_out_or_voided_can_be_posted_later(mill):
    sam = mill.deductions.get(employee="=Sam")
    remit(mill, "58.96", amounts={sam.id: D(0)})
    void_payment(payment=Payment.objects.get(), reason="Wrong check", today=date(2026, 6, 16))
    remit(mill, "108.96", "b", amounts={sam.id: D(50)})
    assert deduction_list(mill, MAY_31).received == D("108.96")


def test_stopping_means_waiting_for_may_but_losing_the_job_keeps_the_plan(office, mill):
    first, second = mill.deductions.order_by("id")
    leave(plan=first.plan, today=date(2026, 6, 1))
    operations.end_deduction(deduction=second, reason="Laid off.", today=date(2026, 6, 1))
    assert [len(deduction_list(mill, on).lines) for on in (MAY_31, date(2026, 6, 15))] == [2, 0]
    with pytest.raises(Refusal, match="from May 1, 2027"):
        start(first.plan.account, mill, "2026-07-01")
    with pytest.raises(Refusal, match="full time"):
        start(second.plan.account, mill, "2026-11-02", is_full_time=False)
    assert start(second.plan.account, mill, "2026-11-02").plan == second.plan


@time_machine.travel(datetime(2026, 5, 29, 18, tzinfo=UTC), tick=False)
def test_the_desk_gives_the_list_as_files_and_posts_it(office, mill, client):
    client.force_login(office.staff("representative"))
    csv = b"".join(client.get(url("programs:payroll_csv", mill.id)).streaming_content).decode()
    assert "2026-05-31,'=Sam,,2,75.00" in csv
    pdf = PdfReader(BytesIO(client.get(url("programs:payroll_pdf", mill.id)).content))
    assert "$133.96" in pdf.pages[0].extract_text()
    assert client.get(url("programs:employer", mill.id), {"payday": "soon"}).status_code == 404
    address = url("programs:payroll_remit", mill.id)
    form = {field.name: field.value() or "" for field in client.get(address).context["form"]}
    assert "$133.96 is posted" in client.post(address, form | {"total": "133.96"}, follow=True).text


@time_machine.travel(datetime(2026, 5, 29, 18, tzinfo=UTC), tick=False)
def test_a_plan_is_started_at_the_desk_and_changed_and_left_by_api(office, client):
    client.force_login(office.staff("representative"))
    for address in budget_pages(office, "Text").values():
        assert client.get(address).status_code == 200, address
    account = office.customer()

    def post(path, **body):
        return client.post(f"/api/v1/{path}", body, content_type="application/json").json()

    offer = client.get(f"/api/v1/accounts/{account.id}/budget-offer/").json()
    assert [c["answer"] for c in offer["conditions"] if not c["is_met"]] == ["credit_reference"]
    form = {"credit_reference": "Hill Electric", "electric_heat": "on"}
    page = client.post(url("programs:budget_enroll", account.id), form, follow=True)
    assert "at $300.00 a month" in page.text
    assert "already on the plan" in post("budget-plans/", account=account.id)["error"]
    plan = f"budget-plans/{account.budget_plans.get().id}"
    changed = post(f"{plan}/amount/", amount="210.00", reason="A new stove.")
    assert [each["amount"] for each in changed["amounts"]] == ["300.00", "210.00"]
    assert post(f"{plan}/leave/")["ending"] == "left"
    employer = post("employers/", name="Mill")["id"]
    listed = client.get(f"/api/v1/employers/{employer}/deductions/", {"payday": "2026-06-15"})
    assert listed.json() == {
        "payday": "2026-06-15",
        "total": "0.00",
        "received": "0.00",
        "lines": [],
    }
