"""The steps of an application, up to its contract. Each may be done again until it is ordered."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from datetime import date
from decimal import Decimal
from typing import Any

from django.views.decorators.debug import sensitive_variables

from accounts.contracts import rules
from accounts.contracts.accounts import open_account
from accounts.contracts.models import Application
from accounts.contracts.queries import PENDING, last_service_at
from accounts.customers.locks import locked
from accounts.customers.models import Account, Customer
from accounts.customers.operations import Contact
from accounts.deposits import queries as deposits
from accounts.deposits.requiring import accept_alternative, drop_requirement, require_deposit
from accounts.identity.duplicates import find_duplicates
from accounts.identity.operations import record_identity
from accounts.identity.rules import CustomerKind, Signer, one_line
from accounts.orders.operations import check_timing
from accounts.services.models import DeliveryPoint, Location, ServiceTerms
from billing.moves import screening
from billing.moves.progress import require_stages
from billing.rating import rules as rating
from billing.rating.facts import Terms
from billing.rating.schema import RATES
from billing.runs.cycles import CYCLES
from billing.terms.rules import check_figures, check_new_fixtures
from core.db import take_turn
from core.errors import Conflict, Refusal
from core.events.operations import operation
from core.installation import current_rulebook
from core.models import User
from core.money import ZERO

BY_STAFF = "chosen by staff"
_Security = Application.Security


def begin_application(
    *,
    key: str,
    today: date,
    contact: Contact | None = None,
    customer: Customer | None = None,
    is_someone_new: bool = False,
    moving_from: Account | None = None,
    add_to: Account | None = None,
    by: User | None = None,
) -> Application:
    """Once for each key. It opens an account, unless the service is to `add_to` one."""
    if add_to and moving_from:
        raise Refusal("A move opens a new account.", field="add_to")
    known = add_to or moving_from
    if known and customer and customer.id != known.customer_id:
        raise Refusal(f"Account {known.number} is another customer's.", field="customer")
    customer = known.customer if known else customer
    if contact is None or (customer and not contact.mailing_address):
        latest = known or (customer.accounts.order_by("id").last() if customer else None)
        if latest is None:
            raise Refusal("Give the customer's name and address.", field="name")
        contact = Contact.of(latest)
    with operation():
        take_turn(f"application:{key}")
        if earlier := Application.objects.filter(key=key).first():
            return earlier
        if moving_from and (other := moving_from.moves_out.filter(status__in=PENDING).first()):
            raise Conflict(f"This move has already been begun, as application {other.id}.")
        account = add_to or open_account(
            contact=contact,
            customer=customer,
            is_someone_new=is_someone_new,
            cycle=moving_from.cycle if moving_from else current_rulebook().codes(CYCLES)[0],
            today=today,
        )
        application = Application(
            key=key, account=account, moving_from=moving_from, applied_date=today, taken_by=by
        )
        application.had_debt = screening.owes_us(application, today)
        application.save()
    return application


@contextmanager
def editing(
    application: Application, seen_version: int | None, statuses: Sequence[str] = ("open",)
) -> Iterator[Application]:
    """The application as it now stands, under its account's lock. It is saved at the end."""
    with locked(application.account_id):
        current = Application.objects.get(id=application.id)
        if current.status not in statuses:
            raise Conflict(f"This application is {current.get_status_display().lower()}.")
        if seen_version not in (None, current.version):
            raise Conflict(
                "Someone else changed this application while you were working. Check what they "
                "saved, then save again."
            )
        yield current
        current.version += 1
        current.save()


@sensitive_variables()
def identify(
    *,
    application: Application,
    kind: str,
    signers: Sequence[Signer],
    photo_id: str = "",
    tax_id: str = "",
    seen_version: int | None = None,
    today: date,
    by: User | None = None,
) -> Application:
    # Outside the transaction, so that a refusal leaves the search in the log.
    holders = find_duplicates(tax_id=tax_id, by=by)
    with editing(application, seen_version) as current:
        customer = current.account.customer
        for same in holders:
            if same.customer != customer:
                numbers = ", ".join(account.number for account in same.customer.accounts.all())
                raise Conflict(
                    f"This number is {same.customer.name}'s (account {numbers}). If that is the "
                    "applicant, withdraw this application and start from their account.",
                    field="tax_id",
                )
        if not signers and kind != CustomerKind.PERSON:
            raise Refusal("Say who signs for them.", field="signers")
        record_identity(
            customer=customer,
            kind=kind,
            photo_id=photo_id or None,
            tax_id=tax_id,
            signers=signers or [Signer(customer.name)],
            account=current.account,
            today=today,
            by=by,
        )
        _unsign(current)
    return current


def choose_location(
    *,
    application: Application,
    wanted_date: date,
    is_owner: bool,
    point: DeliveryPoint | None = None,
    location: Location | None = None,
    occupant_has_left: bool = False,
    mail_here: bool = False,
    seen_version: int | None = None,
    today: date,
) -> Application:
    """Give the `point` of an existing service, or a `location` for a new one there."""
    if (point is None) == (location is None):
        raise Refusal("Choose one existing service, or one location for a new one.", field="point")
    if wanted_date < today:
        raise Refusal(
            "Choose today or later. Once it is connected, its date can be moved back.",
            field="wanted_date",
        )
    check_timing(wanted_date=wanted_date, same_day=False, today=today)
    with editing(application, seen_version) as current:
        if location:
            unused = location.points.filter(services=None, installations=None, applications=current)
            point = unused.first() or location.points.create()
        assert point
        before = last_service_at(point.id)
        if occupant_has_left:
            current.vacated = before
        if point != current.point:
            current.rate, current.checked_date = "", None
        current.point, current.wanted_date, current.is_owner = point, wanted_date, is_owner
        if why := screening.why_taken(current, today):
            raise Conflict(why, field="point")
        account, place = current.account, point.location
        if before and not account.services.exists():
            account.cycle = before.account.cycle
        if mail_here:
            account.mailing_address, account.city = place.address, place.city
            account.state, account.zip = place.state, place.zip
        account.save()
        _unsign(current)
    return current


def choose_rate(
    *,
    application: Application,
    use: str,
    phase: int = 1,
    amps: int | None = None,
    kw: Decimal | None = None,
    fixtures: Mapping[str, int] | None = None,
    net_metered: bool = False,
    rate: str = "",
    cycle: str = "",
    seen_version: int | None = None,
    today: date,
) -> Application:
    """Without a `rate`, it takes the one that the rulebook suggests."""
    rulebook, fixtures = current_rulebook(), dict(fixtures or {})
    if use not in rules.USES:
        raise Refusal(f"Choose one of {', '.join(rules.USES)}.", field="use")
    suggested = rules.suggest_rate(
        rules.starting(rulebook, today),
        use=use,
        phase=phase,
        amps=amps,
        kw=kw,
        fixtures=sum(fixtures.values()),
    )
    rate = rating.rate_codes(rulebook).get(rate, rate) or (suggested.rate if suggested else "")
    if not rate:
        raise Refusal("The rulebook suggests no rate for this use. Choose one.", field="rate")
    terms = Terms(phase=phase, net_metered=net_metered, fixtures=fixtures)
    with editing(application, seen_version) as current:
        require_stages(current, today, before="rate")
        assert current.point
        assert current.wanted_date
        day = max(today, current.wanted_date)
        try:
            taxed = replace(terms, jurisdictions=current.point.location.jurisdictions)
            rating.check_eligible(rulebook, rate, taxed, day)
            check_figures(rulebook.get(RATES, day, rate), terms, Terms())
            if fixtures:
                there = ServiceTerms.objects.filter(service__point=current.point)
                last = there.order_by("start_date", "id").last()
                check_new_fixtures(rulebook, day, fixtures, last.fixtures if last else {})
        except Refusal as refusal:
            raise Refusal(str(refusal), field=refusal.field or "rate") from None
        has_meter = current.point.installations.filter(end_date=None).exists()
        if has_meter and not rating.is_metered(rulebook, rate, day):
            raise Refusal(
                "This rate is unmetered. Go back and choose a new service at the location.",
                field="rate",
            )
        if (rate, phase, fixtures) != (current.rate, current.phase, current.fixtures):
            current.security = ""
        current.use, current.rate, current.phase = use, rate, phase
        current.fixtures, current.net_metered = fixtures, net_metered
        is_suggested = suggested and suggested.rate == rate
        current.rate_source = suggested.source if suggested and is_suggested else BY_STAFF
        if cycle and not current.account.services.exists():
            if cycle not in rulebook.codes(CYCLES):
                raise Refusal(f"The cycles are {', '.join(rulebook.codes(CYCLES))}.", field="cycle")
            current.account.cycle = cycle
            current.account.save()
        _unsign(current)
    return current


def record_checks(
    *,
    application: Application,
    shared_household: bool = False,
    spouse_account: Account | None = None,
    arrangement: str = "",
    inspection: str = "",
    succeeds_deceased: bool = False,
    seen_version: int | None = None,
    today: date,
) -> Application:
    """Record the applicant's answers. What follows from them is judged afresh at each step."""
    rule = rules.starting(current_rulebook(), today).prior_debt
    if arrangement.strip() and rule and not rule.arrangement_suffices:
        raise Refusal(f"Earlier debts must be paid in full ({rule.source}).", field="arrangement")
    with editing(application, seen_version) as current:
        require_stages(current, today, before="checks")
        assert current.point
        if succeeds_deceased and last_service_at(current.point.id) is None:
            raise Refusal("Nobody has had this service before.", field="succeeds_deceased")
        current.succeeds_deceased = succeeds_deceased
        if shared_household != current.shared_household:
            _unsign(current)
        current.shared_household, current.spouse_account = shared_household, spouse_account
        current.arrangement = one_line(arrangement, "arrangement", 300)
        current.inspection = one_line(inspection, "inspection", 300)
        current.checked_date = today
        current.had_debt |= screening.owes_us(current, today)
    return current


def choose_security(
    *,
    application: Application,
    security: str,
    monthly_estimate: Decimal | None = None,
    seen_version: int | None = None,
    today: date,
    by: User | None = None,
    **alternative: Any,
) -> Application:
    """`alternative` holds the details that accept_alternative takes."""
    with editing(application, seen_version) as current:
        require_stages(current, today, before="deposit")
        choices, why = screening.securities(current, today)
        if security not in choices:
            offered = ", ".join(choice.label.lower() for choice in choices) or "none"
            raise Refusal(f"{why} The choices are: {offered}.".strip(), field="security")
        if security == _Security.CREDIT_REFERENCE:
            for name in ("reference_months", "reference_end_date"):
                if alternative.get(name) is None:
                    raise Refusal("Give this from the reference.", field=name)
        paid = drop_deposit(current, "The applicant chose again.", today, by)
        current.security = security
        if security == _Security.DEPOSIT:
            _ask_for_deposit(current, paid, monthly_estimate, today, by)
        elif security not in (_Security.CARRIED, _Security.ESTABLISHED):
            accept_alternative(
                account=current.account, kind=security, today=today, by=by, **alternative
            )
        _unsign(current)
    return current


def drop_deposit(application: Application, why: str, today: date, by: User | None) -> Decimal:
    """Stop asking for what this application asked for. Returns how much had been paid."""
    asked = deposits.requirements().filter(key__startswith=f"{application.subject}:")
    paid = ZERO
    for requirement in asked:
        paid += requirement.amount - requirement.outstanding  # type: ignore[attr-defined]
        if deposits.outstanding(requirement):
            drop_requirement(requirement=requirement, reason=why, today=today, by=by)
    if not application.account.services.exists():
        application.account.deposit_alternatives.filter(end_date=None).update(end_date=today)
    application.deposit = None
    return paid


def _ask_for_deposit(
    application: Application, paid: Decimal, estimate: Decimal | None, today: date, by: User | None
) -> None:
    if estimate is not None and estimate <= 0:
        raise Refusal("Give an amount above zero.", field="monthly_estimate")
    suggestion = screening.suggested_deposit(application, today, estimate)
    assert suggestion
    assert application.point
    if suggestion.amount is None:
        raise Refusal(suggestion.working, field="monthly_estimate")
    if suggestion.amount > paid:
        application.deposit = require_deposit(
            account=application.account,
            amount=suggestion.amount - paid,
            reason=f"New service at {application.point.location}",
            key=f"{application.subject}:{application.version}",
            working=suggestion.working,
            source=suggestion.source,
            today=today,
            by=by,
        )


def _unsign(application: Application) -> None:
    """A contract that no longer says what was agreed must be written and signed again."""
    application.contract, application.signed_date, application.signed_by = None, None, ""
