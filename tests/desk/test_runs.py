from datetime import timedelta

import pytest

from billing.models import Bill, BillRun, Read, RunChunk, RunPass
from billing.runs.operations import start_pass
from core import clock
from tests.support.desk import account_id, review_of, url
from tests.support.office import CASES, day


@pytest.fixture
def run(office, desk):
    office.load_cases()
    desk.post(url("runs:preview"), {"cycle": "3"})
    return BillRun.objects.get()


def bill(desk, run, on="2026-01-20"):
    return desk.post(url("runs:bill", run.id), {"bill_date": on}, follow=True)


def test_a_cycle_whose_bill_day_passed_with_no_run_is_offered_until_it_has_one(office, desk, now):
    def missed():
        desk.force_login(office.staff("manager", username=f"on-{clock.today()}"))
        return [each.read_date for each in desk.get(url("runs:list")).context["missed"]]

    office.customer()
    desk.post(url("runs:preview"), {"cycle": "3"})
    now.shift(timedelta(days=31))
    assert missed() == []
    now.shift(timedelta(days=1))
    assert missed() == [day("2026-02-16")]
    assert 'name="bill_date" value="2026-02-21"' in desk.get(url("runs:list")).text
    desk.post(url("runs:preview"), {"cycle": "3", "bill_date": "2026-02-21"})
    assert desk.get(url("runs:list")).context["missed"] == []


def test_billing_late_warns_when_little_or_no_time_is_left_to_pay(office, desk, run, now):
    """Cycle 3's January bills are dated the 20th and due February 15."""
    assert "Little time" not in desk.get(url("runs:bill", run.id)).text
    now.shift(timedelta(days=28))
    desk.force_login(office.staff("billing-clerk"))
    assert "due date was Feb 15, 2026" in desk.get(url("runs:bill", run.id)).text


def test_a_preview_bills_nobody_and_billing_gives_the_known_bills(office, desk, run):
    text = desk.get(url("runs:run", run.id)).text
    assert "Bill 6 accounts" in text
    assert "$4,926.62" in text
    assert not Bill.objects.exists()
    bill(desk, run)
    bill(desk, run)
    exported = desk.get(url("runs:export", run.id)).getvalue().decode("utf-8-sig")
    assert exported.splitlines() == (CASES / "office" / "bills.csv").read_text().splitlines()
    assert office.problems() == []


@pytest.mark.parametrize("on", ["2026-01-21", "2026-01-15", "0001-01-01", "soon", ""])
def test_bills_are_never_dated_in_the_future_or_in_another_run(desk, run, on):
    assert list(bill(desk, run, on).context["form"].errors) == ["bill_date"]
    assert not Bill.objects.exists()


@pytest.mark.parametrize("form", [{"cycle": "9"}, {"cycle": "3", "bill_date": "2026-02-20"}])
def test_a_preview_needs_a_real_cycle_and_goes_no_further_than_its_next_bill(desk, form):
    assert desk.post(url("runs:preview"), form).context["form"].errors
    assert not BillRun.objects.exists()


def test_billing_before_the_cycles_day_warns_of_estimates(desk, run, now):
    assert "This is early" not in desk.get(url("runs:bill", run.id)).text
    now.shift(timedelta(days=-2))
    assert "This is early" in desk.get(url("runs:bill", run.id)).text


def test_a_corrected_read_clears_its_exception_and_the_rest_are_dated_today(office, desk, run, now):
    bill(desk, run)
    now.shift(timedelta(days=3))
    assert "3 days" in desk.get(url("runs:queue")).text
    review, read = review_of("90007"), Read.objects.get(kwh=51900)
    address = f"{url('reads:correct', account_id('90007'), read.id)}?exception={review.id}"
    response = desk.post(address, {"kwh": "53,000", "kw": "5", "reason": "Reread"}, follow=True)
    assert "Cleared" in response.text
    assert url("runs:review", review_of("90006").id) in response.text
    assert "Bill the rest" in desk.get(url("runs:run", run.id)).text
    bill(desk, run, desk.get(url("runs:bill", run.id)).context["form"]["bill_date"].value())
    late = office.last_bill("90007")
    # 23.50 basic, 1,000 kWh at 0.088 and 5 kW at 0.60.
    assert (str(late.charges), str(late.bill_date)) == ("114.50", "2026-01-23")
    assert office.problems() == []


def test_a_missing_read_is_settled_by_billing_up_to_an_earlier_one(office, desk, run):
    review = review_of("90006")
    assert url("runs:accept", review.id) not in desk.get(url("runs:review", review.id)).text
    office.read("22-10006", "2026-01-10", kwh="8000", kw="5")
    form = {"fingerprint": review.fingerprint, "read": Read.objects.latest("id").id, "note": "Snow"}
    assert (
        "morgan accepted this" in desk.post(url("runs:accept", review.id), form, follow=True).text
    )
    bill(desk, run)
    assert str(office.last_bill("90006").charges) == "114.50"


def test_accepting_needs_a_note_and_the_figures_that_were_shown(desk, run):
    review = review_of("90007")
    address = url("runs:accept", review.id)
    assert "note" in desk.post(address, {"fingerprint": review.fingerprint}).context["form"].errors
    assert "figures changed" in desk.post(address, {"fingerprint": "old", "note": "Sure"}).text
    assert review_of("90007").status == "open"


def test_recheck_finds_a_read_that_came_in_a_file(office, desk, run):
    address = url("runs:recheck", review_of("90006").id)
    assert "still needs attention" in desk.post(address, follow=True).text
    office.read("22-10006", "2026-01-16", kwh="8000", kw="5")
    assert "Cleared" in desk.post(address, follow=True).text
    assert "Bill 7 accounts" in desk.get(url("runs:run", run.id)).text


def test_a_run_shows_progress_and_is_resumed_when_it_stalls(office, desk, now):
    office.load_cases()
    run = start_pass(cycle="3", bill_date=day("2026-01-20"), chunk_size=3).run
    RunPass.objects.update(started_at="2026-01-21T02:30Z")
    poll = {"path": url("runs:run", run.id), "headers": {"HX-Request": "true"}}
    text = desk.get(**poll).text
    assert "0 of 8 accounts" in text
    assert "Resume" not in text
    now.shift(timedelta(minutes=2))
    assert "Resume" in desk.get(**poll).text
    desk.post(url("runs:resume", run.id))
    assert not RunChunk.objects.filter(finished_at=None).exists()
    assert desk.get(**poll)["HX-Refresh"] == "true"
    assert Bill.objects.count() == 6
