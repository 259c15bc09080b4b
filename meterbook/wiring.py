"""Where the topics are joined into one product. Settings imports this, so it needs no database."""

from typing import Any

from accounts.complaints.rules import COMPLAINTS
from accounts.contracts.rules import SECTIONS as SERVICE_SECTIONS
from accounts.deposits.rules import SECTIONS as DEPOSIT_SECTIONS
from accounts.fees.rules import SECTIONS as FEE_SECTIONS
from accounts.identity.rules import DISCLOSURE
from accounts.notices.rules import NOTICES
from accounts.notifications.rules import NOTIFICATIONS
from accounts.orders.rules import ORDERS
from billing.autopay.rules import AUTOPAY
from billing.bank.formats.lockbox import LOCKBOX
from billing.bills.rules import BILL_MESSAGES
from billing.cards.rules import CARDS
from billing.corrections.rules import CORRECTIONS
from billing.dishonor.rules import DISHONORED_PAYMENTS
from billing.meter_tests.rules import METER_TESTS, ROUTINE_TESTS, TEST_SCHEDULE
from billing.metering.checks import READ_CHECKS
from billing.metering.degree_days import DEGREE_DAYS, WEATHER_ESTIMATES
from billing.metering.estimates import ESTIMATES
from billing.metering.intervals.rules import SUPPLIER_PEAK
from billing.mid_month.rules import MID_MONTH_BILLS
from billing.payments.rules import PAYMENTS
from billing.programs.budget.projection import BUDGET_PROJECTION
from billing.programs.budget.rules import BUDGET_BILLING
from billing.programs.credits.rules import SECTIONS as CREDIT_SECTIONS
from billing.programs.payroll.rules import PAYROLL_DEDUCTION
from billing.programs.prepay.rules import PREPAY
from billing.rate_changes.rules import GREEN_PRICE_NOTICE, RATE_CHOICES
from billing.rating.losses import LOSSES
from billing.rating.schema import SECTIONS as RATING_SECTIONS
from billing.reclassification.rules import DEMAND_LIMITS, RATE_LIMITS
from billing.reports.rules import CHART
from billing.riders.rules import RIDER_FORECASTS
from billing.riders.worksheets import WORKSHEETS
from billing.runs.cycles import CYCLES
from billing.seasons.rules import SEASONS
from billing.summaries.rules import SUMMARY_BILLING
from billing.terms.light_rules import LIGHT_TERMS, RATE_CONDITIONS
from billing.terms.rules import CLOSED_FIXTURES, RATE_CHANGES, RATE_MISUSE
from collections_app.agreements.rules import AGREEMENTS
from collections_app.closed.rules import CLOSED_ACCOUNTS
from collections_app.disconnection.rules import PREPAYMENT, RECONNECTION
from collections_app.ladder.policy import CHANGED_DUE_DATES, COLLECTIONS
from collections_app.ladder.policy import SECTIONS as LADDER_SECTIONS
from collections_app.lists.rules import AUTOMATED_CALLS, DISCONNECTION
from collections_app.protections.rules import PROTECTIONS
from collections_app.weather.rules import WEATHER
from core.calendars import CALENDAR
from core.languages.rules import TRANSLATIONS
from core.rulebook.schema import Section
from core.utility import UTILITY
from engineering.discounts.rules import EXTENSION_DISCOUNT
from engineering.estimates.rules import CONSTRUCTION_PRICES
from engineering.idle.rules import IDLE_FACILITIES
from engineering.interconnection.rules import INTERCONNECTION
from engineering.motors.rules import MOTOR_LIMITS
from engineering.orders.rules import WORK_ORDERS
from engineering.sharing.lots import LOT_REFUNDS
from engineering.sharing.rules import COST_SHARING

RULEBOOK_SECTIONS: tuple[Section[Any], ...] = (
    UTILITY,
    CALENDAR,
    CYCLES,
    READ_CHECKS,
    ESTIMATES,
    WEATHER_ESTIMATES,
    DEGREE_DAYS,
    MID_MONTH_BILLS,
    SUPPLIER_PEAK,
    BILL_MESSAGES,
    CORRECTIONS,
    METER_TESTS,
    ROUTINE_TESTS,
    TEST_SCHEDULE,
    NOTICES,
    NOTIFICATIONS,
    TRANSLATIONS,
    COMPLAINTS,
    DISCLOSURE,
    ORDERS,
    *SERVICE_SECTIONS,
    *RATING_SECTIONS,
    LOSSES,
    RATE_CHOICES,
    GREEN_PRICE_NOTICE,
    RATE_MISUSE,
    DEMAND_LIMITS,
    RATE_LIMITS,
    *FEE_SECTIONS,
    *DEPOSIT_SECTIONS,
    PAYMENTS,
    DISHONORED_PAYMENTS,
    SEASONS,
    BUDGET_BILLING,
    BUDGET_PROJECTION,
    RIDER_FORECASTS,
    PAYROLL_DEDUCTION,
    PREPAY,
    *CREDIT_SECTIONS,
    AUTOPAY,
    CARDS,
    LOCKBOX,
    SUMMARY_BILLING,
    RATE_CHANGES,
    CLOSED_FIXTURES,
    RATE_CONDITIONS,
    LIGHT_TERMS,
    WORKSHEETS,
    COLLECTIONS,
    CHANGED_DUE_DATES,
    *LADDER_SECTIONS,
    PROTECTIONS,
    AGREEMENTS,
    CLOSED_ACCOUNTS,
    DISCONNECTION,
    AUTOMATED_CALLS,
    RECONNECTION,
    PREPAYMENT,
    WEATHER,
    COST_SHARING,
    LOT_REFUNDS,
    EXTENSION_DISCOUNT,
    INTERCONNECTION,
    IDLE_FACILITIES,
    MOTOR_LIMITS,
    CHART,
    WORK_ORDERS,
    CONSTRUCTION_PRICES,
)

TASK_MODULES: tuple[str, ...] = (
    "accounts.notices.tasks",
    "accounts.notifications.tasks",
    "billing.cards.tasks",
    "billing.corrections.tasks",
    "billing.metering.remote.tasks",
    "billing.parallel.tasks",
    "billing.printing.tasks",
    "billing.rate_changes.tasks",
    "billing.reports.tasks",
    "billing.runs.tasks",
    "collections_app.disconnection.hooks",
    "collections_app.weather.tasks",
    "core.api.tasks",
    "core.webhooks.tasks",
    "meterbook.backups.tasks",
    "meterbook.daily",
    "meterbook.imports",
    "meterbook.rehearsal.tasks",
    "portal.enrolling.tasks",
    "portal.signin.tasks",
)

# Every event, with its handlers in order. See core/events/operations.py.
HANDLERS: dict[str, list[str]] = {
    # entry: any that lowered the account's balance
    "account.credited": [
        "billing.seasons.operations.apply_credits",
        "collections_app.ladder.operations.on_credited",
        "collections_app.disconnection.hooks.on_change",
        "collections_app.agreements.judging.on_credited",
        "collections_app.closed.following.on_credited",
        "billing.programs.prepay.hooks.on_credited",
    ],
    # bill
    "bill.issued": [
        "billing.reports.taxes.note_bill_taxes",
        "billing.reclassification.watching.on_bills_issued",
        "billing.moves.settling.settle_after_bills",
        "billing.notifications.triggers.on_bills_issued",
    ],
    "bill.cancelled": [
        "billing.seasons.operations.return_overpaid",
        "billing.programs.budget.settling.on_bills_cancelled",
        "collections_app.ladder.undoing.on_bills_cancelled",
        "collections_app.disconnection.hooks.on_change",
        "collections_app.agreements.judging.on_bills_cancelled",
        "billing.programs.prepay.hooks.on_bills_cancelled",
        "billing.notifications.triggers.on_bills_cancelled",
    ],
    # listing: once for each stay on the disconnect list
    "account.listed": ["billing.programs.prepay.hooks.on_listed"],
    # listing, reason
    "listing.cleared": ["collections_app.disconnection.hooks.on_change"],
    # listing: it turned out to be an error
    "listing.voided": ["billing.programs.prepay.hooks.on_listings_voided"],
    # read: the one that replaces a wrong one
    "read.corrected": [
        "billing.programs.prepay.hooks.on_reads_corrected",
        "billing.moves.settling.retry_final_bills",
    ],
    # protection
    "protection.recorded": ["collections_app.disconnection.hooks.on_change"],
    # agreement; for an end, also its status
    "agreement.made": ["collections_app.disconnection.hooks.on_change"],
    "agreement.ended": [],
    # complaint, action, status
    "complaint.changed": ["collections_app.disconnection.hooks.on_change"],
    # correction
    "correction.made": [
        "billing.corrections.statements.send_statements",
    ],
    # payment: a reversed one that had been held as a deposit
    "deposit.reopened": [],
    # entry, code
    "fee.charged": ["billing.reports.taxes.note_fee_taxes"],
    # enrollment, balance, days_left: once for each fall to the low level
    "prepay.low": ["billing.notifications.triggers.on_prepay_low"],
    # enrollment
    "prepay.started": [],
    "prepay.ended": [],
    # service
    "prepay.off": [],
    "prepay.on": [],
    # restriction, customer, kind
    "restriction.imposed": ["billing.programs.prepay.hooks.on_restricted"],
    # offense, and disconnect: whether the rules cut the service at once
    "tampering.recorded": ["collections_app.disconnection.hooks.on_tampering"],
    # service: it has had as many estimates in a row as the rulebook allows
    "estimates.exhausted": ["accounts.orders.routine.order_field_reads"],
    # service; for an end, also whether it is temporary
    "service.started": [
        "billing.programs.prepay.hooks.on_services_started",
        "engineering.sharing.taps.on_services_started",
        "engineering.idle.operations.on_services_started",
    ],
    "service.ended": ["billing.programs.prepay.hooks.on_services_ended"],
    # cut, service, reason; for the first, also in_error: it is being restored with no fee
    "service.disconnected": [],
    "service.reconnected": [],
    # Its last service is billed, and its deposit and balance are settled or moved.
    "account.closed": [
        "collections_app.agreements.judging.on_accounts_closed",
        "billing.programs.prepay.hooks.on_accounts_closed",
    ],
    # work_order, kind; for the first, also its service, if it has one
    "work_order.energized": [
        "engineering.sharing.taps.on_energized",
        "engineering.sharing.lines.on_energized",
        "engineering.interconnection.operations.on_energized",
    ],
    "work_order.closed": [
        "engineering.sharing.lines.on_closed",
    ],
    # It has been energized, and a payment, write-off or close-out has left nothing due.
    "work_order.paid_up": ["engineering.sharing.resharing.on_paid_up"],
    "work_order.cancelled": [
        "engineering.sharing.taps.on_cancelled",
        "engineering.energizing.applications.on_cancelled",
    ],
    # order, kind, subject
    "order.cancelled": [
        "billing.moves.contracting.reopen_applications",
        "billing.moves.stopping.cancel_stops",
        "collections_app.disconnection.hooks.on_order_cancelled",
        "engineering.idle.operations.on_orders_cancelled",
    ],
    "order.completed": ["collections_app.disconnection.hooks.on_change"],
    # notice, kind, key: on the day that it counts as sent
    "notice.sent": [],
    # charge, amount, and its dishonor if the rules count it as one
    "autopay.declined": ["billing.notifications.triggers.on_payments_failed"],
    # dishonor, payment, amount, purpose, subject, covered, redeem_date, is_guests: for each part
    "payment.dishonored": [
        "billing.notifications.triggers.on_payments_failed",
    ],
    # payment
    "payment.posted": [
        "collections_app.ladder.undoing.on_payments",
        "collections_app.disconnection.hooks.on_change",
        "billing.notifications.triggers.on_payments",
    ],
    # payment, cause: void, dishonor or move
    "payment.reversed": [
        "billing.cards.news.flag_voided",
        "billing.counter.drawers.note_voids",
        "billing.deposits.operations.reopen_deposits",
        "billing.seasons.operations.restore_unpaid",
        "engineering.money.payments.on_payments_reversed",
        "collections_app.agreements.judging.on_payments_reversed",
        "collections_app.closed.following.on_payments_reversed",
        "billing.programs.prepay.hooks.on_payments_reversed",
    ],
}

# Who answers each core.providers.Slot, in order.
PROVIDERS: dict[str, list[str]] = {
    "account holders": ["accounts.customers.key_holders.holder_of"],
    "autopay tenders": ["billing.bank.authorizing.TENDER", "billing.cards.recurring.TENDER"],
    "audit checks": ["meterbook.audit.CHECKS"],
    "bill late charges": ["collections_app.ladder.gross.late_charges"],
    "bill files": ["billing.notifications.paperless.bill_file"],
    "card refunders": ["billing.cards.refunds.REFUNDER"],
    "collection holds": [
        "collections_app.agreements.queries.holds",
        "collections_app.ladder.guests.holds",
    ],
    "cut blockers": [
        "collections_app.weather.operations.cut_blockers",
        "collections_app.disconnection.cutting.card_blockers",
        "portal.requests.queries.cut_blockers",
    ],
    "credit marks": [
        "billing.dishonor.queries.credit_marks",
        "collections_app.ladder.queries.credit_marks",
    ],
    "earlier periods": ["billing.deposits.providers.earlier_periods"],
    "extended deadlines": ["billing.dishonor.guests.extended_deadlines"],
    "fee taxes": ["billing.deposits.providers.fee_taxes"],
    "line refunds to forfeit": ["engineering.sharing.forfeits.line_funds"],
    "listing counts": ["collections_app.lists.counts.listing_counts"],
    "location bills": ["billing.deposits.providers.location_bills"],
    "order kinds": [
        "accounts.orders.routine.READ",
        "accounts.orders.routine.EXCHANGE",
        "accounts.orders.routine.SERVICE_CALL",
        "accounts.orders.routine.LIGHT_REPAIR",
        "billing.moves.kinds.CONNECT",
        "billing.moves.kinds.SET_METER",
        "billing.moves.kinds.DISCONNECT",
        "billing.moves.kinds.FINAL_READ",
        "billing.moves.kinds.RESUME",
        "billing.moves.kinds.SHUT_OFF",
        "billing.moves.kinds.TURN_ON",
        "collections_app.disconnection.hooks.CUT",
        "collections_app.disconnection.hooks.TAMPERING_CUT",
        "collections_app.disconnection.hooks.RESTORE",
        "billing.programs.prepay.power.OFF",
        "billing.programs.prepay.power.ON",
        "engineering.idle.operations.RETIRE",
    ],
    "order meter work": ["billing.moves.meter_work.record_meter_work"],
    "construction for an application": ["engineering.energizing.applications.construction_for"],
    "point blockers": ["engineering.idle.queries.why_retired"],
    "prepay accounts": ["billing.programs.prepay.queries.prepay_accounts"],
    "texters": ["accounts.notifications.twilio.configured"],
    "switch users": [
        "collections_app.disconnection.hooks.SWITCH_USER",
        "billing.programs.prepay.power.SWITCH_USER",
    ],
    "work order payments": ["engineering.money.payments.AT_COUNTER"],
    "bill shapers": [
        "billing.mid_month.shaping.shape_bills",
        "engineering.discounts.shaping.shape_bills",
        "billing.programs.credits.senior.shaping.shape_bills",
        "collections_app.ladder.due_days.shape_bills",
        "billing.seasons.shaping.shape_bills",
        "billing.programs.budget.shaping.shape_bills",
        "billing.programs.payroll.shaping.shape_bills",
        "collections_app.agreements.shaping.shape_bills",
        "billing.autopay.shaping.shape_bills",
        "billing.programs.prepay.shaping.shape_bills",
    ],
    "rulebook sections": ["meterbook.wiring.RULEBOOK_SECTIONS"],
    "rebill shapers": [
        "engineering.discounts.shaping.shape_rebills",
        "billing.programs.credits.senior.shaping.shape_rebills",
        "collections_app.ladder.due_days.shape_bills",
        "billing.seasons.shaping.shape_rebills",
        "billing.programs.budget.shaping.shape_rebills",
        "billing.programs.payroll.shaping.shape_bills",
        "billing.autopay.shaping.shape_bills",
    ],
}
