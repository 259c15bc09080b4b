"""Backups that staff can see: the nightly one, and those that are asked for."""

import logging
from contextlib import suppress
from datetime import date, datetime, timedelta
from pathlib import Path

from django.conf import settings
from django.db import transaction
from django.db.models.functions import Now

from core.db import sole_runner, take_turn
from core.errors import Refusal
from core.models import Installation, JobRun, User
from meterbook.backups import archive, files, rules
from meterbook.backups.models import Backup
from meterbook.monitoring.nights import latest_night

JOB = "backup"

_log = logging.getLogger(__name__)
_LOCK = "backup"
# The night's jobs get this long to finish first, and a failed backup this long before a new try.
_PATIENCE = timedelta(hours=1)
_ABANDONED_AFTER = timedelta(days=1)


def record(*, path: Path, kind: Backup.Kind) -> Backup:
    """List a file that `files.write_backup` has made."""
    Backup.objects.filter(path=str(path), status=Backup.Status.DONE).update(
        status=Backup.Status.REMOVED
    )
    return Backup.objects.create(
        kind=kind,
        status=Backup.Status.DONE,
        path=str(path),
        size=path.stat().st_size,
        finished_at=Now(),
    )


def latest_backup() -> Backup | None:
    return Backup.objects.filter(status=Backup.Status.DONE).order_by("finished_at").last()


@transaction.atomic
def request_backup(*, by: User | None) -> Backup:
    """Asking again while one is waiting gives that one."""
    take_turn("backup request")
    waiting = {"kind": Backup.Kind.REQUESTED, "status": Backup.Status.WORKING}
    return Backup.objects.get_or_create(**waiting, defaults={"requested_by": by})[0]


def make_requested() -> None:
    waiting = Backup.objects.filter(status=Backup.Status.WORKING)
    with sole_runner(_LOCK, wait=False) as is_ours:
        if not (is_ours and (backup := waiting.first())):
            return
        try:
            files.write_backup(path := files.stamped(backup.kind))
        except Exception as error:
            backup.status, backup.error = Backup.Status.FAILED, _why(error)
        else:
            backup.status, backup.path = Backup.Status.DONE, str(path)
            backup.size = path.stat().st_size
        backup.finished_at = Now()
        backup.save()


def make_nightly(*, now: datetime) -> None:
    """Once for the latest night. Nights that were missed are not made up."""
    began = latest_night(now)
    night = began.date()
    with sole_runner(_LOCK, wait=False) as is_ours:
        if not (is_ours and _is_due(night, now - began, now)):
            return
        try:
            files.write_backup(path := files.in_backup_folder(f"nightly-{night}"))
            record(path=path, kind=Backup.Kind.NIGHTLY)
            _prune(path.parent, now)
            result = {"status": JobRun.Status.DONE, "summary": f"Saved {path.name}."}
        except Exception as error:
            result = {"status": JobRun.Status.FAILED, "summary": _why(error)}
        JobRun.objects.update_or_create(business_date=night, job=JOB, defaults=result)


def _is_due(night: date, since_nightfall: timedelta, now: datetime) -> bool:
    if tried := JobRun.objects.filter(business_date=night, job=JOB).first():
        return tried.status == JobRun.Status.FAILED and now - tried.updated_at >= _PATIENCE
    finished = Installation.objects.filter(jobs_through_date__gte=night)
    return since_nightfall >= _PATIENCE or finished.exists()


def _why(error: Exception) -> str:
    if isinstance(error, Refusal):
        return str(error)
    _log.error("A backup failed", exc_info=error)
    return f"It stopped with {type(error).__name__}; the log has the details."


def _prune(folder: Path, now: datetime) -> None:
    made = {}
    for path in folder.glob("nightly-????-??-??.backup"):
        with suppress(ValueError):
            made[date.fromisoformat(path.stem.removeprefix("nightly-"))] = path
    policy = settings.METERBOOK_BACKUPS
    for night in made.keys() - rules.kept(made, nights=policy["nights"], months=policy["months"]):
        made[night].unlink()
        Backup.objects.filter(path=str(made[night])).update(status=Backup.Status.REMOVED)
    for draft in folder.glob(f".meterbook-*{archive.DRAFT_SUFFIX}"):
        if draft.stat().st_mtime < (now - _ABANDONED_AFTER).timestamp():
            draft.unlink()
