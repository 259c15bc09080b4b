from collections.abc import Collection, Iterator
from datetime import date, timedelta

from billing.dishonor.guests import running
from collections_app.ladder.cases import Hold, Stops
from core.periods import spoken


def holds(account_ids: Collection[int], day: date) -> Iterator[Hold]:
    """On every debt: payments settle the oldest first, so the gap moves to the newest bill."""
    for respite in running(account_ids, today=day):
        yield Hold(
            account_id=respite.account_id,
            stops=Stops.FEES,
            reason="A payment made without signing in was returned, so the customer has until "
            f"{spoken(respite.last_date)} to pay.",
            clause=respite.source,
            end_date=respite.last_date + timedelta(days=1),
        )
