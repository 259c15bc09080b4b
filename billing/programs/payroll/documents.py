"""An employer's list, as files to send."""

from datetime import date

from django.http import HttpResponse, StreamingHttpResponse
from django.template.loader import render_to_string
from django.utils.text import slugify

from billing.programs.payroll.queries import DeductionList
from core.documents import file_response
from core.installation import current_rulebook
from core.pdf.envelope import window_address
from core.pdf.press import print_pdf
from core.utility import UTILITY
from core.web.pages import csv_download


def list_csv(listed: DeductionList) -> StreamingHttpResponse:
    header = ("payday", "employee", "employee_number", "account", "amount")
    rows = [
        (listed.payday, each.employee, each.employee_number, line.account.number, line.amount)
        for line in listed.lines
        for each in [line.deduction]
    ]
    return csv_download(f"{_name(listed)}.csv", header, rows)


def list_pdf(listed: DeductionList, *, today: date) -> HttpResponse:
    employer, title = listed.employer, "Payroll deductions"
    context = {
        "listed": listed,
        "title": title,
        "today": today,
        "utility": current_rulebook().get(UTILITY, today),
        "window": window_address(
            employer.name, list(filter(None, [employer.contact, employer.address]))
        ),
    }
    html = render_to_string("print/payroll_list.html", context)
    content = print_pdf([html], stylesheet="letter.css", title=title).content
    return file_response(name=f"{_name(listed)}.pdf", content=content, media_type="application/pdf")


def _name(listed: DeductionList) -> str:
    return f"payroll-{slugify(listed.employer.name)[:60]}-{listed.payday}"
