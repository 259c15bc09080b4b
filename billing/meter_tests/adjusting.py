"""Put right the bills of a meter that tested wrong, and pay back what is owed."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal

from accounts.customers.locks import locked
from accounts.fees.inputs import given_reason
from accounts.notices.operations import send
from accounts.refunds.models import Refund
from accounts.refunds.operations import request_refund
from accounts.refunds.queries import refundable
from accounts.services.models import Service
from billing.corrections.models import UseAdjustment
from billing.corrections.operations import CorrectionResult, correct
from billing.corrections.queries import former_customers
from billing.corrections.rules import CORRECTIONS, NO_LIMITS, Kind
from billing.meter_tests import letters, queries, rules
from billing.meter_tests.models import MeterTest, MeterTestShare
from billing.meter_tests.operations import move_on, working_on
from billing.meter_tests.rules import Circumstances, Error, MeterTests
from billing.metering.models import MeterInstallation
from core.db import trial
from core.errors import Conflict, Refusal
from core.installation import current_rulebook
from core.models import User
from core.money import dollars, rounded
from core.periods import Period, add_months, spoken

_NOT_YET_PAID = (Refund.Status.WAITING, Refund.Status.APPROVED)


@dataclass(frozen=True, slots=True)
class Plan:
    adjustments: list[UseAdjustment]
    working: list[str]


def plan_adjustment(
    *,
    test: MeterTest,
    today: date,
    began_date: date | None = None,
    installed_date: date | None = None,
    fixed_date: date | None = None,
    missed_kwh_a_day: Decimal | None = None,
    basis: str = "",
) -> Plan:
    """`installed_date` is for a meter that was in place before its records here begin.
    `basis` says how a failed meter's missed use was estimated."""
    if test.stage != MeterTest.Stage.TO_ADJUST or not test.installation or not test.test_date:
        raise Conflict("This test has no adjustment waiting.")
    rulebook, installation = current_rulebook(), test.installation
    policy = rules.policy_on(rulebook, test.requested_date)
    facts = Circumstances(
        installed_date=installed_date or installation.start_date,
        previous_test_date=test.previous_test_date,
        test_date=test.test_date,
        fixed_date=fixed_date or installation.end_date or test.test_date,
        began_date=began_date,
        multiplier=installation.multiplier,
        missed_kwh_a_day=missed_kwh_a_day,
    )
    _check_dates(facts, installation, today)
    limits = rulebook.find(CORRECTIONS, today) or NO_LIMITS
    errors, working = rules.errors_to_correct(policy, limits, test.results, facts, today=today)
    if test.full_load is None:
        because = f"The basis of the estimate: {given_reason(basis, 'basis')}"
        errors = [replace(error, note=f"{error.note} {because}"[:500]) for error in errors]
        working.append(because)
    services = queries.recent_services(
        installation, until=facts.fixed_date, customers=policy.customers_adjusted
    )
    adjustments = [
        _adjustment(test, error, service, days)
        for error in errors
        for service in services
        for free in _not_yet_adjusted(error.period, installation)
        if (days := free.clipped(service.start_date, service.end_date))
    ]
    covered = min((row.start_date for row in adjustments), default=facts.fixed_date)
    if errors and (start := min(error.period.start for error in errors)) < covered:
        working.append(
            f"The days from {Period(start, covered)} are not adjusted here. They were billed by "
            "an earlier system, were adjusted after another test, or were not served to the "
            f"{policy.customers_adjusted} most recent customers ({policy.citation})."
        )
    return Plan(adjustments, working)


def adjust_bills(
    *,
    test: MeterTest,
    today: date,
    dry_run: bool = False,
    by: User | None = None,
    **details: date | Decimal | str | None,
) -> list[CorrectionResult]:
    """`details` are `plan_adjustment`'s. Days not yet billed are adjusted when they are."""
    with working_on(test) as policy:
        plan = plan_adjustment(test=test, today=today, **details)  # type: ignore[arg-type]
        rows, results = plan.adjustments, []
        if rows:
            results = correct(
                services=list({row.service for row in rows}),
                since=min(row.start_date for row in rows),
                reason=f"Meter {test.meter} was tested, and was not recording use correctly.",
                today=today,
                found_date=test.test_date,
                kind=Kind.METER_ERROR,
                change=lambda: UseAdjustment.objects.bulk_create(rows),
                dry_run=dry_run,
                by=by,
            )
        if not dry_run:
            test.settled_date, test.working = today, plan.working
            test.adjusted_start_date = min((row.start_date for row in rows), default=None)
            test.adjusted_end_date = max((row.end_date for row in rows), default=None)
            move_on(test, policy)
            _record_shares(test, policy, results, today, by)
        return results


def withdraw_adjustment(
    *, test: MeterTest, reason: str, today: date, dry_run: bool = False, by: User | None = None
) -> list[CorrectionResult]:
    """Rebill as the meter showed, and reopen the test: its results, adjustment and report."""
    reason = given_reason(reason)
    with trial(dry_run), working_on(test) as policy:
        if not (rows := list(test.adjustments.select_related("service"))):
            raise Conflict("This test has no adjustment that can be withdrawn.")
        waiting = test.shares.filter(refund__status__in=_NOT_YET_PAID)
        if share := waiting.select_related("account").first():
            raise Conflict(
                f"Cancel the refund that waits for account {share.account.number} first."
            )
        # A copy, so that a dry run leaves the caller's test as it was.
        reopened = MeterTest.objects.get(id=test.id)
        reopened.withdrawals += 1
        reopened.settled_date = reopened.adjusted_start_date = reopened.adjusted_end_date = None
        reopened.working, reopened.report = [], None
        move_on(reopened, policy)
        test.shares.update(
            correction=None, difference=0, note="Withdrawn.", claim_by_date=None, refund=None
        )
        return correct(
            services=list({row.service for row in rows}),
            since=min(row.start_date for row in rows),
            reason=f"The adjustment for meter {test.meter} was withdrawn: {reason}"[:250],
            today=today,
            dry_run=dry_run,
            by=by,
        )


def forgo_back_bill(*, test: MeterTest, reason: str, today: date, by: User | None = None) -> None:
    """A back bill is the utility's choice. A refund is not."""
    with working_on(test) as policy:
        if test.stage != MeterTest.Stage.TO_ADJUST:
            raise Conflict("This test has no adjustment waiting.")
        if rules.judge(policy, test.results).over_registers:
            raise Refusal(f"A meter that records too much must be adjusted ({policy.citation}).")
        who = f" ({by})" if by else ""
        test.settled_date = today
        test.working = [f"We chose not to back bill{who}: {given_reason(reason)}"]
        move_on(test, policy)


def claim_refund(*, share: MeterTestShare, today: date, by: User | None = None) -> Refund:
    """Queue a refund of the share's credit, less whatever the account owed. Once."""
    with locked(share.account_id):
        share.refresh_from_db()
        if share.refund and share.refund.status != Refund.Status.CANCELLED:
            return share.refund
        if share.difference >= 0:
            raise Refusal("The test left nothing to refund on this account.")
        if share.claim_by_date and today > share.claim_by_date:
            raise Refusal(
                f"The time to claim ended on {spoken(share.claim_by_date)}. The credit is still "
                "on the account, and can be refunded from there."
            )
        if not (amount := min(-share.difference, refundable(share.account_id, today=today))):
            raise Refusal("The credit went toward what the account owed, so none is left.")
        share.refund = request_refund(
            account=share.account,
            amount=amount,
            reason=f"Meter {share.test.meter} recorded too much",
            key=share.test.key_for(f"meter-test-share:{share.id}:{share.refund_id or 0}"),
            today=today,
            by=by,
        )
        share.save()
        return share.refund


def _check_dates(facts: Circumstances, installation: MeterInstallation, today: date) -> None:
    if facts.installed_date > installation.start_date:
        first = spoken(installation.start_date)
        raise Refusal(f"The meter was already in place on {first}.", field="installed_date")
    latest = installation.end_date or today
    earliest = min(facts.test_date, latest)
    if not earliest <= facts.fixed_date <= latest:
        span = f"{spoken(earliest)} to {spoken(latest)}"
        raise Refusal(f"Give a day from {span}, or leave this empty.", field="fixed_date")
    last = min(facts.fixed_date, facts.test_date)
    if facts.began_date and not facts.installed_date <= facts.began_date < last:
        raise Refusal(
            f"The error began on or after {spoken(facts.installed_date)}, when the meter was "
            f"installed, and before {spoken(last)}.",
            field="began_date",
        )


def _not_yet_adjusted(period: Period, installation: MeterInstallation) -> list[Period]:
    """The parts of it when the meter stood here, and that no other test has adjusted."""
    parts = [period.clipped(installation.start_date, installation.end_date)]
    for start, end in installation.tests.values_list("adjusted_start_date", "adjusted_end_date"):
        if start and end:
            sides = ((date.min, start), (end, None))
            parts = [part.clipped(*side) for part in parts if part for side in sides]
    return [part for part in parts if part]


def _adjustment(test: MeterTest, error: Error, service: Service, days: Period) -> UseAdjustment:
    return UseAdjustment(
        test=test,
        attempt=test.withdrawals,
        service=service,
        start_date=days.start,
        end_date=days.end,
        energy_factor=rules.as_factor(error.energy_factor),
        demand_factor=rules.as_factor(error.demand_factor),
        added_kwh=rounded(error.added_kwh_a_day * days.days, 6),
        note=error.note,
    )


def _record_shares(
    test: MeterTest,
    policy: MeterTests,
    results: Sequence[CorrectionResult],
    today: date,
    by: User | None,
) -> None:
    former = former_customers([result.account_id for result in results], today=today)
    for result in results:
        may_claim = result.account_id in former and result.difference < 0
        claim_by = add_months(today, policy.claim_months) if may_claim else None
        share, _ = test.shares.update_or_create(
            account_id=result.account_id,
            defaults={
                "correction_id": result.correction_id,
                "difference": result.difference,
                "note": " ".join(result.notes),
                "claim_by_date": claim_by,
            },
        )
        if claim_by:
            amount = min(-result.difference, refundable(result.account_id, today=today))
            send(
                account=result.account_id,
                kind=letters.REFUND_NOTICE,
                key=test.key_for(f"meter-test:{test.id}"),
                context={"test": test, "share": share, "amount": amount},
                clause=policy.citation,
                summary=f"{dollars(amount)} can be claimed by {spoken(claim_by)}.",
                today=today,
                by=by,
            )
