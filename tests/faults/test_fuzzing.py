"""A damaged file gives a result or a refusal. FUZZ_EXAMPLES=5000 tries more of them."""

import os
import signal
from contextlib import contextmanager
from random import Random

import pytest

from core.errors import Refusal
from tests.faults.jobs import PAYMENTS
from tests.faults.mutating import mutated
from tests.faults.parsers import PARSERS
from tests.support import bank, intervals
from tests.support.office import as_csv

EXAMPLES = int(os.environ.get("FUZZ_EXAMPLES", "100"))
# Of this process's own CPU time, which a busy machine does not use up.
HANG_SECONDS = 20

HOURS = intervals.rows("2026-01-17", "2026-01-18", meter="22-99999")[:3]
IMPORTS = {
    "customers": [
        as_csv(
            [
                {"account": "7", "name": "Pat", "rate": "residential", "cycle": "3"}
                | {"location": "L7", "service_address": "7 Elm", "meter": "M7", "multiplier": "1"}
                | {"dials": "5", "start_date": "2025-12-16", "start_read": "10", "balance": "4.50"}
            ]
        )
    ],
    "reads": [b"meter,date,kwh,kw,power_factor\n22-10006,2026-01-16,7500,3.5,0.97\n"],
    "intervals": [as_csv(HOURS), intervals.cmep("KWH", "202601180800,,1.5", meter="22-99999")],
    "payments": [PAYMENTS.read_bytes(), bank.lockbox((1000, 1, "90000"))],
    "returns": [bank.answers(("R01", f"{1:015}", 500, ""))],
    "balances": [b"account,amount,due_date,kind,reference\n90002,12.50,2025-12-15,fee,A1\n"],
    "old-bills": [b"account,amount,from,to,kwh,tax\n90002,114.50,2025-12-16,2026-01-16,1000,0\n"],
    "history": [b"account,from,to,kwh,kw,amount\n90002,2025-10-16,2025-11-16,900,4.5,101.25\n"],
}


@contextmanager
def no_hanging():
    def give_up(*_):
        pytest.fail("The reader hangs.")

    earlier = signal.signal(signal.SIGVTALRM, give_up)
    signal.setitimer(signal.ITIMER_VIRTUAL, HANG_SECONDS)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
        signal.signal(signal.SIGVTALRM, earlier)


def fuzz(name, read, files, examples):
    """Returns how many of the damaged files were refused."""
    random, refusals = Random(name), []
    for _ in range(examples):
        content = mutated(random.choice(files), random)
        try:
            with no_hanging():
                read(content)
        except Refusal as refusal:
            refusals.append(str(refusal))
        except BaseException as error:
            error.add_note(f"The file: {content[:3000]!r}")
            raise
    assert all(len(sentence.split()) > 2 for sentence in refusals)
    return len(refusals)


@pytest.mark.parametrize("name", PARSERS)
def test_a_damaged_file_is_read_or_refused(name):
    read, make_files = PARSERS[name]
    files = make_files()
    for sound in files[:3]:
        read(sound)
    assert fuzz(name, read, files, EXAMPLES) > 0


@pytest.mark.parametrize("kind", IMPORTS)
def test_whatever_an_import_accepts_of_a_damaged_file_can_be_stored(office, kind):
    office.load_cases()

    def load(content):
        return office.load(kind, content, dry_run=True)

    for sound in IMPORTS[kind]:
        result = load(sound)
        assert result.imported or kind == "returns", result
    fuzz(kind, load, IMPORTS[kind], EXAMPLES // 8)
