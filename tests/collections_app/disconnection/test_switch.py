"""The remote switch and pushed reads, against a head-end on loopback."""

from decimal import Decimal

import pytest
from django.db import connection
from lxml import etree

from accounts.services.models import Shutoff
from billing.metering.remote import switching, tasks
from billing.models import Meter, Read, SwitchCommand
from collections_app.disconnection.cutting import disconnect
from collections_app.weather.operations import enter_forecast
from core.db import fetch
from core.events.models import Event
from tests.support.disconnecting import INBOUND_PASSWORD, MS, HeadEnd, serving, soap
from tests.support.races import race

TEN = "2026-07-07 10:00"


@pytest.fixture
def head_end(settings, client, ready):
    stand_in = HeadEnd(client)
    Meter.objects.update(has_remote_switch=True)
    with serving(stand_in.answer) as url:
        settings.METERBOOK_MULTISPEAK = {
            "url": f"{url}/cd",
            "response_url": f"{url}/back",
            "user": "billing",
            "password": "outbound secret",
            "inbound_user": "ami",
            "inbound_password": INBOUND_PASSWORD,
        }
        yield stand_in


@pytest.fixture
def work(at):
    return lambda time: tasks.resend_stalled(now=at(f"2026-07-07 {time}"))


@pytest.fixture
def sent(head_end, ready, at, work):
    disconnect(account=ready, now=at(TEN))
    work("10:00")
    assert head_end.actions == ["Disconnect"]
    return ready


def is_off():
    return Shutoff.objects.filter(end_date=None).exists()


def push(head_end, *reads):
    rows = "".join(
        f"<meterRead><meterNo>{meter}</meterNo><readingDate>{at}</readingDate>"
        f"<posKWh>{kwh}</posKWh></meterRead>"
        for meter, at, kwh in reads
    )
    inside = f"<changedMeterReads>{rows}</changedMeterReads>"
    return head_end.call("ReadingChangedNotification", inside)


def test_the_switch_opens_and_closes_once_paid_and_replays_change_nothing(
    office, head_end, sent, work
):
    assert head_end.report(0, "Open", password="wrong").status_code == 403
    assert not is_off()
    head_end.report(0, "Open")
    assert is_off()
    office.pay("1", "350", "2026-07-07")
    work("10:01")
    assert (head_end.actions, is_off()) == (["Disconnect", "Connect"], True)
    for position, state in ((1, "Closed"), (0, "Open"), (1, "Closed")):
        assert head_end.report(position, state).status_code == 200
    work("11:00")
    assert (len(head_end.actions), is_off(), sent.cuts.get().status) == (2, False, "restored")
    announced = Event.objects.filter(name__endswith="connected").order_by("id")
    assert [event.name for event in announced] == ["service.disconnected", "service.reconnected"]


def test_money_that_posts_before_the_command_means_that_none_is_sent(
    office, head_end, ready, at, work
):
    disconnect(account=ready, now=at(TEN))
    office.pay("1", "200", "2026-07-07")
    assert ready.cuts.get().status == "withdrawn"
    work("10:05")
    assert head_end.actions == []


def test_a_switch_that_opens_after_the_payment_is_closed_with_no_fee(office, head_end, sent, work):
    office.pay("1", "200", "2026-07-07")
    entries = sent.entries.count()
    work("10:01")
    work("20:00")
    head_end.report(0, "Open")
    head_end.report(1, "Closed")
    assert is_off(), "That report is for a command from before the switch opened."
    work("20:01")
    head_end.report(-1, "Closed")
    assert head_end.actions == ["Disconnect", "Connect", "Connect", "Connect"]
    assert (is_off(), sent.entries.count()) == (False, entries)


@pytest.mark.django_db(transaction=True)
def test_a_payment_racing_the_command_never_leaves_the_home_dark(office, head_end, ready, at):
    now = at(TEN)
    head_end.status = 503
    disconnect(account=ready, now=now)
    command, later = SwitchCommand.objects.get(), at("2026-07-07 10:06")
    head_end.status = 200
    results = race(
        lambda: switching.attempt(command_id=command.id, now=later),
        lambda: office.pay("1", "200", "2026-07-07"),
    )
    assert not [each for each in results if isinstance(each, Exception)]
    assert head_end.actions in (["Disconnect", "Connect"], ["Disconnect", "Disconnect", "Connect"])
    head_end.report(-1, "Closed")
    assert (is_off(), ready.cuts.get().status) == (False, "withdrawn")


@pytest.mark.django_db(transaction=True)
def test_no_payment_can_post_between_the_check_and_the_command(head_end, ready, at):
    free = []

    def try_the_lock():
        free.append(fetch("SELECT id FROM accounts_account FOR NO KEY UPDATE SKIP LOCKED"))
        connection.close()

    head_end.on_receipt = try_the_lock
    disconnect(account=ready, now=at(TEN))
    assert free == [[]]


def test_three_silences_become_a_field_order(head_end, sent, work):
    head_end.status = 500
    for time in ("10:04", "10:05", "10:10", "10:15", "10:20"):
        work(time)
    assert head_end.actions == ["Disconnect"] * 3
    assert sent.orders.get().kind == "nonpayment-cut"
    head_end.report(1, "Open")
    assert (is_off(), sent.orders.get().status) == (True, "cancelled")


def test_every_retry_asks_again_whether_the_cut_is_allowed(head_end, sent, at, work):
    enter_forecast(area="valley", low=70, high=95, now=at("2026-07-07 10:02"))
    work("10:05")
    work("10:06")
    assert head_end.actions == ["Disconnect", "Connect"]
    assert "95°F is forecast" in sent.cuts.get().note


def test_a_refusal_goes_to_the_field_without_the_password_it_quotes(head_end, ready, at, work):
    head_end.error = "outbound secret is not valid"
    disconnect(account=ready, now=at(TEN))
    work("10:00")
    instructions = ready.orders.get().instructions
    assert "is not valid" in instructions
    assert "secret" not in instructions


def test_pushed_reads_take_the_local_day_and_never_overwrite(head_end):
    good = ("M1", "2026-07-07T03:00:00Z", "1200")
    assert b"errorObject" not in push(head_end, good).content
    bad = [("M1", good[1], "1300"), ("M9", good[1], "1"), ("M1", "soon", "1"), (*good[:2], "NaN")]
    answer = etree.fromstring(push(head_end, good, *bad).content)
    assert len(answer.findall(f".//{{{MS}}}errorObject")) == 4
    read = Read.objects.get(source="file")
    assert (str(read.read_date), read.kwh) == ("2026-07-06", Decimal(1200))


def test_the_service_refuses_what_it_cannot_take(head_end, client, settings):
    def status(body):
        return client.post("/multispeak", body, content_type="text/xml").status_code

    ping = soap("PingURL")
    bodies = [ping, ping[:-9], b"", b"<!DOCTYPE a>" + ping, soap("Other"), b" " * 2_000_001]
    assert [status(body) for body in bodies] == [200, 400, 400, 400, 400, 413]
    settings.METERBOOK_MULTISPEAK = {}
    assert status(ping) == 404


def test_our_messages_are_valid_multispeak(samples, head_end, sent):
    answers = [
        head_end.report(0, "Open"),
        push(head_end, ("M9", "2026-07-07T03:00:00Z", "1")),
        head_end.call("PingURL"),
        head_end.call("GetMethods"),
    ]
    messages = {"CD": head_end.received, "CB": [etree.fromstring(a.content) for a in answers]}
    for server, envelopes in messages.items():
        schema = etree.XMLSchema(file=str(samples / "multispeak" / f"v3_{server}_Server.xsd"))
        for header, body in envelopes:
            schema.assertValid(header[0])
            schema.assertValid(body[0])


def test_pushed_time_of_use_registers_are_kept_once_their_periods_are_named(head_end, settings):
    def pushed(on, *periods):
        rows = "".join(
            f"<TOUReading><ratePeriod>{n}</ratePeriod><kWh>{kwh}</kWh><kW>{n}.5</kW></TOUReading>"
            for n, kwh in periods
        )
        answer = head_end.call(
            "ReadingChangedNotification",
            f"<changedMeterReads><meterRead><meterNo>M1</meterNo><readingDate>{on}T09:00:00"
            f"</readingDate><posKWh>900</posKWh><TOUReadings>{rows}</TOUReadings></meterRead>"
            "</changedMeterReads>",
        )
        names = ("on_peak_kwh", "off_peak_kwh", "on_peak_kw", "off_peak_kw")
        kept = Read.objects.filter(read_date=on).values_list(*names).first()
        assert (b"errorObject" in answer.content) == (kept is None)
        return kept

    assert pushed("2026-06-01", (1, 700), (2, 200)) == (None,) * 4
    named = {"rate_periods": {"2": "on_peak", "1": "off_peak"}}
    settings.METERBOOK_MULTISPEAK = settings.METERBOOK_MULTISPEAK | named
    assert pushed("2026-06-02", (1, 700), (2, 200), (3, 0)) == (200, 700, 2.5, 1.5)
    for third in ((3, 50), (2, 50), (3, "many")):
        assert pushed("2026-06-03", (1, 700), (2, 150), third) is None
