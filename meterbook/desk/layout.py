"""Everything that the desk shows. A topic joins it with one line in each list that it needs."""

from accounts.complaints import views as complaints
from accounts.fees import views as fees
from accounts.identity import views as identity
from accounts.journal import views as journal
from accounts.notices import views as letters
from accounts.refunds import views as refunds
from accounts.restrictions import views as restrictions
from billing.bank import desk as bank
from billing.cards import views as cards
from billing.deposits import views as deposits
from billing.dishonor import views as dishonors
from billing.meter_tests import views as meter_tests
from billing.moves import application_views as applications
from billing.moves import order_views as orders
from billing.moves import stop_views as stops
from billing.notifications import paperless
from billing.programs.budget import views as budget
from billing.programs.prepay import views as prepay
from billing.rate_changes import views as rate_changes
from billing.riders import views as riders
from billing.summaries import views as summaries
from collections_app.disconnection import views as cuts
from collections_app.ladder import views as ladders
from collections_app.lists import views as lists
from core.permissions import Permission as P
from core.staff import views as staff
from core.webhooks import views as webhooks
from engineering.money import views as construction
from engineering.orders import views as work_orders
from meterbook.desk import account_panels as account
from meterbook.desk import home_panels as home
from meterbook.desk import needs, timeline
from meterbook.desk.parts import Entry, Panel
from meterbook.monitoring import views as monitoring
from portal.requests import desk as requests

URL_MODULES = (
    "core.staff.sign_in",
    "core.staff.urls",
    "core.webhooks.urls",
    "accounts.complaints.urls",
    "accounts.customers.urls",
    "accounts.identity.urls",
    "accounts.journal.urls",
    "accounts.notices.urls",
    "accounts.notifications.urls",
    "accounts.fees.urls",
    "accounts.refunds.urls",
    "accounts.restrictions.urls",
    "billing.deposits.urls",
    "billing.autopay.urls",
    "billing.bank.urls",
    "billing.bills.urls",
    "billing.cards.urls",
    "billing.conversion.urls",
    "billing.corrections.urls",
    "billing.meter_tests.urls",
    "billing.metering.inventory.urls",
    "billing.metering.urls",
    "billing.moves.urls",
    "billing.payments.urls",
    "billing.counter.urls",
    "billing.dishonor.urls",
    "billing.printing.urls",
    "billing.programs.urls",
    "billing.riders.urls",
    "billing.mid_month.urls",
    "billing.rate_changes.urls",
    "billing.reclassification.urls",
    "billing.reports.urls",
    "billing.runs.urls",
    "billing.terms.urls",
    "billing.summaries.urls",
    "collections_app.ladder.urls",
    "collections_app.lists.urls",
    "collections_app.protections.urls",
    "collections_app.agreements.urls",
    "collections_app.closed.urls",
    "collections_app.disconnection.urls",
    "collections_app.weather.urls",
    "engineering.sharing.urls",
    "engineering.interconnection.urls",
    "engineering.idle.urls",
    "engineering.motors.urls",
    "engineering.urls",
    "portal.access.desk_urls",
    "portal.requests.desk_urls",
    "billing.parallel.urls",
    "meterbook.backups.urls",
    "meterbook.going_live.urls",
    "meterbook.rehearsal.urls",
)

# Whose work something is. Auditors look into all of it.
_ORDERS = (P.DISPATCH_ORDERS, P.COMPLETE_ORDERS, P.VIEW_AUDIT)
_ARREARS = (P.WORK_COLLECTIONS, P.VIEW_AUDIT)
_COMPLAINTS = (P.HANDLE_COMPLAINTS, P.VIEW_AUDIT)
_PROGRAMS = (P.MANAGE_PROGRAMS, P.VIEW_AUDIT)
_LETTERS = (P.SEND_LETTERS, P.VIEW_AUDIT)
_MONEY = (P.TAKE_PAYMENTS, P.CORRECT_PAYMENTS, P.VIEW_AUDIT)
_FEES = (P.CHARGE_FEES, P.VIEW_AUDIT)
_BANK = (P.MANAGE_AUTOPAY, P.CLEAR_SUSPENSE, P.VIEW_AUDIT)
_BUILDING = (P.APPLY_FOR_WORK, P.VIEW_AUDIT)
_METERS = (P.ENTER_READS, P.MANAGE_METERS, P.VIEW_AUDIT)

NAVIGATION = {
    "": (
        Entry("Home", "desk:home", P.USE_DESK, "home"),
        Entry("Accounts", "desk:search", P.VIEW_ACCOUNTS, "person"),
    ),
    "Customers": (
        Entry("Requests", "requests:queue", P.VIEW_ACCOUNTS, "upload", (P.ANSWER_REQUESTS,)),
        Entry("Service", "service:orders", P.VIEW_ORDERS, "bolt", _ORDERS),
        Entry("Engineering", "engineering:board", P.VIEW_ACCOUNTS, "pin", _BUILDING),
        Entry("Collections", "collections:overview", P.VIEW_MONEY_LISTS, "clock", _ARREARS),
        Entry("Programs", "programs:budget", P.VIEW_ACCOUNTS, "calendar", _PROGRAMS),
        Entry("Complaints", "complaints:queue", P.VIEW_ACCOUNTS, "flag", _COMPLAINTS),
        Entry("Letters", "notices:waiting", P.VIEW_ACCOUNTS, "mail", _LETTERS),
    ),
    "Money": (
        Entry("Counter", "counter:home", P.VIEW_COUNTER, "money", _MONEY),
        Entry("Fees and refunds", "fees:approvals", P.VIEW_MONEY_LISTS, "plus", _FEES),
        Entry("Bank", "bank:suspense", P.VIEW_MONEY_LISTS, "download", _BANK),
        Entry("The books", "books:months", P.VIEW_BOOKS, "file"),
    ),
    "Billing": (
        Entry("Imports", "desk:imports", P.IMPORT_FILES, "upload"),
        Entry("Bill runs", "runs:list", P.VIEW_BILLING, "bill"),
        Entry("Exceptions", "runs:queue", P.VIEW_BILLING, "alert"),
        Entry("Corrections", "corrections:list", P.VIEW_ACCOUNTS, "edit", _METERS),
        Entry("Meters", "meters:list", P.VIEW_ACCOUNTS, "meter", _METERS),
    ),
    "Rates": (
        Entry("Rulebook", "desk:rates", P.VIEW_ACCOUNTS, "book"),
        Entry("Riders and taxes", "riders:riders", P.VIEW_BILLING, "plus"),
        Entry("Rate changes", "rate_changes:list", P.VIEW_BILLING, "chart"),
        Entry("Rehearse", "rehearsals:new", P.REHEARSE, "calendar"),
    ),
    "Office": (
        Entry("Staff", "staff:list", P.VIEW_STAFF, "key"),
        Entry("Audit", "desk:audit", P.VIEW_AUDIT, "shield"),
        Entry("Nightly jobs", "desk:jobs", P.VIEW_BILLING, "moon"),
        Entry("Conversion", "conversion:compare", P.VIEW_BILLING, "refresh"),
    ),
}
# These start folded for someone whose sidebar would not fit on a screen.
OCCASIONAL_GROUPS = ("Rates", "Office")

# Work that is waiting, most pressing first. Each renders nothing when there is none.
HOME_QUEUES = (
    Panel("desk/monitoring/troubles.html", monitoring.home_panel, P.VIEW_BILLING, side=True),
    Panel(
        "collections/home.html",
        lists.home_panel,
        P.WORK_COLLECTIONS,
        side=True,
        needs=needs.OPEN_LISTINGS,
    ),
    Panel(
        "accounts/fees/home.html",
        fees.home_panel,
        P.APPROVE_MONEY,
        side=True,
        needs=needs.OPEN_APPROVALS,
    ),
    Panel(
        "billing/bank/home.html",
        bank.home_panel,
        P.SEND_BANK_FILES,
        side=True,
        needs=needs.OPEN_BANK_WORK,
    ),
    Panel(
        "billing/moves/home.html",
        applications.home_panel,
        P.START_AND_STOP,
        side=True,
        needs=needs.OPEN_APPLICATIONS,
    ),
    Panel(
        "accounts/letters/home.html",
        letters.home_panel,
        P.SEND_LETTERS,
        side=True,
        needs=needs.OPEN_LETTERS,
    ),
    Panel("billing/notifications/home.html", paperless.home_panel, P.RUN_BILLING, side=True),
    Panel(
        "billing/cards/home.html",
        cards.home_panel,
        P.TAKE_PAYMENTS,
        side=True,
        needs=needs.OPEN_CARD_CHARGES,
    ),
    Panel(
        "accounts/refunds/home.html",
        refunds.home_panel,
        P.PAY_REFUNDS,
        side=True,
        needs=needs.OPEN_REFUNDS,
    ),
    Panel(
        "billing/deposits/home.html",
        deposits.home_panel,
        P.MANAGE_DEPOSITS,
        side=True,
        needs=needs.OPEN_DEPOSITS,
    ),
    Panel(
        "billing/programs/budget/home.html",
        budget.home_panel,
        P.MANAGE_PROGRAMS,
        side=True,
        needs=needs.OPEN_BUDGET_REVIEWS,
    ),
    Panel(
        "billing/rate_changes/home.html",
        rate_changes.waiting_panel,
        P.DRAFT_RULES,
        side=True,
        needs=needs.OPEN_RATE_CHANGES,
    ),
    Panel(
        "engineering/sureties.html",
        construction.home_panel,
        P.APPROVE_MONEY,
        side=True,
        needs=needs.DATED_SURETIES,
    ),
    Panel("staff/home.html", staff.home_panel, P.MANAGE_STAFF, side=True),
    Panel(
        "webhooks/home.html",
        webhooks.home_panel,
        P.MANAGE_WEBHOOKS,
        side=True,
        needs=needs.FAILING_WEBHOOKS,
    ),
    Panel(
        "portal/desk/home.html", requests.home_panel, P.ANSWER_REQUESTS, needs=needs.OPEN_REQUESTS
    ),
    Panel("billing/riders/missing.html", riders.home_panel, P.ENTER_PRICES),
    Panel("desk/home/exceptions.html", home.exceptions, P.RUN_BILLING, needs=needs.OPEN_EXCEPTIONS),
    Panel(
        "accounts/complaints/home.html",
        complaints.home_panel,
        P.HANDLE_COMPLAINTS,
        needs=needs.OPEN_COMPLAINTS,
    ),
    Panel(
        "billing/moves/home_orders.html",
        orders.home_panel,
        P.VIEW_ORDERS,
        work_of=(P.DISPATCH_ORDERS, P.COMPLETE_ORDERS),
        needs=needs.OPEN_ORDERS,
    ),
    Panel(
        "billing/meter_tests/home.html",
        meter_tests.home_panel,
        P.MANAGE_METERS,
        needs=needs.OPEN_METER_TESTS,
    ),
    Panel("accounts/identity/home.html", identity.home_panel, P.VIEW_AUDIT),
)

HOME_PANELS = (
    Panel("desk/home/recent.html", home.recent_accounts, P.VIEW_ACCOUNTS),
    Panel("desk/home/imports.html", home.imports, P.IMPORT_FILES),
    Panel("desk/home/takings.html", home.takings, P.TAKE_PAYMENTS, side=True),
    Panel("desk/home/cycles.html", home.cycles, P.VIEW_ACCOUNTS, side=True),
    Panel("desk/home/jobs.html", home.jobs, P.VIEW_BILLING, side=True),
)

ACCOUNT_ACTIONS = (
    Entry("Take a payment", "payments:take", P.TAKE_PAYMENTS, "money"),
    Entry("Move or add service", "service:begin_for", P.START_AND_STOP, "bolt"),
    Entry("Stop service", "service:stop", P.START_AND_STOP, "leave"),
    Entry("Edit contact", "customers:contact", P.EDIT_CONTACTS, "edit"),
    Entry("Enter a read", "reads:enter", P.ENTER_READS, "meter"),
    Entry("Write a letter", "notices:write", P.SEND_LETTERS, "mail"),
    Entry("Charge a fee", "fees:choose", P.CHARGE_FEES, "plus"),
    Entry("Refund", "refunds:new", P.ADJUST_BALANCES, "money"),
    Entry("Record a complaint", "complaints:receive", P.HANDLE_COMPLAINTS, "flag"),
    Entry("Apply for construction", "engineering:apply_for", P.APPLY_FOR_WORK, "pin"),
    Entry("Request a meter test", "meter_tests:request", P.CHARGE_FEES, "meter"),
    Entry("Online access", "online:account", P.VIEW_ACCOUNTS, "key"),
    Entry("Download usage", "meters:download", P.VIEW_ACCOUNTS, "download"),
)

ACCOUNT_TABS = (
    Entry("Overview", "desk:account", P.VIEW_ACCOUNTS),
    Entry("Timeline", "desk:timeline", P.VIEW_ACCOUNTS),
    Entry("Bills", "bills:account", P.VIEW_ACCOUNTS),
    Entry("Ledger", "desk:ledger", P.VIEW_ACCOUNTS, work_of=_MONEY),
    Entry("Reads", "reads:account", P.VIEW_ACCOUNTS),
    Entry("Service", "service:account", P.VIEW_ACCOUNTS),
    Entry("Collections", "collections:account", P.VIEW_ACCOUNTS, work_of=_MONEY),
    Entry("Agreements", "agreements:account", P.VIEW_ACCOUNTS, work_of=_MONEY),
    Entry("Programs", "programs:account", P.VIEW_ACCOUNTS),
    Entry("Autopay", "autopay:account", P.VIEW_ACCOUNTS, work_of=_MONEY),
    Entry("Deposit", "deposits:account", P.VIEW_ACCOUNTS, work_of=_MONEY),
    Entry("Fees", "fees:account", P.VIEW_ACCOUNTS, work_of=_MONEY),
    Entry("People", "identity:account", P.VIEW_ACCOUNTS),
    Entry("Notifications", "notifications:account", P.VIEW_ACCOUNTS),
    Entry("Compare rates", "rate_changes:account", P.VIEW_ACCOUNTS),
    Entry("Changes", "desk:changes", P.VIEW_ACCOUNTS),
)

ACCOUNT_PANELS = (
    Panel(
        "accounts/restrictions/panel.html",
        restrictions.panel,
        P.VIEW_ACCOUNTS,
        needs=needs.RESTRICTIONS,
    ),
    Panel("billing/moves/panel.html", stops.account_panel, P.VIEW_ACCOUNTS, needs=needs.MOVES),
    Panel(
        "billing/programs/prepay/overview.html",
        prepay.overview_panel,
        P.VIEW_ACCOUNTS,
        needs=needs.PREPAY,
    ),
    Panel(
        "engineering/account_panel.html",
        work_orders.account_panel,
        P.VIEW_ACCOUNTS,
        needs=needs.WORK_ORDERS,
    ),
    Panel("collections/cut_panel.html", cuts.panel, P.VIEW_ACCOUNTS, needs=needs.CUTS),
    Panel(
        "billing/payments/returned_panel.html",
        dishonors.panel,
        P.VIEW_ACCOUNTS,
        needs=needs.DISHONORS,
    ),
    Panel("collections/panel.html", ladders.panel, P.VIEW_ACCOUNTS),
    Panel(
        "desk/account/exceptions.html", account.exceptions, P.VIEW_ACCOUNTS, needs=needs.EXCEPTIONS
    ),
    Panel("desk/account/owed.html", account.owed, P.VIEW_ACCOUNTS),
    Panel("desk/account/timeline.html", timeline.panel, P.VIEW_ACCOUNTS),
    Panel("desk/account/usage.html", account.usage, P.VIEW_ACCOUNTS),
    Panel("desk/account/services.html", account.services, P.VIEW_ACCOUNTS),
    Panel("desk/account/contact.html", account.contact, P.VIEW_ACCOUNTS, side=True),
    Panel("accounts/identity/panel.html", identity.panel, P.VIEW_ACCOUNTS, side=True),
    Panel("billing/cards/panel.html", cards.account_panel, P.VIEW_ACCOUNTS, side=True),
    Panel("billing/summaries/panel.html", summaries.panel, P.VIEW_ACCOUNTS, side=True),
    Panel("accounts/journal/note_panel.html", journal.note_panel, P.WRITE_NOTES, side=True),
)
