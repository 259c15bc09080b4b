"""Try every oversized file in one process with capped memory, and print how each ended.

python -m tests.faults.oversized
"""

import json
import resource
import signal

import django
import psutil

from core.errors import Refusal

# On top of what Meterbook takes when idle.
MEMORY_BYTES = 300_000_000
# A guard against hanging, in this process's own CPU time. Each case takes a fraction of it.
CPU_SECONDS = 15

_MB = 1_000_000
_FEED = b'<feed xmlns="http://www.w3.org/2005/Atom" xmlns:e="http://naesb.org/espi">'
_SHEET = "xl/worksheets/sheet1.xml"
_HEADING = b'<row><c t="str"><v>identifier</v></c></row>'
_ENTITIES = b'<!DOCTYPE a [<!ENTITY e0 "ha">%s]>' % b"".join(
    b'<!ENTITY e%d "%s">' % (n + 1, b"&e%d;" % n * 10) for n in range(9)
)
_ALIASES = b"a0: &a0 [x]\n" + b"".join(
    b"a%d: &a%d [%s]\n" % (n + 1, n + 1, b"*a%d," % n * 10) for n in range(9)
)
_CHECKS = b"{book: mlea, section: read_checks, code: a, high_amount_over: %s}"
_RATE = b'[{"rulebook": "mission-valley", "rate": "residential", "from": "2026-01-01", "to": '


def _workbook(part, content):
    from tests.faults import mutating, parsers

    return mutating.zipped(parsers.workbook() | {part: content})


def _sheet(rows):
    return _workbook(
        _SHEET, b"<worksheet><sheetData>%s%s</sheetData></worksheet>" % (_HEADING, rows)
    )


def _zip(files):
    from tests.faults.mutating import zipped

    return zipped(files)


def _first_line(name):
    from tests.faults.parsers import PARSERS

    return PARSERS[name][1]()[0].splitlines(keepends=True)[0]


def _forecast(temperature):
    from tests.faults.parsers import PARSERS

    return PARSERS["forecast"][1]()[0].replace(b": 20,", b": %s," % temperature)


# The reader, what is wrong, the words that the refusal must have, and the file.
CASES = [
    ("csv", "too large", "200 MB", lambda: bytes(200 * _MB + 1)),
    ("csv", "one endless line", "100,000 characters", lambda: b"a" * 30 * _MB),
    ("csv", "endless rows", "2,000,000 rows", lambda: b"identifier\n" + b"1\n" * 15 * _MB),
    ("csv", "endless ANSI rows", "2,000,000 rows", lambda: b"caf\xe9\n" + b"1\n" * 15 * _MB),
    ("csv", "endless columns", "500 columns", lambda: b"identifier" + b",a" * 40_000),
    ("xlsx", "a zip bomb", "would unpack", lambda: _workbook(_SHEET, bytes(20 * _MB))),
    ("xlsx", "entities", "DOCTYPE", lambda: _workbook(_SHEET, _ENTITIES + b"<a>&e9;</a>")),
    ("xlsx", "depth", "64 levels", lambda: _workbook(_SHEET, b"<a>" * 100_000)),
    ("xlsx", "a far column", "500 columns", lambda: _sheet(b'<row><c r="XFD2"><v>1</v></c></row>')),
    ("xlsx", "a far row", "2,000,000 rows", lambda: _sheet(b'<row r="999999999"/>')),
    (
        "xlsx",
        "a cell in endless pieces",
        "damaged at row",
        lambda: _sheet(b"<row><c>%s</c></row>" % (b"<v>1111111111</v>" * 280_000)),
    ),
    ("green-button", "a zip bomb", "would unpack", lambda: _zip({"a.xml": bytes(20 * _MB)})),
    (
        "green-button",
        "endless files",
        "2,000 files",
        lambda: _zip({str(n): "" for n in range(2001)}),
    ),
    ("green-button", "a zip in a zip", "another zip", lambda: _zip({"a.zip": _zip({"a": ""})})),
    ("green-button", "entities", "DOCTYPE", lambda: _ENTITIES + _FEED + b"&e9;</feed>"),
    ("green-button", "depth", "64 levels", lambda: _FEED + b"<a>" * _MB),
    ("green-button", "an endless value", "1,000,000 char", lambda: _FEED + b"1" * 20 * _MB),
    ("green-button", "a value in pieces", "1,000,000 char", lambda: _FEED + b"a&lt;" * _MB),
    ("green-button", "an endless tag", "breaks", lambda: _FEED + b'<a b="' + b"1" * 20 * _MB),
    ("cmep", "one endless line", "100,000 characters", lambda: b"MEPMD01" + b"," * 30 * _MB),
    ("cmep", "endless rows", "2,000,000 rows", lambda: b"MEPMD01,\n" + b"1\n" * 15 * _MB),
    (
        "smarthub",
        "endless rows",
        "2,000,000 rows",
        lambda: _first_line("smarthub") + b"1\n" * 15 * _MB,
    ),
    ("nacha", "one endless line", "row 2", lambda: _first_line("nacha") + b"6" * 30 * _MB),
    (
        "nacha",
        "endless blank rows",
        "2,000,000 rows",
        lambda: _first_line("nacha") + b"\n" * 30 * _MB,
    ),
    ("lockbox", "one endless line", "row 2", lambda: _first_line("lockbox") + b"7" * 30 * _MB),
    ("multispeak", "entities", "DOCTYPE", lambda: _ENTITIES + b"<a>&e9;</a>"),
    ("multispeak", "depth", "64 levels", lambda: b"<a>" * 500_000),
    ("rulebook", "too large", "2,000,000 bytes", lambda: b"#" * 3 * _MB),
    ("rulebook", "aliases", "200,000 values", lambda: _ALIASES),
    ("rulebook", "an alias of itself", "20 levels", lambda: b"&a [*a]"),
    (
        "rulebook",
        "a long text's aliases",
        "characters",
        lambda: b"[&a " + b"x" * _MB + b",*a" * 9000 + b"]",
    ),
    ("rulebook", "endless values", "200,000 values", lambda: b"[" + b"a," * 900_000 + b"]"),
    ("rulebook", "an exponent", "plain number", lambda: _CHECKS % b"1e999999999"),
    ("rulebook", "a tiny number", "plain number", lambda: _CHECKS % b"1e-999999999"),
    ("rulebook", "a long zero", "plain number", lambda: _CHECKS % b"0e-999999999"),
    ("story", "depth in brackets", "20 levels", lambda: b"[" * _MB),
    ("story", "depth in dashes", "20 levels", lambda: b"- " * 900_000),
    ("story", "a giant version", "not valid YAML", lambda: b"%YAML 1." + b"1" * 5000 + b"\n---"),
    ("quotes", "too large", "20,000,000 bytes", lambda: b" " * 21 * _MB),
    ("quotes", "depth", "20 levels", lambda: b"[" * 10 * _MB),
    ("quotes", "endless values", "values", lambda: b"[" + b"0," * 9 * _MB + b"0]"),
    ("quotes", "endless texts", "values", lambda: b"[" + b'"",' * 6 * _MB + b"0]"),
    (
        "quotes",
        "an exponent",
        "kwh",
        lambda: _RATE + b'"2026-02-01", "usage": {"kwh": 1e999999999}}]',
    ),
    (
        "quotes",
        "a tiny number",
        "kwh",
        lambda: _RATE + b'"2026-02-01", "usage": {"kwh": 1e-999999999}}]',
    ),
    (
        "quotes",
        "endless digits",
        "kwh",
        lambda: _RATE + b'"2026-02-01", "usage": {"kwh": %s}}]' % (b"9" * _MB),
    ),
    ("openei", "depth", "20 levels", lambda: b'{"a":' * 300_000),
    ("openei", "an exponent", "mincharge", lambda: b'{"mincharge": 1e999999999}'),
    ("api", "too large", "1,000,000 bytes", lambda: b" " * 2 * _MB),
    ("api", "depth", "20 levels", lambda: b"[" * 900_000),
    ("api", "endless digits", "too large", lambda: b'{"a": %s}' % (b"9" * 900_000)),
    ("forecast", "depth", "not an hourly forecast", lambda: b'{"a":' * 300_000),
    ("forecast", "an exponent", "not an hourly forecast", lambda: _forecast(b'"1e999999999"')),
]


def _outcome(read, content):
    signal.setitimer(signal.ITIMER_VIRTUAL, CPU_SECONDS)
    try:
        read(content)
    except Refusal as refusal:
        return f"Refused: {str(refusal)[:300]}"
    except Exception as error:
        return type(error).__name__
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
    return "Accepted"


def _give_up(*_):
    raise TimeoutError


def _main():
    django.setup()
    from tests.faults.parsers import PARSERS

    signal.signal(signal.SIGVTALRM, _give_up)
    most = psutil.Process().memory_info().vms + MEMORY_BYTES
    resource.setrlimit(resource.RLIMIT_AS, (most, most))
    for name, fault, _, make in CASES:
        print(json.dumps([name, fault, _outcome(PARSERS[name][0], make())]), flush=True)


if __name__ == "__main__":
    _main()
