"""Maquoketa Valley's 6.12(5) and 6.5."""

from tests.support.collections import nights, owe
from tests.support.cooperative import Cooperative


def test_the_twelve_day_notice_gives_the_members_rights(db):
    account = Cooperative().customer()
    owe(account, "100", due="2026-05-28")
    nights("2026-05-29")
    body = account.notices.get(kind="final-notice").body
    for words in ("Jun 10, 2026", "12 months", "April 1", "5 days", "collect", "1-877-565-4450"):
        assert words in body
