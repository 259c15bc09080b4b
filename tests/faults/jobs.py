"""The jobs that are interrupted, and what the books must show once each has been done once."""

import csv
from collections import Counter
from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path

PAYMENTS = Path(__file__).with_name("payments.csv")
DRAFTED = ("90000", "90002", "90004")

_CASES = Path(__file__).parents[1] / "cases" / "office"


def _rows(path):
    return list(csv.DictReader(path.read_text("utf-8").splitlines()))


_BILLS = _rows(_CASES / "bills.csv")
_DRAFTS = [(bill["account"], bill["amount_due"]) for bill in _BILLS if bill["account"] in DRAFTED]


def _books(*, billed=True, imported=False, drafted=False, printed=False, nights=0):
    """Worked out from the case files alone."""
    bills = _BILLS * billed
    paid = [(row["account"], row["amount"]) for row in _rows(PAYMENTS)] * imported
    paid += _DRAFTS * drafted
    balances = Counter()
    for row in _rows(_CASES / "customers.csv"):
        balances[row["account"]] += Decimal(row["balance"] or 0)
    balances = Counter({number: amount for number, amount in balances.items() if amount})
    for bill in bills:
        balances[bill["account"]] += Decimal(bill["charges"])
    for number, amount in paid:
        balances[number] -= Decimal(amount)
    return {
        "problems": [],
        "bills": sorted([bill["account"], bill["amount_due"]] for bill in bills),
        "payments": sorted(map(list, paid)),
        "balances": {number: f"{amount:.2f}" for number, amount in balances.items()},
        "payment files": int(imported),
        "bank files": [[[n, int(amount.replace(".", ""))] for n, amount in _DRAFTS]] * drafted,
        "whole nights": nights,
        "pdfs": 3 * printed,
        "printed": sorted(bill["account"] for bill in bills) * printed,
    }


@dataclass(frozen=True)
class Job:
    name: str
    # The steps that come first, and the one that hands the job to a worker.
    prepare: str | None
    send: str
    command: tuple[str, ...]
    # The job is held just after it writes a row of this table, once the condition is true.
    table: str
    condition: str
    # Queries for whether it is half done, and done.
    half_done: str
    done: str
    books: dict


_THROUGH = "SELECT jobs_through_date = '{}' FROM core_installation"

BILL_RUN = Job(
    "bill-run",
    prepare=None,
    send="send_bill_run",
    command=("bill", "--cycle", "3", "--date", "2026-01-20", "--processes", "2"),
    table="billing_bill",
    condition="(SELECT count(*) FROM billing_bill) > 2",
    half_done="SELECT count(*) BETWEEN 2 AND 5 FROM billing_bill",
    done="SELECT bool_and(finished_at IS NOT NULL) FROM billing_runchunk",
    books=_books(),
)
IMPORT = Job(
    "import",
    prepare=None,
    send="send_import",
    command=("import", "payments", str(PAYMENTS)),
    # With every payment posted, and none committed.
    table="core_import",
    condition="NEW.status = 'imported'",
    half_done="SELECT count(*) = 0 FROM billing_payment",
    done="SELECT bool_and(status = 'imported') FROM core_import",
    books=_books(billed=False, imported=True),
)
AUTOPAY = Job(
    "autopay",
    prepare="reach_the_night_of_the_drafts",
    send="send_night",
    command=("daily", "--through", "2026-02-11"),
    # With the drafts posted and the file written, and neither committed.
    table="billing_bankfile",
    condition="true",
    half_done="SELECT count(*) = 0 FROM billing_bankfile",
    done=_THROUGH.format("2026-02-11"),
    books=_books(drafted=True, nights=1),
)
NIGHTS = Job(
    "nights",
    prepare="reach_the_night_of_the_bills",
    send="send_night",
    command=("daily", "--through", "2026-02-11"),
    # The worst moment: a job's work is committed, and the record that it ran is not.
    table="core_jobrun",
    condition="NEW.job = 'bank-debits' AND EXISTS (SELECT FROM billing_bankfile)",
    half_done="SELECT jobs_through_date < '2026-02-11' FROM core_installation, billing_bankfile",
    done=_THROUGH.format("2026-02-11"),
    books=_books(drafted=True, nights=24),
)
PRINTING = Job(
    "printing",
    prepare="bill",
    send="send_printing",
    command=("print", "--cycle", "3", "--date", "2026-01-20", "--out", "printed"),
    table="core_document",
    condition="EXISTS (SELECT FROM billing_printbatch WHERE rendered_at IS NOT NULL)",
    half_done="SELECT count(rendered_at) = 1 AND count(*) = 3 FROM billing_printbatch",
    done="SELECT count(rendered_at) = 3 FROM billing_printbatch",
    books=_books(printed=True),
)
JOBS = (BILL_RUN, IMPORT, AUTOPAY, NIGHTS, PRINTING)
