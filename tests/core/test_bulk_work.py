import os
import sys
from datetime import date
from decimal import Decimal
from threading import get_ident

import pytest
from django.db import connection, transaction
from hypothesis import given
from hypothesis import strategies as st

from core.db import copy_in, fetch
from core.errors import Refusal
from core.forking import on_processes
from core.models import Event
from core.money import plain
from core.overlapping import overlapped


def _event(number, **data):
    row = {"name": "made", "account_id": number, "business_date": date(2026, 1, 1)}
    copy_in(Event, [row | {"data": data, "unhandled": []}])


def test_many_ids_are_sent_as_one_array_and_match_the_same_rows(db):
    for number in (None, 1, 20, 99):
        _event(number)

    def found(events):
        return list(events.order_by("id").values_list("account_id", flat=True))

    many = list(range(50))
    assert "= ANY(" in str(Event.objects.filter(account_id__in=many).query)
    for ids in (many, set(many), [*many, None], [*many, 2**70], [str(n) for n in many]):
        assert found(Event.objects.filter(account_id__in=ids)) == [1, 20]
    assert found(Event.objects.exclude(account_id__in=many)) == [None, 99]


def test_copied_json_keeps_figures_exact_and_text_as_it_is(db):
    _event(1, amount=Decimal("0.10"), day=date(2026, 2, 3), words='É\t"\\n', parts=(1, True))
    assert Event.objects.get().data == {
        "amount": "0.10",
        "day": "2026-02-03",
        "words": 'É\t"\\n',
        "parts": [1, True],
    }


@given(st.integers(-(10**20), 10**20), st.integers(-12, 4))
def test_a_plain_quantity_is_the_same_number_in_its_shortest_form(digits, exponent):
    text = plain(Decimal(digits).scaleb(exponent))
    assert Decimal(text) == Decimal(digits).scaleb(exponent)
    assert "E" not in text
    assert not ("." in text and text.endswith(("0", ".")))


@pytest.mark.django_db(transaction=True)
def test_overlapped_work_comes_back_in_order_and_a_failure_stops_what_has_not_begun():
    backends = set()

    @transaction.atomic
    def work(number):
        backends.add(connection.connection)
        _event(number)
        if number == 5:
            raise ValueError("Five fails.")
        return fetch("SELECT %s", [number])[0][0]

    assert list(overlapped(work, range(5))) == [0, 1, 2, 3, 4]
    with pytest.raises(ValueError, match="Five"):
        list(overlapped(work, range(5, 30)))
    assert set(Event.objects.values_list("account_id", flat=True)) == {0, 1, 2, 3, 4, 6, 7}
    assert all(backend.closed for backend in backends)


def _numbered_event(number):
    if number == 5:
        raise Refusal("Five fails.", field="number")
    _event(number)
    return number, os.getpid(), fetch("SELECT pg_backend_pid()")[0][0]


@pytest.mark.skipif(sys.platform != "linux", reason="Elsewhere no process is copied.")
@pytest.mark.django_db(transaction=True)
def test_copies_have_their_own_connections_and_leave_their_parents_alone():
    ours = fetch("SELECT pg_backend_pid()")[0][0]
    numbers, pids, backends = zip(
        *on_processes(_numbered_event, range(5), processes=2), strict=True
    )
    assert numbers == (0, 1, 2, 3, 4)
    assert os.getpid() not in pids
    assert ours not in backends
    assert fetch("SELECT pg_backend_pid(), count(*) FROM core_event") == [(ours, 5)]
    with pytest.raises(Refusal, match="Five") as refused:
        list(on_processes(_numbered_event, range(5, 5000), processes=2))
    assert refused.value.field == "number"
    assert not Event.objects.filter(account_id=4999).exists()


def test_within_a_transaction_the_work_stays_on_its_connection(db):
    assert set(overlapped(lambda _: get_ident(), range(9))) == {get_ident()}
    assert set(on_processes(lambda _: os.getpid(), range(9), processes=2)) == {os.getpid()}
