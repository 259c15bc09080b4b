"""Which generators may be approved, and what then happens to the energy they send back."""

from dataclasses import dataclass
from decimal import Decimal
from typing import Annotated, Literal

from pydantic import Field

from core.errors import Refusal
from core.money import grouped
from core.rulebook.schema import Dated, Section, Text

MAX_KW = Decimal(500_000)

_Kw = Annotated[Decimal, Field(gt=0, le=MAX_KW)]


class InterconnectionPolicy(Dated):
    exports: Literal["bank", "purchase"]
    most_kw: _Kw | None = None
    under_kw: _Kw | None = None
    # What to tell someone whose generator is too large.
    larger: Text | None = None
    # From this size, the applicant pays for outside studies before approval.
    study_from_kw: _Kw | None = None


INTERCONNECTION = Section(
    "interconnection", InterconnectionPolicy, noun="interconnection policy", required=False
)
NOT_OFFERED = "This rulebook has no policy for connecting a generator."
TREATMENTS = {
    "bank": "Energy sent back is banked, kWh for kWh",
    "purchase": "Energy sent back is bought, as a credit on the bill",
}


@dataclass(frozen=True, slots=True)
class Verdict:
    is_within: bool
    text: str


def check_size(kw: Decimal) -> None:
    if not 0 < kw <= MAX_KW or kw.scaleb(3) % 1:
        message = f"Give a size above 0 and at most {MAX_KW:,} kW, with up to 3 decimals."
        raise Refusal(message, field="kw")


def judge_size(policy: InterconnectionPolicy, *, kw: Decimal, existing_kw: Decimal) -> Verdict:
    """The limit is on all the generators behind one meter together."""
    total = kw + existing_kw
    size = f"{grouped(total)} kW"
    if existing_kw:
        size = f"With the {grouped(existing_kw)} kW already there, {size}"
    if policy.most_kw and total > policy.most_kw:
        text = f"{size} is over the limit of {grouped(policy.most_kw)} kW"
    elif policy.under_kw and total >= policy.under_kw:
        text = f"{size} is not under the limit of {grouped(policy.under_kw)} kW"
    elif limit := policy.most_kw or policy.under_kw:
        within = "within" if policy.most_kw else "under"
        text = f"{size} is {within} the limit of {grouped(limit)} kW ({policy.citation})."
        return Verdict(True, text)
    else:
        return Verdict(True, f"There is no limit on size ({policy.citation}).")
    return Verdict(False, f"{text} ({policy.citation}). {policy.larger or ''}".strip())


def needs_study(policy: InterconnectionPolicy, total_kw: Decimal) -> bool:
    return policy.study_from_kw is not None and total_kw >= policy.study_from_kw
