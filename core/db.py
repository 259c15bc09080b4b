"""PostgreSQL features that several topics rely on."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from decimal import Decimal
from typing import TYPE_CHECKING, Any, Literal, overload
from zlib import crc32

import pgtrigger
from django.contrib.postgres.constraints import ExclusionConstraint
from django.contrib.postgres.fields import BigIntegerRangeField, DateRangeField, RangeOperators
from django.db import connection, models, transaction
from django.db.backends.base.base import BaseDatabaseWrapper
from django.db.backends.signals import connection_created
from django.db.models import F, Func, Q, Value
from django.db.models.expressions import Combinable, RawSQL
from django.dispatch import receiver
from pydantic_core import to_json

from core import id_lists

id_lists.register()

if TYPE_CHECKING:
    _Required = models.DecimalField[Any, Decimal]
    _Nullable = models.DecimalField[Any, Decimal | None]


@overload
def money_field(*, null: Literal[True], **options: Any) -> "_Nullable": ...
@overload
def money_field(**options: Any) -> "_Required": ...
def money_field(**options: Any) -> Any:
    return models.DecimalField(max_digits=16, decimal_places=2, **options)


@overload
def quantity_field(*, null: Literal[True], **options: Any) -> "_Nullable": ...
@overload
def quantity_field(**options: Any) -> "_Required": ...
def quantity_field(**options: Any) -> Any:
    return models.DecimalField(max_digits=24, decimal_places=6, **options)


def no_overlap(name: str, *owners: str, condition: Q | None = None) -> ExclusionConstraint:
    """No two rows with the same owners may share a day between start_date and end_date."""
    # One-number ranges stand in for equality, which GiST lacks without the btree_gist extension.
    same_owner: list[Func] = [
        Func(
            F(owner),
            F(owner),
            Value("[]"),
            function="int8range",
            output_field=BigIntegerRangeField(),
        )
        for owner in owners
    ]
    days = Func(F("start_date"), F("end_date"), function="daterange", output_field=DateRangeField())
    parts: list[Combinable] = [*same_owner, days]
    return ExclusionConstraint(
        name=name,
        expressions=[(part, RangeOperators.OVERLAPS) for part in parts],
        condition=condition,
    )


def ends_after_start(name: str) -> models.CheckConstraint:
    return models.CheckConstraint(
        name=name, condition=Q(end_date__isnull=True) | Q(end_date__gte=F("start_date"))
    )


def in_force(day: Any, prefix: str = "") -> Q:
    """Matches dated rows that cover `day`."""
    return Q(**{f"{prefix}start_date__lte": day}) & (
        Q(**{f"{prefix}end_date__isnull": True}) | Q(**{f"{prefix}end_date__gt": day})
    )


def undeletable() -> list[pgtrigger.Trigger]:
    return [
        pgtrigger.Protect(name="no_delete", operation=pgtrigger.Delete),
        pgtrigger.Trigger(
            name="no_truncate",
            when=pgtrigger.Before,
            operation=pgtrigger.Truncate,
            level=pgtrigger.Statement,
            func="RAISE EXCEPTION 'Cannot truncate %', TG_TABLE_NAME;",
        ),
    ]


def append_only() -> list[pgtrigger.Trigger]:
    return [pgtrigger.Protect(name="no_update", operation=pgtrigger.Update), *undeletable()]


def sealed(*, parent: str, key: str, count: str) -> pgtrigger.Trigger:
    """A parent row says how many positions it has and fills them all, so none is added later."""
    return pgtrigger.Trigger(
        name="sealed",
        when=pgtrigger.After,
        operation=pgtrigger.Insert,
        level=pgtrigger.Statement,
        referencing=pgtrigger.Referencing(new="added"),
        func=f"""
            IF EXISTS (
                SELECT FROM added WHERE {key} IS NOT NULL
                AND position >= coalesce((SELECT {count} FROM {parent} WHERE id = added.{key}), 0)
            ) THEN
                RAISE check_violation USING MESSAGE = 'Cannot add to a finished row of {parent}';
            END IF;
            RETURN NULL;
        """,
    )


@receiver(connection_created)
def _keep_bulk_writes_linear(connection: BaseDatabaseWrapper, **_: object) -> None:
    """Every pgtrigger trigger reads this setting, and catches the error when there is none.

    Each caught error walks all the checks that wait for the commit, so a large transaction would
    take quadratic time. The empty list ignores no trigger.
    """
    connection.connection.execute("SET pgtrigger.ignore = '{}'")


def reserve_ids(model: type[models.Model], count: int) -> list[int]:
    """Ids in rising order, so that rows can refer to each other before they are written."""
    if not count:
        return []
    with connection.cursor() as cursor:
        cursor.execute(
            "WITH counter AS MATERIALIZED "
            "(SELECT pg_get_serial_sequence(%s, 'id')::regclass AS id) "
            "SELECT array_agg(nextval(counter.id)) FROM counter, generate_series(1, %s)",
            [model._meta.db_table, count],
        )
        return sorted(cursor.fetchone()[0])


def copy_in(model: type[models.Model], rows: Sequence[dict[str, Any]]) -> None:
    """Insert rows, each a dict with the same columns in the same order, with one COPY."""
    if not rows:
        return
    columns = list(rows[0])
    fields = {field.column: field for field in model._meta.concrete_fields}
    as_json = [n for n, name in enumerate(columns) if isinstance(fields[name], models.JSONField)]
    names = ", ".join(connection.ops.quote_name(name) for name in columns)
    statement = f"COPY {model._meta.db_table} ({names}) FROM STDIN"
    with (
        connection.wrap_database_errors,
        connection.cursor() as cursor,
        cursor.copy(statement) as copy,
    ):
        for row in rows:
            values = list(row.values())
            for position in as_json:
                if values[position] is not None:
                    values[position] = _encode(values[position])
            copy.write_row(values)


def _encode(value: object) -> str:
    """Decimals and dates become strings, so that no figure passes through a float."""
    return to_json(value, fallback=str).decode()


def id_array(ids: Iterable[int]) -> RawSQL:
    """For `field__in=` with hundreds of ids, which Django would prepare and quote one by one."""
    return RawSQL("SELECT unnest(%s::bigint[])", [id_lists.array_text(ids)])


def fetch(statement: str, parameters: Iterable[Any] = ()) -> list[tuple[Any, ...]]:
    with connection.cursor() as cursor:
        cursor.execute(statement, list(parameters))
        return list(cursor.fetchall())


def take_turn(name: str) -> None:
    """Wait for any other transaction that took a turn under this name."""
    fetch("SELECT pg_advisory_xact_lock(%s)", [crc32(name.encode())])


@contextmanager
def sole_runner(name: str, *, wait: bool) -> Iterator[bool]:
    """Yields whether this process holds `name`. The lock spans transactions, and dies with us."""
    key = crc32(name.encode())
    function = "pg_advisory_lock" if wait else "pg_try_advisory_lock"
    held = fetch(f"SELECT {function}(%s)", [key])[0][0] is not False
    try:
        yield held
    finally:
        if held and connection.is_usable():
            fetch("SELECT pg_advisory_unlock(%s)", [key])


@contextmanager
def trial(dry_run: bool) -> Iterator[None]:
    """One transaction, undone at the end when it is only a preview."""
    with transaction.atomic():
        yield
        if dry_run:
            transaction.set_rollback(True)
