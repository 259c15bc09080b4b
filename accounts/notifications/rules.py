"""What customers can be told, which way, and at what hours."""

import re
from datetime import date, datetime, time, timedelta
from enum import StrEnum
from typing import Self

from pydantic import model_validator

from core.errors import Refusal
from core.rulebook.book import Rulebook
from core.rulebook.schema import Dated, Section

DUE_SOON_DAYS = range(1, 15)
HIGH_USE_PERCENTS = range(10, 501)

_STOP_WORDS = {
    *("stop", "stopall", "unsubscribe", "cancel", "end", "quit", "revoke", "optout"),
    *("alto", "parar", "cancelar", "baja"),
}
_START_WORDS = {"start", "unstop"}


class Topic(StrEnum):
    BILL_READY = "bill_ready"
    PAYMENT_RECEIVED = "payment_received"
    PAYMENT_FAILED = "payment_failed"
    DUE_SOON = "due_soon"
    HIGH_USE = "high_use"
    LOW_BALANCE = "low_balance"


class Way(StrEnum):
    EMAIL = "email"
    TEXT = "text"


class NotificationPolicy(Dated):
    texts_from: time = time(8)
    texts_until: time = time(21)

    @model_validator(mode="after")
    def _has_hours(self) -> Self:
        if self.texts_from.tzinfo or self.texts_until.tzinfo or self.texts_from >= self.texts_until:
            raise ValueError("give local times, with `texts_from` before `texts_until`")
        return self

    def texts_resume(self, now: datetime) -> datetime | None:
        """None outside the quiet hours."""
        if self.texts_from <= now.time() < self.texts_until:
            return None
        day = now.date() + timedelta(days=now.time() >= self.texts_until)
        return datetime.combine(day, self.texts_from, now.tzinfo)


NOTIFICATIONS = Section(
    "notifications", NotificationPolicy, noun="notification policy", required=False
)

_USUAL = NotificationPolicy(effective=date.min, assumed="The rulebook has no such section.")


def policy(rulebook: Rulebook, day: date) -> NotificationPolicy:
    return rulebook.find(NOTIFICATIONS, day) or _USUAL


def mobile_number(typed: str) -> str:
    """A North American number, as +14065550123."""
    digits = re.sub(r"[\s().\-–]", "", typed)
    if not (found := re.fullmatch(r"(?:\+?1)?([2-9][0-9]{2}[2-9][0-9]{6})", digits)):
        raise Refusal("Give a ten-digit mobile number, such as 406-555-0123.", field="mobile")
    return f"+1{found[1]}"


def wants_texts(reply: str) -> bool | None:
    """What a reply asks for. In doubt it stops them: “please stop texting me” counts."""
    words = re.findall(r"[a-z]+", reply.lower())
    if "".join(words) in _STOP_WORDS or {"stop", "unsubscribe"} & set(words):
        return False
    return True if "".join(words) in _START_WORDS else None
