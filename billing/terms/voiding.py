"""Void a sub-meter's rate after misuse, and rebill its use on the main meter."""

from collections.abc import Sequence
from datetime import date

from accounts.customers.locks import locked
from accounts.fees.inputs import given_reason
from accounts.services.models import Service
from billing.corrections.operations import CorrectionResult, correct
from billing.corrections.rules import Kind
from billing.terms import operations, queries
from billing.terms.rules import RATE_MISUSE, RateMisuse
from core.errors import Conflict, Refusal
from core.installation import current_rulebook
from core.models import User
from core.periods import add_months, spoken


def rule_for(service: Service, today: date) -> RateMisuse | None:
    """What misuse of the service's latest rate brings, if the rulebook says."""
    return current_rulebook().find(RATE_MISUSE, today, queries.history(service)[-1].rate)


def void_rate(
    *,
    service: Service,
    found_date: date,
    evidence: str,
    today: date,
    dry_run: bool = False,
    by: User | None = None,
) -> list[CorrectionResult]:
    """From the first period that begins within the rule's months, and for all later ones."""
    evidence = given_reason(evidence, "evidence")
    with locked(service.account_id):
        if (rule := rule_for(service, today)) is None:
            raise Refusal("The rulebook has no rule for misuse of this service's rate.")
        if not service.start_date <= found_date <= today:
            message = f"Choose a day from {spoken(service.start_date)} to today."
            raise Refusal(message, field="found_date")
        rows = queries.history(service)
        if rows[-1].rate_void:
            raise Conflict("This service's rate is already void.")
        billed = queries.billed_from(service, add_months(found_date, -rule.rebill_months), None)
        since = billed[0].start_date if billed else queries.billed_to(service)
        starts = [
            max(row.start_date, since)
            for row in rows
            if row.rate == rows[-1].rate and (row.end_date or date.max) > since
        ]
        return correct(
            services=[service],
            since=since,
            reason=f"Misuse found on {spoken(found_date)} voids the rate ({rule.citation}). "
            f"{evidence}",
            today=today,
            found_date=found_date,
            kind=Kind.FRAUD,
            change=lambda: _mark_void(service, starts, evidence, by),
            dry_run=dry_run,
            by=by,
        )


def _mark_void(service: Service, starts: Sequence[date], reason: str, by: User | None) -> None:
    for start in starts:
        operations.amend_terms(
            service=service, changes={"rate_void": True}, start_date=start, reason=reason, by=by
        )
