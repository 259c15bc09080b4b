"""A customer's second factor: allauth's authenticator-app codes and recovery codes."""

from urllib.parse import quote, urlencode
from uuid import uuid4

from allauth.mfa.adapter import get_adapter
from allauth.mfa.models import Authenticator
from allauth.mfa.recovery_codes.internal.auth import RecoveryCodes
from allauth.mfa.totp.internal.auth import TOTP, validate_totp_code
from django.db import transaction
from django.utils.translation import gettext as _

from core.errors import Refusal
from core.models import User
from portal.access.models import SignIn


def is_on(sign_in: SignIn) -> bool:
    holder = sign_in.factor_holder_id
    return holder is not None and Authenticator.objects.filter(user=holder).exists()


def setup_link(sign_in: SignIn, secret: str, issuer: str) -> str:
    query = urlencode({"secret": secret, "issuer": issuer}, quote_via=quote)
    return f"otpauth://totp/{quote(sign_in.email)}?{query}"


def as_qr_code(link: str) -> str:
    """An SVG element."""
    svg = str(get_adapter().build_totp_svg(link))
    return svg[svg.index("<svg") :]


@transaction.atomic
def turn_on(*, sign_in: SignIn, secret: str, code: str) -> list[str]:
    """Gives the recovery codes."""
    if not validate_totp_code(secret, code):
        raise _wrong_code()
    sign_in.refresh_from_db(from_queryset=SignIn.objects.select_for_update())
    if sign_in.factor_holder is None:
        sign_in.factor_holder = User.objects.create_user(f"portal:{uuid4()}", is_active=False)
        sign_in.save(update_fields=["factor_holder"])
    turn_off(sign_in=sign_in)
    # Checking the code again uses it up.
    TOTP.activate(sign_in.factor_holder, secret).validate_code(code)
    return list(RecoveryCodes.activate(sign_in.factor_holder).get_unused_codes())


def turn_off(*, sign_in: SignIn) -> None:
    Authenticator.objects.filter(user__in=[sign_in.factor_holder_id]).delete()


def check_code(sign_in: SignIn, code: str) -> None:
    """Either kind works once."""
    factors = Authenticator.objects.filter(user__in=[sign_in.factor_holder_id])
    if not any(factor.wrap().validate_code(code) for factor in factors):
        raise _wrong_code()


def _wrong_code() -> Refusal:
    return Refusal(_("That code is not correct, or has been used."), field="code")
