"""Keep Python and PostgreSQL busy together: one chunk is worked out while another is written."""

import gc
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import copy_context
from typing import Any, TypeVar

from django.db import connection, connections

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")

_THREADS = 3
_ITEMS_PER_COLLECTION, _ITEMS_PER_FULL_COLLECTION = 8, 40


@contextmanager
def without_garbage_collection() -> Iterator[None]:
    """A chunk makes many objects and few cycles, and searching them took a fifth of its time."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


def overlapped(work: Callable[[_Item], _Result], items: Sequence[_Item]) -> Iterator[_Result]:
    """`map`, for work that is a transaction of its own. After a failure, no more is begun.

    Within a transaction the items are worked in turn, since other connections cannot see into it.
    """
    if len(items) < 2 or connection.in_atomic_block:
        yield from map(work, items)
        return
    opened: list[Any] = []

    def connect() -> None:
        opened.append(own := connections["default"])
        # So that this thread's connection can be closed once the thread has ended.
        own.inc_thread_sharing()

    running: deque[Future[_Result]] = deque()
    try:
        with without_garbage_collection(), ThreadPoolExecutor(_THREADS, "chunk", connect) as pool:
            for number, item in enumerate(items, start=1):
                if len(running) == _THREADS:
                    yield running.popleft().result()
                running.append(pool.submit(copy_context().run, work, item))
                if not number % _ITEMS_PER_COLLECTION:
                    gc.collect(0 if number % _ITEMS_PER_FULL_COLLECTION else 2)
            while running:
                yield running.popleft().result()
    finally:
        for each in opened:
            each.close()
