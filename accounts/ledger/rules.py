"""Double entry: what an entry is, before it is posted."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from enum import StrEnum

from core.money import ZERO


class Book(StrEnum):
    """The general-ledger accounts, by what they are for."""

    RECEIVABLE = "receivable"
    # Owed but not yet asked for, divided by plan: a season, a budget plan, an agreement.
    DEFERRED = "deferred"
    CASH = "cash"
    DEPOSITS = "deposits"
    REVENUE = "revenue"
    TAX_PAYABLE = "tax_payable"
    PURCHASED_POWER = "purchased_power"
    CONVERSION = "conversion"
    FEE_REVENUE = "fee_revenue"
    ADJUSTMENTS = "adjustments"
    DEPOSIT_INTEREST = "deposit_interest"
    REFUNDS_PAYABLE = "refunds_payable"
    # Received, but not yet applied to any account.
    SUSPENSE = "suspense"
    OVER_SHORT = "over_short"
    BAD_DEBTS = "bad_debts"
    # Owed to members, and kept for their debts.
    PATRONAGE = "patronage"
    # Between two accounts. It always sums to zero.
    TRANSFERS = "transfers"
    # Owed on work orders. It is no part of the balance, the bill or collections.
    CONSTRUCTION = "construction"
    # Paid toward construction: the part that may be paid back, and the part that never is.
    ADVANCES = "advances"
    CONTRIBUTIONS = "contributions"
    # What programs give to customers. The credits are divided by program.
    PROGRAM_CREDITS = "program_credits"
    REBATES = "rebates"


class EntryKind(StrEnum):
    OPENING_BALANCE = "opening_balance"
    OPENING_DEPOSIT = "opening_deposit"
    OPENING_FEE = "opening_fee"
    BILL = "bill"
    PAYMENT = "payment"
    REVERSAL = "reversal"
    DEFERRAL = "deferral"
    PREPAY_CHARGE = "prepay_charge"
    FEE = "fee"
    LATE_FEE = "late_fee"
    INTEREST = "interest"
    ADJUSTMENT = "adjustment"
    TRANSFER = "transfer"
    FEE_TRANSFER = "fee_transfer"
    DEPOSIT_CREDITED = "deposit_credited"
    DEPOSIT_INTEREST = "deposit_interest"
    DEPOSIT_MOVED = "deposit_moved"
    DEPOSIT_SHORTFALL = "deposit_shortfall"
    AWARD = "award"
    REFUND = "refund"
    REFUND_PAID = "refund_paid"
    SUSPENSE = "suspense"
    OVER_SHORT = "over_short"
    # Within the cash book: from the details `cash` and `check` to `bank`.
    BANK_DEPOSIT = "bank_deposit"
    BACK_BILL_WAIVED = "back_bill_waived"
    OFFSET = "offset"
    WRITE_OFF = "write_off"
    RECOVERY = "recovery"
    CONSTRUCTION = "construction"
    ADVANCE_RETURNED = "advance_returned"
    ADVANCE_LAPSED = "advance_lapsed"
    OPENING_ADVANCE = "opening_advance"
    EXTENSION_DISCOUNT = "extension_discount"
    SENIOR_CREDIT = "senior_credit"
    DRAW_PRIZE = "draw_prize"
    IRRIGATION_CREDIT = "irrigation_credit"
    REBATE = "rebate"


# What late fees and interest may be charged on.
SERVICE_CHARGES = frozenset(
    {
        EntryKind.OPENING_BALANCE,
        EntryKind.BILL,
        EntryKind.PREPAY_CHARGE,
        EntryKind.DEFERRAL,
        EntryKind.TRANSFER,
    }
)


@dataclass(frozen=True, slots=True)
class Leg:
    """Debits are positive and credits negative."""

    book: Book
    amount: Decimal
    # Divides a book: revenue by class, tax by jurisdiction, cash by method.
    detail: str = ""


@dataclass(frozen=True, slots=True)
class Draft:
    # Names the business fact, so that it can be posted only once.
    key: str
    kind: EntryKind
    account_id: int | None
    entry_date: date
    memo: str
    legs: tuple[Leg, ...]
    # Without one, a charge falls due with the account's next bill.
    due_date: date | None = None
    reverses_id: int | None = None
    # The record that it is about, such as bill:12, and the clause behind it.
    subject: str = ""
    source: str = ""

    @property
    def debits(self) -> Decimal:
        return sum((leg.amount for leg in self.legs if leg.amount > 0), ZERO)

    @property
    def balance_change(self) -> Decimal:
        return sum((leg.amount for leg in self.legs if leg.book is Book.RECEIVABLE), ZERO)


def transfer(amount: Decimal, *, debit: Book, credit: Book) -> tuple[Leg, Leg]:
    return Leg(debit, amount), Leg(credit, -amount)
