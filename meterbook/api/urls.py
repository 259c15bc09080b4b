"""Every route under /api/v1/. A resource joins with one line."""

from django.urls import path, re_path
from rest_framework.routers import SimpleRouter

from accounts.complaints import api as complaints
from accounts.customers import api as customers
from accounts.fees import api as fees
from accounts.identity import api as identity
from accounts.journal import api as journal
from accounts.ledger import api as ledger
from accounts.notices import api as notices
from accounts.notifications import api as notifications
from accounts.refunds import api as refunds
from accounts.restrictions import api as restrictions
from accounts.services import api as services
from billing.autopay import api as autopay
from billing.bank import api as bank
from billing.bills import api as bills
from billing.cards import api as cards
from billing.conversion import api as conversion
from billing.corrections import api as corrections
from billing.counter import api as counter
from billing.deposits import api as deposits
from billing.dishonor import api as dishonors
from billing.explaining import api as explaining
from billing.meter_tests import api as meter_tests
from billing.metering import api as metering
from billing.metering.intervals import api as intervals
from billing.metering.intervals import export_api
from billing.metering.inventory import api as inventory
from billing.mid_month import api as mid_month
from billing.moves import application_api, order_api, stop_api
from billing.parallel import api as parallel
from billing.payments import api as payments
from billing.payments import remote_api
from billing.printing import api as printing
from billing.programs.budget import api as budget
from billing.programs.credits.draws import api as draws
from billing.programs.credits.irrigation import api as irrigation
from billing.programs.credits.rebates import api as rebates
from billing.programs.credits.senior import api as senior
from billing.programs.payroll import api as payroll
from billing.programs.prepay import api as prepay
from billing.rate_changes import api as rate_changes
from billing.reclassification import api as reclassification
from billing.reports import api as reports
from billing.riders import api as riders
from billing.riders import outlook_api
from billing.runs import api as runs
from billing.summaries import api as summaries
from billing.terms import api as terms
from collections_app.agreements import api as agreements
from collections_app.closed import api as closed
from collections_app.disconnection import api as cuts
from collections_app.ladder import api as ladders
from collections_app.lists import api as lists
from collections_app.protections import api as protections
from collections_app.weather import api as weather
from core.events import api as events
from core.staff import api as staff
from core.webhooks import api as webhooks
from engineering.idle import api as idle
from engineering.interconnection import api as generators
from engineering.motors import api as motors
from engineering.orders import api as work_orders
from engineering.sharing import api as sharing
from meterbook.api import changes, imports, installation, quotes, search, timeline, views
from meterbook.backups import api as backups
from meterbook.going_live import api as going_live
from meterbook.monitoring import api as monitoring
from meterbook.rehearsal import api as rehearsals
from portal.access import api as portal_access
from portal.requests import api as portal_requests

# A prefix may be given twice, so that a higher layer can add actions to a lower one's records.
_RESOURCES = (
    ("customers", customers.Customers),
    ("customers", identity.CustomerIdentity),
    ("authorizations", identity.Authorizations),
    ("tax-id-uses", identity.TaxIdUses),
    ("accounts", customers.Accounts),
    ("accounts", bills.AccountUsage),
    ("accounts", timeline.AccountTimeline),
    ("accounts", changes.AccountChanges),
    ("notes", journal.Notes),
    ("attachments", journal.Attachments),
    ("notices", notices.Notices),
    ("letter-batches", notices.LetterBatches),
    ("notifications", notifications.Notifications),
    ("notification-consents", notifications.NotificationConsents),
    ("accounts", notifications.AccountPreferences),
    ("complaints", complaints.Complaints),
    ("contracts", customers.Contracts),
    ("locations", services.Locations),
    ("locations", riders.LocationTaxes),
    ("services", services.Services),
    ("services", terms.TermsOfServices),
    ("services", stop_api.ServiceDates),
    ("applications", application_api.Applications),
    ("stops", stop_api.Stops),
    ("ownerships", stop_api.Ownerships),
    ("memberships", stop_api.Memberships),
    ("service-orders", order_api.ServiceOrders),
    ("shutoffs", order_api.Shutoffs),
    ("meters", inventory.Meters),
    ("meter-installations", inventory.MeterInstallations),
    ("reads", metering.Reads),
    ("interval-days", intervals.IntervalDays),
    ("supplier-peaks", intervals.SupplierPeaks),
    ("bills", bills.Bills),
    ("bills", explaining.BillExplanations),
    ("services", export_api.ServiceUsageFiles),
    ("portal-access", portal_access.PortalAccesses),
    ("portal-requests", portal_requests.PortalRequests),
    ("corrections", corrections.Corrections),
    ("run-corrections", corrections.RunCorrections),
    ("run-correction-items", corrections.RunCorrectionItems),
    ("meter-tests", meter_tests.MeterTests),
    ("services", meter_tests.ServiceGrounds),
    ("services", mid_month.MidMonthBills),
    ("ledger-entries", ledger.LedgerEntries),
    ("payments", payments.Payments),
    ("card-payments", cards.CardPayments),
    ("remote-payments", remote_api.RemotePayments),
    ("drawers", counter.Drawers),
    ("receipts", counter.Receipts),
    ("mail-batches", counter.MailBatches),
    ("bank-deposits", counter.BankDeposits),
    ("dishonors", dishonors.Dishonors),
    ("filed-payments", bank.FiledPayments),
    ("autopay-enrollments", autopay.AutopayEnrollments),
    ("autopay-enrollments", bank.BankAutopay),
    ("autopay-pulls", autopay.AutopayPulls),
    ("bank-debits", bank.BankDebits),
    ("bank-files", bank.BankFiles),
    ("bank-files", bank.BankSetup),
    ("fees", fees.Fees),
    ("adjustments", fees.Adjustments),
    ("accounts", fees.BalanceTransfers),
    ("tampering-offenses", fees.TamperingOffenses),
    ("restrictions", restrictions.Restrictions),
    ("accounts", deposits.AccountDeposit),
    ("deposit-requirements", deposits.DepositRequirements),
    ("deposit-alternatives", deposits.DepositAlternatives),
    ("deposit-interest-rates", deposits.DepositInterestRates),
    ("refunds", refunds.Refunds),
    ("collections", ladders.Collections),
    ("ladders", ladders.Ladders),
    ("accounts", ladders.AccountDueDay),
    ("listings", lists.Listings),
    ("accounts", lists.AccountClearance),
    ("protections", protections.Protections),
    ("accounts", prepay.AccountPrepay),
    ("prepay-enrollments", prepay.PrepayEnrollments),
    ("accounts", budget.BudgetOffers),
    ("budget-plans", budget.BudgetPlans),
    ("employers", payroll.Employers),
    ("payroll-deductions", payroll.PayrollDeductions),
    ("payroll-remittances", payroll.PayrollRemittances),
    ("senior-credits", senior.SeniorCredits),
    ("draws", draws.Draws),
    ("irrigation-credits", irrigation.IrrigationCredits),
    ("rebates", rebates.Rebates),
    ("accounts", agreements.AccountOffers),
    ("agreements", agreements.Agreements),
    ("agreement-refusals", agreements.Denials),
    ("claims", closed.Claims),
    ("cuts", cuts.Cuts),
    ("accounts", cuts.AccountPower),
    ("forecasts", weather.Forecasts),
    ("paid-lines", sharing.PaidLines),
    ("taps", sharing.Taps),
    ("generators", generators.Generators),
    ("motors", motors.Motors),
    ("retirements", idle.Retirements),
    ("work-orders", work_orders.WorkOrders),
    ("estimates", work_orders.Estimates),
    ("imports", imports.Imports),
    ("cycles", runs.Cycles),
    ("runs", runs.Runs),
    ("run-passes", runs.RunPasses),
    ("run-items", runs.RunItems),
    ("exceptions", runs.Exceptions),
    ("print-batches", printing.PrintBatches),
    ("summaries", summaries.Summaries),
    ("rehearsals", rehearsals.Rehearsals),
    ("accounts", rate_changes.AccountRates),
    ("rate-changes", rate_changes.RateChanges),
    ("reclassifications", reclassification.Reclassifications),
    ("rule-versions", installation.RuleVersions),
    ("riders", riders.Riders),
    ("purchase-prices", riders.PurchasePrices),
    ("jurisdictions", riders.Jurisdictions),
    ("degree-days", outlook_api.DegreeDays),
    ("rider-forecasts", outlook_api.RiderForecasts),
    *reports.RESOURCES,
    ("quotes", quotes.Quotes),
    ("job-runs", installation.JobRuns),
    ("parallel-runs", parallel.ParallelRuns),
    ("parallel-items", parallel.ParallelItems),
    ("backups", backups.Backups),
    ("staff", staff.Staff),
    ("api-keys", staff.ApiKeys),
    ("roles", staff.Roles),
    ("webhooks", webhooks.Webhooks),
    ("webhook-deliveries", webhooks.WebhookDeliveries),
)

_router = SimpleRouter()
for _prefix, _view in _RESOURCES:
    _router.register(_prefix, _view, basename=_view.__name__.lower())

app_name = "api"
urlpatterns = [
    path("", views.Root.as_view({"get": "caller"}), name="root"),
    path("schema/", views.Schema.as_view(), name="schema"),
    path("docs/", views.Docs.as_view(), name="docs"),
    path("audit/", installation.Audit.as_view({"get": "retrieve"}), name="audit"),
    path("alerts/", monitoring.Alerts.as_view({"get": "retrieve"}), name="alerts"),
    path("events/", events.Events.as_view({"get": "since"}), name="events"),
    path("conversion/", conversion.Conversion.as_view({"get": "retrieve", "post": "enter"})),
    path("go-live/", going_live.GoLive.as_view({"get": "retrieve", "post": "confirm"})),
    path("sign-in-policy/", staff.SignInPolicies.as_view({"get": "retrieve", "post": "change"})),
    path("accounts/search/", search.AccountSearch.as_view({"get": "search"}), name="search"),
    *_router.urls,
    re_path("", views.Unknown.as_view()),
]
