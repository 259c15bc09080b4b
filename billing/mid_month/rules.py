"""The rulebook's `mid_month_bills` section."""

from typing import Annotated

from pydantic import Field

from core.rulebook.schema import Dated, Section, Text


class MidMonthBills(Dated):
    # The services whose contracts may call for them.
    revenue_classes: Annotated[tuple[Text, ...], Field(min_length=1)]


MID_MONTH_BILLS = Section(
    "mid_month_bills", MidMonthBills, noun="rule for mid-month bills", required=False
)


def plan_of(service_id: int) -> str:
    """The service's part of the deferred book, and the subject of its mid-month bills."""
    return f"mid-month:{service_id}"
