"""Run the web server, the job worker and the scheduler until asked to stop."""

import errno
import http.client
import ipaddress
import os
import socket
import threading
import time
from collections.abc import Callable, Collection
from contextlib import ExitStack, closing

from django.db import connections

from core.errors import Refusal
from meterbook import environment
from meterbook.monitoring import alerts, pulse
from meterbook.runtime import embedded, readiness, supervision
from meterbook.runtime.supervision import Child

PARTS = ("web", "worker", "beat")

_START_SECONDS = 180
_TICK_SECONDS = 0.1
_SERVER_CHECK_SECONDS = 2


def serve(
    *,
    port: int,
    host: str = "127.0.0.1",
    on_ready: Callable[[str], object] = lambda address: None,
    parts: Collection[str] = PARTS,
) -> None:
    """`on_ready` gets the web address once pages are being served, or "" without `web`."""
    with ExitStack() as stack:
        listener = stack.enter_context(listen(host=host, port=port)) if "web" in parts else None
        readiness.require_installation()
        readiness.require_broker()
        if "beat" in parts:
            pulse.record()  # So that a restart does not begin by looking unhealthy.
        connections.close_all()
        children = [_job_child(part) for part in parts if part != "web"]
        if listener:
            children.insert(0, _web_child(listener, host))
        stop = stack.enter_context(supervision.stop_requests(environment.HOME))
        stack.enter_context(supervision.running(children))
        address = _await_web(listener, children, stop) if listener else ""
        if not stop.is_set():
            on_ready(address)
        threading.Thread(target=alerts.watch, args=[stop], daemon=True).start()
        _supervise(children, stop)


def listen(*, host: str, port: int) -> socket.socket:
    """Take the port, or refuse. Slow commands also call this first, to refuse early."""
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        return socket.create_server((host, port), family=family, backlog=2048)
    except (OSError, TypeError) as error:  # TypeError is a host name that cannot be encoded.
        if getattr(error, "errno", None) == errno.EADDRINUSE:
            raise Refusal(
                f"Port {port} is already in use. Choose another with --port, or run "
                "`meterbook stop` if Meterbook is the one using it."
            ) from None
        cause = str(getattr(error, "strerror", error)).partition(" (while")[0]
        raise Refusal(f"Meterbook cannot listen on {host}, port {port}: {cause}.") from None


def _web_child(listener: socket.socket, host: str) -> Child:
    workers = environment.worker_count("METERBOOK_WEB_WORKERS", default=2)
    options = [
        f"--bind=fd://{listener.fileno()}",
        f"--workers={workers}",
        f"--graceful-timeout={supervision.GRACE_SECONDS - 5}",
        *("--worker-class=gthread", "--threads=4", "--timeout=120", "--preload"),
        *("--max-requests=5000", "--max-requests-jitter=500"),
        *("--log-level=warning", "--no-control-socket"),
    ]
    hosts = [os.environ.get("METERBOOK_ALLOWED_HOSTS", ""), _in_url(_reachable_at(listener)[0])]
    variables = {"METERBOOK_ALLOWED_HOSTS": ",".join([*hosts, _in_url(host)])}
    return Child("web", options, environment.HOME, variables, (listener.fileno(),))


def _job_child(part: str) -> Child:
    options = []
    if part == "worker":
        default = min(os.cpu_count() or 1, 4)
        count = environment.worker_count("METERBOOK_JOB_WORKERS", default=default)
        options = [f"--concurrency={count}", "--without-mingle", "--without-gossip"]
    return Child(part, options, environment.HOME, {"CELERY_SKIP_CHECKS": "1"})


def _reachable_at(listener: socket.socket) -> tuple[str, int]:
    host, port = listener.getsockname()[:2]
    if ipaddress.ip_address(host).is_unspecified:
        host = "::1" if ":" in host else "127.0.0.1"
    return host, port


def _in_url(host: str) -> str:
    return f"[{host}]" if ":" in host else host


def _await_web(listener: socket.socket, children: list[Child], stop: threading.Event) -> str:
    host, port = _reachable_at(listener)
    deadline = time.monotonic() + _START_SECONDS
    while not (stop.is_set() or _answers(host, port)):
        for child in children:
            child.restart_if_dead()
        if time.monotonic() > deadline:
            raise Refusal(f"The web server did not answer within {_START_SECONDS} seconds.")
        time.sleep(_TICK_SECONDS)
    return f"http://{_in_url(host)}:{port}"


def _answers(host: str, port: int) -> bool:
    try:
        with closing(http.client.HTTPConnection(host, port, timeout=2)) as client:
            client.request("GET", "/healthz")
            client.getresponse().read()
    except (OSError, http.client.HTTPException):
        return False
    return True


def _supervise(children: list[Child], stop: threading.Event) -> None:
    home = environment.HOME
    checked = time.monotonic()
    while not stop.is_set():
        if not home.run.exists():
            raise Refusal(f"{home.run} has been removed, so Meterbook has stopped.")
        for child in children:
            child.restart_if_dead()
        if time.monotonic() - checked > _SERVER_CHECK_SECONDS:
            embedded.revive(home, environment.embedded_servers())
            checked = time.monotonic()
        time.sleep(_TICK_SECONDS)
