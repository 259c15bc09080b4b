"""The link that shows an email address to be the customer's own.

It works only for the sign-in that asked for it, so a stranger who is sent one can do nothing.
"""

from dataclasses import astuple, dataclass
from datetime import timedelta

from django.core import signing
from django.urls import reverse
from django.utils.translation import gettext as _

from core.installation import current_rulebook
from core.utility import UTILITY
from portal import mail
from portal.access.guards import Visit
from portal.access.models import SignIn

_SALT = "portal email confirmation"
_LIFE = timedelta(days=3)


@dataclass(frozen=True, slots=True)
class Wanted:
    email: str
    # The address that it replaces. Once that has changed, the link is spent.
    was: str
    # For an account's bills and alerts. Without one, it is the address to sign in with.
    account_id: int | None = None


def send_link(request: Visit, sign_in: SignIn, wanted: Wanted) -> None:
    token = signing.dumps(astuple(wanted), salt=_salt(sign_in))
    words = {
        "name": current_rulebook().get(UTILITY, request.today).name,
        "link": mail.site_of(request) + reverse("portal:confirm_email", query={"token": token}),
    }
    body = _(
        "To confirm this email with %(name)s, open this link within three days and sign in:"
        "\n\n%(link)s\n\nIf you did not ask for this, ignore it."
    )
    mail.send_or_refuse(mail.deliver, wanted.email, _("Confirm your email"), body % words)


def wanted_by(sign_in: SignIn, token: str) -> Wanted | None:
    try:
        return Wanted(*signing.loads(token, salt=_salt(sign_in), max_age=_LIFE))
    except signing.BadSignature:
        return None


def _salt(sign_in: SignIn) -> str:
    """A change of password cancels every link."""
    return f"{_SALT} {sign_in.id} {sign_in.get_session_auth_hash()}"
