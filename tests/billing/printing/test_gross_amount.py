"""Electric Tariff 11.1 and 11.32: the gross amount adds 1.5% of past-due service charges."""

from decimal import Decimal

import pytest

from accounts.ledger import operations as ledger
from accounts.ledger.rules import Book, Draft, EntryKind, transfer
from accounts.models import Customer
from billing.bills.api import BillSerializer
from billing.printing._wording import bill_wording
from billing.printing.documents import bill_pdf
from tests.billing.printing.scenes import pages
from tests.support.collections import owe
from tests.support.cooperative import Cooperative
from tests.support.office import day


@pytest.fixture
def office(db):
    office = Cooperative()
    office.rider()
    return office


def test_the_gross_amount_counts_earlier_bills_and_credits_but_not_fees(office):
    _, behind, _, _ = (office.customer(number, start_read="") for number in "1234")
    owe(behind, "100", due="2026-05-28")
    legs = transfer(Decimal(30), debit=Book.RECEIVABLE, credit=Book.FEE_REVENUE)
    ledger.post(Draft("fee", EntryKind.FEE, behind.id, day("2026-05-29"), "A fee", legs))
    office.pay("3", "46.42", "2026-05-20")
    office.pay("4", "200", "2026-05-20")
    office.bill_may(*"1234")
    bills = [BillSerializer(office.last_bill(number)).data for number in "1234"]
    # 1.5% of 146.42, 246.42 and 100.00.
    assert [(bill["amount_due"], bill["gross_amount"]) for bill in bills] == [
        ("146.42", "148.62"),
        ("276.42", "280.12"),
        ("100.00", "101.50"),
        ("0.00", None),
    ]


def test_it_prints_under_the_amount_due_in_either_language_and_only_if_stored(office):
    office.customer(start_read="")
    Customer.objects.filter(accounts=office.customer("2", start_read="")).update(language="es")
    office.bill_may("1", "2")
    bill = office.last_bill()
    (english,) = pages(bill_pdf(bill))
    assert "Gross amount, if paid late $148.62" in english
    assert "Monto bruto, si paga tarde $148.62" in pages(bill_pdf(office.last_bill("2")))[0]
    del bill.copy["gross_amount"]
    assert bill_wording(bill)["after_total"] == []
