"""A measurement, and the limit that it is held to."""

from dataclasses import asdict, dataclass


@dataclass(frozen=True)
class Figure:
    name: str
    value: float
    unit: str = ""
    at_most: float | None = None
    at_least: float | None = None
    detail: str = ""

    @property
    def is_met(self):
        return (self.at_most is None or self.value <= self.at_most) and (
            self.at_least is None or self.value >= self.at_least
        )

    def as_json(self):
        return asdict(self) | {"is_met": self.is_met}

    def __str__(self):
        limits = {"at most": self.at_most, "at least": self.at_least}
        notes = [f"{word} {limit:.4g}" for word, limit in limits.items() if limit is not None]
        notes += filter(None, ["" if self.is_met else "MISSED", self.detail])
        value = f"{self.value:,}" if isinstance(self.value, int) else f"{self.value:,.2f}"
        return f"{self.name:58}{value:>10} {self.unit:4}{'; '.join(notes)}".rstrip()
