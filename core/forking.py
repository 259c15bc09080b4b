"""Share work among copies of this process, since one Python keeps only one core busy."""

import gc
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, ProcessPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool
from multiprocessing import current_process, get_context, parent_process
from typing import Any, TypeVar

from django.db import connection

from core.errors import Refusal
from core.overlapping import overlapped

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")

_MOST_BY_DEFAULT = 4
# A copy keeps its parent's connection unused, since closing it would end the parent's session.
_inherited: list[Any] = []


def usual_processes() -> int:
    cores = len(os.sched_getaffinity(0)) if sys.platform == "linux" else 1
    return min(cores, _MOST_BY_DEFAULT)


def on_processes(
    work: Callable[[_Item], _Result], items: Sequence[_Item], *, processes: int
) -> Iterator[_Result]:
    """`overlapped`, on several processes. `work` and its results must pickle.

    No other thread may be busy, since a lock that it holds would stay held in the copies.
    """
    count = min(processes, len(items))
    if count < 2 or not _can_fork():
        yield from overlapped(work, items)
        return
    begun: list[Future[_Result]] = []
    running: set[Future[_Result]] = set()
    try:
        with ProcessPoolExecutor(count, get_context("fork"), _become_a_copy) as pool:
            for item in items:
                if len(running) == count:
                    ended, running = wait(running, return_when=FIRST_COMPLETED)
                    if any(each.exception() for each in ended):
                        break
                begun.append(pool.submit(work, item))
                running.add(begun[-1])
                while begun and begun[0].done():
                    yield begun.pop(0).result()
            for each in begun:
                yield each.result()
    except BrokenProcessPool:
        raise Refusal(
            "One of the processes was killed, perhaps for want of memory. "
            "What was finished is kept; run the command again for the rest."
        ) from None


def _can_fork() -> bool:
    """macOS's libraries may crash in a copy, and a copy cannot see into a transaction."""
    return sys.platform == "linux" and not (current_process().daemon or connection.in_atomic_block)


def _become_a_copy() -> None:
    gc.freeze()
    # Ctrl-C reaches every copy. The parent answers it, once their work in hand is done.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    _inherited.append(connection.connection)
    connection.connection = None
    threading.Thread(target=_end_with_parent, daemon=True).start()


def _end_with_parent() -> None:
    if parent := parent_process():
        parent.join()
        os._exit(1)
