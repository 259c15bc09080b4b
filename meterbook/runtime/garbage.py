"""Meterbook loads many objects that last as long as its process. Searching them is wasted time."""

import atexit
import gc


def collect_seldom() -> None:
    """For a process's entry point. The collections at exit took nearly a third of a command."""
    gc.set_threshold(50_000)
    atexit.register(gc.freeze)
