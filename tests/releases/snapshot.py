"""Keep a small demo of this release, so that every later one must open it.

At a release, run `python -m tests.releases.snapshot` and commit the two files that it writes.
"""

import base64
import json
import lzma
import subprocess
import sys
import tempfile
from pathlib import Path

from meterbook import __version__
from meterbook.runtime.home import Home
from meterbook.runtime.postgres import Postgres
from tests.support.processes import CHECKOUT, Meterbook

FOLDER = Path(__file__).parent
KEYS = {
    "METERBOOK_SECRET_KEY": "a key for sample data only, which protects nothing at all",
    "METERBOOK_ENCRYPTION_KEY": base64.urlsafe_b64encode(
        b"for sample data only".ljust(32)
    ).decode(),
}

# What a user can see of what they stored. It uses only names that every release must keep.
CONTENTS = """
import io, json
from pypdf import PdfReader
from accounts.ledger.queries import balance_of
from accounts.models import Account, Notice
from accounts.notices.documents import notices_pdf
from billing.models import Bill
from billing.printing.documents import bills_pdf
from core.db import connection, fetch

def words(printed):
    pages = PdfReader(io.BytesIO(printed.content)).pages
    return [" ".join(sorted(page.extract_text().split())) for page in pages]

def contents():
    tables = set(connection.introspection.table_names()) - {"django_migrations"}
    bills = [
        *Bill.objects.order_by("period_count", "-id").distinct("period_count"),
        *Bill.objects.exclude(replaces=None).order_by("id")[:1],
        *Bill.objects.order_by("-charges", "id")[:1],
    ]
    accounts = Account.objects.annotate(balance=balance_of())
    letters = Notice.objects.order_by("kind", "id").distinct("kind")
    return {
        "rows": {table: fetch(f'SELECT count(*) FROM "{table}"')[0][0] for table in sorted(tables)},
        "balances": {account.number: f"{account.balance:.2f}" for account in accounts},
        "bills": words(bills_pdf([bill.id for bill in bills], title="Bills")),
        "letters": words(notices_pdf(letters, title="Letters")),
    }
"""


def shell(meterbook, script):
    """What the script prints as JSON."""
    command = f"exec({script!r}, {{}})"
    return json.loads(meterbook.run("shell", "--no-imports", "--command", command).stdout)


def postgres_program(meterbook, name, *arguments, given=None):
    server = Postgres(Home(meterbook.home.resolve()))
    place = ["--host", server.socket_folder, "--username", "meterbook", "--dbname", "meterbook"]
    command = [server.program(name), *place, *arguments]
    return subprocess.run(command, input=given, stdout=subprocess.PIPE, check=True).stdout


def main():
    command = [sys.executable, "-m", "tests.demo.short_history"]
    env = KEYS | {"PYTHONPATH": str(CHECKOUT), "MONTHS_OF_HISTORY": "4"}
    with (
        tempfile.TemporaryDirectory() as scratch,
        Meterbook(Path(scratch) / "home", command=command, env=env) as meterbook,
    ):
        meterbook.run("demo", "--accounts", 40, "--no-serve")
        contents = shell(meterbook, f"{CONTENTS}\nprint(json.dumps(contents()))")
        dump = postgres_program(meterbook, "pg_dump", "--no-owner")
    commit = subprocess.check_output(["git", "rev-parse", "HEAD"], cwd=CHECKOUT, text=True)[:7]
    name = f"{__version__}-{commit}"
    (FOLDER / f"{name}.sql.xz").write_bytes(lzma.compress(dump))
    (FOLDER / f"{name}.json").write_text(json.dumps(contents, indent=0) + "\n")


if __name__ == "__main__":
    main()
