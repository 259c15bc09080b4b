from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass
from datetime import date

from django.db.models import Count, Max, QuerySet

from accounts.contracts.models import Ownership
from accounts.identity.queries import authorized
from accounts.identity.rules import Capacity
from accounts.notices.queries import addressee
from accounts.notices.rules import Addressee
from accounts.services.models import Location, Service
from billing.dishonor.models import DishonorPart
from billing.dishonor.queries import Unredeemed, overdue
from collections_app.ladder.letters import addressed_to
from collections_app.ladder.models import Ladder
from collections_app.lists.models import Contact, Household, Listing
from collections_app.lists.rules import Done, Work
from core.db import in_force
from core.sharing import shared


@dataclass(frozen=True, slots=True)
class Landlord:
    to: Addressee
    phone: str


def open_listings() -> QuerySet[Listing]:
    return Listing.objects.filter(cleared_date=None)


def awaiting_release() -> list[tuple[date, int]]:
    waiting = open_listings().filter(needs_release=True, released_date=None)
    return list(waiting.values_list("listed_date").annotate(Count("id")).order_by("listed_date"))


def listable_dishonors(today: date) -> list[Unredeemed]:
    """Not made good in time, open to a cut, and not yet listed."""
    late = [each for each in overdue(today=today) if each.part.may_disconnect]
    started = Ladder.objects.valid().filter(dishonored__in=[each.part.id for each in late])
    taken = set(started.values_list("dishonored", flat=True))
    return [each for each in late if each.part.id not in taken]


@shared
def locations(account_ids: Collection[int], *, today: date) -> dict[int, list[Location]]:
    found: dict[int, list[Location]] = {id: [] for id in account_ids}
    services = Service.objects.filter(in_force(today), account__in=account_ids)
    for service in services.select_related("point__location").order_by("id"):
        if service.point.location not in found[service.account_id]:
            found[service.account_id].append(service.point.location)
    return found


@shared
def landlords(account_ids: Collection[int], *, today: date) -> dict[int, list[Landlord]]:
    """Those named on each account, and any other customer who owns one of its locations."""
    found = {
        id: [Landlord(addressed_to(person, "landlord"), person.phone) for person in people]
        for id, people in authorized(account_ids, today=today, capacity=Capacity.LANDLORD).items()
    }
    services = Service.objects.filter(in_force(today), account__in=account_ids)
    places = set(services.values_list("account", "account__customer", "point__location"))
    owned = Ownership.objects.filter(in_force(today), location__in={row[2] for row in places})
    owners = {row.location_id: row.account for row in owned.select_related("account__customer")}
    for account_id, customer_id, location_id in sorted(places):
        if (owner := owners.get(location_id)) and owner.customer_id != customer_id:
            usual = addressee(owner)
            to = Addressee(usual.name, usual.address, usual.email, "landlord", usual.customer_id)
            if to.name not in (known.to.name for known in found[account_id]):
                found[account_id].append(Landlord(to, owner.customer.phone))
    return found


def work_done(account_ids: Collection[int], *, today: date) -> dict[int, Work]:
    """For each of these accounts that is listed."""
    listings = list(open_listings().filter(account__in=account_ids))
    listed = [listing.account_id for listing in listings]
    done = defaultdict(list)
    for listing_id, *row in Contact.objects.filter(listing__in=listings).values_list(
        "listing", "kind", "contact_date", "reached"
    ):
        done[listing_id].append(Done._make(row))
    owners = landlords(listed, today=today)
    renting = Household.objects.filter(account__in=listed, has_tenants=True)
    with_tenants = set(renting.values_list("account", flat=True))
    returned = DishonorPart.objects.filter(account__in=listed, redeemed_date=None)
    redeem_dates = dict(returned.values_list("account").annotate(Max("redeem_date")))
    return {
        listing.account_id: Work(
            since_date=listing.since_date,
            is_released=listing.released_date is not None,
            done=done[listing.id],
            has_landlord=bool(owners[listing.account_id]),
            has_tenants=listing.account_id in with_tenants,
            redeem_date=redeem_dates.get(listing.account_id),
        )
        for listing in listings
    }
