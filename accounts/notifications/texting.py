"""What Meterbook asks of a text provider. The "texters" slot lists the adapters."""

from collections.abc import Callable
from typing import Protocol

from core.models import Installation
from core.providers import Slot


class TextFailed(Exception):
    """It was not sent, and never will be. The message is a sentence for the log."""


class TextDelayed(TextFailed):
    """It was not sent, and may be tried again."""


class OptedOut(TextFailed):
    """The provider knows that this phone replied STOP."""


class Texter(Protocol):
    def send(self, *, to: str, body: str) -> str:
        """Returns the provider's id for the message."""


# Each gives its adapter if this installation is set up for it.
TEXTERS: Slot[Callable[[], Texter | None]] = Slot("texters")


def current_texter() -> Texter | None:
    """A demo's customers are invented, so it never sends anything."""
    texter = next(filter(None, (configured() for configured in TEXTERS.all())), None)
    return texter if texter and Installation.objects.filter(is_demo=False).exists() else None
