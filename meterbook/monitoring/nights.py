from datetime import datetime, timedelta

from core.calendars import CALENDAR
from core.installation import current_rulebook


def latest_night(now: datetime) -> datetime:
    """When the nightly jobs were last due to start. `now` is in the utility's time zone."""
    at = current_rulebook().get(CALENDAR, now.date()).nightly_jobs_at
    tonight = datetime.combine(now.date(), at, now.tzinfo)
    return tonight if tonight <= now else tonight - timedelta(days=1)
