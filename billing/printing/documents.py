"""Bills as PDF."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from django.utils.text import slugify

from billing.bills.models import Bill
from billing.bills.queries import with_detail
from billing.printing._statements import statement_wording
from billing.printing._wording import bill_wording
from billing.printing.models import Statement
from core.languages.codes import ENGLISH
from core.languages.documents import render_document
from core.pdf.press import Printed, print_pdf
from core.rulebook.citations import for_customers

_MAILINGS_PER_QUERY = 40


class Mailing(NamedTuple):
    """What goes in one envelope: a bill, or a summary statement of several."""

    bill_ids: list[int]
    statement: Statement | None = None


def bill_pdf(bill: Bill) -> bytes:
    """The same bytes every time, until the bill is cancelled."""
    title = f"Bill for {bill.billing_month:%B %Y}, account {bill.copy['account']}"
    return bills_pdf([bill.id], title=title).content


def bill_file_name(bill: Bill) -> str:
    return f"bill-{slugify(bill.copy['account']) or bill.id}-{bill.bill_date}.pdf"


def bills_pdf(bill_ids: Sequence[int], *, title: str) -> Printed:
    """These bills in this order, each starting on a new page."""
    return mailings_pdf([Mailing([bill_id]) for bill_id in bill_ids], title=title)


def mailings_pdf(mailings: Sequence[Mailing], *, title: str) -> Printed:
    return print_pdf(_sources(mailings), stylesheet="bill.css", title=title)


def _sources(mailings: Sequence[Mailing]) -> Iterator[str]:
    for start in range(0, len(mailings), _MAILINGS_PER_QUERY):
        part = mailings[start : start + _MAILINGS_PER_QUERY]
        bills = with_detail(Bill.objects.all()).in_bulk([id for ids, _ in part for id in ids])
        for bill_ids, statement in part:
            if statement:
                wording = statement_wording(statement, [bills[id] for id in bill_ids])
                yield _rendered("print/summary.html", wording)
            else:
                yield _rendered("print/bill.html", bill_wording(bills[bill_ids[0]]))


def _rendered(template: str, wording: dict[str, Any]) -> str:
    language, phrases = wording.get("language", ENGLISH), wording.get("translations")
    edition = wording["edition"]
    page = render_document(
        template, wording, language=language, own_phrases=phrases, edition=edition
    )
    # Only now, since a phrase is looked up with its citation.
    return for_customers(page) if edition > 1 else page
