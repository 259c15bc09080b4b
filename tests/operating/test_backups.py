import stat
from datetime import UTC, date, datetime, timedelta
from zoneinfo import ZoneInfo

import pytest
import time_machine
from django.db import transaction
from django.urls import reverse

from billing.bank.filing import FILE_DEBITS
from core.errors import Refusal
from core.jobs import Night
from core.models import Installation, JobRun
from meterbook import daily
from meterbook.backups import archive, client, files, operations, pause, restoring, rules, tasks
from meterbook.celery import app
from meterbook.models import Backup
from meterbook.runtime.home import Secrets

DENVER = ZoneInfo("America/Denver")
KEYS = Secrets.generate()


def write(path, dump=lambda output: output.write(b"rows"), **changes):
    facts = {"meterbook": "9", "postgresql": 18, "pg_dump": 18, "migrations": []} | changes
    manifest = archive.Manifest(made_at=datetime(2026, 1, 1, tzinfo=UTC), **facts)
    archive.write(path, manifest=manifest, keys=KEYS, dump=dump)
    return path


def refusal(path):
    with pytest.raises(Refusal) as refused:
        restoring.restore_installation(path)
    assert str(path) in str(refused.value)
    return str(refused.value)


def test_a_change_or_a_cut_at_any_byte_is_refused(tmp_path):
    path = write(tmp_path / "file")
    with archive.opened(path) as backup:
        assert (backup.keys, backup.database.read()) == (KEYS, b"rows")
    whole = path.read_bytes()
    for at in range(len(whole)):
        path.write_bytes(whole[:at] + bytes([whole[at] ^ 1]) + whole[at + 1 :])
        assert "altered" in refusal(path) or 30 <= at < 51
        path.write_bytes(whole[:at])
        assert ("cut short" if at >= 51 else "not a Meterbook backup") in refusal(path)


def test_a_backup_from_a_later_version_is_refused_before_anything_is_made(tmp_path, settings):
    settings.MIGRATION_MODULES = {}
    assert "format 2" in refusal(write(tmp_path / "a", format=2))
    assert "newer Meterbook" in refusal(write(tmp_path / "b", migrations=[("core", "9999_later")]))
    assert "no file" in refusal(tmp_path)


def test_a_failed_backup_leaves_the_earlier_file_and_nothing_else(tmp_path):
    def fill_the_disk(output):
        raise OSError(28, "No space left on device")

    earlier = write(tmp_path / "file").read_bytes()
    with pytest.raises(Refusal, match="No space left"):
        write(tmp_path / "file", fill_the_disk)
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [earlier]
    assert stat.S_IMODE((tmp_path / "file").stat().st_mode) == 0o600
    (tmp_path / "customers.csv").write_text("account")
    with pytest.raises(Refusal, match="left alone"):
        write(tmp_path / "customers.csv")


def test_a_server_newer_than_every_pg_dump_is_refused():
    assert client.find(at_least=17).version == 18
    with pytest.raises(Refusal, match="postgresql-client-99"):
        client.find(at_least=99)


def test_the_latest_nights_and_the_first_of_the_latest_months_are_kept():
    made = [date(2026, 1, 5) + timedelta(days=n) for n in range(70)]
    assert sorted(map(str, rules.kept(made, nights=2, months=2))) == [
        "2026-02-01",
        "2026-03-01",
        "2026-03-14",
        "2026-03-15",
    ]


@pytest.fixture
def folder(office, settings, tmp_path, monkeypatch):
    """The real dump is tested with real commands; this one writes a small file."""
    settings.METERBOOK_BACKUPS = {"folder": str(tmp_path), "nights": 2, "months": 0}
    monkeypatch.setattr(files, "write_backup", write)
    monkeypatch.setattr(transaction, "on_commit", lambda job: job())
    return tmp_path


def beat(day, hour, minute=0):
    with time_machine.travel(datetime(2026, 1, day, hour, minute, tzinfo=DENVER)):
        tasks.back_up_if_due.delay()


def names(folder):
    return sorted(path.name for path in folder.iterdir())


def test_beat_backs_up_once_a_night_after_the_jobs_and_removes_only_old_nightly_files(folder):
    (folder / "mine.backup").touch()
    daily.catch_up(through=date(2026, 1, 9), today=None, first_day=date(2026, 1, 8))
    beat(10, 21, 10)
    assert names(folder) == ["mine.backup"]
    Installation.objects.update(jobs_through_date=date(2026, 1, 10))
    for moment in ((10, 21, 20), (10, 23), (11, 9), (11, 22), (20, 8)):
        beat(*moment)
    assert names(folder) == [
        "mine.backup",
        "nightly-2026-01-11.backup",
        "nightly-2026-01-19.backup",
    ]
    assert [backup.status for backup in Backup.objects.order_by("id")] == [
        "removed",
        "done",
        "done",
    ]


def test_a_failed_nightly_backup_is_recorded_and_tried_again_in_an_hour(folder):
    (blocked := folder / "nightly-2026-01-10.backup").mkdir()
    beat(10, 22)
    blocked.rmdir()
    beat(10, 22, 30)
    assert "is not a file" in JobRun.objects.get(status="failed").summary
    beat(10, 23, 5)
    assert JobRun.objects.get().status == "done"


def test_a_manager_backs_up_from_the_desk_and_the_api(folder, office, client):
    client.force_login(office.staff("manager"))
    page = client.post(reverse("backups:start"), follow=True)
    assert names(folder)[0] in page.text
    assert client.post("/api/v1/backups/").json()["status"] == "done"
    assert operations.request_backup(by=None) == operations.request_backup(by=None)


def test_a_restored_copy_does_nothing_outward_until_it_is_resumed(folder, office, client):
    with transaction.get_connection().cursor() as cursor:
        cursor.execute(pause.MARK)
    app.loader.import_default_modules()
    for name in pause.PAUSED_TASKS:
        assert app.tasks[name].apply().state == "IGNORED", name
    (filing,) = (job for job in daily.JOBS if job.name == FILE_DEBITS.name)
    night = Night(date(2026, 1, 5), date(2026, 1, 5), has_workers=False)
    with pytest.raises(Refusal, match="restored copy"):
        filing.run(night)

    client.force_login(office.staff("manager", username="morgan"))
    assert "restored copy" in client.get(reverse("desk:home")).text
    assert "bank" in client.post(reverse("backups:resume")).text
    page = client.post(reverse("backups:resume"), {"is_only_one": "on"}, follow=True)
    assert "Resumed by morgan" in page.text
    assert filing.run(night) == ""
    beat(10, 23)
    assert names(folder) == ["nightly-2026-01-10.backup"]
