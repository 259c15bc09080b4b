"""Draws, the irrigation credit and rebates."""

import html
import re
import subprocess
from datetime import UTC, date, datetime
from decimal import Decimal as D

import pytest
import time_machine
from django.core.files.uploadedfile import SimpleUploadedFile

from accounts.ledger.queries import owing
from accounts.models import Account, Entry, Posting
from accounts.refunds.operations import cancel_refund
from billing.models import Rebate
from billing.programs.credits.draws.operations import hold_draw
from billing.programs.credits.irrigation.operations import post_credit
from billing.programs.credits.irrigation.sharing import preview
from billing.programs.credits.rebates import operations as rebates
from core.errors import Conflict, Refusal
from tests.api.conftest import Caller
from tests.support.budget import household
from tests.support.credits import ask_rebate, credit_pages
from tests.support.desk import url
from tests.support.office import Office, day

pytestmark = pytest.mark.django_db
TODAY = date(2026, 1, 20)


@pytest.fixture
def office():
    with time_machine.travel(datetime(2026, 1, 20, 19, tzinfo=UTC), tick=False):
        yield Office()


def given(kind):
    return dict(Entry.objects.filter(kind=kind).values_list("account__number", "debits"))


def test_an_auditor_repeats_a_draw_among_prompt_payers_with_a_shell(office, client, tmp_path):
    for number in "12345":
        months = [{"kwh": 1000, "amount": "114.50"}] * (2 if number == "5" else 12)
        household(office, number, months=months)
        office.read(f"M{number}", "2026-01-16", kwh="1000", kw="5")
    office.bill("2026-01-20")
    for number in "1235":
        office.pay(number, "114.50", "2026-02-01")
    office.pay("4", "114.50", "2026-02-19")
    draw = hold_draw(pool="residential", today=day("2026-02-19"))
    assert hold_draw(pool="residential", today=day("2026-02-28")) == draw
    assert draw.entrants == ["1", "2", "3"]

    client.force_login(office.staff("auditor"))
    page = client.get(url("programs:draw", draw.id)).text
    assert "with the same result" in page
    entrants = client.get(url("programs:draw_entrants", draw.id)).content
    (tmp_path / "entrants.txt").write_bytes(entrants)
    command = html.unescape(re.search(r'<pre class="code">(.*)</pre>', page)[1])
    lines = subprocess.check_output(["sh", "-c", command], cwd=tmp_path, text=True).splitlines()
    assert len(lines) == 2
    assert given("draw_prize") == {line.split()[-1]: 20 for line in lines}
    assert office.problems() == []


def test_the_irrigation_draw_waits_for_the_due_date_and_enters_each_customer_once(office):
    for number in "123":
        office.customer(number, rate="irrigation", cycle="2", start_date="2026-09-10")
        office.read(f"M{number}", "2026-10-10", kwh="1000", kw="4")
    Account.objects.filter(number="2").update(customer=Account.objects.get(number="1").customer)
    office.bill("2026-10-15", cycle="2")
    # 15.00 + 72.00 + 21.00
    for number, amount in (("1", "108"), ("2", "108"), ("3", "107")):
        office.pay(number, amount, "2026-11-01")
    with pytest.raises(Refusal, match="through Nov 10, 2026"):
        hold_draw(pool="irrigation", today=day("2026-11-10"))
    assert hold_draw(pool="irrigation", today=day("2026-11-11")).entrants == ["1"]
    assert given("draw_prize") == {"1": 100}


def test_the_irrigation_credit_is_posted_once_and_as_it_was_previewed(office):
    for number in "1234":
        months = [{"kwh": 1000, "amount": "87.00"}] * 12
        household(office, number, months=months, rate="irrigation")
    office.customer("5", rate="irrigation", start_date="2025-09-01")
    asked = {"year": 2025, "total": D(100), "today": TODAY}
    early = preview(**asked, left_out=["4"])
    with pytest.raises(Refusal, match="Not billed through Sep 30, 2025: 5"):
        post_credit(**asked, left_out=["4"], digest=early.digest)
    with pytest.raises(Conflict, match="changed since the preview"):
        post_credit(**asked, left_out=["5"], digest=early.digest)
    again = {**asked, "left_out": ["4", "5"], "digest": early.digest}
    assert post_credit(**again) == post_credit(**again)
    # Half of each end's 30 days, and four whole periods.
    assert early.shares[0]["kwh"] == "5000"
    assert given("irrigation_credit") == {"1": D("33.34"), "2": D("33.33"), "3": D("33.33")}
    with pytest.raises(Conflict, match="already posted"):
        post_credit(**{**again, "total": D(200)})
    with pytest.raises(Refusal, match="season is over"):
        preview(**{**asked, "year": 2026})
    assert office.problems() == []


def test_a_rebate_needs_a_second_person_and_is_paid_once_even_after_a_canceled_check(office):
    account, taker, manager = office.customer(), office.staff("manager"), office.staff("manager")
    rebate = ask_rebate(account, "a", pay_as="check", by=taker)
    assert ask_rebate(account, "a") == rebate
    with pytest.raises(Conflict, match="applied for this"):
        ask_rebate(account, "b", description="heat pump  water heater")
    with pytest.raises(Refusal, match="existing homes"):
        ask_rebate(account, "c", is_existing_home=False)
    with pytest.raises(Refusal, match="another supervisor"):
        rebates.approve(rebate=rebate, today=TODAY, by=taker)
    for _ in range(2):
        rebates.approve(rebate=rebate, today=TODAY, by=manager)
    assert (rebate.refund.status, owing(account.id, today=TODAY).balance) == ("approved", 0)
    with pytest.raises(Conflict, match="already approved"):
        rebates.approve(rebate=rebate, pay_as="credit", today=TODAY, by=manager)
    cancel_refund(refund=rebate.refund, reason="Wants a credit", today=TODAY)
    rebates.approve(rebate=rebate, pay_as="credit", today=TODAY, by=manager)
    assert owing(account.id, today=TODAY).balance == -700
    assert sum(Posting.objects.filter(book="rebates").values_list("amount", flat=True)) == 700
    assert office.problems() == []


def test_the_desk_shows_each_page_and_takes_each_form(office, client):
    pages = credit_pages(office, "<b>Pat")
    client.force_login(office.staff("manager"))
    shown = {name: client.get(address) for name, address in pages.items()}
    assert [
        n for n, page in shown.items() if page.status_code != 200 or "<b>Pat" in page.text
    ] == []
    hidden = re.findall(
        r'type="hidden" name="(\w+)" value="(.*?)"', shown["irrigation-preview"].text
    )
    posted = client.post(url("programs:irrigation_post"), dict(hidden), follow=True)
    assert "Irrigation credit for 2024" in posted.text
    drawn = client.post(url("programs:hold_draw"), {"pool": "residential"}, follow=True)
    assert "Nobody qualifies" in drawn.text
    client.post(pages["programs:rebate_approve"], {"amount": "650", "pay_as": "credit"})
    assert given("rebate") == {"senior-2025": 650}

    account = office.customer()
    claim = {"basis": "age", "proof_kind": "Medicaid", "is_full_time_home": "on"}
    for born, status in (("1990-01-01", 200), ("1950-01-01", 302)):
        form = {**claim, "birth_date": born, "file": SimpleUploadedFile("a.txt", b"Proof")}
        assert client.post(url("programs:senior_enroll", account.id), form).status_code == status
    assert account.senior_credits.count() == 1


def test_the_api_takes_a_proof_and_a_receipt_and_previews_shares(office):
    credit_pages(office, "Pat")
    api, account = Caller(office.staff("manager")), office.customer()
    claim = {"account": account.id, "basis": "disability", "is_full_time_home": True}
    judged = api.post("senior-credits/eligibility/", {**claim, "proof_kind": "LIHEAP"})
    assert [each["code"] for each in judged["conditions"] if not each["is_met"]] == ["disability"]
    application = {
        **{"account": account.id, "measure": "Insulation", "description": "Attic", "asked": "90"},
        **{"installed_date": "2026-01-02", "pay_as": "credit", "is_existing_home": True},
    }
    for path, form in (
        ("senior-credits", {**claim, "proof_kind": "Social Security's SSI determination"}),
        ("rebates", application),
    ):
        form = {**form, "file": SimpleUploadedFile("a.txt", b"Proof")}
        made = api.http.post(f"/api/v1/{path}/", form, headers={"Idempotency-Key": path})
        assert made.status_code == 201, made.content
    declined = api.post(f"rebates/{made.json()['id']}/decline/", {"reason": "A new house"})
    assert declined["status"] == Rebate.Status.DECLINED
    asked = {"year": 2024, "total": "10.00"}
    digest = api.post("irrigation-credits/preview/", asked)["digest"]
    shared = api.post("irrigation-credits/", {**asked, "digest": digest}, 201)
    assert [(s["number"], s["amount"]) for s in shared["shares"]] == [("pump-2025", "10.00")]
    assert api.one("draws/")["winners"] == ["senior-2025"]
