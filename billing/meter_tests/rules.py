"""The rulebook's `meter_tests` section, and what a test's results mean for past bills."""

from dataclasses import dataclass
from datetime import date, timedelta
from decimal import Decimal
from fractions import Fraction
from typing import Annotated

from pydantic import Field

from billing.corrections.rules import Corrections, Kind, Months
from core.errors import Refusal
from core.money import grouped, rounded
from core.periods import Period, add_months, spoken
from core.rulebook.book import Rulebook
from core.rulebook.schema import Dated, Section, Text, Value

Days = Annotated[int, Field(ge=1, le=365)]
Percent = Annotated[Decimal, Field(gt=0, le=100)]


class Referee(Value):
    source: Text
    # Who conducts it, as a letter would say it.
    name: Text
    schedule_days: Days
    report_days: Days


class Grounds(Value):
    source: Text
    months: Months


class RoutineTests(Dated):
    days_after_removal: Days


ROUTINE_TESTS = Section(
    "routine_meter_tests", RoutineTests, noun="rule for routine meter tests", required=False
)


class TestSchedule(Dated):
    # Between tests of a meter that is in service.
    in_service_months: Months | None = None
    # Of each lot of new meters, rounded up to a whole meter.
    sample_percent: Percent | None = None


TEST_SCHEDULE = Section(
    "meter_test_schedule", TestSchedule, noun="schedule of meter tests", required=False
)


class MeterTests(Dated):
    energy_limit_percent: Percent
    demand_limit_percent: Percent
    # Against a weight of one for light load.
    full_load_weight: Annotated[int, Field(ge=1, le=20)]
    creep_percent_of_time: Percent
    request_interval_months: Months
    report_days: Days
    customers_adjusted: Annotated[int, Field(ge=1, le=20)]
    claim_months: Months
    # After the test: refunds are due by then, and no back bill may be made later.
    adjust_within_months: Months
    referee: Referee | None = None
    grounds: Grounds | None = None


METER_TESTS = Section("meter_tests", MeterTests, noun="meter test rules", required=False)


def policy_on(rulebook: Rulebook, day: date) -> MeterTests:
    if (policy := rulebook.find(METER_TESTS, day)) is None:
        raise Refusal("The rulebook has no `meter_tests` section.")
    return policy


@dataclass(frozen=True, slots=True, kw_only=True)
class Results:
    # Percent registration, at 100% and at 10% of rated test current. None if the meter had failed.
    full_load: Decimal | None = None
    light_load: Decimal | None = None
    # Each of these is positive when the meter records too much.
    demand_error: Decimal | None = None
    creep_watts: Decimal | None = None

    def accuracy(self, policy: MeterTests) -> Fraction | None:
        if self.full_load is None or self.light_load is None:
            return None
        weight = policy.full_load_weight
        return Fraction(weight * self.full_load + self.light_load) / (weight + 1)


@dataclass(frozen=True, slots=True)
class Verdict:
    label: str
    # Out of limits gives the fee back; only an error on average changes bills.
    is_out_of_limits: bool
    needs_adjustment: bool
    over_registers: bool
    findings: list[str]


def judge(policy: MeterTests, results: Results) -> Verdict:
    limit, accuracy = policy.energy_limit_percent, results.accuracy(policy)
    labels, errors, findings = [], list[Fraction | Decimal](), []
    loads = [load for load in (results.full_load, results.light_load) if load is not None]
    is_load_out = any(abs(load - 100) > limit for load in loads)
    if accuracy is None:
        labels.append("failed")
        errors.append(Fraction(-1))
        findings.append("The meter had failed, so its error could not be measured.")
    else:
        weight, error = policy.full_load_weight, accuracy - 100
        findings.append(
            f"Average accuracy is ({weight} × {grouped(loads[0])}% at full load + "
            f"{grouped(loads[1])}% at light load) ÷ {weight + 1} = {grouped(accuracy)}%. "
            f"That is {_how_far(error)}, and the limit is {grouped(limit)}%."
        )
        if abs(error) > limit:
            labels.append(_direction(error))
            errors.append(error)
        elif is_load_out:
            findings.append("It is outside that limit at one load, but within it on average.")
    if (demand := results.demand_error) is not None:
        demand_limit = policy.demand_limit_percent
        findings.append(f"Demand is {_how_far(demand)}, and the limit is {grouped(demand_limit)}%.")
        if abs(demand) > demand_limit:
            labels.append(f"demand {_direction(demand)}")
            errors.append(demand)
    if creep := results.creep_watts:
        way = "forward" if creep > 0 else "backward"
        findings.append(f"With no load, it creeps {way} at {grouped(abs(creep))} watts.")
        labels.append("creeps")
        errors.append(creep)
    label = ", ".join(labels) or ("out at one load" if is_load_out else "accurate")
    return Verdict(
        label=label.capitalize(),
        is_out_of_limits=bool(errors) or is_load_out,
        needs_adjustment=bool(errors),
        over_registers=any(error > 0 for error in errors),
        findings=findings,
    )


@dataclass(frozen=True, slots=True, kw_only=True)
class Circumstances:
    installed_date: date
    previous_test_date: date | None
    test_date: date
    # When the meter was removed or put right.
    fixed_date: date
    began_date: date | None = None
    multiplier: Decimal = Decimal(1)
    # For a meter that had failed: staff's estimate of what it missed.
    missed_kwh_a_day: Decimal | None = None


@dataclass(frozen=True, slots=True)
class Error:
    """One way in which the meter was wrong over some days."""

    period: Period
    note: str
    energy_factor: Fraction = Fraction(1)
    demand_factor: Fraction = Fraction(1)
    added_kwh_a_day: Fraction = Fraction(0)


def errors_to_correct(
    policy: MeterTests, limits: Corrections, results: Results, facts: Circumstances, *, today: date
) -> tuple[list[Error], list[str]]:
    """The errors, in the order that they come off the meter's figures, and their working."""
    errors: list[Error] = []
    working: list[str] = []

    def days(is_over: bool, *, halved: bool = True) -> Period | None:
        period, why = _period(policy, limits, facts, is_over=is_over, halved=halved, today=today)
        working.extend(line for line in why if line not in working)
        return period

    def add(period: Period, note: str, **effect: Fraction) -> None:
        errors.append(Error(period, f"{note} This applies from {period}.", **effect))
        working.append(errors[-1].note)

    tested = f"A test on {spoken(facts.test_date)} found"
    if (watts := results.creep_watts) and (period := days(watts > 0, halved=False)):
        share = policy.creep_percent_of_time
        daily = Fraction(watts) * Fraction(facts.multiplier) * 24 * Fraction(share) / 100_000
        times = "" if facts.multiplier == 1 else f" × multiplier {grouped(facts.multiplier)}"
        add(
            period,
            f"{tested} the meter creeping: {grouped(abs(watts))} watts{times} × 24 hours × "
            f"{period.days:,} days × {grouped(share)}% of the time = "
            f"{grouped(abs(daily) * period.days)} kWh is {'taken off' if watts > 0 else 'added'}.",
            added_kwh_a_day=-daily,
        )
    if (accuracy := results.accuracy(policy)) is None:
        if (missed := facts.missed_kwh_a_day) is None or not 0 < missed <= 1_000_000:
            raise Refusal(
                "The meter had failed. Estimate the kWh that it missed each day, up to 1,000,000.",
                field="missed_kwh_a_day",
            )
        if period := days(False):
            note = f"{tested} that the meter had failed. We estimate that it missed"
            add(period, f"{note} {grouped(missed)} kWh a day.", added_kwh_a_day=Fraction(missed))
    elif abs(accuracy - 100) > policy.energy_limit_percent and (period := days(accuracy > 100)):
        note = f"{tested} the meter {_how_far(accuracy - 100)}, so its kWh are divided by"
        add(period, f"{note} {grouped(accuracy / 100, 6)}.", energy_factor=100 / accuracy)
    demand = results.demand_error or Decimal(0)
    if abs(demand) > policy.demand_limit_percent and (period := days(demand > 0)):
        shown = 1 + Fraction(demand) / 100
        note = f"{tested} the meter's demand {_how_far(demand)}, so its kW are divided by"
        add(period, f"{note} {grouped(shown, 6)}.", demand_factor=1 / shown)
    return errors, working


def as_factor(factor: Fraction) -> Decimal:
    return rounded(factor, 18)


def _period(
    policy: MeterTests,
    limits: Corrections,
    facts: Circumstances,
    *,
    is_over: bool,
    halved: bool,
    today: date,
) -> tuple[Period | None, list[str]]:
    deadline = add_months(facts.test_date, policy.adjust_within_months)
    if not is_over and today > deadline:
        why = f"Nothing is back billed: that had to be done by {spoken(deadline)}"
        return None, [f"{why} ({policy.citation})."]
    start, why = _start(facts, is_over=is_over, halved=halved)
    working = [why]
    months, source = limits.look_back(Kind.METER_ERROR, is_undercharge=not is_over)
    if months and start < (earliest := add_months(facts.test_date, -months)):
        start = earliest
        working.append(
            f"{'Refunds' if is_over else 'Back bills'} reach back at most {months} months from "
            f"the test, to {spoken(start)} ({source})."
        )
    return Period(start, facts.fixed_date) if start < facts.fixed_date else None, working


def _start(facts: Circumstances, *, is_over: bool, halved: bool) -> tuple[date, str]:
    if facts.began_date:
        return facts.began_date, f"The error is known to have begun on {spoken(facts.began_date)}."
    since, event = facts.installed_date, "was installed"
    if facts.previous_test_date and facts.previous_test_date > since:
        since, event = facts.previous_test_date, "was last tested"
    known_good = f"the meter {event} on {spoken(since)}"
    if not halved:
        return since, f"Creep is counted since {known_good}."
    end = min(facts.fixed_date, facts.test_date)
    elapsed = max((end - since).days, 0)
    # An odd day goes to the customer.
    half = (elapsed + is_over) // 2
    start = end - timedelta(days=half)
    return start, (
        f"Nobody knows when the error began, so it counts for half of the {elapsed:,} days since "
        f"{known_good}: {half:,} days, from {spoken(start)}."
    )


def _direction(error: Fraction | Decimal) -> str:
    return "fast" if error > 0 else "slow"


def _how_far(error: Fraction | Decimal) -> str:
    return f"{grouped(abs(Fraction(error)))}% {_direction(error)}" if error else "exact"
