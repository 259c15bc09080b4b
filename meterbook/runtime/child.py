"""One part of `meterbook serve`: python -m meterbook.runtime.child web|worker|beat [OPTION...]"""

import os
import signal
import sys
import threading
import warnings

from meterbook.runtime import garbage


def _stop_with_supervisor() -> None:
    """Standard input is a pipe from the supervisor, which closes even if that is killed."""
    os.read(0, 1)
    os.kill(os.getpid(), signal.SIGTERM)


def _main(part: str, options: list[str]) -> None:
    garbage.collect_seldom()
    threading.Thread(target=_stop_with_supervisor, daemon=True).start()
    if part == "web":
        from gunicorn.app.wsgiapp import run

        sys.argv = ["gunicorn", *options, "meterbook.wsgi"]
        run()
    else:
        from meterbook.celery import app

        # The warning is about pickled tasks, and only JSON is accepted.
        warnings.filterwarnings("ignore", "(?s).*(superuser privileges|assume you are root)")
        app.start(["--quiet", part, *options])


if __name__ == "__main__":
    _main(sys.argv[1], sys.argv[2:])
