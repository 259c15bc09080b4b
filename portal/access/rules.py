"""How much of an account each kind of person may reach."""

from enum import IntEnum

from accounts.identity.rules import Capacity


class Reach(IntEnum):
    """Each includes those before it."""

    NOTHING = 0
    USAGE = 1
    # See bills and payments, and pay.
    DETAILS = 2
    # Change things, and make arrangements.
    EVERYTHING = 3


REACHES = {
    Capacity.SIGNER: Reach.EVERYTHING,
    Capacity.LANDLORD: Reach.DETAILS,
    Capacity.HELPER: Reach.DETAILS,
    Capacity.USAGE_RELEASE: Reach.USAGE,
}


def reach_of(capacity: str | None) -> Reach:
    """The customer has no capacity."""
    return Reach.EVERYTHING if capacity is None else REACHES.get(Capacity(capacity), Reach.NOTHING)
