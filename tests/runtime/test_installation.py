import json
import os
import shutil
import signal
import stat
from pathlib import Path

import psutil
import pytest

from meterbook.backups import archive
from meterbook.runtime import embedded, processes
from meterbook.runtime.home import Home
from meterbook.runtime.postgres import Postgres
from meterbook.runtime.valkey import Valkey


def mode(path):
    return stat.S_IMODE(path.stat().st_mode)


def start_servers(command):
    home = Home(command.home)
    embedded.start(home, [Postgres(home), Valkey(home)])


def test_a_bad_rulebook_is_refused_before_anything_is_made(meterbook):
    result = meterbook.run("init", "--rulebook", "atlantis", status=1)
    assert "atlantis" in result.stderr
    assert not meterbook.home.exists()


def test_of_two_inits_at_once_exactly_one_installs(meterbook):
    both = [meterbook.start("init", "--rulebook", "mission-valley") for _ in range(2)]
    outputs = sorted(("".join(init.communicate()), init.returncode)[::-1] for init in both)
    assert [status for status, _ in outputs] == [0, 1], outputs
    assert "meterbook user add NAME --role manager" in outputs[0][1]
    assert "already holds a Meterbook installation" in outputs[1][1]


def test_a_second_init_keeps_the_keys(installed):
    before = (installed.home / "secrets.json").read_text()
    installed.run("init", "--rulebook", "mission-valley", status=1)
    assert (installed.home / "secrets.json").read_text() == before
    assert set(json.loads(before)) == {"secret_key", "encryption_key"}


def test_the_installation_is_private_and_its_parents_stay_so(installed):
    start_servers(installed)
    home = Home(installed.home)
    assert mode(home.secrets_file) == 0o600
    for folder in (home.path, home.embedded, home.sockets, *home.path.parents[:2]):
        assert mode(folder) == 0o700, folder


def test_the_embedded_servers_open_no_network_port(installed, processes_in):
    start_servers(installed)
    servers = processes_in(installed.home)
    assert {server.name() for server in servers} == {"postgres", "valkey-server"}
    assert [found for server in servers for found in server.net_connections("inet")] == []


def test_the_database_understands_accented_letters(installed, connect):
    start_servers(installed)
    with connect(installed.home) as database:
        row = database.execute("SELECT lower('PEÑA'), current_setting('jit')").fetchone()
    assert row == ("peña", "off")


@pytest.mark.skipif(os.geteuid() != 0, reason="Only root hands the database to another user.")
def test_under_root_postgres_keeps_only_the_right_to_pass_through_folders(installed, processes_in):
    start_servers(installed)
    server = min(processes_in(Postgres(Home(installed.home)).data), key=psutil.Process.create_time)
    lines = Path(f"/proc/{server.pid}/status").read_text().splitlines()
    status = {name: value.split() for name, _, value in (line.partition(":") for line in lines)}
    assert status["Uid"] == ["65534"] * 4
    assert int(status["CapPrm"][0], 16) in {1 << 1, 1 << 2}  # DAC_OVERRIDE, DAC_READ_SEARCH


@pytest.mark.skipif(
    os.geteuid() != 0 or not shutil.which("setpriv"), reason="Needs root and setpriv."
)
def test_root_can_install_with_only_dockers_default_capabilities(meterbook):
    granted = (
        "audit_write chown dac_override fowner fsetid kill mknod net_bind_service net_raw "
        "setfcap setgid setpcap setuid sys_chroot"
    )
    limit = "--bounding-set=-all,+" + granted.replace(" ", ",+")
    meterbook.command = ["setpriv", limit, *meterbook.command]
    meterbook.run("init", "--rulebook", "mission-valley")
    stopped = meterbook.json("stop")["stopped"]
    assert {item["part"] for item in stopped} == {"PostgreSQL", "Valkey"}
    assert not Postgres(Home(meterbook.home)).is_ready()


def test_two_commands_at_once_recover_from_killed_servers(installed, connect, processes_in):
    start_servers(installed)
    with connect(installed.home) as database:
        database.execute("CREATE TABLE survivor AS SELECT 42 AS answer")
    assert processes.end(processes_in(installed.home), signal.SIGKILL, seconds=30)
    both = [installed.start("upgrade") for _ in range(2)]
    assert [command.communicate() for command in both] == [
        ("The database is up to date.\n", "")
    ] * 2
    with connect(installed.home) as database:
        assert database.execute("DELETE FROM survivor RETURNING answer").fetchall() == [(42,)]
        database.execute("DROP TABLE survivor")


def test_a_home_made_again_does_not_reach_the_deleted_ones_server(tmp_path, connect, processes_in):
    home = Home(tmp_path / ("long" * 25))
    try:
        embedded.start(home, [Postgres(home, durable=False), Valkey(home)])
        with connect(home.path) as database:
            database.execute("CREATE TABLE earlier ()")
        earlier = processes_in(home.path)
        shutil.rmtree(home.path)
        embedded.start(home, [Postgres(home, durable=False), Valkey(home)])
        with connect(home.path) as database:
            assert database.execute("SELECT to_regclass('earlier')").fetchone() == (None,)
        assert not any(map(processes.is_alive, earlier))
    finally:
        embedded.stop(home)


def test_an_older_database_is_refused_until_it_is_upgraded(installed):
    installed.run("migrate", "sessions", "zero")
    assert "meterbook upgrade" in installed.run("serve", "--port", 0, status=1).stderr
    upgraded = installed.json("upgrade")
    assert (upgraded["applied"], upgraded["new_sections"]) == (["sessions.0001_initial"], [])
    with archive.opened(Path(upgraded["backup"])) as backup:
        assert ("sessions", "0001_initial") not in backup.manifest.migrations


def test_a_newer_database_is_refused(installed, connect):
    start_servers(installed)
    with connect(installed.home) as database:
        database.execute("INSERT INTO django_migrations VALUES (-1, 'core', '9999_later', now())")
        try:
            assert "newer Meterbook" in installed.run("serve", "--port", 0, status=1).stderr
        finally:
            database.execute("DELETE FROM django_migrations WHERE id = -1")


def test_nothing_is_served_without_the_keys(installed):
    aside = (installed.home / "secrets.json").rename(installed.home / "aside")
    try:
        assert "keys are missing" in installed.run("serve", "--port", 0, status=1).stderr
    finally:
        aside.rename(installed.home / "secrets.json")
