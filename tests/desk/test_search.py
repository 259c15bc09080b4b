import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from accounts.models import Customer, Location, Service
from billing.models import Meter
from meterbook.desk.search import find_accounts


def found(text, limit=20):
    return [match.number for match in find_accounts(text, limit=limit).matches]


@pytest.fixture
def town(office):
    office.load_cases()
    office.customer(
        "A-77/1",
        name="Søren O’Brien-Strauß",
        phone="+1 (406) 555-0142 ext. 9",
        email="soren@fjord.example",
        service_address="412 Aspen Ln",
        meter="X77",
        location="FAR-9",
    )
    office.customer("41200", name="Abe Иванов", phone="4065550199", meter="Y1", location="Z")
    return office


CASES = {
    "cafe ronan": ["00412"],
    "CAÑA": ["00412"],
    "Cafe\u0301": ["00412"],
    "cafe polson": [],
    "22-99999": ["90000"],
    "2299999": ["90000"],
    "99999": ["90000"],
    "l-103": ["90003"],
    "103 example rd": ["90003"],
    "mill, inc.": ["90003"],
    "<b>sons</b>": ["90005"],
    "obrien soren": ["A-77/1"],
    "o'brien": ["A-77/1"],
    "brien strauss": ["A-77/1"],
    "a771": ["A-77/1"],
    "406.555.0142": ["A-77/1"],
    "14065550142": ["A-77/1"],
    "5550142": ["A-77/1"],
    "1 (406) 555-0199": ["41200"],
    "14065550199": ["41200"],
    "abe 555-0199": ["41200"],
    "soren@fjord.example": ["A-77/1"],
    "иванов": ["41200"],
    "0412 cafe": ["00412"],
    "%": [],
}


def test_an_account_is_found_however_its_details_are_typed(town):
    assert {text: found(text) for text in CASES} == CASES


def test_a_whole_number_outranks_a_whole_word_which_outranks_a_beginning(town):
    assert found("412") == ["00412", "A-77/1", "41200"]


def test_of_numbers_that_differ_only_in_zeros_the_one_typed_comes_first(town):
    town.customer("412", name="Zed")
    assert found("412")[:2] == ["412", "00412"]
    assert found("00412")[:2] == ["00412", "412"]


def test_search_follows_every_change(town):
    Customer.objects.filter(name="Unread House").update(name="Zelda Quill")
    Location.objects.filter(number="L-102").update(address="9 Juniper Way")
    Meter.objects.filter(number="22-10003").update(number="NEW-1")
    assert [found(text) for text in ("zelda", "unread", "juniper", "new-1", "22-10003")] == [
        ["90006"],
        [],
        ["90002"],
        ["90003"],
        [],
    ]
    farm = Service.objects.filter(account__number="90004").first().account
    Service.objects.filter(account__number="90000").update(account=farm)
    assert found("22-99999") == ["90004"]


def test_a_search_takes_three_queries_however_much_it_finds(office, django_assert_num_queries):
    office.load("customers", [office.row(str(n)) for n in range(1, 41)])
    for text, count in (("m17", 1), ("customer", 30)):
        with django_assert_num_queries(3):
            result = find_accounts(text, limit=30)
        assert (len(result.matches), result.has_more) == (count, count == 30)


def test_the_search_can_be_answered_from_its_index(town):
    with CaptureQueriesContext(connection) as queries:
        found("cafe ronan")
    with connection.cursor() as cursor:
        cursor.execute("SET LOCAL enable_seqscan = off")
        cursor.execute(f"EXPLAIN {queries[1]['sql']}")
        assert str(cursor.fetchall()).count("search_by_words") == 3


@settings(max_examples=150, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.text(max_size=150) | st.text("'\\:*&|!()<->%\0 a0=＇＼\u0301\ufdfa"))
def test_no_text_breaks_a_search(town, text):
    assert len(found(text, limit=3)) <= 3


def test_an_imported_account_is_found_by_each_meter_and_address_that_a_later_file_adds(office):
    office.customer("77", meter="First1", location="A", service_address="1 Alder St")
    office.customer("77", meter="Second2", location="B", service_address="2 Birch St")
    for text in ("First1", "Alder", "Second2", "Birch"):
        assert found(text) == ["77"], text
