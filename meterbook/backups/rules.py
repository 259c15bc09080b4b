"""Which nightly backups are kept."""

from collections.abc import Collection
from datetime import date


def kept(made: Collection[date], *, nights: int, months: int) -> set[date]:
    """Counted in backups and not by age, so that a long outage never removes the last ones."""
    newest_first = sorted(made, reverse=True)
    first_of_month = {(day.year, day.month): day for day in newest_first}
    return {*newest_first[:nights], *list(first_of_month.values())[:months]}
