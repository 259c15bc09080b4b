from collections.abc import Iterator
from datetime import date

from django.db.models import Case, Exists, OuterRef, QuerySet, Value, When
from django.db.models.functions import Coalesce
from django.utils.text import slugify

from accounts.notifications.queries import instead_of_paper
from billing.bills.models import Bill
from billing.printing.models import BatchedBill, PrintBatch
from billing.programs.prepay.queries import gets_no_statement
from billing.runs import cycles
from billing.runs.models import BillRun
from core.errors import Conflict, Refusal
from core.installation import current_rulebook
from core.models import Document
from core.periods import spoken

MANIFEST_COLUMNS = ("account", "zip", "file", "first_page", "pages")

_Status = PrintBatch.Status


def batches() -> QuerySet[PrintBatch]:
    """Each with its `status`, which changes by itself when one of its bills is cancelled."""
    cancelled = BatchedBill.objects.filter(
        batch=OuterRef("id"), page_count__isnull=False, bill__entry__reversal__isnull=False
    )
    status = Case(
        When(rendered_at=None, error="", then=Value(_Status.WAITING.value)),
        When(rendered_at=None, then=Value(_Status.FAILED.value)),
        When(bill_count=0, then=Value(_Status.EMPTY.value)),
        When(document=None, then=Value(_Status.EXPIRED.value)),
        When(Exists(cancelled), then=Value(_Status.OUTDATED.value)),
        default=Value(_Status.READY.value),
    )
    return PrintBatch.objects.annotate(status=status).order_by("run", "number")


def unbatched(run: BillRun) -> QuerySet[Bill]:
    return Bill.objects.live().filter(~_is_emailed(), ~gets_no_statement(), run=run, batched=None)


def emailed(run: BillRun) -> QuerySet[Bill]:
    """Paperless bills. One whose email fails becomes unbatched."""
    return Bill.objects.live().filter(_is_emailed(), run=run)


def _is_emailed() -> Exists:
    return Exists(instead_of_paper().filter(bill_id=OuterRef("id")))


def run_billed_on(cycle: str, bill_date: date) -> BillRun:
    """The day must be one of its bill dates, so that a slip never reprints last month."""
    read_date = cycles.occasion(current_rulebook(), cycle, bill_date).read_date
    bills = Bill.objects.filter(run__cycle=cycle)
    if run_id := bills.filter(bill_date=bill_date).values_list("run", flat=True).first():
        return BillRun.objects.get(id=run_id)
    near = bills.filter(run__read_date=read_date).order_by("bill_date").first()
    advice = f"Its bills are dated {spoken(near.bill_date)}." if near else "Bill the cycle first."
    raise Refusal(f"Cycle {cycle} has no bills dated {spoken(bill_date)}. {advice}")


def file_stem(run: BillRun) -> str:
    """What all of a run's files begin with, and no other run's."""
    return f"bills-{run.billing_month:%Y-%m}-cycle-{slugify(run.cycle)}-run-{run.id}"


def file_name(run: BillRun, batch_number: int) -> str:
    return f"{file_stem(run)}-{batch_number:04}.pdf"


def manifest_name(run: BillRun) -> str:
    return f"{file_stem(run)}-manifest.csv"


def batch_pdf(batch: PrintBatch) -> bytes:
    stored = Document.objects.filter(
        id__in=PrintBatch.objects.filter(id=batch.id).values("document")
    )
    content = stored.values_list("content", flat=True).first()
    if content is None:
        raise Conflict(
            f"Batch {batch.number} has no PDF now. It is still being made, its bills are all "
            "canceled, or it was removed for its age and can be made again."
        )
    return bytes(content)


def manifest_rows(run: BillRun) -> Iterator[tuple[str, str, str, int, int]]:
    """Where each bill is in the run's PDFs. A statement's pages count once, with its first bill."""
    for batch in run.print_batches.exclude(rendered_at=None).order_by("number"):
        name, first_page, next_page = file_name(run, batch.number), 1, 1
        items = batch.items.exclude(page_count=None).order_by("position")
        for account, zip_code, page_count in items.values_list(
            "bill__copy__account",
            Coalesce("statement__mailing_zip", "bill__mailing_zip"),
            "page_count",
        ):
            if page_count:
                first_page, next_page = next_page, next_page + page_count
            yield account, zip_code, name, first_page, page_count or 0
