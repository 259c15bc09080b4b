"""Make a sign-in, check its password, and change or reset it."""

from datetime import date

from django.contrib.auth.password_validation import validate_password
from django.contrib.auth.tokens import PasswordResetTokenGenerator
from django.core.exceptions import ValidationError
from django.db import transaction
from django.utils.translation import gettext as _

from core.db import take_turn
from core.errors import Refusal
from portal.access import queries
from portal.access.models import Access, SignIn
from portal.access.operations import Claim, add_account, proven


class _ResetTokens(PasswordResetTokenGenerator):
    key_salt = "portal password reset"


RESET_TOKENS = _ResetTokens()


def with_email(email: str) -> SignIn | None:
    return SignIn.objects.filter(email=email.lower(), is_active=True).first()


def with_password(email: str, password: str) -> SignIn | None:
    if (sign_in := with_email(email)) is None:
        # Hash anyway, so that an unknown email takes as long.
        SignIn().set_password(password)
    return sign_in if sign_in and sign_in.check_password(password) else None


@transaction.atomic
def register(*, email: str, password: str, claim: Claim, today: date) -> Access:
    sign_in = SignIn(email=email.lower())
    _choose(sign_in, password)
    # Proof comes first, so that a stranger cannot use this to learn who has a sign-in.
    proven(claim, today=today)
    _free(sign_in.email, today)
    sign_in.save()
    return add_account(sign_in=sign_in, claim=claim, today=today)


def set_password(*, sign_in: SignIn, password: str) -> None:
    """Ends every session, and every reset link."""
    _choose(sign_in, password)
    sign_in.save(update_fields=["password"])


@transaction.atomic
def set_email(*, sign_in: SignIn, email: str, today: date, is_confirmed: bool = False) -> None:
    if email.lower() != sign_in.email:
        _free(email.lower(), today)
        sign_in.email, sign_in.is_confirmed = email.lower(), False
    sign_in.is_confirmed |= is_confirmed
    sign_in.save(update_fields=["email", "is_confirmed"])


@transaction.atomic
def reset_unconfirmed(*, sign_in: SignIn, password: str, claim: Claim, today: date) -> None:
    """For whoever reads its mailbox, who may be a stranger if the address was mistyped.

    If what they prove is some other account, the address becomes theirs, on a new sign-in.
    """
    email = sign_in.email
    if _holds(sign_in, proven(claim, today=today), today):
        reset_by_proof(email=email, password=password, claim=claim, today=today)
    else:
        SignIn.objects.filter(id=sign_in.id).update(is_active=False)
        reason = "Its email was someone else's"
        sign_in.accesses.filter(end_date=None).update(end_date=today, end_reason=reason)
        register(email=email, password=password, claim=claim, today=today)
    SignIn.objects.filter(email=email, is_active=True).update(is_confirmed=True)


@transaction.atomic
def reset_by_proof(*, email: str, password: str, claim: Claim, today: date) -> None:
    """For an office without email. Only the account that was proven stays on the sign-in."""
    _choose(SignIn(email=email), password)
    earned, sign_in = proven(claim, today=today), with_email(email)
    if not (sign_in and _holds(sign_in, earned, today)):
        raise Refusal(_("That email does not sign in to this account."), field="email")
    for access in sign_in.accesses.filter(end_date=None):
        if access.account_id != earned.account_id or claim.code:
            access.end_date, access.end_reason = today, "The password was reset without email"
            access.save()
    add_account(sign_in=sign_in, claim=claim, today=today)
    set_password(sign_in=sign_in, password=password)


def _holds(sign_in: SignIn, earned: Access, today: date) -> bool:
    """As the same person: a landlord's code says nothing about the tenant's sign-in."""
    held = queries.in_effect(today).filter(sign_in=sign_in, account=earned.account_id)
    return held.filter(authorization=earned.authorization_id).exists()


def _choose(sign_in: SignIn, password: str) -> None:
    try:
        validate_password(password, sign_in)  # type: ignore[arg-type]
    except ValidationError as error:
        raise Refusal(" ".join(error.messages), field="password") from None
    sign_in.set_password(password)


def _free(email: str, today: date) -> None:
    """A sign-in that opens nothing gives way, which is the way back from a lost second factor."""
    take_turn(f"portal email {email}")
    if holder := with_email(email):
        if queries.in_effect(today).filter(sign_in=holder).exists():
            raise Refusal(
                _("That email cannot be used. If it is yours, sign in or reset your password."),
                field="email",
            )
        holder.is_active = False
        holder.save(update_fields=["is_active"])
