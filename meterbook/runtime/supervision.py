"""Keep child processes running, and let another command find their supervisor and stop it."""

import fcntl
import json
import logging
import os
import secrets
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path

import psutil

from core.errors import Refusal
from meterbook.runtime import processes
from meterbook.runtime.home import Home

logger = logging.getLogger(__name__)

GRACE_SECONDS = 30
_MAX_RESTARTS = 3
_RESTART_WINDOW_SECONDS = 120


@dataclass
class Child:
    part: str
    options: list[str]
    home: Home
    variables: dict[str, str]
    shared_files: tuple[int, ...] = ()
    _process: subprocess.Popen[bytes] | None = None
    _restarts: list[float] = field(default_factory=list)

    def start(self) -> None:
        # The child runs the code that we run, whatever folder we were started from.
        path = os.pathsep.join(str(Path(entry).resolve()) for entry in sys.path)
        ours = {"METERBOOK_HOME": str(self.home.path), "PYTHONPATH": path, **self.variables}
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", "meterbook.runtime.child", self.part, *self.options],
            cwd=self.home.run,
            env={**os.environ, **ours},
            stdin=subprocess.PIPE,
            stdout=2,  # Logs are not results, and --json owns standard output.
            pass_fds=self.shared_files,
            start_new_session=True,  # Ctrl-C reaches only the supervisor, which stops us in order.
        )

    def is_running(self) -> bool:
        return self._process is not None and self._process.poll() is None

    def restart_if_dead(self) -> None:
        if self._process is None or self.is_running():
            return
        code = self._process.returncode
        how = f"signal {-code}" if code < 0 else f"exit status {code}"
        self.kill()
        now = time.monotonic()
        self._restarts = [at for at in self._restarts if now - at < _RESTART_WINDOW_SECONDS]
        if len(self._restarts) >= _MAX_RESTARTS:
            raise Refusal(
                f"The {self.part} process keeps ending ({how}), so Meterbook has stopped. "
                "Its own messages are above."
            )
        logger.warning("The %s process ended (%s); starting it again.", self.part, how)
        self._restarts.append(now)
        self.start()

    def ask_to_stop(self) -> None:
        if self._process:
            self._process.terminate()

    def kill(self) -> None:
        """End the child and everything it forked."""
        if process := self._process:
            with suppress(ProcessLookupError, PermissionError):
                os.killpg(process.pid, signal.SIGKILL)
            process.communicate()
            self._process = None


@contextmanager
def running(children: Sequence[Child]) -> Iterator[None]:
    try:
        for child in children:
            child.start()
        yield
    finally:
        for child in children:
            child.ask_to_stop()
        processes.wait_until(
            lambda: not any(child.is_running() for child in children), seconds=GRACE_SECONDS
        )
        for child in children:
            child.kill()


@contextmanager
def stop_requests(home: Home) -> Iterator[threading.Event]:
    """An event that Ctrl-C, SIGTERM, a closed terminal and `meterbook stop` all set."""
    requested = threading.Event()
    signals = [signal.SIGINT, signal.SIGTERM]
    if signal.getsignal(signal.SIGHUP) != signal.SIG_IGN:  # Respect nohup.
        signals.append(signal.SIGHUP)
    home.create()
    earlier = {number: signal.signal(number, lambda *_: requested.set()) for number in signals}
    record = home.run / f"serve-{os.getpid()}-{secrets.token_hex(4)}"
    try:
        with record.open("w") as file:
            fcntl.flock(file, fcntl.LOCK_EX)
            print(json.dumps(psutil.Process().cmdline()), file=file, flush=True)
            yield requested
    finally:
        record.unlink(missing_ok=True)
        for number, handler in earlier.items():
            signal.signal(number, handler)


def stop_supervisors(home: Home) -> bool:
    """False if none was running."""
    supervisors = []
    for record in home.run.glob("serve-*-*"):
        # The id may have been reused since, or be one from another container with this home.
        with suppress(psutil.Error, ValueError, FileNotFoundError):
            process = psutil.Process(int(record.name.split("-")[1]))
            if _is_locked(record) and process.cmdline() == json.loads(record.read_text()):
                supervisors.append(process)
    if not processes.end(supervisors, signal.SIGTERM, seconds=GRACE_SECONDS + 10):
        processes.end(supervisors, signal.SIGKILL, seconds=10)
    return bool(supervisors)


def is_serving(home: Home) -> bool:
    return any(map(_is_locked, home.run.glob("serve-*-*")))


def _is_locked(record: Path) -> bool:
    with record.open() as file:
        try:
            fcntl.flock(file, fcntl.LOCK_SH | fcntl.LOCK_NB)
        except BlockingIOError:
            return True
    return False
