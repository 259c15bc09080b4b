"""The JSON that an issued bill keeps, so that it reprints the same whatever changes later.

These shapes are stored for good: add optional keys, and never rename or remove one. Figures are
decimal strings and dates are ISO.
"""

from typing import NotRequired, TypedDict


class UtilityCopy(TypedDict):
    name: str
    remit_to: list[str]
    phone: str
    outage_phone: str | None
    website: str | None
    office_hours: str | None
    color: str


class ActivityCopy(TypedDict):
    """A ledger entry since the previous bill. The amount is what it added to the balance."""

    date: str
    memo: str
    amount: str
    is_payment: bool


class DeferralCopy(TypedDict):
    """See billing.bills.shaping.Deferral."""

    plan: str
    label: str
    amount: str
    balance: str
    balance_label: str


class BillCopy(TypedDict):
    utility: UtilityCopy
    account: str
    cycle: str
    name: str
    address: list[str]
    activity: list[ActivityCopy]
    deferrals: list[DeferralCopy]
    # Warnings need the customer's attention; messages are for their information.
    warnings: list[str]
    messages: list[str]
    # The amount due with its late charge, where the rulebook has bills show it.
    gross_amount: NotRequired[str]
    # Absent for English. The text above is English either way, and is translated as it prints.
    language: NotRequired[str]
    # The rulebook's translations of that text, as they were when the bill was issued.
    translations: NotRequired[dict[str, str]]
    # Present when it ends the account's last service.
    is_final: NotRequired[bool]
    # Absent for the first. A bill reprints in the wording of the edition that issued it.
    edition: NotRequired[int]


class MeterCopy(TypedDict):
    """One meter's part in a period. The mappings go from register name to figure."""

    installation: int
    meter: str
    multiplier: str
    start_date: str
    end_date: str
    opening: dict[str, str]
    closing: dict[str, str]
    # After the multiplier.
    usage: dict[str, str]
    # How the closing figures were had: actual, customer, estimated, spread or intervals.
    basis: str


class BankCopy(TypedDict):
    opening: str
    drawn: str
    expired: str
    added: str
    closing: str


class PeriodCopy(TypedDict):
    location: str
    address: str
    map_reference: str
    rate_name: str
    # Up to 13 billing months ending with this one: month, kWh, days, and whether estimated.
    history: list[tuple[str, str, int, bool]]
    bank: BankCopy | None
    notes: list[str]
    # What was priced, where that is not what the meters measured: net of a sub-meter.
    billed_usage: NotRequired[dict[str, str]]
