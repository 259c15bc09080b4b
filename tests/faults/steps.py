"""What a clerk does at the desk, and what the books then show. These run in the installation."""

from collections import Counter
from datetime import date

from django.db.models import Sum

from accounts.ledger.models import Posting
from accounts.models import Account
from billing.bank import filing
from billing.bank.models import BankFile
from billing.models import Bill
from billing.payments.models import Payment
from billing.printing import operations as printing
from billing.printing import queries as print_queries
from billing.printing import tasks as print_tasks
from billing.printing.models import PrintBatch
from billing.runs import operations as runs
from billing.runs import tasks as run_tasks
from billing.runs.models import BillRun
from core import clock, secrets
from core.audit import problems
from core.imports import operations as uploads
from core.imports.models import Import
from core.models import Document, Installation, JobRun
from meterbook import daily, imports
from meterbook.audit import run_audit
from tests.faults.jobs import DRAFTED, PAYMENTS
from tests.support import bank
from tests.support.office import CASES

BILL_DATE = date(2026, 1, 20)


def set_up():
    for kind in ("customers", "reads"):
        content = (CASES / "office" / f"{kind}.csv").read_bytes()
        importer = imports.IMPORTERS[kind]
        uploads.import_file(importer=importer, content=content, name=kind, today=BILL_DATE)
    bank.set_up()
    for number in DRAFTED:
        bank.enroll(Account.objects.get(number=number))


def bill():
    runs.bill_cycle(cycle="3", bill_date=BILL_DATE, chunk_size=10)


def reach_the_night_of_the_bills():
    Installation.objects.update(jobs_through_date=date(2026, 1, 18))


def reach_the_night_of_the_drafts():
    bill()
    Installation.objects.update(jobs_through_date=date(2026, 2, 10))


def send_bill_run():
    run_tasks.dispatch(runs.start_pass(cycle="3", bill_date=BILL_DATE))


def send_import():
    importer = imports.IMPORTERS["payments"]
    upload = uploads.upload(importer=importer, content=PAYMENTS.read_bytes(), name="p", by=None)
    uploads.work_on(upload_id=upload.id, importer=importer, today=clock.today())
    imports.dispatch(uploads.confirm(upload=upload))


def send_night():
    daily.run_due_jobs.delay()


def send_printing():
    printing.start_printing(run=BillRun.objects.get())
    print_tasks.dispatch(PrintBatch.objects.all())


def books():
    owed = Posting.objects.filter(book="receivable").values_list("entry__account__number")
    paid = Payment.objects.values_list("account__number", "amount")
    files = [secrets.decrypt(f.content, purpose=filing._PURPOSE) for f in BankFile.objects.all()]
    done = JobRun.objects.filter(status="done", job__in=[job.name for job in daily.JOBS])
    nights = Counter(done.values_list("business_date", flat=True))
    return {
        "problems": problems(run_audit()),
        "bills": sorted(Bill.objects.values_list("account__number", "amount_due")),
        "payments": sorted(paid),
        "balances": dict(owed.annotate(Sum("amount"))),
        "payment files": Import.objects.filter(kind="payments", status="imported").count(),
        # An entry record's account number and cents, from NACHA's columns.
        "bank files": [
            sorted((e[39:54].strip(), int(e[29:39])) for e in text.splitlines() if e[0] == "6")
            for text in files
        ],
        "whole nights": sum(count == len(daily.JOBS) for count in nights.values()),
        "pdfs": Document.objects.filter(media_type="application/pdf").count(),
        "printed": sorted(number for batch in PrintBatch.objects.all() for number in _in(batch)),
    }


def _in(batch):
    from tests.billing.printing.scenes import accounts_in

    return accounts_in(print_queries.batch_pdf(batch))
