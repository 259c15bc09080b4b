"""The rulebook's `work_orders` section: what each kind of order costs and waits for."""

from datetime import date, timedelta
from decimal import Decimal
from enum import StrEnum
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from core.errors import Refusal
from core.periods import Period
from core.rulebook.book import Rulebook
from core.rulebook.schema import Dated, DayOfMonth, Month, Section, Text, Value
from engineering.orders.stages import Kind

Code = Annotated[str, Field(pattern=r"^[a-z0-9][a-z0-9-]{0,39}$")]
Construction = Literal["overhead", "underground"]
Label = Annotated[str, Field(min_length=1, max_length=120)]
_Days = Annotated[int, Field(ge=1, le=3660)]


class Method(StrEnum):
    """How an estimate is priced."""

    COSTS = "costs"
    PRICE_LIST = "price_list"
    MODIFICATION = "modification"
    SAFETY = "safety"
    IDLE_LINE = "idle_line"

    @property
    def label(self) -> str:
        return {
            Method.COSTS: "From labor, material, equipment and overhead",
            Method.PRICE_LIST: "From the price list",
            Method.MODIFICATION: "A modification at the customer's request",
            Method.SAFETY: "A modification for safety",
            Method.IDLE_LINE: "An idle line: the lesser of its repair, from costs, and a new one",
        }[self]


class YearDay(Value):
    month: Month
    day: DayOfMonth


class Season(Value):
    """Days of each year on which nothing is built. It may run over New Year."""

    first: YearDay
    last: YearDay

    @model_validator(mode="after")
    def _ends(self) -> Self:
        if all(date(2001, 1, 1) + timedelta(days=n) in self for n in range(365)):
            raise ValueError("a season must leave some days for work")
        return self

    def __contains__(self, day: date) -> bool:
        first, last = (self.first.month, self.first.day), (self.last.month, self.last.day)
        it = (day.month, day.day)
        return first <= it <= last if first <= last else it >= first or it <= last

    def resumes(self, work: Period) -> date | None:
        """When work may start again, if any of these days is in the season."""
        days = (work.start + timedelta(days=n) for n in range(work.days))
        day = next((each for each in days if each in self), None)
        while day and day in self:
            day += timedelta(days=1)
        return day


class Prerequisite(Value):
    label: Label
    source: Text
    before: Literal["scheduling", "energizing"] = "scheduling"
    # It applies only where this condition holds, or to this construction.
    only_if: Code | None = None
    construction: Construction | None = None
    # An application for service covers it, so an order that has one does without.
    in_application: bool = False
    needs_document: bool = True
    waivable: bool = False
    # A moratorium: it is met by booking the work outside the season.
    season: Season | None = None

    def applies(self, *, conditions: list[str], construction: str, has_application: bool) -> bool:
        return (
            self.only_if in (None, *conditions)
            and self.construction in (None, construction)
            and not (has_application and self.in_application)
        )


class KindRule(Value):
    source: Text
    # A code in `fees`. It is never refunded.
    fee: Code | None = None
    # The first is the usual one.
    methods: Annotated[tuple[Method, ...], Field(min_length=1)] = (Method.COSTS,)
    # The methods whose line is an advance. Anything else is a contribution.
    refundable: tuple[Method, ...] = ()
    # What follows when work that was estimated from costs comes to another amount.
    settles: Literal["no", "refund", "refund_or_bill"] = "refund_or_bill"
    working_days_to_settle: _Days | None = None
    notice_days: _Days | None = None
    unpaid_bill_bars_another: bool = False
    prerequisites: tuple[Code, ...] = ()


class WorkOrderPolicy(Dated):
    estimate_valid_days: _Days | None = None
    design_changes_cost_extra: bool = False
    # Offered on each estimate, where the engineer may change it.
    overhead_percent: Annotated[Decimal, Field(ge=0, le=500, decimal_places=2)] = Decimal(0)
    days_to_pay_difference: _Days = 30
    # The clause that lets a surety stand in for an advance.
    surety: Text | None = None
    conditions: dict[Code, Label] = {}
    prerequisites: dict[Code, Prerequisite] = {}
    kinds: dict[Kind, KindRule]

    @model_validator(mode="after")
    def _names_exist(self) -> Self:
        for kind, rule in self.kinds.items():
            if unknown := set(rule.prerequisites) - self.prerequisites.keys():
                raise ValueError(f"{kind} needs `{min(unknown)}`, which is not in `prerequisites`")
        for code, each in self.prerequisites.items():
            if each.only_if and each.only_if not in self.conditions:
                raise ValueError(f"{code} depends on `{each.only_if}`, not in `conditions`")
        return self

    def rule_for(self, kind: str) -> KindRule:
        if rule := next((rule for each, rule in self.kinds.items() if each == kind), None):
            return rule
        raise Refusal(f"The rulebook offers these kinds: {', '.join(self.kinds)}.", field="kind")


WORK_ORDERS = Section("work_orders", WorkOrderPolicy, noun="work order policy", required=False)


def work_order_policy(rulebook: Rulebook, day: date) -> WorkOrderPolicy:
    if policy := rulebook.find(WORK_ORDERS, day):
        return policy
    raise Refusal("This rulebook does not offer work orders: it has no `work_orders` section.")
