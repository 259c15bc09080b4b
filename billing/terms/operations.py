"""Change a service's rate and options from a date."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from itertools import pairwise
from typing import Any

from accounts.customers.locks import locked
from accounts.services.models import Service, ServiceTerms
from billing.bills.models import BilledPeriod
from billing.mid_month.queries import billed_ahead
from billing.rate_changes import green_prices
from billing.rate_changes.gathering import billed_use
from billing.rate_changes.rules import choices_for, eligibility
from billing.rating import rules as rating
from billing.rating.facts import Terms
from billing.rating.losses import factors_offered
from billing.rating.schema import RATES
from billing.runs.terms import rating_terms, stored_terms
from billing.terms import queries, rules
from billing.terms.conditions import unmet_condition
from billing.terms.light_terms import settle_removal
from core.errors import Conflict, Refusal
from core.installation import current_rulebook
from core.models import User
from core.money import grouped
from core.periods import spoken
from core.permissions import Permission
from core.rulebook.book import Rulebook


@dataclass(frozen=True, slots=True)
class TermsChange:
    terms: ServiceTerms
    is_changed: bool
    # Billed under the earlier terms. Those bills stand until they are corrected.
    to_correct: Sequence[BilledPeriod] = ()
    # What the clerk should know, in sentences.
    warnings: Sequence[str] = ()


def change_terms(
    *,
    service: Service,
    start_date: date,
    rate: str,
    terms: Terms,
    by: User | None,
    reason: str = "",
    today: date | None = None,
    removal_asked: bool = False,
) -> TermsChange:
    """The terms hold for periods that begin from `start_date`, up to any later change on file.

    With `today`, a buyer of green blocks is told of any new price that is still to come.
    With `removal_asked`, the customer owes the rest of a removed light's term.
    """
    with locked(service.account_id):
        service.refresh_from_db(fields=["start_date", "end_date"])
        _check_date(service, start_date)
        rulebook, rows = current_rulebook(), queries.history(service)
        current = queries.in_force_on(rows, start_date)
        rate, before = rating.rate_codes(rulebook).get(rate, rate), rating_terms(current)
        fixtures = {code: count for code, count in terms.fixtures.items() if count}
        exemptions = sorted(set(terms.tax_exemptions))
        terms = replace(terms, fixtures=fixtures, tax_exemptions=exemptions, jurisdictions=())
        new = stored_terms(service, start_date, rate, terms)
        was = replace(before, tax_exemptions=sorted(before.tax_exemptions))
        if (rate, rating_terms(new)) == (current.rate, was):
            return TermsChange(current, is_changed=False)

        later = next((row for row in rows if row.start_date > start_date), None)
        new.end_date = later.start_date if later else current.end_date
        new.reason, new.set_by = reason, by
        to_correct = queries.billed_from(service, start_date, new.end_date)
        _check_rate(rulebook, service, new, terms, current)
        rules.check_figures(rulebook.get(RATES, start_date, rate), terms, before)
        rules.check_loss_factors(factors_offered(rulebook, rate, start_date), terms, before)
        if not reason:
            rules.check_new_fixtures(rulebook, start_date, terms.fixtures, before.fixtures)
        _check_who(by, terms, before)
        if (
            rate != current.rate
            and start_date <= queries.billed_to(service)
            and billed_ahead(service)
        ):
            raise Refusal("A mid-month bill was made on the present rate. Withdraw it first.")
        if rate != current.rate and not reason:
            _check_switch(rulebook, rows, start_date, is_backdated=bool(to_correct))
            _check_conditions(rulebook, service, current.rate, new)
            if unmet := unmet_condition(
                service.account, rate=rate, fixtures=fixtures, day=start_date, changing=service
            ):
                why = f"{unmet.text.rstrip('.')} ({unmet.source})."
                raise Refusal(f"{why} To make an exception, give the reason.", field="reason")

        if current.start_date == start_date:
            new.id = current.id
        else:
            current.end_date = start_date
            current.save(update_fields=["end_date"])
        new.save(force_update=new.id is not None)
        if today and terms.green_blocks:
            green_prices.announce(rates=[rate], service_id=service.id, today=today, by=by)
        warnings = _warnings(service, new, current, later, to_correct)
        if fixtures != before.fixtures:
            warnings += settle_removal(
                service, start_date, is_asked=removal_asked, today=today or start_date, by=by
            )
        return TermsChange(new, True, to_correct, warnings)


def amend_terms(
    *,
    service: Service,
    changes: Mapping[str, Any],
    start_date: date | None = None,
    rate: str | None = None,
    reason: str = "",
    seen_version: str | None = None,
    removal_asked: bool = False,
    today: date | None = None,
    by: User | None,
) -> TermsChange:
    """Change some fields of Terms and keep the rest. The usual date is where billing stands."""
    with locked(service.account_id):
        rows = queries.history(service)
        if seen_version not in (None, queries.version(rows)):
            raise Conflict(
                "Someone changed these terms while you were working. Go back to see their change."
            )
        start_date = start_date or queries.billed_to(service)
        current = queries.in_force_on(rows, start_date)
        return change_terms(
            service=service,
            start_date=start_date,
            rate=rate or current.rate,
            terms=replace(rating_terms(current), **changes),
            reason=reason,
            removal_asked=removal_asked,
            today=today,
            by=by,
        )


def withdraw_change(
    *, service: Service, start_date: date, today: date | None = None, by: User | None = None
) -> None:
    """Take back a change that no bill has used. The terms before it carry on."""
    with locked(service.account_id):
        pairs = pairwise(queries.history(service))
        pair = next((pair for pair in pairs if pair[1].start_date == start_date), None)
        if pair is None:
            raise Conflict(f"No change to these terms starts on {spoken(start_date)}.")
        earlier, change = pair
        if queries.billed_from(service, start_date, change.end_date):
            raise Conflict(
                "A bill has been made since this change. Change the terms again from the same "
                "date, and correct the bill."
            )
        change.delete()
        earlier.end_date = change.end_date
        earlier.save(update_fields=["end_date"])
        settle_removal(service, start_date, is_asked=False, today=today or start_date, by=by)


def _check_date(service: Service, start_date: date) -> None:
    if start_date < service.start_date:
        message = f"The service starts on {spoken(service.start_date)}. Choose that day or later."
        raise Refusal(message, field="start_date")
    if service.end_date and start_date >= service.end_date:
        message = f"The service ends on {spoken(service.end_date)}. Choose an earlier day."
        raise Refusal(message, field="start_date")


def _check_rate(
    rulebook: Rulebook, service: Service, new: ServiceTerms, terms: Terms, current: ServiceTerms
) -> None:
    rating.check_eligible(rulebook, new.rate, terms, new.start_date)
    if (next_period := queries.billed_to(service)) < (new.end_date or date.max):
        rating.check_eligible(rulebook, new.rate, terms, max(next_period, new.start_date))
    is_metered = rating.is_metered(rulebook, new.rate, new.start_date)
    if is_metered != rating.is_metered(rulebook, current.rate, new.start_date):
        problem = "needs a meter, and this service has none"
        if not is_metered:
            problem = "is unmetered, and this service has a meter"
        raise Refusal(
            f"Rate {new.rate} {problem}. End this service and start a new one.", field="rate"
        )


def _check_who(by: User | None, terms: Terms, before: Terms) -> None:
    is_priced_anew = any(before.prices.get(name) != price for name, price in terms.prices.items())
    if is_priced_anew and by and not by.may(Permission.ENTER_PRICES):
        raise Refusal("A billing clerk or a manager enters contract prices.", field="prices")
    for name, what in (
        ("meter_factor", "enters loss factors"),
        ("rider_factor", "enters loss factors"),
        ("rate_void", "voids or restores a rate"),
    ):
        is_changed = getattr(terms, name) != getattr(before, name)
        if is_changed and by and not by.may(Permission.ENTER_PRICES):
            raise Refusal(f"A billing clerk or a manager {what}.", field=name)


def _check_switch(
    rulebook: Rulebook, rows: Sequence[ServiceTerms], start_date: date, *, is_backdated: bool
) -> None:
    if (policy := rulebook.find(rules.RATE_CHANGES, start_date)) is None:
        return
    switches = [
        later.start_date
        for earlier, later in pairwise(rows)
        if earlier.rate != later.rate and later.start_date != start_date
    ]
    if why := rules.why_a_reason_is_needed(
        policy, start_date=start_date, other_switches=switches, is_backdated=is_backdated
    ):
        raise Refusal(f"{why} To make an exception, give the reason.", field="reason")


def _check_conditions(rulebook: Rulebook, service: Service, was: str, new: ServiceTerms) -> None:
    """A move that a customer could ask for meets the same conditions when staff make it."""
    if (choice := choices_for(rulebook, was, new.start_date).get(new.rate)) is None:
        return
    judged = eligibility(choice, billed_use([service.id])[service.id])
    if not judged.qualifies:
        raise Refusal(
            f"This service does not qualify for rate {new.rate} ({choice.citation}). "
            f"{' '.join(judged.findings)} To make an exception, give the reason.",
            field="reason",
        )


def _warnings(
    service: Service,
    new: ServiceTerms,
    was: ServiceTerms,
    later: ServiceTerms | None,
    to_correct: Sequence[BilledPeriod],
) -> list[str]:
    warnings = []
    if to_correct:
        warnings.append(
            f"The bills for {spoken(to_correct[0].start_date)} to "
            f"{spoken(to_correct[-1].end_date)} used the earlier terms, and need correcting."
        )
    periods = BilledPeriod.objects.filter(service=service, cancelled=False)
    begins_a_period = periods.filter(start_date=new.start_date).exists()
    if not begins_a_period and new.start_date != queries.billed_to(service):
        warnings.append(
            f"A billing period that begins before {spoken(new.start_date)} keeps the earlier terms "
            "for all of its days."
        )
    if later:
        warnings.append(
            f"These terms last until {spoken(later.start_date)}, when a change already on file "
            "replaces them."
        )
    if was.net_metered and not new.net_metered:
        last = periods.filter(bank_kwh__isnull=False).order_by("end_date").last()
        if bank := last.bank_kwh if last else service.opening_bank_kwh:
            warnings.append(
                f"The {grouped(bank)} kWh in the bank cannot be used without net metering."
            )
    return warnings
