"""What a new user, and their customers, tripped over."""

from datetime import date

import pytest

from accounts.notices.operations import send
from accounts.notices.rules import Kind
from billing.corrections.operations import rebill
from billing.deposits.forms import InterestForm
from billing.models import Bill, BillRun
from billing.printing._wording import bill_wording
from billing.printing.documents import _rendered
from billing.riders.api import NewTaxes
from core.languages.phrases import Phrasebook
from core.rulebook.citations import ASSUMED, for_customers
from portal import programs
from tests.support import portal
from tests.support.desk import url
from tests.support.moves import move_out
from tests.support.office import Office, rulebook_named


def printed(bill):
    return _rendered("print/bill.html", bill_wording(bill))


def test_a_final_bill_and_its_correction_say_that_they_are_final(office, desk):
    account = portal.billed_twice(office)
    assert "final bill" not in printed(office.last_bill())
    move_out(account, "2026-03-02", read={"kwh": 2500, "kw": 4})
    bill, customer = office.last_bill(), portal.signed_in(account)
    assert "Your final bill" in printed(bill)
    assert "Final bill" in desk.get(url("bills:bill", bill.id)).text
    assert desk.get(url("bills:account", account.id)).text.count("Final bill") == 1
    assert "Final bill" in customer.get(portal.url("bill", account, bill)).text
    assert customer.get(portal.url("bills", account)).text.count("Final bill") == 1
    bill.copy["language"] = "es"
    assert "Su factura final" in printed(bill)
    office.bill("2026-03-20")
    rebill(bills=[bill], reason="Checked", today=date(2026, 3, 21))
    assert "Corrected final bill" in printed(Bill.objects.get(replaces=bill))


def test_a_run_stops_saying_on_hold_once_a_later_run_has_billed_the_service(office, desk):
    office.customer(start_read="500")
    office.read("M1", "2026-01-16", kwh="400", kw="4")
    office.bill("2026-01-20")
    run = BillRun.objects.get()
    services = url("runs:services", run.id)
    assert desk.get(services).context["outcomes"]["exception"] == 1
    office.read("M1", "2026-02-16", kwh="1500", kw="4")
    office.bill("2026-02-20")
    page = desk.get(services)
    assert page.context["outcomes"]["exception"] == 0
    assert "1 service</a> that this run left was billed later" in page.text
    assert len(desk.get(f"{services}?outcome=exception").context["page"]) == 0
    assert len(desk.get(f"{services}?outcome=billed_later").context["page"]) == 1
    assert desk.get(url("runs:run", run.id)).status_code == 200


def test_a_mistyped_year_is_refused_and_a_plausible_one_is_not(office):
    for year in ("0226", "1926", "2062", "20026", "2019", "2027"):
        day, is_slip = f"{year}-01-05", year not in ("2019", "2027")
        assert ("effective" in InterestForm({"effective": day}).errors) == is_slip
    # A program does not mistype, and may send an early day to mean "always".
    given = NewTaxes(data={"effective_date": "1900-01-01"})
    given.is_valid()
    assert "effective_date" not in given.errors


@pytest.mark.parametrize(
    ("text", "shown"),
    [
        (ASSUMED, ""),
        (f"A fee applies ({ASSUMED}).", "A fee applies."),
        (f"Due (Tariff 4; {ASSUMED}).", "Due (Tariff 4)."),
        (f"{ASSUMED}, Tariff 4", "Tariff 4"),
    ],
)
def test_customers_see_only_citations_of_documents(text, shown):
    assert for_customers(text) == shown


def test_new_letters_and_bills_cite_no_assumption_but_older_bills_still_do(office):
    account = portal.billed_twice(office)
    kind = Kind("letter", "A letter", "print/letters/own_words.html")
    notice = send(account=account, kind=kind, key="a", today=date(2026, 3, 1), clause=ASSUMED)
    assert "The rule behind this" not in notice.body
    bill = office.last_bill()
    bill.copy["messages"] = [f"A fee applies ({ASSUMED})."]
    assert "A fee applies." in printed(bill)
    bill.copy["language"] = "es"
    bill.copy["messages"] = [f"An undercharge of $5.00 or less is not billed ({ASSUMED})."]
    assert "$5.00 no se factura." in printed(bill)
    del bill.copy["edition"]
    assert "Supuesto en el reglamento" in printed(bill)


def test_the_portal_lists_only_the_programs_that_the_rulebook_has(db):
    account = Office().customer()
    page = portal.signed_in(account).get(portal.url("more", account)).text
    assert "Budget billing" in page
    assert "Green energy" not in page
    assert programs.has_green_energy(rulebook_named("maquoketa-valley"), date(2026, 6, 1))


@pytest.mark.parametrize(
    ("reason", "spanish"),
    [
        ("Misuse found on Mar 20, 2026 voids the rate (Tariff 28.11). A welder.", "uso indebido"),
        ("An accidental ground was found on Mar 20, 2026. A wire.", "fuga accidental"),
        ("Meter M1 was tested, and was not recording use correctly.", "Se probó el medidor M1"),
        ("The meter was read on Mar 20, 2026, which replaces our estimate.", "se leyó el 20 mar"),
    ],
)
def test_a_rebills_reason_is_translated_except_on_bills_of_the_first_edition(reason, spanish):
    memo = f"Canceled bill for February 2026: {reason}"
    assert Phrasebook("es").translate(memo).startswith("Factura anulada de febrero")
    assert spanish in Phrasebook("es").translate(memo)
    assert spanish not in Phrasebook("es", edition=1).translate(memo)
