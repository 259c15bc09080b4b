from datetime import datetime
from functools import partial

from celery import shared_task
from django.db import InterfaceError, OperationalError, transaction

from billing.parallel.models import ParallelRun
from billing.parallel.operations import work_on
from core.errors import Refusal
from core.tasks import send

# Then it goes to the back of the queue, so that other work is not kept waiting.
_CHUNKS_A_TURN = 10


@shared_task
def work_on_comparison(run_id: int) -> None:
    runs = ParallelRun.objects.filter(id=run_id)
    try:
        has_more = all(work_on(run_id=run_id) for _ in range(_CHUNKS_A_TURN))
    except (OperationalError, InterfaceError):
        # It still waits, and is handed over again with other stalled work.
        raise
    except Refusal as refusal:
        runs.update(error=str(refusal))
    except Exception as error:
        runs.update(error=f"It stopped with {type(error).__name__}; the log has the details.")
        raise
    else:
        if has_more:
            dispatch(run_id)


def dispatch(run_id: int) -> None:
    transaction.on_commit(partial(send, work_on_comparison, run_id))


def resend_stalled(*, since: datetime) -> None:
    for run in ParallelRun.objects.filter(finished_at=None, error="", moved_at__lt=since):
        dispatch(run.id)
