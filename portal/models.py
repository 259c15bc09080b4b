"""The topics' tables, gathered for Django."""

from portal.access.models import Access, SignIn
from portal.requests.models import PortalRequest

__all__ = [
    "Access",
    "PortalRequest",
    "SignIn",
]
