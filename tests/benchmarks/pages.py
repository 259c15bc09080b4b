"""Stages that time pages, through all of Django but the web server."""

import os
from random import Random
from time import perf_counter

from django.core.cache import cache
from django.test import Client
from django.urls import reverse

from accounts.customers.models import Account
from core.models import User
from portal.access import sessions
from portal.models import Access, SignIn
from tests.benchmarks import chores, town
from tests.benchmarks.counting import counted

_VISITS = 100


def visit(months, town_size):
    """By page: each visit's seconds, and the most queries that one made.

    Each size visits the same households, in whichever copy of the town. Others are visited first,
    untimed, because a database that was copied a moment ago has none of its indexes in memory.
    """
    os.sync()
    places = Random(2).sample(range(town_size), min(2 * _VISITS, town_size))
    _visit(months, town_size, places[len(places) // 2 :])
    return _visit(months, town_size, places[: len(places) // 2])


def _visit(months, town_size, places):
    dice, day = Random(1), chores.late_night(months)
    ids = list(Account.objects.order_by("id").values_list("id", flat=True))
    chosen = [ids[dice.randrange(len(ids) // town_size) * town_size + n] for n in places]
    accounts = [Account.objects.select_related("customer").get(id=id) for id in chosen]
    with town.on(day):
        clerk, search = _staff(), reverse("desk:search")
        requests = {
            "Search": [(clerk, search, {"q": _typed(each, n)}) for n, each in enumerate(accounts)],
            "Account page": [(clerk, reverse("desk:account", args=[id]), {}) for id in chosen],
            "Portal home": [
                (_customer(each, day), reverse("portal:home", args=[each.id]), {})
                for each in accounts
            ],
        }
        found = {}
        for page, visits in requests.items():
            _get(*visits[0])
            seconds = [_get(*each) for each in visits]
            found[page] = seconds, max(_queries(*each) for each in visits[:20])
    return found


def visit_collections(months):
    """Seconds for the overview, and for its next page."""
    cache.clear()
    with town.on(chores.late_night(months)):
        clerk, address = _staff(), reverse("collections:overview")
        return [_get(clerk, address, {"page": page}) for page in (1, 2)]


def _typed(account, turn):
    name = account.customer.name
    words = (name, name.split()[-1], name[:3], account.number, account.mailing_address)
    return words[turn % len(words)]


def _get(client, address, query):
    started = perf_counter()
    response = client.get(address, query)
    seconds = perf_counter() - started
    # A search with one match leads straight to its account.
    is_found = "q" in query and response.status_code == 302 and "/accounts/" in response.url
    assert response.status_code == 200 or is_found, (address, response.status_code)
    return seconds


def _queries(*visit):
    # A session that has been idle is saved, and that query is not the page's.
    _get(*visit)
    with counted() as seen:
        _get(*visit)
    return seen.total()


def _staff():
    client = Client(SERVER_NAME="localhost")
    client.force_login(User.objects.get_or_create(username="bench", roles=["manager"])[0])
    return client


def _customer(account, day):
    sign_in = SignIn.objects.create(email=f"{account.id}@example.org")
    Access.objects.create(
        sign_in=sign_in,
        account=account,
        customer=account.customer,
        proof=Access.Proof.BILL,
        start_date=day,
    )
    client = Client(SERVER_NAME="localhost")
    session = client.session
    sessions.remember(session, sign_in)
    session.save()
    return client
