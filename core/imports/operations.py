"""Preview and import a file. A preview is the real import, undone."""

from collections.abc import Callable, Mapping
from datetime import date

from django.db import transaction
from django.db.models.functions import Now

from core import documents
from core.db import take_turn, trial
from core.errors import Conflict, Refusal
from core.imports.models import Import
from core.imports.results import Importer, ImportResult
from core.models import User
from core.tables import MAX_BYTES
from core.tables.limits import too_large


def import_file(
    *,
    importer: Importer,
    content: bytes,
    name: str,
    today: date,
    options: Mapping[str, str] | None = None,
    dry_run: bool = False,
    by: User | None = None,
) -> ImportResult:
    """Import now, in this process, keeping the file and its result unless it is a dry run."""
    options = importer.checked(options)
    if len(content) > MAX_BYTES:
        raise too_large(name, MAX_BYTES)
    with trial(dry_run):
        # First, so that the server's copies of a large file are freed before it does the work.
        private = importer.is_private
        kept = None if dry_run else documents.store(name=name, content=content, encrypted=private)
        result = _load(importer, content, name, options, today, by)
        if kept:
            Import.objects.create(
                kind=importer.kind,
                document=kept,
                options=options,
                status=Import.Status.IMPORTED,
                result=result.as_json(),
                created_by=by,
                finished_at=Now(),
            )
    return result


@transaction.atomic
def upload(
    *,
    importer: Importer,
    content: bytes,
    name: str,
    by: User | None,
    options: Mapping[str, str] | None = None,
) -> Import:
    """Keep a file for `work_on` to preview."""
    if len(content) > MAX_BYTES:
        raise Refusal(f"{name} is over the limit of {MAX_BYTES // 10**6} MB.", field="file")
    document = documents.store(name=name, content=content, encrypted=importer.is_private)
    return Import.objects.create(
        kind=importer.kind,
        document=document,
        options=importer.checked(options),
        status=Import.Status.CHECKING,
        created_by=by,
    )


def preview_again(
    *, upload: Import, importer: Importer, options: Mapping[str, str], by: User | None
) -> Import:
    """A new preview of a file that is already here, with other options."""
    return Import.objects.create(
        kind=upload.kind,
        document_id=upload.document_id,
        options=importer.checked(options),
        status=Import.Status.CHECKING,
        created_by=by,
    )


@transaction.atomic
def confirm(*, upload: Import, by: User | None = None) -> Import:
    """Mark a previewed file for `work_on` to import. Confirming twice imports once."""
    upload = Import.objects.select_for_update().get(id=upload.id)
    if upload.status in (Import.Status.CHECKING, Import.Status.REFUSED):
        raise Conflict("Only a file that has passed its preview can be imported.")
    if upload.status == Import.Status.PREVIEWED:
        upload.status, upload.finished_at = Import.Status.IMPORTING, None
        upload.confirmed_by = by
        upload.save()
    return upload


@transaction.atomic
def work_on(*, upload_id: int, importer: Importer, today: date) -> None:
    """Do the step that an upload is waiting for, if any."""
    upload = Import.objects.select_for_update().get(id=upload_id)
    if not upload.is_working:
        return
    is_preview = upload.status == Import.Status.CHECKING
    document = upload.document
    try:
        with trial(is_preview):
            result = _load(
                importer,
                documents.read(document),
                document.name,
                upload.options,
                today,
                upload.confirmed_by or upload.created_by,
            )
    except Refusal as refusal:
        upload.status, upload.refusal = Import.Status.REFUSED, str(refusal)
    else:
        upload.status = Import.Status.PREVIEWED if is_preview else Import.Status.IMPORTED
        upload.result = result.as_json()
    upload.finished_at = Now()
    upload.save()


def _load(
    importer: Importer,
    content: bytes,
    name: str,
    options: Mapping[str, str],
    today: date,
    by: User | None,
) -> ImportResult:
    take_turn("import")
    load: Callable[..., ImportResult] = importer.load
    result = load(content=content, name=name, today=today, by=by, **options)
    result.rejected.sort()
    return result
