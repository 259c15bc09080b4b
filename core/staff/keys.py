"""API keys. A key is shown once; only its first characters and a digest are kept."""

import re
import secrets
from collections.abc import Callable, Sequence
from datetime import datetime, timedelta
from hashlib import sha256

from django.db.models.functions import Now

from core.errors import Refusal
from core.permissions import Permission
from core.providers import Slot
from core.staff.models import ApiKey, User

MAX_DAYS = 3650

# From an account's number to its customer's id and name.
_HOLDERS = Slot[Callable[[str], tuple[int, str] | None]]("account holders")
_NOTE_USE_EVERY = timedelta(hours=1)
_PREFIX = re.compile(r"mb_[0-9a-f]{12}")
_MAX_NAME = 100


def add_key(
    *,
    user: User,
    name: str,
    by: User | None = None,
    permissions: Sequence[str] | None = None,
    is_read_only: bool = False,
    account_number: str | None = None,
    expires_at: datetime | None = None,
) -> tuple[ApiKey, str]:
    """Returns the record, and the key itself. `account_number` limits it to that customer."""
    name = name.strip()
    if not 0 < len(name) <= _MAX_NAME or not name.isprintable():
        raise Refusal(f"Name the key on one line of up to {_MAX_NAME} characters.", field="name")
    if not user.granted:
        raise Refusal(
            f"{user.username} is inactive or has no role, so the key could do nothing.",
            field="user",
        )
    customer_id, customer_name = (None, "") if account_number is None else _holder(account_number)
    prefix = f"mb_{secrets.token_hex(6)}"
    secret = f"{prefix}_{secrets.token_hex(32)}"
    key = ApiKey.objects.create(
        user=user,
        name=name,
        prefix=prefix,
        digest=_digest(secret),
        created_by=by,
        permissions=None if permissions is None else _checked_permissions(user, permissions),
        is_read_only=is_read_only,
        customer_id=customer_id,
        customer_name=customer_name,
        expires_at=expires_at,
    )
    return key, secret


def grantable(user: User) -> set[Permission]:
    """What a limited key of theirs can be given."""
    return user.granted - {Permission.MANAGE_STAFF, Permission.USE_DESK}


def revoke_key(*, prefix: str) -> ApiKey:
    """Takes the prefix or the whole key. Revoking again changes nothing."""
    match = _PREFIX.match(prefix.strip())
    keys = ApiKey.objects.filter(prefix=match[0] if match else "")
    keys.filter(revoked_at=None).update(revoked_at=Now())
    if (key := keys.select_related("user").first()) is None:
        raise Refusal("No key has that prefix. `meterbook apikey list` shows them.")
    return key


def live_key(secret: str) -> ApiKey | None:
    """The key, unless it is unknown, revoked or expired, or its user is inactive."""
    if not (secret.isascii() and (match := _PREFIX.match(secret))):
        return None
    live = ApiKey.objects.filter(prefix=match[0], revoked_at=None, user__is_active=True)
    key = live.select_related("user").first()
    if not key or key.has_expired or not secrets.compare_digest(key.digest, _digest(secret)):
        return None
    key.user.narrowed_to = key.scope
    return key


def note_use(key: ApiKey, *, now: datetime) -> None:
    if key.last_used_at is None or now - key.last_used_at >= _NOTE_USE_EVERY:
        ApiKey.objects.filter(id=key.id).update(last_used_at=now)


def _holder(account_number: str) -> tuple[int, str]:
    number = account_number.strip()
    for find in _HOLDERS.all():
        if number.isprintable() and (holder := find(number)):
            return holder
    raise Refusal("No account has that number.", field="account_number")


def _checked_permissions(user: User, permissions: Sequence[str]) -> list[str]:
    asked = set(map(str, permissions))
    if not asked:
        raise Refusal("Choose at least one permission.", field="permissions")
    if Permission.MANAGE_STAFF in asked:
        message = "A limited key cannot manage staff, since it could then make an unlimited one."
        raise Refusal(message, field="permissions")
    if beyond := sorted(asked - user.granted):
        choices = ", ".join(sorted(grantable(user)))
        message = f"{user.username} has no permission named “{beyond[0][:60]}”. Choose from "
        raise Refusal(f"{message}{choices}.", field="permissions")
    return sorted(asked)


def _digest(secret: str) -> str:
    # 256 random bits cannot be guessed, so a slow password hash would only slow each request.
    return sha256(secret.encode()).hexdigest()
