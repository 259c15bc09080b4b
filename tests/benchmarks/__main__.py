"""Measure Meterbook's speed and memory at two sizes, and exit 1 if a limit is missed."""

import argparse
import json
import os
import shutil
import sys
import tempfile
import traceback
from pathlib import Path

import django

from meterbook.runtime import embedded
from meterbook.runtime.home import Home
from tests.benchmarks.figures import Figure

# In the order that they run: some share a database, as they would in a working day.
PARTS = (
    *("run", "workers", "payments", "printing", "pages", "collections", "prepay", "growth"),
    *("audit", "imports", "intervals"),
)


def main():
    options = _options()
    folder = Path(options.keep or tempfile.mkdtemp(prefix="meterbook-bench-")).resolve()
    # The benchmark drops databases, so it never works in a folder that it did not make.
    mark = folder / "benchmark"
    if folder.exists() and not mark.exists() and (folder.is_file() or any(folder.iterdir())):
        sys.exit(f"{folder} holds something else. Give --keep a new or empty folder.")
    folder.mkdir(parents=True, exist_ok=True)
    mark.touch()
    for name in list(os.environ):
        if name in ("DATABASE_URL", "REDIS_URL") or name.startswith(("METERBOOK_", "EMAIL_")):
            del os.environ[name]
    os.environ.update(METERBOOK_HOME=str(folder), DJANGO_SETTINGS_MODULE="meterbook.settings")
    django.setup()
    from tests.benchmarks import parts
    from tests.benchmarks.bench import Bench

    figures = []
    try:
        bench = Bench(options)
        shown = sys.stderr if options.json else sys.stdout
        print(machine := bench.machine(), file=shown, flush=True)
        for part in (part for part in PARTS if part in (options.only or PARTS)):
            for figure in _figures(getattr(parts, part)(bench)):
                figures.append(figure.as_json() | {"part": part})
                print(f"{part:12}{figure}", file=shown, flush=True)
        bench.tidy()
    finally:
        embedded.stop(Home(folder))
        if not options.keep:
            shutil.rmtree(folder)
    missed = [f"{each['part']}: {each['name']}" for each in figures if not each["is_met"]]
    if options.json:
        print(json.dumps({"machine": machine, "figures": figures, "missed": missed}))
    else:
        print("", *([f"MISSED {name}" for name in missed] or ["Every limit is met."]), sep="\n")
    return 1 if missed else 0


def _figures(part):
    """A part that fails is a miss, and the others are still measured."""
    try:
        yield from part
    except Exception as error:
        traceback.print_exc()
        yield Figure("Failures", 1, at_most=0, detail=type(error).__name__)


def _options():
    parser = argparse.ArgumentParser(prog="scripts/bench", description=__doc__)
    add = parser.add_argument
    add("--accounts", type=_positive, default=20_000, help="the smaller size; default: 20000")
    add("--months", type=_positive, default=13, help="of history; default: 13")
    add("--rounds", type=_positive, default=3, help="of each brief timing; default: 3")
    add("--only", choices=PARTS, action="append", help="just this part; may be repeated")
    add("--keep", metavar="FOLDER", help="build the databases here, or reuse those that it has")
    add("--json", action="store_true", help="print one JSON document")
    return parser.parse_args()


def _positive(text):
    if not text.isdecimal() or not int(text):
        raise argparse.ArgumentTypeError(f"give a whole number above 0, not “{text}”")
    return int(text)


if __name__ == "__main__":
    sys.exit(main())
