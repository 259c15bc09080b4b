"""Fixtures for tests of the domain."""

import pytest


@pytest.fixture
def office(db):
    """An empty Mission Valley installation; see tests/support/office.py."""
    from tests.support.office import Office

    return Office()


@pytest.fixture
def customer(office):
    """A client signed in to the portal for account 1, which is `customer.account`."""
    from tests.support.portal import signed_in

    account = office.customer("1")
    client = signed_in(account)
    client.account = account
    return client
