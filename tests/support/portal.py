"""Customers of the portal, for tests."""

from django.test import Client
from django.urls import reverse

from portal.access import sessions
from portal.models import Access, SignIn
from tests.support.office import PASSWORD, TODAY


def url(name, *arguments):
    return reverse(f"portal:{name}", args=[getattr(each, "id", each) for each in arguments])


def sign_in_for(*accounts, email=None, authorization=None):
    sign_in = SignIn(email=email or f"customer{SignIn.objects.count()}@example.org")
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
