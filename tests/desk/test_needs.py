from dataclasses import replace

from accounts.models import Account, Entry, Note
from core.presence import having_rows
from meterbook.desk import layout
from tests.support.desk import url


def test_one_query_says_which_topics_have_rows_for_each_account(office, django_assert_num_queries):
    owing, clear = office.customer("1", balance="42.10"), office.customer("2")
    probes = entries, _notes, numbered = (
        lambda id: Entry.objects.filter(account=id),
        lambda id: Note.objects.filter(account=id),
        lambda id: Account.objects.filter(id=id, number__startswith="2"),
    )
    with django_assert_num_queries(2):
        assert having_rows(probes, owing.id) == {entries}
        assert having_rows(probes, clear.id) == {numbered}
        assert having_rows([], clear.id) == set()


def test_an_ordinary_account_skips_its_empty_panels_and_reads_the_same(
    office, desk, monkeypatch, django_assert_max_num_queries
):
    account = office.customer("1")
    office.read("M1", "2026-01-16", kwh="900", kw="4")
    office.bill("2026-01-20")
    address = url("desk:account", account.id)

    def words():
        return [word for word in desk.get(address).text.split() if not word.startswith("value=")]

    words()
    with django_assert_max_num_queries(29):
        quick = words()
    every_panel = [replace(panel, needs=()) for panel in layout.ACCOUNT_PANELS]
    monkeypatch.setattr(layout, "ACCOUNT_PANELS", every_panel)
    assert words() == quick
