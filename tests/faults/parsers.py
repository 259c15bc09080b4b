"""Each reader of outside data as a function of bytes, with sound files for it."""

import hmac
import io
import json
import time
from contextlib import suppress
from datetime import date, datetime, timedelta
from functools import cache
from unittest.mock import patch
from zipfile import ZipFile

import openpyxl
from rest_framework.exceptions import APIException

from billing.bank.formats.lockbox import read_lockbox
from billing.bank.formats.nacha import read_nacha
from billing.metering.intervals.contents import FileOptions
from billing.metering.intervals.files import open_intervals
from billing.metering.remote import multispeak
from billing.printing.rules import parse_stub_code
from billing.rate_changes.writing import to_yaml
from billing.rating import urdb
from billing.rating.quote_cases import read_cases
from billing.rating.quotes import quote
from collections_app.weather import nws
from collections_app.weather.rules import Area
from core.api.parsing import ExactJson
from core.errors import Refusal
from core.rulebook import loading, safe_yaml
from core.tables import Column, read_table
from engineering.quotes import quote_construction
from meterbook.rehearsal.stories import read_story
from meterbook.wiring import RULEBOOK_SECTIONS
from tests.billing.metering.intervals.test_green_button import channel, feed, hourly
from tests.billing.rating.urdb import records
from tests.faults.mutating import zipped
from tests.support import bank, intervals
from tests.support.disconnecting import soap
from tests.support.office import CASES, as_csv, rulebook_named

_CELLS = ("identifier", "text", "date", "instant", "decimal", "money", "integer", "flag")
_CELLS += ("power_factor",)
_ROW = ["00412", "Café", "2026-01-16", "2026-01-16T14:00Z", "1.5", "12.25", "7", "yes", "0.92"]
_NOON = datetime.fromisoformat("2026-07-07T12:00Z")
_SITE = "http://127.0.0.1"
_SECTIONS = {section.name: section for section in RULEBOOK_SECTIONS}


def table(content):
    columns = [Column(name, required=name == "identifier") for name in _CELLS]
    for row in read_table(content, name="f", columns=columns).rows():
        for name in _CELLS:
            with suppress(Refusal):
                getattr(row, name)(name)


def interval_file(content):
    list(open_intervals(content, name="f", options=FileOptions(zone=intervals.DENVER)).meters)


def nacha(content):
    read_nacha(content, name="f")


def lockbox(content):
    read_lockbox(content, name="f")


def soap_message(content):
    multispeak.parse(content, name="f")


def yaml_file(content):
    document = safe_yaml.parse(content, name="f")
    # What is read is stored, and PostgreSQL takes only real characters.
    text = json.dumps(document.content, ensure_ascii=False).replace("\\\\", "")
    assert b"\\u0000" not in text.encode()
    return document


def rule(content):
    """One version of a rule, which names its place in a shipped rulebook."""
    given = yaml_file(content).content
    try:
        section, key = _SECTIONS[given.pop("section")], str(given.pop("code"))
        book = rulebook_named(str(given.pop("book")))
    except (AttributeError, KeyError, TypeError):
        raise Refusal("The test's own heading is damaged.") from None
    record = loading.read_version(section, key, safe_yaml.Document("f", given, {(): 1}))
    if section.cross_check:
        for problem in section.cross_check(book.including(record)):
            raise Refusal(problem.message)


def story(content):
    read_story(yaml_file(content))


def _no_file(*_):
    raise Refusal("There is no such file.")


def quotes(content):
    for case in read_cases(content, name="f"):
        answer = quote_construction(case, rulebook_named=rulebook_named) or quote(
            case, rulebook_named=rulebook_named, series_at=_no_file
        )
        if "error" in answer:
            raise Refusal(answer["error"])


def openei(content):
    urdb.read_record(content, name="f").as_rulebook_file()


def api_body(content):
    try:
        ExactJson().parse(io.BytesIO(content))
    except APIException as error:
        raise Refusal(str(error.detail)) from None


def forecast(content):
    point = json.dumps({"properties": {"forecastHourly": f"{_SITE}/hourly"}}).encode()
    area = Area(label="Valley", latitude="47.6", longitude="-114.1")
    with patch.object(nws, "exchange", side_effect=[point, content]):
        nws.fetch(area, url=_SITE, contact="a", start=_NOON, end=_NOON + timedelta(hours=2))


@cache
def _gateway():
    from billing.cards.stripe_gateway import StripeGateway

    return StripeGateway(secret_key="sk_test_1", publishable_key="pk_test_1", webhook_secret="s")


def card_event(content):
    now = int(time.time())
    signature = hmac.new(b"s", b"%d.%s" % (now, content), "sha256").hexdigest()
    _gateway().read_message(content, f"t={now},v1={signature}")


def stub_code(content):
    parse_stub_code(content.decode(errors="replace"))


def workbook():
    book, stream = openpyxl.Workbook(), io.BytesIO()
    book.active.append(_CELLS)
    book.active.append(_ROW)
    book.active.append([412, "x", date(2026, 1, 16), _ROW[3], 1e-5, -12.25, 7, True, 0.92])
    book.active["A3"].number_format, book.active["I3"].number_format = "00000", "0%"
    book.save(stream)
    archive = ZipFile(stream)
    return {name: archive.read(name) for name in archive.namelist() if name.startswith("xl/")}


def _tables():
    lines = [_CELLS, _ROW, [f'"{cell}"' for cell in _ROW]]
    return ["\r\n".join(map(mark.join, lines)).encode() for mark in ",\t;"]


def _feeds():
    both = channel(hourly(500, 1250), powerOfTenMultiplier=0, intervalLength=3600)
    text = feed(both, channel(hourly(0, 20), flowDirection=19)).replace("</entry>", "</entry>\n")
    return [text.encode(), text.encode(), zipped({"use.xml": text})]


def _rules():
    return [
        f"book: {name}\nsection: {r.section}\ncode: '{r.key}'\n{to_yaml(r.values)}".encode()
        for name in loading.shipped()
        for r in rulebook_named(name).records()
    ]


def _quotes():
    cases = json.loads((CASES / "quotes.json").read_bytes())
    sound = [[case] for case in cases if "usage" in case or "extension" in case]
    return [json.dumps(case, indent=1).encode() for case in sound]


def _forecasts():
    hours = [(_NOON + timedelta(hours=n)).isoformat() for n in range(3)]
    periods = [
        {"startTime": hours[n], "endTime": hours[n + 1], "temperature": 20, "temperatureUnit": unit}
        for n, unit in enumerate("FC")
    ]
    return _json({"properties": {"updateTime": hours[0], "periods": periods}})


def _json(*values):
    return [json.dumps(value).encode() for value in values]


_READ = "<meterRead><meterNo>M1</meterNo>\n<posKWh>12</posKWh></meterRead>\n"
_HOURS = ["2026-01-01 00:00 to 2026-01-01 01:00", "2026-01-01 01:00 to 2026-01-01 02:00"]
_DISPUTE = {"object": "dispute", "id": "dp_1", "payment_intent": "pi_1"}

# The reader, and a function that makes its sound files.
PARSERS = {
    "csv": (table, _tables),
    "xlsx": (table, lambda: [zipped(workbook())]),
    "green-button": (interval_file, _feeds),
    "cmep": (
        interval_file,
        lambda: [
            intervals.cmep("KWH", "202601010800,,1.5", ",E,2", ",N,")
            + intervals.cmep("KWHREG", "202601010800,,100", "202601020800,,130")
        ],
    ),
    "smarthub": (interval_file, lambda: [intervals.smarthub(_HOURS, [3, 1], [1, 2], [2, -1])]),
    "interval-table": (
        interval_file,
        lambda: [
            as_csv(intervals.rows("2026-01-01", "2026-01-02", meter="M1", kw="2")[:4]),
            b"start,end,kwh,kwh_received\n2026-01-01T00:00Z,2026-01-01T02:00Z,3,0.5\n",
        ],
    ),
    "nacha": (
        nacha,
        lambda: [bank.answers(("R01", f"{1:015}", 500, ""), ("C01", f"{2:015}", 0, "7"))],
    ),
    "lockbox": (lockbox, lambda: [bank.lockbox((1000, 1, "90000"), (2550, 2, "00412"))]),
    "multispeak": (soap_message, lambda: [soap("ReadingChangedNotification", _READ * 2)]),
    "rulebook": (rule, _rules),
    "story": (
        story,
        lambda: [p.read_bytes() for p in sorted(CASES.parent.glob("stories/cases/*"))],
    ),
    "quotes": (quotes, _quotes),
    "openei": (openei, lambda: _json(records.FLAT, records.EVERYTHING)),
    "api": (api_body, lambda: _json({"amount": "1.50", "lines": [{"n": 1.5}, None], "ok": True})),
    "forecast": (forecast, _forecasts),
    "card-event": (card_event, lambda: _json({"id": "evt_1", "data": {"object": _DISPUTE}})),
    "stub-code": (stub_code, lambda: [b"A90000-30142-41"]),
}
