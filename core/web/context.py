"""What every template may use: `can` and `office`. Neither costs a query until it is read."""

from datetime import date, datetime
from functools import cached_property
from typing import Any
from zoneinfo import ZoneInfo

from django.http import HttpRequest
from django.utils.functional import SimpleLazyObject

from core.installation import current_installation, current_rulebook
from core.models import Installation, User
from core.utility import UTILITY, Utility


class _Office:
    @cached_property
    def _installation(self) -> Installation | None:
        return current_installation()

    @property
    def is_demo(self) -> bool:
        return bool(self._installation and self._installation.is_demo)

    @cached_property
    def utility(self) -> Utility | None:
        return current_rulebook().get(UTILITY, date.max) if self._installation else None

    @property
    def time_zone(self) -> ZoneInfo:
        return ZoneInfo(self.utility.time_zone if self.utility else "UTC")

    @cached_property
    def today(self) -> date:
        return datetime.now(self.time_zone).date()


def page_context(request: HttpRequest) -> dict[str, Any]:
    def granted() -> dict[str, bool]:
        # An error page can be drawn before the request has a user.
        user = getattr(request, "user", None)
        return {name.value: True for name in user.granted} if isinstance(user, User) else {}

    return {"can": SimpleLazyObject(granted), "office": _Office()}
