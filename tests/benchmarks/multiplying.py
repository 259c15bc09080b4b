"""Turn a town into a city by copying its rows, with ids shifted and numbers prefixed.

Billing 200,000 accounts for a year would take longer than all the measurements together.
"""

import csv
import io
from concurrent.futures import ThreadPoolExecutor

from django.apps import apps
from django.db import connection

from accounts.customers.models import Account, Customer
from accounts.services.models import Location
from billing.metering.models import Meter
from billing.runs.models import RunChunk
from core.db import fetch
from core.models import Event
from tests.benchmarks.databases import execute

# These are copied, with everything that refers to them. The rest is shared.
_ROOTS = {Customer, Location, Meter, Event, RunChunk}
_PREFIX = "(100 + %(copy)s)::text"
# The stored copies that later bills read back, or print.
_REWRITTEN = {
    ("billing_bill", "copy"): (
        f"copy || jsonb_build_object('account', {_PREFIX} || (copy->>'account'))"
    ),
    ("billing_billedperiod", "meters"): f"""coalesce((
        SELECT jsonb_agg(each || jsonb_build_object(
            'installation', (each->>'installation')::bigint + %(shift)s,
            'meter', {_PREFIX} || (each->>'meter')))
        FROM jsonb_array_elements(meters) AS each), '[]')""",
}
# For each index but the primary key: how to drop it, and how to make it again.
_INDEXES = """
    SELECT coalesce(altering || ' DROP ' || named, 'DROP INDEX ' || indexrelid::regclass),
           coalesce(altering || ' ADD ' || named || ' ' || pg_get_constraintdef(pg_constraint.oid),
                    pg_get_indexdef(indexrelid))
    FROM pg_index LEFT JOIN pg_constraint ON conindid = indexrelid AND contype IN ('u', 'x'),
    LATERAL (SELECT 'ALTER TABLE ' || indrelid::regclass AS altering,
                    'CONSTRAINT ' || quote_ident(conname) AS named) AS words
    WHERE indrelid = %s::regclass AND NOT indisprimary
"""
_CONNECTIONS = 2


def multiply(copies):
    """In the current database, which ends with `copies` of the town, counting the first."""
    copied = _copied_models()
    filled = [model for model in copied if model._meta.auto_field and model._base_manager.exists()]
    span = max(fetch(f"SELECT max({m._meta.pk.column}) FROM {_table(m)}")[0][0] for m in filled)
    sizes = dict(fetch("SELECT relname, pg_table_size(oid) FROM pg_class WHERE relkind = 'r'"))
    filled.sort(key=lambda model: -sizes[_table(model)])
    _together(lambda model: _copy(model, copied, copies, span), filled)
    execute(
        "UPDATE billing_runpass SET last_service_id = last_service_id + %s", [(copies - 1) * span]
    )
    _together(lambda model: execute(f"VACUUM (FREEZE, ANALYZE) {_table(model)}"), filled)
    towns = Account.objects.filter(id__lte=span).values_list("id", flat=True)
    ids = [[id + copy * span for id in towns] for copy in range(1, copies)]
    _together(lambda part: execute("SELECT search_refresh(%s::bigint[])", [part]), ids)
    execute("VACUUM ANALYZE meterbook_searchdocument")


def multiplied_file(content, copies):
    """A customers or reads file for the towns with these numbers; the first is 0."""
    header, *rows = csv.reader(io.StringIO(content.decode("utf-8-sig")))
    numbered = [name in ("account", "location", "meter", "main_meter") for name in header]
    writer = csv.writer(text := io.StringIO())
    writer.writerow(header)
    for copy in copies:
        prefix = str(100 + copy) if copy else ""
        for row in rows:
            cells = zip(row, numbered, strict=True)
            writer.writerow(
                prefix + cell if cell and is_number else cell for cell, is_number in cells
            )
    return text.getvalue().encode()


def _table(model):
    return model._meta.db_table


def _copied_models():
    models = [m for m in apps.get_models() if m._meta.managed and not m._meta.proxy]
    copied = set(_ROOTS)
    while more := {
        model
        for model in models
        if model not in copied
        and any(field.related_model in copied for field in model._meta.concrete_fields)
    }:
        copied |= more
    return copied


def _together(work, items):
    def connected(item):
        try:
            work(item)
        finally:
            connection.close()

    with ThreadPoolExecutor(_CONNECTIONS) as pool:
        list(pool.map(connected, items))


def _copy(model, copied, copies, span):
    table, key = _table(model), model._meta.pk.column
    fields = [field for field in model._meta.concrete_fields if not field.generated]
    names = ", ".join(f'"{field.column}"' for field in fields)
    values = ", ".join(_value(table, field, copied) for field in fields)
    # No triggers: the rows have passed them once, and the audit will judge the result.
    execute("SET session_replication_role = replica; SET maintenance_work_mem = '512MB'")
    execute(f"CREATE TEMPORARY TABLE town AS SELECT * FROM {table} ORDER BY {key}")
    indexes = fetch(_INDEXES, [table])
    for drop, _ in indexes:
        execute(drop)
    for copy in range(1, copies):
        shifted = {"copy": copy, "shift": copy * span}
        execute(f"INSERT INTO {table} ({names}) SELECT {values} FROM town", shifted)
    for _, create in indexes:
        execute(create)
    execute(f"SELECT setval(pg_get_serial_sequence('{table}', '{key}'), max({key})) FROM {table}")


def _value(table, field, copied):
    column = f'"{field.column}"'
    if field.primary_key or field.related_model in copied or field.column.endswith("account_id"):
        return f"{column} + %(shift)s"
    if field.column in ("number", "key") and field.get_internal_type() == "CharField":
        return f"{_PREFIX} || {column}"
    return _REWRITTEN.get((table, field.column), column)
