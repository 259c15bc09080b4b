"""A meter test from its request to its report. See adjusting.py for the bills."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date, timedelta
from decimal import Decimal

from accounts.customers.locks import locked
from accounts.customers.models import Account
from accounts.fees.adjustments import adjust, waive
from accounts.fees.inputs import given_amount, given_reason
from accounts.fees.operations import charge_fee
from accounts.ledger.models import Entry
from accounts.notices.operations import send
from accounts.services.models import Service
from billing.meter_tests import letters, queries, rules
from billing.meter_tests.models import MeterTest
from billing.meter_tests.rules import MeterTests, Results
from billing.metering.inventory.stock import edit_meter
from billing.metering.models import Meter
from core.db import take_turn
from core.errors import Conflict, Refusal
from core.installation import current_rulebook
from core.models import User
from core.periods import add_months, spoken

_Cause, _Stage = MeterTest.Cause, MeterTest.Stage

FEE_CODES: dict[str, str] = {_Cause.REQUEST: "meter-test", _Cause.REFEREE: "referee-test"}
_RANGES = {
    "full_load": (1, 1000, "Registration is a percent from 1 to 1,000; 100 is exact."),
    "light_load": (0, 1000, "Registration is a percent from 0 to 1,000; 100 is exact."),
    "demand_error": (-99, 900, "Demand error is a percent from -99 to 900; 0 is exact."),
    "creep_watts": (-10_000, 10_000, "Creep is from -10,000 to 10,000 watts."),
}


def request_test(
    *,
    meter: Meter,
    cause: str,
    today: date,
    account: Account | None = None,
    wants_to_attend: bool = False,
    waive_interval: bool = False,
    note: str = "",
    by: User | None = None,
) -> MeterTest:
    """`account` is the customer who asks. They are charged the fee, if the rulebook has one."""
    policy = rules.policy_on(current_rulebook(), today)
    if cause == _Cause.REQUEST and account is None:
        raise Refusal("Say which account asks for the test.", field="account")
    if cause == _Cause.ROUTINE and account:
        raise Refusal("Our own test is not for an account.", field="account")
    referee = policy.referee if cause == _Cause.REFEREE else None
    if cause == _Cause.REFEREE and referee is None:
        raise Refusal("The rulebook has no referee tests.", field="cause")
    with _meter_locked(meter.id):
        places = queries.installations_of(account) if account else meter.installations.all()
        installation = places.filter(meter=meter).order_by("-start_date", "-id").first()
        if account and installation is None:
            raise Refusal(
                f"Meter {meter} has never served account {account.number}.", field="meter"
            )
        if waiting := meter.tests.filter(stage=_Stage.TO_TEST).first():
            raise Conflict(
                f"Meter {meter} is already waiting for test {waiting.id}.", field="meter"
            )
        if cause != _Cause.ROUTINE and not waive_interval:
            _check_interval(policy, meter, cause, account, today)
        test = MeterTest.objects.create(
            meter=meter,
            installation=installation,
            account=account,
            cause=cause,
            stage=_Stage.TO_TEST,
            due_date=today + timedelta(days=referee.schedule_days) if referee else None,
            requested_date=today,
            requested_by=by,
            wants_to_attend=wants_to_attend,
            note=note.strip(),
        )
        if account:
            key = f"meter-test:{test.id}"
            test.fee = charge_fee(
                account=account,
                code=FEE_CODES[cause],
                key=key,
                subject=key,
                note=f"meter {meter}",
                today=today,
                by=by,
            )
            test.save()
        return test


def withdraw_test(*, test: MeterTest, reason: str, today: date, by: User | None = None) -> None:
    """Call off a test that has not been made, and give its fee back."""
    with working_on(test) as policy:
        if test.stage != _Stage.TO_TEST:
            raise Conflict("Only a test that is still to be made can be withdrawn.")
        test.stage, test.withdrawn_reason = _Stage.WITHDRAWN, given_reason(reason)
        test.due_date = None
        test.save()
        _refund_fee(test, policy, "the test was withdrawn", today, by)


def record_results(
    *,
    test: MeterTest,
    test_date: date,
    tester: str,
    today: date,
    has_failed: bool = False,
    referee_cost: Decimal | None = None,
    by: User | None = None,
    **figures: Decimal | None,
) -> None:
    """`figures` are rules.Results'. They can be entered again until something rests on them."""
    results = Results(**figures)
    _check_results(results, has_failed=has_failed)
    with working_on(test) as policy:
        if test.stage == _Stage.WITHDRAWN:
            raise Conflict("This test was withdrawn.")
        if test.settled_date or test.report_id:
            raise Conflict("These results are final: they were reported, or bills were settled.")
        earliest = test.installation.start_date if test.installation else date.min
        if test.cause != _Cause.ROUTINE:
            earliest = test.requested_date
        if not earliest <= test_date <= today:
            limit = "has not come yet" if test_date > today else f"is before {spoken(earliest)}"
            raise Refusal(f"{spoken(test_date)} {limit}.", field="test_date")
        _note_on_meter(test, test_date, today)
        verdict = rules.judge(policy, results)
        for name in _RANGES:
            setattr(test, name, getattr(results, name))
        test.test_date, test.tester, test.recorded_by = test_date, tester.strip(), by
        test.verdict, test.findings = verdict.label, verdict.findings
        if test.account:
            referee = policy.referee if test.cause == _Cause.REFEREE else None
            test.report_due_date = test_date + timedelta(days=(referee or policy).report_days)
        _pass_on_cost(test, policy, referee_cost, today, by)
        move_on(test, policy)
        if verdict.is_out_of_limits:
            _refund_fee(test, policy, "the meter was outside its limits", today, by)


def send_report(*, test: MeterTest, today: date, by: User | None = None) -> None:
    """Once. It includes the adjustment if that has been made."""
    with working_on(test) as policy:
        if test.account is None or test.test_date is None:
            raise Refusal("A report needs results, and a customer who asked for the test.")
        test.report = send(
            account=test.account,
            kind=letters.REPORT,
            key=test.key_for(f"meter-test:{test.id}"),
            context={
                "test": test,
                "verdict": rules.judge(policy, test.results),
                "referee": policy.referee,
                "is_fee_refunded": bool(test.fee and _is_reversed(test.fee)),
                "share": test.shares.filter(account=test.account).first(),
            },
            clause=policy.citation,
            summary=f"Meter {test.meter}: {test.verdict.lower()}.",
            today=today,
            by=by,
        )
        move_on(test, policy)


@contextmanager
def working_on(test: MeterTest) -> Iterator[MeterTests]:
    """Hold the locks and bring the test up to date. It keeps the rules of its request's day."""
    with _meter_locked(test.meter_id):
        test.refresh_from_db()
        yield rules.policy_on(current_rulebook(), test.requested_date)


def move_on(test: MeterTest, policy: MeterTests) -> None:
    """Save a test that has results, at the stage that it has reached."""
    deadlines = {}
    needs_adjustment = test.installation_id and rules.judge(policy, test.results).needs_adjustment
    if test.test_date and needs_adjustment and not test.settled_date:
        deadlines[_Stage.TO_ADJUST] = add_months(test.test_date, policy.adjust_within_months)
    if test.report_due_date and not test.report_id:
        deadlines[_Stage.TO_REPORT] = test.report_due_date
    test.stage = next(iter(deadlines), _Stage.DONE)
    test.due_date = min(deadlines.values(), default=None)
    test.save()


@contextmanager
def _meter_locked(meter_id: int) -> Iterator[None]:
    served = Service.objects.filter(point__installations__meter=meter_id)
    with locked(*served.values_list("account", flat=True)):
        take_turn(f"meter test {meter_id}")
        yield


def _check_interval(
    policy: MeterTests, meter: Meter, cause: str, account: Account | None, today: date
) -> None:
    made = meter.tests.filter(cause=cause, account=account, test_date__isnull=False)
    last = made.order_by("-test_date").values_list("test_date", flat=True).first()
    months = policy.request_interval_months
    if last and today < add_months(last, months):
        raise Refusal(
            f"This meter was tested on request on {spoken(last)}. Another test is not owed for "
            f"{months} months, until {spoken(add_months(last, months))} ({policy.citation}). "
            "You may choose to test it anyway.",
            field="waive_interval",
        )


def _check_results(results: Results, *, has_failed: bool) -> None:
    for name, (least, most, message) in _RANGES.items():
        if (value := getattr(results, name)) is None:
            if name.endswith("_load") and not has_failed:
                raise Refusal("Give this, or say that the meter had failed.", field=name)
        elif has_failed:
            raise Refusal("Leave this empty for a meter that had failed.", field=name)
        elif not least <= value <= most:
            raise Refusal(message, field=name)
        elif value != round(value, 6):
            raise Refusal("Give at most six decimals.", field=name)


def _note_on_meter(test: MeterTest, test_date: date, today: date) -> None:
    last = Meter.objects.get(id=test.meter_id).last_test_date
    if test.test_date and last == test.test_date:
        last = test.previous_test_date
    others = test.meter.tests.exclude(id=test.id).values_list("test_date", flat=True)
    known = [day for day in (last, test.previous_test_date, *others) if day]
    test.previous_test_date = max((day for day in known if day < test_date), default=None)
    edit_meter(meter=test.meter, today=today, last_test_date=max([test_date, *known]))


def _pass_on_cost(
    test: MeterTest, policy: MeterTests, cost: Decimal | None, today: date, by: User | None
) -> None:
    if not cost or cost == test.referee_cost:
        return
    if test.cause != _Cause.REFEREE or not policy.referee or not test.account:
        raise Refusal("Only a customer who asked for a referee pays this.", field="referee_cost")
    if test.referee_cost:
        raise Conflict("This is already charged. Adjust the account.", field="referee_cost")
    test.referee_cost = given_amount(cost, "referee_cost")
    adjust(
        account=test.account,
        amount=cost,
        reason=f"Charges of {policy.referee.name} for testing meter {test.meter}"[:300],
        key=f"referee-cost:{test.id}",
        source=policy.referee.source,
        today=today,
        by=by,
    )


def _refund_fee(
    test: MeterTest, policy: MeterTests, why: str, today: date, by: User | None
) -> None:
    if test.fee and not _is_reversed(test.fee):
        waive(entry=test.fee, reason=why, source=policy.citation, today=today, by=by)


def _is_reversed(entry: Entry) -> bool:
    return Entry.objects.filter(reverses=entry).exists()
