"""Every topic's checks of the guarantees."""

from accounts.deposits.audit import CHECKS as DEPOSIT_CHECKS
from accounts.ledger.audit import CHECKS as LEDGER_CHECKS
from accounts.refunds.audit import CHECKS as REFUND_CHECKS
from billing.audit import CHECKS as BILLING_CHECKS
from billing.bank.audit import CHECKS as BANK_CHECKS
from billing.cards.audit import CHECKS as CARD_CHECKS
from billing.counter.audit import CHECKS as COUNTER_CHECKS
from billing.dishonor.audit import CHECKS as DISHONOR_CHECKS
from billing.programs.budget.audit import CHECKS as BUDGET_CHECKS
from billing.programs.credits.audit import CHECKS as CREDIT_CHECKS
from billing.programs.prepay.audit import CHECKS as PREPAY_CHECKS
from collections_app.agreements.audit import CHECKS as AGREEMENT_CHECKS
from collections_app.closed.audit import CHECKS as CLOSED_CHECKS
from core import audit
from engineering.money.audit import CHECKS as CONSTRUCTION_CHECKS
from engineering.sharing.audit import CHECKS as SHARING_CHECKS

CHECKS = (
    *LEDGER_CHECKS,
    *BILLING_CHECKS,
    *DEPOSIT_CHECKS,
    *REFUND_CHECKS,
    *CARD_CHECKS,
    *BANK_CHECKS,
    *COUNTER_CHECKS,
    *DISHONOR_CHECKS,
    *PREPAY_CHECKS,
    *CREDIT_CHECKS,
    *BUDGET_CHECKS,
    *AGREEMENT_CHECKS,
    *CLOSED_CHECKS,
    *CONSTRUCTION_CHECKS,
    *SHARING_CHECKS,
)


def run_audit() -> list[audit.Verdict]:
    return audit.run(CHECKS)
