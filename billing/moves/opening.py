"""Open a service."""

from dataclasses import replace
from datetime import date
from decimal import Decimal

from accounts.contracts import rules
from accounts.contracts.models import Application
from accounts.contracts.owners import set_owner
from accounts.contracts.queries import owner_of
from accounts.customers.locks import locked
from accounts.customers.models import Account
from accounts.orders.operations import raise_order
from accounts.services.models import DeliveryPoint, Location, Service
from billing.moves.charges import connect_fee, post_charges
from billing.rating import rules as rating
from billing.rating.facts import Terms
from billing.runs.terms import stored_terms
from core.errors import Refusal
from core.events.operations import Fact, publish
from core.installation import current_rulebook
from core.models import User
from core.money import ZERO
from core.periods import add_months, spoken


def open_new_service(
    *,
    account: Account,
    location: Location,
    rate: str,
    start_date: date,
    today: date,
    terms: Terms | None = None,
    is_owner: bool = True,
    term_months: int | None = None,
    point: DeliveryPoint | None = None,
    by: User | None = None,
) -> Service:
    """For a line that has just been built. Each call opens a service, at a new or unused point.

    It brings the rulebook's minimum term unless one is given, the connect fee, and for a metered
    rate an order to set the meter. The caller has dealt with the contract and any deposit.
    """
    if start_date > today:
        raise Refusal(f"{spoken(start_date)} has not come yet.", field="start_date")
    rulebook = current_rulebook()
    rate = rating.rate_codes(rulebook).get(rate, rate)
    if term_months is None and (rule := rules.starting(rulebook, start_date).minimum_term):
        term_months = rule.months * (rule.applies_to == "new_service")
    with locked(account.id):
        point = point or location.points.create()
        service = open_service(
            account=account,
            point=point,
            rate=rate,
            terms=terms or Terms(),
            start_date=start_date,
            term_end_date=add_months(start_date, term_months) if term_months else None,
            today=today,
        )
        fee = connect_fee(account, point, start_date, is_owner=is_owner)
        post_charges(fee, subject=f"service:{service.id}", today=today, by=by)
        if rating.is_metered(rulebook, rate, start_date):
            key = f"set-meter:{service.id}"
            raise_order(kind="set-meter", key=key, service=service, today=today, by=by)
    return service


def record_connection(
    *, application: Application, service: Service, today: date, by: User | None
) -> None:
    """Close the application that the service fulfills. The caller holds the account's lock."""
    location, account = service.point.location, service.account
    owner = owner_of(location.id, today)
    if application.is_owner and not (owner and owner.account.customer == account.customer):
        set_owner(location=location, account=account, today=today, by=by)
    application.status, application.service = Application.Status.CONNECTED, service
    application.closed_date, application.version = service.start_date, application.version + 1
    application.save()


def open_service(
    *,
    account: Account,
    point: DeliveryPoint,
    rate: str,
    terms: Terms,
    start_date: date,
    term_end_date: date | None,
    today: date,
    bank_kwh: Decimal = ZERO,
) -> Service:
    """The caller holds the account's lock, and has ended any service at the point."""
    taxed = replace(terms, jurisdictions=point.location.jurisdictions)
    rating.check_eligible(current_rulebook(), rate, taxed, start_date)
    if before := point.services.filter(end_date__gt=start_date).order_by("end_date").last():
        assert before.end_date
        message = f"The last service here ran until {spoken(before.end_date)}."
        raise Refusal(message, field="done_date")
    service = Service.objects.create(
        account=account,
        point=point,
        start_date=start_date,
        minimum_term_end_date=term_end_date,
        opening_bank_kwh=bank_kwh,
    )
    stored_terms(service, start_date, rate, terms).save()
    contracts = account.contracts.filter(customer=account.customer_id)
    # One that has not ended before this day simply goes on.
    if not contracts.exclude(end_date__lt=start_date).update(end_date=None):
        account.contracts.create(customer=account.customer, start_date=start_date)
    publish(Fact("service.started", account.id, today, {"service": service.id}))
    return service
