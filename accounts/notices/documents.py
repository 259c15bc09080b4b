"""Stored letters as PDF. The same letter always gives the same bytes."""

from collections.abc import Iterable

from django.utils.text import slugify

from accounts.notices.models import LetterBatch, Notice
from core.languages.codes import ENGLISH
from core.pdf.press import Printed, print_pdf


def notice_pdf(notice: Notice) -> bytes:
    return notices_pdf([notice], title=notice.title).content


def notice_file_name(notice: Notice) -> str:
    return f"{slugify(notice.kind)}-{notice.notice_date}-{notice.id}.pdf"


def batch_file_name(batch: LetterBatch) -> str:
    return f"letters-{batch.printed_date}-batch-{batch.id}.pdf"


def notices_pdf(notices: Iterable[Notice], *, title: str) -> Printed:
    return print_pdf(map(as_html, notices), stylesheet="letter.css", title=title)


def as_html(notice: Notice) -> str:
    tag = "en-US" if notice.language == ENGLISH else notice.language
    return f'<!doctype html><html lang="{tag}"><body>{notice.letterhead}{notice.body}</body></html>'
