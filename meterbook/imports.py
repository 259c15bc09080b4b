"""The kinds of file that can be imported, and the task that works on uploads."""

from functools import partial

from celery import shared_task
from django.db import InterfaceError, OperationalError, transaction

from billing.imports.balances import BALANCES
from billing.imports.customers import CUSTOMERS
from billing.imports.history import HISTORY
from billing.imports.intervals import INTERVALS
from billing.imports.old_bills import OLD_BILLS
from billing.imports.payments import PAYMENTS
from billing.imports.reads import READS
from billing.imports.returns import RETURNS
from core import clock
from core.imports import operations
from core.imports.models import Import
from core.imports.results import Importer
from core.tasks import send

IMPORTERS: dict[str, Importer] = {
    importer.kind: importer
    for importer in (READS, INTERVALS, PAYMENTS, RETURNS, CUSTOMERS, BALANCES, HISTORY, OLD_BILLS)
}
OPTIONS = {option.name: option for importer in IMPORTERS.values() for option in importer.options}


@shared_task(autoretry_for=(OperationalError, InterfaceError), retry_backoff=True, max_retries=8)
def work_on_upload(upload_id: int) -> None:
    uploads = Import.objects.filter(id=upload_id)
    try:
        importer = IMPORTERS[uploads.get().kind]
        operations.work_on(upload_id=upload_id, importer=importer, today=clock.today())
    except (OperationalError, InterfaceError):
        # The upload still waits. After the last retry, it is handed over with other stalled work.
        raise
    except Exception as error:
        why = f"It stopped with {type(error).__name__} and imported nothing. See the worker's log."
        uploads.update(status=Import.Status.REFUSED, refusal=why)
        raise


def dispatch(upload: Import) -> None:
    transaction.on_commit(partial(send, work_on_upload, upload.id))
