import json
import sys
from argparse import ArgumentParser, ArgumentTypeError
from dataclasses import asdict
from datetime import datetime
from typing import Any

from core import clock
from core.db import fetch
from core.errors import Refusal
from core.installation import current_rulebook
from core.periods import spoken
from core.rulebook.loading import load, locate, shipped
from core.utility import UTILITY, time_zone
from meterbook import environment, wiring
from meterbook.demo import storage
from meterbook.demo.operations import Demo, make_demo, resume_demo
from meterbook.demo.planning import plan_for
from meterbook.demo.scenes.portal import customer_sign_ins
from meterbook.demo.storage import Bookmark
from meterbook.demo.world import history_before
from meterbook.management.base import MeterbookCommand, port_number
from meterbook.management.progress import progress_bar
from meterbook.runtime import readiness, supervision
from meterbook.runtime.serving import listen, serve
from meterbook.runtime.setup import create_installation

_HOST = "127.0.0.1"
_FILES = environment.HOME.path / "demo-files"
_MORE_TO_TRY = environment.HOME.path / "more-to-try.txt"
_DEFAULT_ACCOUNTS = 200
_MAX_ACCOUNTS = 50_000


class Command(MeterbookCommand):
    help = "Make a sample utility with over a year of history, and serve it."
    needs_installation = False

    def add_arguments(self, parser: ArgumentParser) -> None:
        super().add_arguments(parser)
        parser.add_argument(
            "--rulebook",
            metavar="NAME_OR_FOLDER",
            help=f"a folder of YAML files, or one of: {', '.join(shipped())} "
            f"(default: {_default_rulebook()})",
        )
        parser.add_argument(
            "--accounts", type=_size, metavar="N", help=f"default: {_DEFAULT_ACCOUNTS}"
        )
        parser.add_argument("--port", type=port_number, default=8000, help="default: 8000")
        parser.add_argument("--no-serve", action="store_true", help="make the demo, then exit")
        parser.add_argument(
            "--reset", action="store_true", help="throw the demo away and make a new one"
        )

    def run(self, **options: Any) -> None:
        home = environment.HOME
        storage.refuse_borrowed_servers()
        if options["rulebook"] is not None:
            locate(options["rulebook"])
        # A reset frees the port of the demo that it replaces.
        if not (options["no_serve"] or options["reset"]):
            listen(host=_HOST, port=options["port"]).close()
        with home.lock("demo"):
            readiness.open_database()
            bookmark = _reusable(options) if storage.holds_demo() and not options["reset"] else None
            demo = _resume(bookmark) if bookmark else _make(options)
        _MORE_TO_TRY.write_text("".join(f"- {tip}\n" for tip in demo.more_to_try), "utf-8")
        utility = current_rulebook().get(UTILITY, clock.today()).name

        def announce(address: str | None) -> None:
            if options["json"]:
                data: dict[str, Any] = {
                    "address": address,
                    "home": str(home.path),
                    "utility": utility,
                }
                data["customer_sign_ins"] = [
                    {"role": who, "email": email, "password": password}
                    for who, email, password in customer_sign_ins()
                ]
                self.stdout.write(json.dumps(data | asdict(demo), default=str))
            else:
                self.stdout.write(_welcome(demo, utility, address))
            self.stdout.flush()

        if options["no_serve"]:
            announce(None)
        else:
            serve(port=options["port"], host=_HOST, on_ready=announce)


def _size(text: str) -> int:
    if not (text.isdecimal() and len(text) < 10 and 1 <= int(text) <= _MAX_ACCOUNTS):
        raise ArgumentTypeError(f"give a whole number from 1 to {_MAX_ACCOUNTS}, not “{text}”")
    return int(text)


def _default_rulebook() -> str:
    """The shipped rulebook whose demo folder holds a file named `default`."""
    names = shipped()
    return next((name for name in names if (locate(name) / "demo" / "default").exists()), names[0])


def _reusable(options: dict[str, Any]) -> Bookmark | None:
    try:
        is_current = not readiness.pending_migrations()
    except Refusal:
        is_current = False
    if not is_current:
        raise storage.outdated()
    if (bookmark := Bookmark.find()) is None:
        return None
    name = current_rulebook().name
    wanted = name if options["rulebook"] is None else locate(options["rulebook"]).resolve().name
    if wanted != name or options["accounts"] not in (None, bookmark.size):
        raise Refusal(
            f"There is already a demo here, made with --rulebook {name} --accounts "
            f"{bookmark.size}. Add --reset to replace it, or set METERBOOK_HOME to another folder."
        )
    return bookmark


def _make(options: dict[str, Any]) -> Demo:
    name = _default_rulebook() if options["rulebook"] is None else options["rulebook"]
    size, folder = options["accounts"] or _DEFAULT_ACCOUNTS, locate(name)
    # Whatever can be refused is checked before an earlier demo is removed.
    rulebook = load(folder, wiring.RULEBOOK_SECTIONS)
    today = datetime.now(time_zone(rulebook)).date()
    plan = plan_for(rulebook, folder, history_before(today))
    if storage.holds_demo():
        supervision.stop_supervisors(environment.HOME)
    if not options["no_serve"]:
        listen(host=_HOST, port=options["port"]).close()
    storage.make_room()
    print(f"Making a sample utility in {environment.HOME.path}.", file=sys.stderr)
    create_installation(name, is_demo=True)
    # A power cut may cost the last moments of a history that would then be made again anyway.
    fetch("SELECT set_config('synchronous_commit', 'off', false)")
    with progress_bar("Living through its history") as progress:
        return make_demo(plan=plan, size=size, today=today, folder=_FILES, progress=progress)


def _resume(bookmark: Bookmark) -> Demo:
    environment.require_secrets()
    with progress_bar("Catching up to today") as progress:
        return resume_demo(bookmark=bookmark, today=clock.today(), folder=_FILES, progress=progress)


def _welcome(demo: Demo, utility: str, address: str | None) -> str:
    accounts = f"{demo.accounts:,} invented account{'' if demo.accounts == 1 else 's'}"
    lines = [
        f"A demo of {utility}: {accounts}, with history since {spoken(demo.first_day)}.",
        "",
        "Try this:",
        *(f"  - {tip}" for tip in demo.things_to_try),
        f"There are {len(demo.more_to_try)} more things to try in {_MORE_TO_TRY}.",
        "",
        f"  {'Sign in as':18}Password",
        *(f"  {sign_in.username:18}{sign_in.password}" for sign_in in demo.sign_ins),
        "",
        f"  {'In the portal':24}{'Sign in as':26}Password",
        *(f"  {who:24}{email:26}{password}" for who, email, password in customer_sign_ins()),
        "",
        f"The customer portal is at {address}/\n"
        f"Open {address}/desk/ (the manager may do everything). Press Ctrl-C to stop."
        if address
        else "Run `meterbook demo` to serve it.",
    ]
    return "\n".join(lines)
