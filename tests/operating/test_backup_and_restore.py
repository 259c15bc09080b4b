"""Real commands and real servers."""

import json
import stat
from zipfile import ZipFile

import pytest

from meterbook.backups import archive
from meterbook.runtime.home import Home
from meterbook.runtime.processes import wait_until
from tests.releases.snapshot import postgres_program, shell
from tests.runtime.conftest import connect  # noqa: F401
from tests.runtime.test_external import database  # noqa: F401
from tests.support.processes import CHECKOUT, PATIENCE_SECONDS, Meterbook

IMPORTS = """
import hashlib, json, os
from datetime import date
from decimal import Decimal
from accounts.models import Account
from billing.models import Bill, Payment
from billing.payments.operations import take_payment
from billing.printing.documents import bills_pdf
from billing.runs.operations import bill_cycle
from core import documents
from core.audit import problems
from core.imports.operations import import_file
from core.models import Document
from meterbook.audit import run_audit
from meterbook.backups.pause import is_paused
from meterbook.imports import IMPORTERS

DAY = date(2026, 1, 20)

def printed():
    ids = list(Bill.objects.order_by("id").values_list("id", flat=True))
    return [len(ids), hashlib.sha256(bills_pdf(ids, title="Bills").content).hexdigest()]

def pay(key):
    account = Account.objects.get(number="90000")
    take_payment(account=account, amount=Decimal("0.01"), method="cash", key=key, today=DAY)
"""
WORK = f"""{IMPORTS}
import select, sys, time
for kind in ("customers", "reads"):
    content = open(f"{CHECKOUT}/tests/cases/office/{{kind}}.csv", "rb").read()
    import_file(importer=IMPORTERS[kind], content=content, name=f"{{kind}}.csv", today=DAY)
bill_cycle(cycle="3", bill_date=DAY)
documents.store(name="private.txt", content=b"123-45-6789", encrypted=True)
pay("first")
print(json.dumps(printed()), flush=True)
count = 1
while not select.select([sys.stdin], [], [], 0.03)[0]:
    pay(f"more-{{count}}")
    count += 1
print(count)
"""
LOOK = f"""{IMPORTS}
found = {{
    "printed": printed(),
    "payments": Payment.objects.count(),
    "private": documents.read(Document.objects.get(name="private.txt")).decode(),
    "paused": is_paused(),
}}
pay("after the restore")
print(json.dumps(found | {{"problems": problems(run_audit())}}))
"""


@pytest.fixture(scope="module")
def taken(tmp_path_factory):
    """A backup that was made while payments were being posted."""
    folder = tmp_path_factory.mktemp("source")
    with Meterbook(folder / "home") as source:
        source.run("init", "--rulebook", "mission-valley")
        command = ("shell", "--no-imports", "--command", f"exec({WORK!r}, {{}})")
        with source.start(*command, stdin=-1) as cashier:
            first_line = cashier.stdout.readline()
            assert first_line, cashier.stderr.read()
            source.run("backup", file := folder / "office.backup")
            so_far = _payments(source)
            assert wait_until(lambda: _payments(source) > so_far, seconds=PATIENCE_SECONDS)
            paid = int(cashier.communicate("stop\n")[0])
        yield source, file, json.loads(first_line), paid


def _payments(meterbook):
    return int(postgres_program(meterbook, "psql", "-Atc", "SELECT count(*) FROM billing_payment"))


def test_a_busy_office_restores_elsewhere_audits_clean_and_reprints_the_same(taken, meterbook):
    source, file, printed, paid = taken
    assert stat.S_IMODE(file.stat().st_mode) == 0o600
    meterbook.run("init", "--rulebook", "mlea")
    assert "meterbook resume" in meterbook.run("restore", file).stdout
    found = shell(meterbook, LOOK)
    assert 1 < found.pop("payments") < paid
    assert printed[0] == 6
    assert found == {"printed": printed, "private": "123-45-6789", "paused": True, "problems": []}
    assert Home(meterbook.home).read_secrets() == Home(source.home).read_secrets()
    assert "is not empty" in source.run("restore", file, status=1).stderr
    assert _payments(source) == paid


def test_an_older_backup_restores_whole_or_not_at_all_into_an_external_server(
    taken,
    meterbook,
    database,  # noqa: F811
    tmp_path,
):
    source = taken[0]
    older = "DROP TABLE django_session; DELETE FROM django_migrations WHERE app = 'sessions'"
    postgres_program(source, "psql", "-c", older)
    file = source.json("upgrade")["backup"]
    # A dump that fails part-way, inside a file whose checksum is right.
    with archive.opened(source.home / file) as backup:
        most = backup.database.read()[:-60_000]
        parts = {"manifest": backup.manifest, "keys": backup.keys}
    archive.write(tmp_path / "broken", **parts, dump=lambda output: output.write(most))

    meterbook.env["DATABASE_URL"] = database.url
    assert "Nothing was restored" in meterbook.run("restore", tmp_path / "broken", status=1).stderr
    assert not (meterbook.home / "secrets.json").exists()
    assert meterbook.json("restore", file)["applied"] == ["sessions.0001_initial"]
    meterbook.run("backup", tmp_path / "again")
    with ZipFile(tmp_path / "again") as again:
        assert b"Sample Residence" in again.read("database.dump")
