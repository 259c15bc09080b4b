"""The rulebook's `disconnection` section, and every reason that a cut may not go ahead."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from enum import StrEnum
from statistics import median_low
from typing import Annotated, Literal, NamedTuple, Self

from pydantic import Field, model_validator

from collections_app.ladder.cases import Case, Debt, Stops
from collections_app.ladder.policy import Policy
from collections_app.ladder.rules import is_stale
from collections_app.protections.rules import Season
from core.calendars import Calendar
from core.periods import spoken
from core.rulebook.schema import Dated, Section, Text, Value

_DAY = timedelta(days=1)
_Days = Annotated[int, Field(ge=1, le=60)]


class ContactKind(StrEnum):
    CALL = "call"
    AUTOMATED_CALL = "automated-call"
    UNDELIVERED_CALL = "undelivered-call"
    VISIT = "visit"
    POSTING = "posting"
    TENANT_POSTING = "tenant-posting"
    LANDLORD = "landlord"
    REVIEW = "review"


CONTACT_LABELS = {
    ContactKind.CALL: "Phone call",
    ContactKind.AUTOMATED_CALL: "Automated call",
    ContactKind.UNDELIVERED_CALL: "Automated call that did not get through",
    ContactKind.VISIT: "Visit in person",
    ContactKind.POSTING: "Notice posted on the door",
    ContactKind.TENANT_POSTING: "Notice posted for tenants",
    ContactKind.LANDLORD: "Landlord contacted",
    ContactKind.REVIEW: "Representative's review",
}
ATTEMPTS = frozenset({ContactKind.CALL, ContactKind.AUTOMATED_CALL, ContactKind.VISIT})


class Hours(Value):
    """On the calendar's working days, from `opens` up to `closes`."""

    opens: time
    closes: time
    # A region whose public holidays are left out too.
    holidays: str | None = None
    source: Text | None = None

    @model_validator(mode="after")
    def _is_a_real_day(self) -> Self:
        if self.opens.tzinfo or self.closes.tzinfo or self.closes <= self.opens:
            raise ValueError("`opens` and `closes` are local times, with `closes` the later")
        if self.holidays:
            try:
                self._without_holidays(frozenset({"monday"}))
            except ValueError:
                raise ValueError(f"no holidays are known for {self.holidays}") from None
        return self

    def allows_day(self, day: date, calendar: Calendar) -> bool:
        open_days = self._without_holidays(calendar.working_days)
        return calendar.is_working_day(day) and open_days.is_working_day(day)

    def _without_holidays(self, days: frozenset[str]) -> Calendar:
        named = {"working_days": days, "holidays": self.holidays}
        return Calendar.model_validate({"effective": date.min, "source": "Hours", **named})


class DoorPosting(Value):
    days_before: _Days
    # With none, all year.
    season: Season | None = None


class Disconnection(Dated):
    hours: Hours
    # Tries to reach the customer, unless one succeeds.
    attempts: Annotated[int, Field(ge=0, le=10)] = 1
    # These two apply when no try succeeded.
    door_posting: DoorPosting | None = None
    contact_landlord: bool = False
    tenant_posting_days: _Days | None = None
    review: bool = True
    # A day's list needs a manager when it is over this, and over so many times the usual.
    release_over: Annotated[int, Field(ge=0)] = 25
    release_times_usual: Annotated[int, Field(ge=1, le=100)] = 2

    def earliest_after_posting(self, day: date, *, for_tenants: bool) -> date:
        door = self.door_posting.days_before if self.door_posting else 0
        return day + timedelta(days=(self.tenant_posting_days or 0) if for_tenants else door)

    def largest_list(self, monthly_peaks: Sequence[int]) -> int:
        usual = median_low(monthly_peaks) if monthly_peaks else 0
        return max(self.release_over, usual * self.release_times_usual)


DISCONNECTION = Section("disconnection", Disconnection, noun="disconnection policy", required=False)

CallResult = Literal["answered", "voicemail", "no-answer", "busy", "failed"]


class AutomatedCalls(Dated):
    # The results that count as a try to reach the customer.
    counts: Annotated[tuple[CallResult, ...], Field(min_length=1)] = ("answered", "voicemail")


AUTOMATED_CALLS = Section(
    "automated_calls", AutomatedCalls, noun="rule for automated calls", required=False
)


@dataclass(frozen=True, slots=True)
class Reason:
    """Why a cut may not go ahead. Programs branch on `code`; people read `text`."""

    code: str
    text: str
    clause: str = ""

    def __str__(self) -> str:
        return f"{self.text.rstrip('.')} ({self.clause})." if self.clause else self.text


class Done(NamedTuple):
    kind: str
    day: date
    reached: bool = False


@dataclass(frozen=True, slots=True, kw_only=True)
class Work:
    """What the office has done about one listing."""

    since_date: date
    is_released: bool
    done: Sequence[Done] = ()
    has_landlord: bool = False
    has_tenants: bool = False
    # The last day that a letter gave for making a dishonored payment good.
    redeem_date: date | None = None


def reasons_against(
    ladder: Policy,
    policy: Disconnection,
    calendar: Calendar,
    case: Case,
    work: Work | None,
    at: datetime,
) -> list[Reason]:
    """`at` is local. `work` is None for an account that is not listed."""
    day = at.date()
    reasons = [*_account(case), *_debts(ladder, case, day)]
    for cover in case.protections(day):
        reasons.append(Reason("protected", cover.explain(day), cover.rule.citation))
    reasons += _time(policy, calendar, at)
    if work is None:
        return [*reasons, Reason("not-listed", "The account is not on the disconnect list.")]
    if work.redeem_date and work.redeem_date >= day:
        text = f"A returned payment can be made good through {spoken(work.redeem_date)}."
        reasons.append(Reason("notice-running", text))
    if not work.is_released:
        reasons.append(Reason("release", "A manager has yet to release its list."))
    return [*reasons, *_contacts(policy, work, counts_from(ladder, case, work, day), day)]


def grounds(ladder: Policy, case: Case, day: date) -> list[Debt]:
    """The listed debts that stand, and whose notice has run."""
    return [
        debt
        for debt in case.standing
        if debt.is_listed and not any(_against_debt(ladder, case, debt, day))
    ]


def counts_from(ladder: Policy, case: Case, work: Work, day: date) -> date:
    """Only what staff did after the notice ran out counts."""
    debts = grounds(ladder, case, day)
    # A protection has just ended, and tonight's job has yet to move `since_date`.
    if any(debt.was_protected for debt in debts) and not case.protections(day):
        return day
    ripe = [debt.final_notice.pay_by_date for debt in debts if debt.final_notice]
    ends = [*sorted(ripe)[:1], *_repeats(case)]
    return max([work.since_date, *(end + _DAY for end in ends)])


def _repeats(case: Case) -> list[date]:
    notices = (debt.final_notice for debt in case.standing)
    return [notice.pay_by_date for notice in notices if notice and notice.is_repeat]


def _account(case: Case) -> Iterator[Reason]:
    if case.is_prepay:
        yield Reason("prepay", "The account is on prepay, which has its own rules.")
    if not case.has_service:
        yield Reason("no-service", "The account has no service.")
    elif not case.live_services:
        yield Reason("already-off", "The power is already off.")


def _debts(ladder: Policy, case: Case, day: date) -> Iterator[Reason]:
    clause = ladder.clause(ladder.final_notice)
    late = [debt for debt in case.standing if debt.final_notice or debt.due_date < day]
    named = [debt for debt in late if debt.is_listed] or late
    if not named or (case.is_listed and not named[0].is_listed):
        yield Reason("no-debt", "No debt that a notice named is unpaid.", clause)
    elif all(each := [list(_against_debt(ladder, case, debt, day)) for debt in named]):
        yield from dict.fromkeys(reason for reasons in each for reason in reasons)
    # A notice that is sent again gives the whole account its time, whichever bill it was for.
    elif any(
        is_stale(ladder, debt, day) or (notice.is_repeat and not notice.has_run(day))
        for debt in late
        if (notice := debt.final_notice) and not case.holds_on(debt, Stops.NOTICES, day)
    ):
        yield Reason("notice-running", "A notice must be sent again, and its time run.", clause)


def _against_debt(ladder: Policy, case: Case, debt: Debt, day: date) -> Iterator[Reason]:
    notice, clause = debt.final_notice, debt.clause or ladder.clause(ladder.final_notice)
    if notice is None:
        yield Reason("no-notice", "No final notice has been written.", clause)
    elif notice.sent_date is None:
        yield Reason("no-notice", "The notice, or a copy of it, has not gone out.", clause)
    elif not notice.has_run(day):
        text = f"The notice gives through {spoken(notice.pay_by_date)} to pay."
        yield Reason("notice-running", text, clause)
    elif is_stale(ladder, debt, day):
        yield Reason("no-notice", "The notice is too old, and must be sent again.", clause)
    for hold in case.holds_on(debt, Stops.LISTING, day):
        yield Reason("held", hold.reason, hold.clause)


def _time(policy: Disconnection, calendar: Calendar, at: datetime) -> Iterator[Reason]:
    hours = policy.hours
    clause = hours.source or policy.citation
    if not hours.allows_day(at.date(), calendar):
        yield Reason("day", "Nobody is disconnected on a holiday or a day off.", clause)
    elif not hours.opens <= at.time() < hours.closes:
        text = f"Cuts are made only from {_clock(hours.opens)} to {_clock(hours.closes)}"
        yield Reason("hours", text, clause)


def _clock(moment: time) -> str:
    return f"{moment.hour % 12 or 12}:{moment:%M} {'a.m.' if moment.hour < 12 else 'p.m.'}"


def _contacts(policy: Disconnection, work: Work, since: date, day: date) -> Iterator[Reason]:
    done = [each for each in work.done if since <= each.day <= day]
    kinds, clause = {each.kind for each in done}, policy.citation
    attempts = [each for each in done if each.kind in ATTEMPTS]
    if not any(each.reached for each in attempts):
        if (left := policy.attempts - len(attempts)) > 0:
            times = "once" if left == 1 else f"{left} times"
            text = f"Try {times}{' more' if attempts else ''} to reach the customer."
            yield Reason("contact", text, clause)
        door = policy.door_posting
        if door and (door.season is None or door.season.covers(day)):
            yield from _posting(done, ContactKind.POSTING, door.days_before, day, clause)
        if policy.contact_landlord and work.has_landlord and ContactKind.LANDLORD not in kinds:
            yield Reason("landlord", "Unless the customer is reached, tell the landlord.", clause)
    if work.has_tenants and (days := policy.tenant_posting_days):
        yield from _posting(done, ContactKind.TENANT_POSTING, days, day, clause)
    if policy.review and ContactKind.REVIEW not in kinds:
        yield Reason("review", "A representative must review the circumstances.", clause)


def _posting(
    done: Sequence[Done], kind: ContactKind, days: int, day: date, clause: str
) -> Iterator[Reason]:
    where = "on the door" if kind is ContactKind.POSTING else "for the tenants"
    posted = min((each.day for each in done if each.kind == kind), default=None)
    if posted is None:
        ahead = "a day" if days == 1 else f"{days} days"
        yield Reason(kind.value, f"Post a notice {where}, {ahead} ahead.", clause)
    elif day < (earliest := posted + timedelta(days=days)):
        yield Reason(
            kind.value, f"The notice {where} allows no cut before {spoken(earliest)}.", clause
        )
