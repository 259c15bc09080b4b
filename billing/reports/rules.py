"""The rulebook's `chart_of_accounts` section, and the uniform accounts that it defaults to."""

from collections.abc import Iterable
from datetime import date
from decimal import Decimal
from typing import Annotated, Literal, NamedTuple, Self

from pydantic import Field, model_validator

from accounts.ledger.allocation import Charge
from accounts.ledger.rules import Book
from core.money import ZERO
from core.rulebook.book import Rulebook
from core.rulebook.schema import Dated, Section, Value


class LedgerAccount(NamedTuple):
    code: str
    title: str


# From 18 CFR 101 and 7 CFR 1767. Every Book needs a row with no detail.
UNIFORM_ACCOUNTS: dict[tuple[Book, str], tuple[str, str]] = {
    (Book.CASH, ""): ("131", "Cash"),
    (Book.RECEIVABLE, ""): ("142", "Customer accounts receivable"),
    (Book.DEFERRED, ""): ("142", "Customer accounts receivable"),
    (Book.CONSTRUCTION, ""): ("143", "Other accounts receivable"),
    (Book.CONTRIBUTIONS, ""): ("107", "Construction work in progress"),
    (Book.ADVANCES, ""): ("252", "Customer advances for construction"),
    (Book.BAD_DEBTS, ""): ("144", "Accumulated provision for uncollectible accounts"),
    (Book.TRANSFERS, ""): ("184", "Clearing accounts"),
    (Book.CONVERSION, ""): ("184", "Clearing accounts"),
    (Book.REFUNDS_PAYABLE, ""): ("232", "Accounts payable"),
    (Book.DEPOSITS, ""): ("235", "Customer deposits"),
    (Book.PATRONAGE, ""): ("238.1", "Patronage capital payable"),
    (Book.TAX_PAYABLE, ""): ("241", "Tax collections payable"),
    (Book.SUSPENSE, ""): ("242", "Miscellaneous current and accrued liabilities"),
    (Book.REVENUE, ""): ("400", "Operating revenues"),
    (Book.DEPOSIT_INTEREST, ""): ("431", "Other interest expense"),
    (Book.FEE_REVENUE, "late-fee"): ("450", "Forfeited discounts"),
    (Book.FEE_REVENUE, "interest"): ("450", "Forfeited discounts"),
    (Book.FEE_REVENUE, ""): ("451", "Miscellaneous service revenues"),
    (Book.ADJUSTMENTS, ""): ("456", "Other electric revenues"),
    (Book.PURCHASED_POWER, ""): ("555", "Purchased power"),
    (Book.OVER_SHORT, ""): ("903", "Customer records and collection expenses"),
    (Book.PROGRAM_CREDITS, "irrigation-credit"): ("555", "Purchased power"),
    (Book.PROGRAM_CREDITS, ""): ("908", "Customer assistance expenses"),
    (Book.REBATES, ""): ("908", "Customer assistance expenses"),
}

Form7Line = Literal[
    "residential",
    "seasonal",
    "irrigation",
    "commercial-small",
    "commercial-large",
    "street-lighting",
    "public-authorities",
    "resale-rus",
    "resale-other",
]
Sector = Literal["residential", "commercial", "industrial", "transportation", "resale"]

# In the form's order, each with its uniform revenue account.
FORM_7_LINES: dict[Form7Line, LedgerAccount] = {
    "residential": LedgerAccount("440.1", "Residential sales, excluding seasonal"),
    "seasonal": LedgerAccount("440.2", "Residential sales, seasonal"),
    "irrigation": LedgerAccount("441", "Irrigation sales"),
    "commercial-small": LedgerAccount("442.1", "Commercial and industrial, 1000 kVA or less"),
    "commercial-large": LedgerAccount("442.2", "Commercial and industrial, over 1000 kVA"),
    "street-lighting": LedgerAccount("444", "Public street and highway lighting"),
    "public-authorities": LedgerAccount("445", "Other sales to public authorities"),
    "resale-rus": LedgerAccount("447.1", "Sales for resale, RUS borrowers"),
    "resale-other": LedgerAccount("447.2", "Sales for resale, other"),
}


class SalesClass(Value):
    form_7: Form7Line
    eia_861: Sector


_USUAL_CLASSES = {
    "residential": SalesClass(form_7="residential", eia_861="residential"),
    "seasonal": SalesClass(form_7="seasonal", eia_861="residential"),
    "irrigation": SalesClass(form_7="irrigation", eia_861="industrial"),
    "commercial": SalesClass(form_7="commercial-small", eia_861="commercial"),
    "industrial": SalesClass(form_7="commercial-large", eia_861="industrial"),
    "lighting": SalesClass(form_7="street-lighting", eia_861="commercial"),
}


class OwnAccount(Value):
    book: Book
    # Without one, it takes all of the book that no other row names.
    detail: Annotated[str, Field(max_length=100)] = ""
    code: Annotated[str, Field(min_length=1, max_length=40)]
    title: Annotated[str, Field(min_length=1, max_length=100)]


class Chart(Dated):
    accounts: tuple[OwnAccount, ...] = ()
    # By the rates' `revenue_class`.
    classes: dict[str, SalesClass] = {}

    @model_validator(mode="after")
    def _is_unambiguous(self) -> Self:
        seen = set()
        for row in self.accounts:
            if (row.book, row.detail) in seen:
                raise ValueError(f"{f'{row.book} {row.detail}'.strip()} is given two accounts")
            if row.book is Book.DEPOSITS and row.detail:
                raise ValueError("the deposits book has no `detail`")
            seen.add((row.book, row.detail))
        return self

    def sales_class(self, revenue_class: str) -> SalesClass | None:
        return self.classes.get(revenue_class) or _USUAL_CLASSES.get(revenue_class)

    def account(self, book: str, detail: str = "") -> LedgerAccount:
        """The utility's own account wins over a uniform one, and a detail's over its book's."""
        keys = ((Book(book), detail), (Book(book), ""))
        for key in keys:
            for row in self.accounts:
                if (row.book, row.detail) == key:
                    return LedgerAccount(row.code, row.title)
        if book == Book.REVENUE and (sold := self.sales_class(detail)):
            return FORM_7_LINES[sold.form_7]
        found = (UNIFORM_ACCOUNTS[key] for key in keys if key in UNIFORM_ACCOUNTS)
        return LedgerAccount(*next(found, ("", "Not in the chart of accounts")))


CHART = Section("chart_of_accounts", Chart, noun="chart of accounts", required=False)

_UNIFORM = Chart(effective=date.min, assumed="The rulebook has no chart of accounts.")


def chart_in(rulebook: Rulebook, day: date) -> Chart:
    return rulebook.find(CHART, day) or _UNIFORM


def aged(unpaid: Iterable[Charge], day: date) -> list[Decimal]:
    """Not yet due, then 1 to 30, 31 to 60, 61 to 90 and over 90 days past due."""
    buckets = [ZERO] * 5
    for charge in unpaid:
        late = (day - charge.due_date).days if charge.due_date else 0
        buckets[sum(late > limit for limit in (0, 30, 60, 90))] += charge.amount
    return buckets
