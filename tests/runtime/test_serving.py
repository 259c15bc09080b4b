import json
import signal
import socket

import psutil
import pytest

from core.errors import Refusal
from meterbook.runtime import processes, supervision
from meterbook.runtime.home import Home
from tests.support.processes import PATIENCE_SECONDS


def eventually(condition):
    return processes.wait_until(condition, seconds=PATIENCE_SECONDS)


def parts_of(server):
    children = psutil.Process(server.process.pid).children()
    return {
        child.cmdline()[4]: child
        for child in children
        if processes.is_alive(child) and "meterbook.runtime.child" in child.cmdline()
    }


def test_serve_runs_three_parts_on_loopback_and_stop_leaves_no_process(installed, processes_in):
    with installed.serving() as server:
        status, body = server.get("/healthz")
        healthy = {"ok": True, "database": "ok", "broker": "ok", "beat": "ok"}
        assert (status, json.loads(body)) == (200, healthy)
        assert server.get("/healthz", {"Host": "elsewhere.example"})[0] == 400
        parts = parts_of(server)
        assert set(parts) == {"web", "worker", "beat"}
        sockets = parts["web"].net_connections("inet")
        assert {found.laddr.ip for found in sockets} == {"127.0.0.1"}
        stopped = installed.json("stop")["stopped"]
        assert [item["part"] for item in stopped] == ["serve", "Valkey", "PostgreSQL"]
        assert server.process.wait() == 0
    assert processes_in(installed.home) == []
    assert not Home(installed.home).sockets.exists()
    assert "add 'elsewhere.example' to METERBOOK_ALLOWED_HOSTS" in server.output()
    assert "Traceback" not in server.output()


@pytest.mark.parametrize(
    ("how", "status", "options", "count"),
    [(signal.SIGINT, 0, ["--only", "web"], 2), (signal.SIGKILL, -signal.SIGKILL, [], 4)],
    ids=["INT", "KILL"],
)
def test_no_part_outlives_serve(installed, processes_in, how, status, options, count):
    run = installed.home / "run"
    with installed.serving(*options) as server:
        assert len(processes_in(run)) >= count
        server.process.send_signal(how)
        assert server.process.wait() == status
    assert eventually(lambda: processes_in(run) == [])
    assert "Traceback" not in server.output()


def test_whatever_dies_under_serve_is_started_again(installed, processes_in):
    with installed.serving("--only", "web") as server:
        first = parts_of(server)
        assert set(first) == {"web"}
        doomed = [first["web"], *processes_in(installed.home / "embedded")]
        assert processes.end(doomed, signal.SIGKILL, seconds=30)
        server.wait_for("The web process ended (signal 9); starting it again.")
        assert eventually(lambda: server.get("/healthz?only=web")[0] == 200)
        assert parts_of(server)["web"].pid != first["web"].pid


def test_a_part_that_keeps_dying_ends_the_whole(tmp_path):
    home = Home(tmp_path)
    home.create()
    child = supervision.Child("web", ["--no-such-option"], home, {})
    with supervision.running([child]), pytest.raises(Refusal, match="web process keeps ending"):
        eventually(child.restart_if_dead)


def test_a_busy_port_is_refused(installed):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        result = installed.run("serve", "--port", port, status=1)
    assert f"Port {port} is already in use" in result.stderr


def test_stop_spares_a_process_that_only_reuses_a_recorded_id(tmp_path):
    home = Home(tmp_path)
    home.create()
    with psutil.Popen(["sleep", "60"]) as bystander:
        (home.run / f"serve-{bystander.pid}-0000").write_text(json.dumps(bystander.cmdline()))
        assert supervision.stop_supervisors(home) is False
        assert bystander.poll() is None
        bystander.kill()


def test_stop_finds_a_supervisor_whose_open_files_it_may_not_inspect(tmp_path, monkeypatch):
    """As under `sudo -u`, with the log in a folder that only root can enter."""

    def denied(process):
        raise psutil.AccessDenied(process.pid)

    asked = []
    monkeypatch.setattr(psutil.Process, "open_files", denied)
    monkeypatch.setattr(processes, "end", lambda found, how, seconds: asked.extend(found) or True)
    with supervision.stop_requests(Home(tmp_path)):
        assert supervision.stop_supervisors(Home(tmp_path)) is True
    assert asked == [psutil.Process()]
