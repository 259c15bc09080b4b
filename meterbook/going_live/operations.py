from collections.abc import Collection
from datetime import datetime

from core.errors import Conflict, Refusal
from core.models import User
from meterbook.going_live.checks import checklist
from meterbook.going_live.models import Confirmation


def confirm(*, keys: Collection[str], now: datetime, by: User, note: str = "") -> None:
    """All or none. One that is confirmed already keeps its first confirmation."""
    if not keys:
        raise Refusal("Choose what to confirm.", field="keys")
    items = {item.key: item for check in checklist(now=now) for item in check.items if item.key}
    if not items.keys() >= set(keys):
        raise Conflict("One of those has changed, so nothing was confirmed. Look at it again.")
    Confirmation.objects.bulk_create(
        (
            Confirmation(
                key=key, what=f"{items[key].title}. {items[key].detail}", note=note, confirmed_by=by
            )
            for key in set(keys)
        ),
        ignore_conflicts=True,
    )
