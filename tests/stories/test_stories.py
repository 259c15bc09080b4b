import signal
from pathlib import Path

import pytest
import yaml

from core import assets
from core.errors import Refusal
from core.rulebook import safe_yaml
from meterbook.rehearsal.events import HANDLERS
from meterbook.rehearsal.playing import play
from meterbook.rehearsal.stories import read_story
from meterbook.runtime.processes import is_alive, wait_until, working_in
from tests.support.office import rulebook_named

CASES = Path(__file__).parent / "cases"
FILES = sorted([*CASES.glob("*.yaml"), *assets.RULEBOOKS.glob("*/stories/*.yaml")])

HOME = "account: {rate: residential, cycle: 1, start_date: 2026-04-05, start_read: 1000}\n"
MAY = "{date: 2026-05-05, read: {kwh: 2000, kw: 5}}"


def played(text, rulebook="mission-valley"):
    story = read_story(safe_yaml.parse(text, name="story.yaml"))
    return play(story, rulebook_named(story.rulebook or rulebook))


def home(*events, until="2026-05-20", more=""):
    return played(f"{HOME}events: [{', '.join(events)}]\nuntil: {until}\n{more}")


def seen(performance):
    return [(str(i.date), i.event, i.amount and str(i.amount)) for i in performance.timeline]


@pytest.mark.parametrize("file", FILES, ids=lambda file: f"{file.parent.parent.name}-{file.stem}")
def test_each_story_goes_as_it_expects(db, file):
    performance = played(file.read_text())
    assert performance.story.expect
    assert performance.failures == []
    assert all(item.why for item in performance.timeline)


def test_a_days_events_come_before_its_jobs_whatever_order_they_are_written_in(db):
    performance = home("{date: 2026-05-10, pay: 14.50}", MAY, until="2026-05-10")
    assert [item.as_json() | {"why": ""} for item in performance.timeline] == [
        {"date": "2026-05-10", "event": "payment", "why": "", "amount": "14.50"},
        {
            **{"date": "2026-05-10", "event": "bill", "why": "", "amount": "114.50"},
            **{"due": "2026-06-05", "amount_due": "100.00", "kwh": "1000"},
        },
    ]


def test_a_miss_names_the_nearest_and_each_expectation_needs_its_own_item(db):
    expect = """expect:
      - {event: bill}
      - {date: 2026-05-10, event: bill, amount: 114.5}
      - {date: 2026-05-11, event: bill, amount: 114.50}
      - {event: interest}
never: [bill]"""
    assert home(MAY, more=expect).failures == [
        "Expected {date: 2026-05-10, event: bill, amount: 114.5}, but the bill of 2026-05-10 "
        "already meets another expectation.",
        "Expected {date: 2026-05-11, event: bill, amount: 114.50}. The nearest is the bill of "
        "2026-05-10, with date: 2026-05-10.",
        "Expected {event: interest}, but nothing of the kind happened.",
        "Expected no bill, but there is one on 2026-05-10.",
    ]


def test_a_vague_expectation_gives_way_to_a_precise_one(db):
    payments = ("{date: 2026-04-06, pay: 5}", "{date: 2026-04-07, pay: 6}")
    expect = "expect: [{event: payment}, {event: payment, amount: 5}]"
    assert home(*payments, until="2026-04-07", more=expect).failures == []


def test_a_held_bill_and_a_refused_event_are_on_the_timeline(db):
    performance = home("{date: 2026-05-12, rebill: last}", "{date: 2026-05-13, pay: all}")
    assert seen(performance) == [("2026-05-10", "exception", None), ("2026-05-12", "refused", None)]
    assert "no history to estimate from" in performance.timeline[0].why


def test_a_backdated_rate_change_and_a_rebill_give_corrected_bills_and_no_second_bill(db):
    # Small general: 23.50 + 1,000 kWh at 0.1113 + 5 kW at 0.75.
    change = (
        "{date: 2026-05-12, change_rate: {rate: small-general, from: 2026-04-05, reason: Shop}}"
    )
    assert seen(home(MAY, change, "{date: 2026-05-14, rebill: last}")) == [
        ("2026-05-10", "bill", "114.50"),
        ("2026-05-12", "bill_cancelled", "114.50"),
        ("2026-05-12", "corrected_bill", "138.55"),
        ("2026-05-14", "bill_cancelled", "138.55"),
        ("2026-05-14", "corrected_bill", "138.55"),
    ]


def test_an_exchanged_meter_is_billed_for_both_parts_of_the_month(db):
    exchange = "{date: 2026-04-20, exchange_meter: {final: {kwh: 1400, kw: 5}}}"
    read = "{date: 2026-05-05, read: {kwh: 600, kw: 4}}"
    assert seen(home(exchange, read, until="2026-05-10")) == [("2026-05-10", "bill", "114.50")]


def test_an_unmetered_service_is_given_no_meter(db):
    account = "account: {rate: unmetered, cycle: 1, start_date: 2026-04-05}"
    assert seen(played(f"{account}\nuntil: 2026-05-10")) == [("2026-05-10", "bill", "23.50")]


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("- 1", "is not a story"),
        (HOME, "until: this key is required"),
        (HOME + "until: 2026-01-01", "line 2, until: a story ends on its start_date"),
        (HOME + "until: 2060-01-01", "up to 25 years"),
        (HOME + "until: 2026-06-01\nexpects: []", "line 3, expects: this key is not known"),
        (HOME + "until: 2026-06-01\nexpect: [{}]", r"expect\[0\]: give at least"),
        (HOME + "until: 2026-06-01\nhistory: [{kwhs: 1}]", r"history\[0\].kwhs: this key"),
        ("account: {rate: x}\nuntil: 2026-06-01", "account.*YYYY-MM-DD"),
        *(
            (f"{HOME}until: 2026-06-01\nevents: [{event}]", complaint)
            for event, complaint in [
                ("{date: 2026-05-01, dance: 1}", "no event “dance”; the events are read, pay"),
                ("{date: 2026-05-01}", "say what happens"),
                ("{pay: 5}", "YYYY-MM-DD"),
                ("{date: 2026-06-02, pay: 5}", "runs from 2026-04-05 through 2026-06-01"),
                ("{date: 2026-05-01, pay: -5}", r"events\[0\].pay: .*greater than 0"),
                ("{date: 2026-05-01, pay: 1.234}", "2 decimal places"),
                ("{date: 2026-05-01, pay: }", "give an amount"),
                ("{date: 2026-05-01, read: {kwhs: 1}}", "`kwhs`: this key is not known"),
            ]
        ),
    ],
)
def test_a_wrong_story_is_refused_by_its_key_before_anything_is_played(text, complaint):
    with pytest.raises(Refusal, match=complaint):
        read_story(safe_yaml.parse(text, name="story.yaml"))


def test_what_an_import_rejects_is_refused_at_its_place_in_the_story(db):
    history = "history:\n- {from: 2026-02-05, to: 2026-03-05, kwh: 1}\n- {from: 2026-03-05, to: 2026-04-06, kwh: 1}"  # noqa: E501
    with pytest.raises(Refusal, match=r"line 6, history\[1\]: .*must end by then"):
        home(more=history)


def test_the_manual_lists_every_event():
    manual = (Path(__file__).parents[2] / "docs" / "rehearsing.md").read_text()
    assert [name for name in HANDLERS if f"| `{name}` |" not in manual] == []


def test_the_command_needs_no_installation_touches_none_and_leaves_nothing(meterbook, tmp_path):
    story = yaml.safe_load((CASES / "billing-estimate.yaml").read_text())
    story |= {"rulebook": "ours", "never": ["estimated_read"]}
    (tmp_path / "ours").symlink_to(assets.RULEBOOKS / "mission-valley")
    (tmp_path / "story.yaml").write_text(yaml.safe_dump(story))
    (scratch := tmp_path / "scratch").mkdir()
    env = {"DATABASE_URL": "not an address", "TMPDIR": str(scratch)}
    result = meterbook.json("rehearse", tmp_path / "story.yaml", status=1, env=env)
    assert [(item["event"], item.get("amount")) for item in result["timeline"]] == [
        ("estimated_read", None),
        ("bill", "145.79"),
    ]
    assert result["failures"] == ["Expected no estimated_read, but there is one on 2026-05-10."]
    assert not meterbook.home.exists()
    assert list(scratch.iterdir()) == []


def test_ctrl_c_stops_the_scratch_database_and_removes_it(meterbook, tmp_path):
    story = tmp_path / "story.yaml"
    story.write_text(f"rulebook: mission-valley\n{HOME}until: 2046-01-01")
    (scratch := tmp_path / "scratch").mkdir()
    with meterbook.start("rehearse", story, env={"TMPDIR": str(scratch)}) as process:
        try:
            assert wait_until(
                lambda: any(scratch.glob("*/embedded/postgres/postmaster.pid")), seconds=120
            )
            (data,) = scratch.glob("*/embedded/postgres")
            servers = working_in(data, name="postgres")
        finally:
            process.send_signal(signal.SIGINT)
        assert process.communicate()[1] == "Interrupted.\n"
    assert servers
    assert not any(map(is_alive, servers))
    assert list(scratch.iterdir()) == []
