"""A sign-in for each role."""

import base64
from dataclasses import dataclass
from random import Random

from django.utils.crypto import salted_hmac

from core.models import User
from core.permissions import Role
from meterbook.demo import names


@dataclass(frozen=True, slots=True)
class SignIn:
    role: str
    username: str
    password: str


def ensure_sign_ins() -> list[SignIn]:
    """Make any that is missing, and restore any that a visitor has changed."""
    sign_ins = []
    for role in Role:
        if role is Role.PAYMENT_SYSTEM:
            continue
        dice = Random(role.value)
        user, _ = User.objects.update_or_create(
            username=role.value,
            defaults={
                "first_name": names.given_name(dice),
                "last_name": names.surname(dice),
                "email": names.email(role.value),
                "roles": [role.value],
                "is_active": True,
                "has_temporary_password": False,
            },
        )
        password = password_for(role.value)
        # Setting it afresh would sign the visitor out.
        if not (user.password and user.check_password(password)):
            user.set_password(password)
            user.save()
        sign_ins.append(SignIn(role.label, role.value, password))
    return sign_ins


def password_for(name: str) -> str:
    """It follows from the installation's secret key, so it can be shown again but is not stored."""
    digest = salted_hmac("demo password", name, algorithm="sha256").digest()
    letters = base64.b32encode(digest).decode().lower()
    return "-".join(letters[start : start + 4] for start in (0, 4, 8))
