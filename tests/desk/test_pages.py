import re
from decimal import Decimal

import pytest
from django import forms
from django.db import connection, reset_queries
from django.test.utils import CaptureQueriesContext
from hypothesis import given
from hypothesis import strategies as st

from core.models import Installation
from core.templatetags import formats
from core.web.charts import Bar, BarChart
from core.web.forms import MoneyField
from tests.support.desk import HOSTILE, every_page, url, view_name

MOST_QUERIES = 32
# These ask many topics a question or two.
STEPS = "identity location new_location rate checks deposit contract connect refuse withdraw"
GATHERING_PAGES = {
    "desk:home": 33,
    "desk:account": 36,
    "collections:account": 48,
    "lists:list": 33,
    **{f"service:{step}": 41 for step in ("application", *STEPS.split())},
}


def assert_text_stays_text_and_no_code_is_inline(desk, pages):
    showing = 0
    for name, address in pages.items():
        response = desk.get(address)
        assert response.status_code == 200, name
        assert HOSTILE[2:] not in response.text, name
        assert not re.search(r'<style|\sstyle=|\son[a-z]+="|<script(?! src="/)', response.text), (
            name
        )
        showing += "&lt;img src=x&gt;" in response.text
    assert showing > 20


def test_every_page_keeps_text_as_text_and_takes_no_more_queries_as_the_office_grows(office, desk):
    pages = every_page(office)

    def count(address):
        reset_queries()
        with CaptureQueriesContext(connection) as queries:
            desk.get(address)
        return len(queries)

    # This first visit also fills caches and the list of recent accounts.
    suggestions = {"suggestions": url("desk:suggestions") + "?q=img"}
    assert_text_stays_text_and_no_code_is_inline(desk, pages | suggestions)
    before = {name: count(address) for name, address in pages.items()}
    mailing = {"name": HOSTILE, "mailing_address": HOSTILE}
    more = [office.row(HOSTILE, **mailing, meter=f"E{n}", location=f"E{n}") for n in range(4)]
    more += [office.row(f"new{n}", name=HOSTILE) for n in range(5)]
    assert office.load("customers", more).rejected == []
    meters = [HOSTILE, "E0", "E1", "E2", "E3", "Mnew0", "Mnew1"]
    for month in (1, 2, 3):
        reads = [
            {"meter": m, "date": f"2026-0{month}-16", "kwh": 900 * month, "kw": 4} for m in meters
        ]
        office.load("reads", reads)
        office.bill(f"2026-0{month}-20")
        office.pay(HOSTILE, "5.00", "2026-01-20")
    grown = {
        name: (before[name], count(address))
        for name, address in pages.items()
        if count(address) > before[name] and count(address) > before[name]  # Again, once warm.
    }
    too_many = {
        name: before[name]
        for name, address in pages.items()
        if before[name] > GATHERING_PAGES.get(view_name(address), MOST_QUERIES)
    }
    assert (grown, too_many) == ({}, {})


def test_only_a_demo_is_marked_as_sample_data(desk):
    assert "Sample data" not in desk.get("/desk/").text
    Installation.objects.update(is_demo=True)
    assert "Sample data" in desk.get("/desk/").text


def test_days_and_times_are_the_utilitys(desk):
    assert "Tuesday, Jan 20, 2026" in desk.get("/desk/").text
    assert "checks passed on Jan 20, 2026, 7:30 p.m." in desk.post(url("desk:audit")).text


def test_the_audit_page_names_what_is_broken(desk):
    with connection.cursor() as cursor:
        cursor.execute("ALTER TABLE billing_payment DISABLE TRIGGER USER")
    text = desk.post(url("desk:audit")).text
    assert "The audit found problems" in text
    assert "on billing_payment is missing or disabled" in text


def test_the_rulebook_page_reads_like_the_rate_schedule(desk):
    text = " ".join(re.sub("<[^>]+>", " ", desk.get(url("desk:rates")).text).split())
    assert "First 1,000 kWh $0.088 per kWh" in text
    assert "Next 1,000 kWh $0.0983 per kWh" in text
    assert "Over 2,000 kWh $0.1219 per kWh" in text
    assert "Appendix B, Residential" in text
    assert "large-commercial" not in text


def test_error_pages_are_our_own(desk, monkeypatch):
    assert "There is no such page" in desk.get(url("desk:account", 10**30)).text
    assert "could not be read" in desk.get("/desk/", headers={"host": "bad host"}).text
    monkeypatch.setattr("core.clock.today", lambda: 1 / 0)
    desk.raise_request_exception = False
    assert "Something went wrong" in desk.get("/desk/").text
    desk.logout()
    assert "There is no such page" in desk.get("/nowhere/").text


@pytest.mark.parametrize("typed", ["$1,234.50", " 1234.5 ", "$ 1,234.500"])
def test_money_is_taken_as_people_type_it(typed):
    assert str(MoneyField().clean(typed)) == "1234.50"


@pytest.mark.parametrize("typed", ["12,50", "1.005", "NaN", "ten", "9" * 40, "1.2.3", "5\0", ""])
def test_doubtful_money_is_refused(typed):
    with pytest.raises(forms.ValidationError):
        MoneyField().clean(typed)


def test_figures_keep_their_decimals_and_a_missing_one_is_not_zero():
    assert formats.price(Decimal("0.0983000000")) == "$0.0983"
    assert formats.price(Decimal("1200.5")) == "$1,200.50"
    assert formats.balance(Decimal("-35.5")) == "$35.50 credit"
    assert formats.percent(Decimal("-0.05")) == "−5%"
    assert [formats.money(None), formats.quantity(None), formats.quantity(0)] == ["—", "—", "0"]


@given(st.lists(st.none() | st.decimals(0, 10**9, places=3), min_size=1, max_size=13))
def test_every_bar_fits_under_the_top_of_the_scale(values):
    chart = BarChart("Use", "kWh", [Bar("Jan", "January", value) for value in values])
    shapes = [shape for column in chart.columns for shape in column.shapes]
    assert len(shapes) == sum(value is not None for value in values)
    assert all(shape.y >= chart.ticks[-1].y for shape in shapes)
    assert 2 <= len(chart.ticks) <= 5
