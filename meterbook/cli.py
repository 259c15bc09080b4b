"""The `meterbook` command: Django's management commands behind a friendlier front door."""

import difflib
import io
import json
import os
import signal
import sys
import warnings

import django
from django.core import management
from django.db import OperationalError

from core.errors import Refusal
from meterbook import __version__
from meterbook.runtime import embedded, garbage
from meterbook.runtime.home import Home
from meterbook.runtime.postgres import Postgres

_WRONG_USAGE = 2
_DJANGO_COMMANDS_WITHOUT_DATABASE = {"check", "diffsettings", "findstatic", "makemigrations"}


def main() -> None:
    garbage.collect_seldom()
    _make_output_safe()
    try:
        try:
            status = _dispatch(sys.argv[1:])
        finally:
            sys.stdout.flush()
    except Refusal as refusal:
        status = _refuse(str(refusal))
    except KeyboardInterrupt:
        print("Interrupted.", file=sys.stderr)
        status = 128 + signal.SIGINT
    except BrokenPipeError:
        # Python flushes once more as it exits, and would complain again.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        status = 128 + signal.SIGPIPE
    except OSError as error:
        about = f" {error.filename}" if error.filename else " what it needed"
        status = _refuse(f"Meterbook could not use{about}: {error.strerror or error}.")
    sys.exit(status)


def _make_output_safe() -> None:
    """Files and pipes always get UTF-8; a terminal gets what it can show."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            encoding = stream.encoding if stream.isatty() else "utf-8"
            stream.reconfigure(encoding=encoding, errors="replace")


def _refuse(sentence: str) -> int:
    print(sentence, file=sys.stderr)
    if "--json" in sys.argv:
        print(json.dumps({"error": sentence}, indent=2))
    return 1


def _dispatch(arguments: list[str]) -> int:
    if arguments[:1] == ["help"]:
        arguments = [*arguments[1:], "--help"]
    name = arguments[0] if arguments else ""
    if name in {"--version", "version"}:
        print(f"meterbook {__version__}")
        return 0
    if name == "demo" and not os.environ.get("METERBOOK_HOME"):
        os.environ["METERBOOK_HOME"] = str(Home.of_demo().path)
    # Whatever another Django project left in this shell is not meant for us.
    settings = "meterbook.rehearsal.settings" if name == "rehearse" else "meterbook.settings"
    os.environ["DJANGO_SETTINGS_MODULE"] = settings
    django.setup()
    if name in {"--help", "-h"}:
        print(_overview())
        return 0
    if name not in management.get_commands():
        print(_unknown(name) if name else _overview(), file=sys.stderr)
        return _WRONG_USAGE
    if name in _own_commands():
        management.load_command_class("meterbook", name).run_from_argv(["meterbook", *arguments])
    else:
        _run_django_command(arguments)
    return 0


def _run_django_command(arguments: list[str]) -> None:
    from meterbook import environment
    from meterbook.runtime import readiness

    has_database = environment.DATABASE_URL or Postgres(environment.HOME).exists()
    if has_database and arguments[0] not in _DJANGO_COMMANDS_WITHOUT_DATABASE:
        embedded.start(environment.HOME, environment.embedded_servers())
    # makemigrations glances at a database if one is running, and is right without it.
    warnings.filterwarnings("ignore", "Got an error checking a consistent migration history")
    try:
        management.execute_from_command_line(["meterbook", *arguments])
    except OperationalError as error:
        if not has_database:
            raise readiness.no_installation() from None
        raise readiness.unreachable_database(error) from None


def _own_commands() -> list[str]:
    return sorted(name for name, app in management.get_commands().items() if app == "meterbook")


def _overview() -> str:
    names = _own_commands()
    width = max(map(len, names))
    lines = ["Usage: meterbook COMMAND [OPTIONS]", "", "Commands:"]
    for name in names:
        summary = management.load_command_class("meterbook", name).help.strip().partition("\n")[0]
        lines.append(f"  {name:{width}}  {summary}")
    return "\n".join([*lines, "", "`meterbook COMMAND --help` tells more about one of them."])


def _unknown(name: str) -> str:
    close = difflib.get_close_matches(name, _own_commands(), n=1)
    hint = f" Did you mean “{close[0]}”?" if close else ""
    return f"There is no command “{name}”.{hint}\n\n{_overview()}"
