"""How far from today a typed date may be, before its year is taken for a slip."""

from dataclasses import dataclass
from datetime import date


@dataclass(frozen=True, slots=True)
class Years:
    back: int
    ahead: int

    def problem(self, day: date, *, today: date) -> str | None:
        first, last = today.year - self.back, today.year + self.ahead
        if first <= day.year <= last:
            return None
        return f"Check the year. It must be from {first} to {last}."


# Something that has just happened, or is being booked.
NEAR = Years(back=10, ahead=5)
# The start of a price or of terms. A statute may be old, and may set its own end.
LASTING = Years(back=75, ahead=25)
