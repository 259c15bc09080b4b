"""What each release stored opens whole, and `upgrade` gives the schema that `init` does."""

import json
import lzma
import re
from datetime import date, timedelta

import pytest

from core.db import fetch
from meterbook.runtime import embedded
from meterbook.runtime.home import Home
from meterbook.runtime.postgres import Postgres
from tests.releases.snapshot import CONTENTS, FOLDER, KEYS, postgres_program, shell

SCHEMA = """
    SELECT concat_ws(' ', table_name, column_name, udt_name, character_maximum_length,
                     numeric_precision, numeric_scale, is_nullable, column_default, is_identity)
    FROM information_schema.columns WHERE table_schema = 'public'
    UNION ALL SELECT indexdef FROM pg_indexes WHERE schemaname = 'public'
    UNION ALL SELECT concat_ws(' ', conrelid::regclass, conname, pg_get_constraintdef(oid))
    FROM pg_constraint WHERE connamespace = 'public'::regnamespace AND contype <> 'n'
    UNION ALL SELECT pg_get_triggerdef(oid) FROM pg_trigger WHERE NOT tgisinternal
    UNION ALL SELECT pg_get_functiondef(oid) FROM pg_proc
    WHERE pronamespace = 'public'::regnamespace
"""
LOOK = f"""{CONTENTS}
from core.models import Installation
day = Installation.objects.get().jobs_through_date
print(json.dumps([contents(), [row[0] for row in fetch({SCHEMA!r})], str(day)]))
"""


def described(lines):
    """A dump and restore moves the casts in a list of texts, and tests keep no migration table."""
    return {re.sub(r"::text(\[\])?|[()]", "", line) for line in lines if "django_migr" not in line}


@pytest.mark.parametrize("version", [path.stem for path in sorted(FOLDER.glob("*.json"))])
def test_a_released_database_upgrades_whole_and_goes_on_billing(db, meterbook, version):
    stored = json.loads((FOLDER / f"{version}.json").read_text())
    meterbook.env |= KEYS
    home = Home(meterbook.home.resolve())
    embedded.start(home, [Postgres(home, durable=False)])
    dump = lzma.decompress((FOLDER / f"{version}.sql.xz").read_bytes())
    postgres_program(meterbook, "psql", "--single-transaction", "-v", "ON_ERROR_STOP=1", given=dump)

    meterbook.run("upgrade")

    found, schema, last_day = shell(meterbook, LOOK)
    assert [table for table, n in stored.pop("rows").items() if found["rows"][table] < n] == []
    assert {name: found[name] for name in stored} == stored
    assert len(schema) > 500
    assert described(schema) ^ described(row[0] for row in fetch(SCHEMA)) == set()

    meterbook.run("daily", "--through", date.fromisoformat(last_day) + timedelta(days=3))
    assert meterbook.json("audit") == {"ok": True, "problems": []}
