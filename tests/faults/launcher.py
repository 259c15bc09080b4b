"""Load Meterbook once, and fork a real process for each request on standard input.

Loading is most of what a command costs. The forks differ from an installation's processes only in
that their business clock is stopped, their chunks and batches are small, and beat ticks quickly.
"""

import gc
import json
import os
import sys
import traceback
from datetime import datetime
from importlib import import_module
from inspect import unwrap
from pathlib import Path

import django

# A Thursday, on which the bank's file takes the bills that are due on February 15.
NOW = datetime.fromisoformat("2026-02-12T12:00-07:00")


def _load():
    os.environ["DJANGO_SETTINGS_MODULE"] = "meterbook.settings"
    os.environ["CELERY_SKIP_CHECKS"] = "1"
    django.setup()
    from django.conf import settings
    from django.db.migrations.loader import MigrationLoader

    from billing.printing.folders import print_to_folder
    from billing.printing.operations import start_printing
    from billing.runs.operations import bill_cycle, start_pass

    for name in (*settings.CELERY_IMPORTS, "meterbook.audit", "tests.faults.steps", "redis"):
        import_module(name)
    MigrationLoader(None)
    for function in (bill_cycle, start_pass):
        unwrap(function).__kwdefaults__["chunk_size"] = 1
    for function in (start_printing, print_to_folder):
        unwrap(function).__kwdefaults__["batch_size"] = 2
    settings.CELERY_BEAT_SCHEDULE["daily"]["schedule"] = 0.5
    gc.freeze()


def _run(kind, *arguments):
    from core import clock
    from meterbook import cli
    from meterbook.runtime import child, serving
    from tests.faults import steps

    with clock.stopped_at(NOW):
        if kind == "command":
            sys.argv = ["meterbook", *arguments]
            cli.main()
        elif kind == "step":
            print(json.dumps(getattr(steps, arguments[0])(), default=str))
        else:
            child._main(kind, [*serving._job_child(kind).options, *arguments])


def _become(arguments, log):
    os.setsid()
    for number, suffix in ((1, ".out"), (2, ".err")):
        os.dup2(os.open(log.with_suffix(suffix), os.O_WRONLY | os.O_CREAT | os.O_APPEND), number)
    status = 0
    try:
        _run(*arguments)
    except SystemExit as stop:
        status = stop.code or 0
    except BaseException:
        traceback.print_exc()
        status = 1
    sys.stdout.flush()
    log.with_suffix(".status").write_text(str(status))
    os._exit(0)


def _main():
    _load()
    # Workers and beats stop when their standard input closes, as it does when this process ends.
    lifeline, held = os.pipe()
    forks = []
    for line in sys.stdin:
        arguments, log = json.loads(line)
        if not (pid := os.fork()):
            os.close(held)
            os.dup2(lifeline, 0)
            _become(arguments, Path(log))
        # Reaped only at the end, so that no other program can be given the id of a victim.
        forks.append(pid)
        print(pid, flush=True)
    os.close(held)
    for pid in forks:
        os.waitpid(pid, 0)


if __name__ == "__main__":
    _main()
