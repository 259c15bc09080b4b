"""Count a chunk's queries by the line of Meterbook that asked for each."""

import inspect
from collections import Counter
from contextlib import contextmanager
from unittest.mock import patch

import psycopg

from billing.runs.operations import work_chunk
from meterbook import __file__ as _package

_CHECKOUT = _package.removesuffix("meterbook/__init__.py")
_PRODUCT = tuple(
    f"{_CHECKOUT}{name}/"
    for name in ("accounts", "billing", "collections_app", "core", "engineering", "portal")
)


@contextmanager
def counted():
    """Counted in the driver, because Django's own hook does not see COPY."""
    seen = Counter()

    def counting(method):
        def count(cursor, statement, *arguments, **options):
            if "SAVEPOINT" not in str(statement)[:22]:
                seen[_step(str(statement))] += 1
            return method(cursor, statement, *arguments, **options)

        return count

    names = ("execute", "executemany", "copy")
    with patch.multiple(psycopg.Cursor, **{n: counting(getattr(psycopg.Cursor, n)) for n in names}):
        yield seen


def most_by_step(chunk_ids, work=work_chunk):
    """For each step, the most queries that it made in any one chunk; and the busiest chunk's total.

    Many steps are optional, such as a second true-up or a demand warning. A large chunk reaches
    more of them at once than a small one, so totals differ. But a step that makes a query for each
    account makes more in a large chunk than it does in any small one.
    """
    most, busiest = Counter(), 0
    for chunk_id in chunk_ids:
        with counted() as seen:
            work(chunk_id=chunk_id)
        most, busiest = most | seen, max(busiest, seen.total())
    return most, busiest


def growing(large, small):
    """The steps that make more queries in large chunks."""
    return [f"{step}: {n} against {small[step]}" for step, n in large.items() if n > small[step]]


def _step(statement):
    frame, lines = inspect.currentframe(), []
    while frame := frame.f_back:
        if (name := frame.f_code.co_filename).startswith(_PRODUCT):
            lines.append(f"{name.removeprefix(_CHECKOUT)}:{frame.f_lineno}")
    # One line may prefetch from several tables.
    table = statement.partition(" FROM ")[2].split(maxsplit=1)[:1]
    return " < ".join([*table, *lines])
