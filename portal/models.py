"""The topics' tables, gathered for Django."""

from portal.access.models import Access, SignIn

__all__ = [
    "Access",
    "SignIn",
]
