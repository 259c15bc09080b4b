"""How other topics join a work order. Each adds the dotted path of a function to a list."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from django.utils.module_loading import import_string


@dataclass(frozen=True, slots=True)
class Blocker:
    """What stands in the way and what to do about it, with the clause that says so."""

    text: str
    source: str = ""

    def __str__(self) -> str:
        return f"{self.text} ({self.source})" if self.source else self.text


# f(order=, stage=, today=) yields the Blockers that keep the order from leaving that Stage.
BLOCKERS: list[str] = [
    "engineering.sharing.taps.blockers",
    "engineering.interconnection.operations.blockers",
    "engineering.motors.operations.blockers",
    "engineering.energizing.applications.blockers",
]

# f(order=, today=) yields Lines that every new estimate for the order gets.
ESTIMATE_LINES: list[str] = ["engineering.sharing.taps.estimate_lines"]

# Cards on the order's page, by template. f(request=, order=, today=) returns a dict, which the
# template reads as `panel`, beside `order`. An empty dict shows nothing.
PANELS: dict[str, str] = {
    "engineering/application_panel.html": "engineering.energizing.applications.order_panel",
    "engineering/sharing/panel.html": "engineering.sharing.views.order_panel",
    "engineering/interconnection/panel.html": "engineering.interconnection.views.order_panel",
    "engineering/motors/panel.html": "engineering.motors.views.order_panel",
}


def gather(paths: Sequence[str], **arguments: Any) -> Iterator[Any]:
    for path in paths:
        yield from import_string(path)(**arguments)
