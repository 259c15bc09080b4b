from argparse import ArgumentParser
from datetime import timedelta
from typing import Any

from django.utils import timezone

from core.errors import Refusal
from core.models import ApiKey, User
from core.staff.keys import MAX_DAYS, add_key, revoke_key
from meterbook.management.base import MeterbookCommand, Report


class Command(MeterbookCommand):
    help = "Add, list or revoke API keys. A key acts as its user."

    def add_arguments(self, parser: ArgumentParser) -> None:
        super().add_arguments(parser)
        parser.add_argument("action", choices=["add", "list", "revoke"])
        parser.add_argument(
            "subject",
            nargs="?",
            metavar="USER_OR_PREFIX",
            help="whose key to add or list, or the prefix of the key to revoke",
        )
        parser.add_argument("--name", default="API key", help="what a new key is for")
        parser.add_argument(
            "--permission",
            action="append",
            metavar="NAME",
            help="give a new key only this permission; repeat it for more",
        )
        parser.add_argument("--read-only", action="store_true", help="a new key changes nothing")
        parser.add_argument(
            "--account", metavar="NUMBER", help="limit a new key to this account's customer"
        )
        parser.add_argument("--days", type=int, metavar="N", help="a new key expires in N days")
        self._wrong_usage = parser.error

    def run(self, **options: Any) -> Report:
        action, subject = options["action"], options["subject"]
        if action == "list":
            keys = ApiKey.objects.select_related("user").order_by("id")
            listed = list(keys if subject is None else keys.filter(user=_user(subject)))
            text = "\n".join(map(_line, listed)) or "No keys yet. Run `meterbook apikey add USER`."
            return Report({"keys": [_data(key) for key in listed]}, text)
        if subject is None:
            self._wrong_usage("add needs a username, and revoke needs a key's prefix")
        if action == "revoke":
            key = revoke_key(prefix=subject)
            return Report(_data(key), _line(key))
        if (days := options["days"]) is not None and not 1 <= days <= MAX_DAYS:
            raise Refusal(f"--days must be from 1 to {MAX_DAYS}.")
        key, secret = add_key(
            user=_user(subject),
            name=options["name"],
            permissions=options["permission"],
            is_read_only=options["read_only"],
            account_number=options["account"],
            expires_at=days and timezone.now() + timedelta(days=days),
        )
        self.stderr.write("Keep this key safe. It cannot be shown again.", style_func=str)
        return Report({**_data(key), "key": secret}, secret)


def _user(username: str) -> User:
    user = (
        User.objects.filter(username__iexact=username).first() if username.isprintable() else None
    )
    if user is None:
        raise Refusal(f"There is no user named “{username}”.")
    return user


def _data(key: ApiKey) -> dict[str, Any]:
    return {
        "prefix": key.prefix,
        "user": key.user.username,
        "name": key.name,
        "created_at": key.created_at,
        "revoked_at": key.revoked_at,
        "permissions": key.permissions,
        "is_read_only": key.is_read_only,
        "customer": key.customer_id,
        "expires_at": key.expires_at,
        "last_used_at": key.last_used_at,
    }


def _line(key: ApiKey) -> str:
    state = "revoked" if key.revoked_at else "expired" if key.has_expired else "active"
    limits = [
        *(key.permissions or ()),
        *(["read-only"] if key.is_read_only else []),
        *([f"only {key.customer_name}"] if key.customer_id else []),
        *([f"until {key.expires_at:%Y-%m-%d}"] if key.expires_at else []),
    ]
    line = f"{key.prefix}  {state:7}  {key.created_at:%Y-%m-%d}  {key.user.username}  {key.name}"
    return f"{line}  ({', '.join(limits)})" if limits else line
