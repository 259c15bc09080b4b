"""Customers of the portal, for tests."""

import re
from importlib import import_module
from uuid import uuid4

from django.test import Client
from django.urls import URLResolver, reverse

from core import clock
from portal.access import operations, sessions
from portal.models import Access, SignIn
from portal.requests.operations import submit
from portal.requests.rules import Kind
from portal.signin.operations import RESET_TOKENS
from tests.support import work_orders
from tests.support.office import PASSWORD, TODAY


def url(name, *arguments):
    return reverse(f"portal:{name}", args=[getattr(each, "id", each) for each in arguments])


def sign_in_for(*accounts, email=None, authorization=None):
    sign_in = SignIn(email=email or f"customer{SignIn.objects.count()}@example.org")
    sign_in.is_confirmed = True
    sign_in.set_password(PASSWORD)
    sign_in.save()
    for account in accounts:
        Access.objects.create(
            sign_in=sign_in,
            account=account,
            customer=account.customer,
            authorization=authorization,
            proof=Access.Proof.BILL,
            start_date=TODAY,
        )
    return sign_in


def signed_in(*accounts, **details):
    """A test client, signed in as a new customer of these accounts. Make it after time travel."""
    client = Client()
    client.sign_in = sign_in_for(*accounts, **details)
    session = client.session
    sessions.remember(session, client.sign_in)
    session.save()
    return client


def link_in(message):
    return re.search(r"http://testserver(\S+)", message.body)[1]


def send_request(account, kind, **what):
    access = Access.objects.filter(account=account, end_date=None, sign_in__isnull=False).first()
    when = {"today": clock.today(), "now": clock.now()}
    return submit(kind=kind, key=uuid4().hex, access=access, **when, **what)


def online_pages(account, text):
    """The desk's pages about the portal, for its walks."""
    ended, access = (sign_in_for(account).accesses.get() for _ in "12")
    operations.end_access(access=ended, reason=text, today=TODAY)
    operations.give_code(account=account, today=TODAY)
    sent = send_request(account, Kind.OUTAGE, text=text, details={"place": text, "phone": text})
    return {
        "requests": reverse("requests:queue"),
        **{
            f"requests-{name}": reverse(f"requests:{name}", args=[sent.id])
            for name in ("request", "reply", "carry")
        },
        "online-access": reverse("online:account", args=[account.id]),
        "online-code": reverse("online:give_code", args=[account.id]),
        "online-revoke": reverse("online:revoke", args=[account.id, access.id]),
        "usage-download": reverse("meters:download", args=[account.id]),
    }


def routes(patterns=None):
    """Each portal URL's name, the names of its arguments, and its view."""
    for pattern in import_module("portal.urls").urlpatterns if patterns is None else patterns:
        if isinstance(pattern, URLResolver):
            assert not pattern.pattern.converters, "Put arguments in each path, not in include()."
            yield from routes(pattern.url_patterns)
        else:
            yield pattern.name, list(pattern.pattern.regex.groupindex), pattern.callback


def address(name, arguments, identifiers):
    missing = set(arguments) - identifiers.keys()
    assert not missing, f"For portal:{name}, make a row in furnish() and name it {missing}."
    return reverse(f"portal:{name}", kwargs={each: identifiers[each] for each in arguments})


def billed_twice(office, number="1", **columns):
    """900 kWh in 31 days on the January bill, then 1,200 in 31 on February's."""
    account = office.customer(number, **columns)
    for month, kwh in ((1, "900"), (2, "2100")):
        office.read(f"M{number}", f"2026-0{month}-16", kwh=kwh, kw="4")
        office.bill(f"2026-0{month}-20")
    return account


def furnish(office, account):
    """Gives a billed account one of everything that a portal URL can name, by argument name."""
    sign_in, name = sign_in_for(account), account.customer.name
    order = work_orders.apply(account, "2026-02-20", address=name)
    return {
        "request_id": send_request(account, Kind.MEDICAL, text=name, details={"place": name}).id,
        "order_id": work_orders.bring(order, "acceptance", "2026-02-20", name).id,
        "account_id": account.id,
        "bill_id": office.last_bill(account.number).id,
        "payment_id": office.pay(account.number, "20.00", "2026-02-20").id,
        "service_id": account.services.earliest("id").id,
        "sign_in_id": sign_in.id,
        "token": RESET_TOKENS.make_token(sign_in),
    }


def submit_form(client, path, *, expect=302, **changes):
    """Opens a page and sends its form back as it was filled in, with these changes."""
    form, data = client.get(path).context["form"], {}
    for field in form:
        if (value := field.value()) not in (None, False):
            data[field.name] = value
    answer = client.post(path, data | changes)
    assert answer.status_code == expect, answer.context and answer.context["form"].errors
    return answer
