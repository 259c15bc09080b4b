"""An office part-way through a bill run, and every page of its desk."""

from datetime import UTC, datetime

from django.urls import resolve, reverse

from accounts.models import Account
from billing.models import Read, Review
from billing.summaries.models import Summary
from core.imports import operations as imports
from core.models import JobRun
from meterbook.imports import IMPORTERS
from meterbook.models import Rehearsal
from tests.support.agreements import agreement_pages
from tests.support.bank import bank_pages
from tests.support.books import books_pages
from tests.support.budget import budget_pages
from tests.support.cards import card_pages
from tests.support.collections import collections_pages
from tests.support.corrections import correction_pages
from tests.support.correspondence import correspond
from tests.support.counter import counter_pages
from tests.support.credits import credit_pages
from tests.support.disconnecting import cut_pages
from tests.support.going_live import going_live_pages
from tests.support.lines import line_pages
from tests.support.meters import meter_pages
from tests.support.moves import service_pages
from tests.support.notifications import notification_pages
from tests.support.office import as_csv, day
from tests.support.people import people_pages
from tests.support.portal import online_pages
from tests.support.prepay import prepay_pages
from tests.support.rate_changes import rate_change_pages
from tests.support.work_orders import work_order_pages

# 7:30 p.m. on January 20 at the utility, where UTC has already reached the 21st.
EVENING = datetime(2026, 1, 21, 2, 30, tzinfo=UTC)
HOSTILE = '"><img src=x>'


def url(name, *arguments):
    return reverse(name, args=arguments)


def view_name(address):
    return resolve(address.partition("?")[0]).view_name


def account_id(number):
    return Account.objects.get(number=number).id


def review_of(number):
    return Review.objects.filter(service__account__number=number).latest("id")


def every_page(office):
    """Page name to address. Wherever people can type, someone has typed HOSTILE."""
    office.load_cases()
    typed = dict.fromkeys(("name", "service_address", "city", "phone", "location"), HOSTILE)
    account = office.customer(HOSTILE, **typed, meter=HOSTILE, balance="42.10")
    office.read(HOSTILE, "2026-01-16", kwh="900", kw="4")
    office.customer("held", name=HOSTILE, meter=f"2{HOSTILE}", start_read="500")
    office.read(f"2{HOSTILE}", "2026-01-16", kwh="400", kw="4")
    tested = office.customer("tested", name=HOSTILE, meter=f"t{HOSTILE}")
    office.read(f"t{HOSTILE}", "2026-01-16", kwh="900", kw="4")
    office.bill("2026-01-20")
    bill, review = office.last_bill(HOSTILE), review_of("held")
    payment = office.pay(HOSTILE, "20.00", "2026-01-20")
    held = review.service.account_id
    read = Read.objects.filter(meter__number=f"2{HOSTILE}").latest("read_date")
    summary = Summary.objects.create(main_account=account)
    summary.members.create(account=account)
    rehearsal = Rehearsal.objects.create(
        **dict.fromkeys(("name", "story"), HOSTILE),
        status="failed",
        failures=[HOSTILE],
        timeline=[{"date": "2026-05-10", "event": "bill", "why": HOSTILE, "amount": "114.50"}],
        requested_by=office.staff("manager"),
    )
    JobRun.objects.create(
        business_date=day("2026-01-19"), job="bill-cycles", status="failed", summary=HOSTILE
    )
    rows = [
        {"meter": meter, "date": "2026-01-19", "kwh": "950"} for meter in (HOSTILE, HOSTILE * 2)
    ]
    reads = IMPORTERS["reads"]
    previewed, working = (
        imports.upload(importer=reads, content=as_csv(rows), name=HOSTILE, by=None) for _ in "12"
    )
    imports.work_on(upload_id=previewed.id, importer=reads, today=day("2026-01-20"))
    return {
        **rate_change_pages(account, HOSTILE),
        **going_live_pages(office, HOSTILE),
        **books_pages(),
        **online_pages(account, HOSTILE),
        **card_pages(account, HOSTILE),
        **correspond(account, HOSTILE),
        **notification_pages(account, HOSTILE),
        **people_pages(account, HOSTILE),
        **correction_pages(tested, HOSTILE),
        **service_pages(office, HOSTILE),
        **meter_pages(office, HOSTILE, HOSTILE),
        **bank_pages(office, HOSTILE),
        **counter_pages(office, HOSTILE),
        **collections_pages(office, HOSTILE),
        **agreement_pages(office, HOSTILE),
        **budget_pages(office, HOSTILE),
        **cut_pages(HOSTILE),
        **work_order_pages(office, HOSTILE),
        **line_pages(office, HOSTILE),
        **prepay_pages(office, HOSTILE),
        **credit_pages(office, HOSTILE),
        "account": url("desk:account", account.id),
        "account-held": url("desk:account", held),
        "home": url("desk:home"),
        "accounts": url("desk:search"),
        "search": url("desk:search") + "?q=%22%3E%3Cimg+src%3Dx%3E",
        "bills": url("bills:account", account.id),
        "bill": url("bills:bill", bill.id),
        "ledger": url("desk:ledger", account.id),
        "reads": url("reads:account", held),
        "enter-read": url("reads:enter", held),
        "correct-read": url("reads:correct", held, read.id),
        "set-aside": url("reads:set_aside", held, read.id),
        "contact": url("customers:contact", account.id),
        "payment": url("payments:take", account.id),
        "void": url("payments:void", payment.id),
        "fees": url("fees:account", account.id),
        "deposit": url("deposits:account", account.id),
        "approvals": url("fees:approvals"),
        "fee-schedule": url("fees:schedule"),
        "refunds": url("refunds:queue"),
        "deposits": url("deposits:overview"),
        "imports": url("desk:imports"),
        "upload": url("desk:upload", "reads"),
        "import": url("desk:import", previewed.id),
        "import-working": url("desk:import", working.id),
        "runs": url("runs:list"),
        "preview": url("runs:preview"),
        "run": url("runs:run", bill.run_id),
        "run-exceptions": url("runs:exceptions", bill.run_id),
        "run-bills": url("runs:bills", bill.run_id),
        "run-services": url("runs:services", bill.run_id),
        "run-confirm": url("runs:bill", bill.run_id),
        "run-print": url("printing:run", bill.run_id),
        "queue": url("runs:queue"),
        "exception": url("runs:review", review.id),
        "summary": url("summaries:edit", account.id),
        "summary-end": url("summaries:end", summary.id),
        "summary-pay": url("summaries:pay", summary.id),
        "rehearse": url("rehearsals:new"),
        "rehearsal": url("rehearsals:detail", rehearsal.id),
        "terms": url("terms:show", account.services.get().id),
        "change-terms": url("terms:change", account.services.get().id),
        "riders": url("riders:riders"),
        "export-prices": url("riders:exports"),
        "taxes": url("riders:taxes"),
        "outlook": url("riders:outlook"),
        "degree-days": url("riders:enter_degree_days", 2025, 12),
        "mid-month-bill": url("mid_month:bill", account.services.get().id),
        "new-jurisdiction": url("riders:new_jurisdiction"),
        "audit": url("desk:audit"),
        "jobs": url("desk:jobs"),
        "rates": url("desk:rates"),
        "cycles": url("desk:cycles"),
        "assumed": url("desk:assumed"),
        "password": url("account_change_password"),
    }
