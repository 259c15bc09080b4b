"""The demo's history, made in this process for a chosen day."""

import re
import shutil
from datetime import date
from pathlib import Path

import pytest
from django.contrib.auth import authenticate
from django.db.models import F

from accounts.models import Account
from billing.models import Bill, BilledPeriod, BillLine, Payment, Review
from billing.runs.operations import bill_cycle
from core.audit import problems
from core.imports.operations import import_file
from core.installation import install
from core.models import Installation
from core.permissions import Role
from core.rulebook.loading import locate
from meterbook.audit import run_audit
from meterbook.demo import world
from meterbook.demo.operations import make_demo, resume_demo
from meterbook.demo.planning import plan_for
from meterbook.demo.scenes import SCENES
from meterbook.demo.storage import Bookmark
from meterbook.demo.timeline import Timeline
from meterbook.imports import IMPORTERS
from tests.support.office import rulebook_named

pytestmark = pytest.mark.django_db

EACH_KIND = ["backward_read", "high_use", "missing_read", "zero_use"]
NAMING_RATES = ("rate", "credits", "deposits", "reclassification", "seasons", "service")
INVENTED_RATES = Path(__file__).parents[1] / "billing" / "rating" / "invented.yaml"


@pytest.fixture
def months(monkeypatch):
    """Shortens the history, which is what takes the time."""
    return lambda count: monkeypatch.setattr(world, "_MONTHS_OF_HISTORY", count)


def made(folder, size, today, rulebook="mission-valley"):
    book = rulebook_named(rulebook)
    install(rulebook=book, is_demo=True)
    plan = plan_for(book, locate(str(rulebook)), world.history_before(today))
    return make_demo(plan=plan, size=size, today=today, folder=folder / "files")


def queue():
    return sorted(Review.objects.filter(status="open").values_list("concern", flat=True))


def bill_the_sample_file(folder, today):
    """As a visitor would. Returns the file's name and the run's tally."""
    (path,) = (folder / "files").iterdir()
    reads = IMPORTERS["reads"]
    result = import_file(importer=reads, content=path.read_bytes(), name=path.name, today=today)
    assert (result.rejected, result.unchanged, result.notes) == ([], 0, [])
    tally = bill_cycle(cycle=path.name.split("-")[2], bill_date=today)
    assert tally.bills
    assert "estimated" not in {item.concern for item in tally.for_review}
    assert problems(run_audit()) == []
    return path.name, tally


def made_whole(folder, monkeypatch, size, today, rulebook):
    """Checks what every demo promises. Returns the scenes that had nothing to point out."""
    tips = {}

    def finish(timeline, finish=Timeline.finish):
        lists = finish(timeline)
        # Saying it again must change nothing, so this is a later start's view of the same day.
        timeline.world.played_through = today
        tips.update({type(scene): list(scene.at_end()) for scene in timeline.scenes})
        return lists

    with monkeypatch.context() as patch:
        patch.setattr(Timeline, "finish", finish)
        demo = made(folder, size, today, rulebook)

    assert Account.objects.exclude(services=None).count() == size
    assert Installation.objects.get().jobs_through_date == today
    assert not Bill.objects.filter(bill_date__gt=today).exists()
    assert not Payment.objects.filter(received_date__gt=today).exists()
    paid_up = Bill.objects.filter(payments__gte=F("previous_balance"))
    assert 0.7 * Bill.objects.count() < paid_up.count() < Bill.objects.count()
    assert [concern for concern in queue() if concern != "estimated"] == EACH_KIND
    spans = [span for period in BilledPeriod.objects.all() for span in period.meters]
    totals = [span for span in spans if "kwh" in span["closing"]]
    assert sum(int(s["closing"]["kwh"]) < int(s["opening"]["kwh"]) for s in totals) == 1
    assert len(demo.things_to_try) <= 12
    said = " ".join([*demo.things_to_try, *demo.more_to_try])
    named = set(re.findall(r"[Aa]ccount (\d+)", said))
    assert Account.objects.filter(number__in=named).count() == len(named) >= 15
    assert "is moving out" in said
    people = [role for role in Role if role is not Role.PAYMENT_SYSTEM]
    for sign_in, role in zip(demo.sign_ins, people, strict=True):
        assert authenticate(username=sign_in.username, password=sign_in.password).roles == [role]
    assert problems(run_audit()) == []
    return {s.__name__ for s in SCENES if s.at_end is not world.Scene.at_end and not tips[s]}


def test_every_scene_plays_and_a_later_start_catches_up(tmp_path, months, monkeypatch):
    months(3)
    first, later = date(2026, 7, 28), date(2026, 8, 6)
    silent = made_whole(tmp_path, monkeypatch, 56, first, "mission-valley")

    # Its rulebook has no riders, no summary billing and no notice for an unpaid deposit.
    # A final bill takes longer to become a claim than this short history lasts.
    assert silent == {"SamplePrices", "SummaryBill", "LeftOwing", "UnpaidDeposits"}
    periods = BilledPeriod.objects.all()
    pumps = periods.filter(rate="irrigation", billing_month__month=7)
    assert min(period.kwh for period in pumps) > 1000
    assert periods.filter(bank_kwh__gt=0).exists()
    assert Bill.objects.filter(period_count=3).exists()
    assert BillLine.objects.filter(kind="discount").exists()
    assert [path.name for path in (tmp_path / "files").iterdir()] == [
        "reads-cycle-3-2026-07-16.csv"
    ]

    starts = [
        resume_demo(bookmark=Bookmark.find(), today=later, folder=tmp_path / "files")
        for _ in range(2)
    ]

    assert starts[0] == starts[1]
    assert Installation.objects.get().jobs_through_date == later
    assert Payment.objects.filter(received_date__gt=first).exists()
    assert periods.filter(end_date=date(2026, 7, 16), estimated=False).exists()
    assert bill_the_sample_file(tmp_path, later)[0] == "reads-cycle-1-2026-08-05.csv"


def test_every_scene_plays_with_time_of_use_riders_and_taxes(tmp_path, months, monkeypatch):
    months(4)
    today = date(2026, 12, 10)
    silent = made_whole(tmp_path, monkeypatch, 40, today, "maquoketa-valley")

    # Its rulebook has no summary billing, and no program but budget billing.
    assert silent == {"SummaryBill", "Prepay", "Credits", "Payroll", "LeftOwing"}
    rates = set(BilledPeriod.objects.values_list("rate", flat=True))
    assert rates == {"10", "101", "103", "111", "14", "18", "20", "7"}
    kinds = set(BillLine.objects.values_list("kind", flat=True))
    assert kinds >= {"discount", "export", "green", "rider", "tax"}
    assert not Review.objects.filter(concern="cannot_rate").exists()
    # With one cycle, the meter that has never reported is in the practice run too.
    held = bill_the_sample_file(tmp_path, today)[1].exceptions
    assert [item.concern for item in held] == ["missing_read"]


def test_a_rulebook_with_no_demo_folder_gets_a_demo_from_its_rates(tmp_path, months):
    """Its prices are newer than the history, and it has time of use, riders and one cycle."""
    folder = tmp_path / "elsewhere"
    folder.mkdir()
    rates = INVENTED_RATES.read_text().replace("2020-01-01", "2026-05-01")
    (folder / "rates.yaml").write_text(rates)
    for path in locate("mission-valley").glob("*.yaml"):
        if not path.name.startswith(NAMING_RATES):
            shutil.copy(path, folder)
    billing = (folder / "billing.yaml").read_text()
    (folder / "billing.yaml").write_text(re.sub(r"(?s)\n  2:\n.*?\n\n", "\n\n", billing))
    today = date(2026, 6, 30)

    months(4)
    made(tmp_path, 18, today, folder)

    # Left out: a rate kept for comparison, and one that needs more than a meter's registers.
    billed = set(BilledPeriod.objects.values_list("rate", flat=True))
    assert billed == {
        "flat",
        "evening",
        "heat",
        "ratchet",
        "lights",
        "daily",
        "hours-use",
        "seasonal",
    }
    assert BillLine.objects.filter(label="On-peak energy", amount__gt=0).exists()
    assert set(Account.objects.values_list("city", "state", "zip")) == {("Pablo", "MT", "59855")}
    assert queue() == EACH_KIND
    bill_the_sample_file(tmp_path, today)
