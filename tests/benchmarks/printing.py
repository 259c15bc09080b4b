"""Stages that time printing, in seconds of this process's CPU."""

from time import process_time

from billing.bills.models import Bill
from billing.printing import documents
from billing.printing.operations import BATCH_SIZE
from core.documents import store
from core.pdf import press
from tests.benchmarks import town
from tests.benchmarks.bench import peak_megabytes

_SAMPLES = 40


def _bill_ids(months, count):
    """In order of id. In mail order, copies of one bill would meet in a batch and flatter it."""
    bills = Bill.objects.filter(bill_date=town.bill_date(months - 1), replaces=None)
    return list(bills.order_by("id").values_list("id", flat=True)[:count])


def in_batches(months, count):
    """The time for each bill, and the peak memory so far after each batch."""
    ids, peaks = _bill_ids(months, count), []
    documents.bills_pdf(ids[:1], title="Warming up")
    started = process_time()
    for start in range(0, len(ids), BATCH_SIZE):
        printed = documents.bills_pdf(ids[start : start + BATCH_SIZE], title="Bills")
        store(name="bills.pdf", content=printed.content, media_type="application/pdf")
        peaks.append(peak_megabytes())
    return (process_time() - started) / len(ids), len(ids), peaks


def one_by_one(months, count):
    """The time for one WeasyPrint call on a bill's finished HTML, with its stylesheet and fonts."""
    ids, weasyprint = _bill_ids(months, count), press._weasyprint()
    sample = [documents.Mailing([id]) for id in ids[:: max(1, len(ids) // _SAMPLES - 1)]]
    sources, fetcher = list(documents._sources(sample)), press._asset_fetcher(weasyprint)

    def call(source):
        fonts, url = weasyprint.text.fonts.FontConfiguration(), f"{press._ORIGIN}print/bill.css"
        style = weasyprint.CSS(url=url, url_fetcher=fetcher, font_config=fonts)
        page = weasyprint.HTML(string=source, base_url=press._ORIGIN, url_fetcher=fetcher)
        assert page.write_pdf(stylesheets=[style], font_config=fonts)

    call(sources[0])
    started = process_time()
    for source in sources:
        call(source)
    return (process_time() - started) / len(sources)
