"""Turn pages of HTML into PDF. The same HTML always gives the same bytes."""

import atexit
import gc
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import lru_cache
from io import BytesIO
from itertools import chain, islice
from pathlib import Path
from threading import get_ident
from time import monotonic
from typing import Any
from urllib.parse import unquote

import font_source_sans_pro
from celery.signals import worker_process_shutdown

from core import assets
from core.errors import Refusal

# Fonts are embedded once for each group, and a group's pages are in memory until it is written.
_GROUP_SIZE = 100
_FULL_LAYOUTS_IN_GROUP = 10
_GROUPS_PER_COLLECTION = 8
_USUAL_THRESHOLDS = gc.get_threshold()
_ORIGIN = "https://assets.invalid/"
_FOLDERS = {
    "print": assets.STATIC / "print",
    "fonts": Path(font_source_sans_pro.__file__).parent / "files",
}
_MEDIA_TYPES = {".css": "text/css", ".ttf": "font/ttf", ".svg": "image/svg+xml"}


@dataclass(frozen=True, slots=True)
class Printed:
    content: bytes
    # For each source, in order.
    page_counts: list[int]


def print_pdf(sources: Iterable[str], *, stylesheet: str, title: str) -> Printed:
    """One PDF of one or more HTML documents, styled by a file in static/print/.

    Each source is laid out alone, so it has its own first page and page numbers, and looks the
    same in a batch as by itself.
    """
    weasyprint = _weasyprint()
    fetcher, fonts, style = _loaded(stylesheet, get_ident(), int(monotonic() // 3600))
    from core.pdf._stencils import Stencils

    stencils = Stencils(
        lambda source: weasyprint.HTML(string=source, base_url=_ORIGIN, url_fetcher=fetcher).render(
            font_config=fonts, stylesheets=[style]
        )
    )
    parts: list[bytes] = []
    page_counts: list[int] = []
    remaining = iter(sources)
    for first in remaining:
        if parts:
            # The stencils make a full search slow, so most look only at the latest group's objects.
            gc.collect(1 if len(parts) % _GROUPS_PER_COLLECTION else 2)
        with _fewer_collections():
            documents, full = [], stencils.full_layouts + _FULL_LAYOUTS_IN_GROUP
            for source in chain([first], islice(remaining, _GROUP_SIZE - 1)):
                documents.append(stencils.lay_out(source))
                if stencils.full_layouts == full:
                    break
            page_counts += (len(document.pages) for document in documents)
            parts.append(_write(documents, title))
            del documents
    if not parts:
        raise ValueError("A PDF needs at least one page.")
    if len(parts) == 1:
        return Printed(parts[0], page_counts)
    del stencils
    gc.collect()
    return Printed(_merge(parts, title), page_counts)


@lru_cache(maxsize=16)
def _loaded(stylesheet: str, thread: int, hour: int) -> tuple[Any, Any, Any]:
    """Kept, because each loading of the fonts leaks memory. A thread needs its own, and they
    expire because WeasyPrint holds them in temporary files that the system may clear."""
    weasyprint = _weasyprint()
    fetcher = _asset_fetcher(weasyprint)
    fonts = weasyprint.text.fonts.FontConfiguration()
    url = f"{_ORIGIN}print/{stylesheet}"
    return fetcher, fonts, weasyprint.CSS(url=url, url_fetcher=fetcher, font_config=fonts)


@atexit.register
@worker_process_shutdown.connect
def _remove_font_files(**details: object) -> None:
    """Neither a command nor a Celery child does Python's own cleaning up as it exits."""
    if _loaded.cache_info().currsize:
        _loaded.cache_clear()
        gc.collect()


@contextmanager
def _fewer_collections() -> Iterator[None]:
    """Layout makes many objects that all stay alive; searching them took a fifth of the time."""
    gc.set_threshold(200_000)
    try:
        yield
    finally:
        gc.set_threshold(*_USUAL_THRESHOLDS)


def _write(documents: list[Any], title: str) -> bytes:
    whole = documents[0].copy([page for document in documents for page in document.pages])
    whole.metadata.title = title
    return bytes(whole.write_pdf())


def _merge(parts: list[bytes], title: str) -> bytes:
    from pypdf import PdfWriter

    writer, merged = PdfWriter(), BytesIO()
    for part in parts:
        writer.append(BytesIO(part), import_outline=False)
    writer.add_metadata({"/Title": title})
    writer.write(merged)
    return merged.getvalue()


def _weasyprint() -> Any:
    """Imported late: it is slow to load, and everything else works without its libraries."""
    try:
        import weasyprint
    except OSError:
        raise Refusal(
            "PDFs cannot be made, because the Pango system library is missing. On Debian or "
            "Ubuntu, run “sudo apt-get install libpango-1.0-0 libpangoft2-1.0-0 "
            "libharfbuzz-subset0”; on Fedora, “sudo dnf install pango”; on macOS, "
            "“brew install pango”."
        ) from None
    from core.pdf._font_features import stop_leaking

    stop_leaking()
    return weasyprint


def _asset_fetcher(weasyprint: Any) -> Any:
    class AssetFetcher(weasyprint.urls.URLFetcher):  # type: ignore[misc]
        def fetch(self, url: str, headers: object = None) -> Any:
            path = _asset(url)
            media_type = {"Content-Type": _MEDIA_TYPES[path.suffix]}
            return weasyprint.urls.URLFetcherResponse(url, path.read_bytes(), media_type)

    return AssetFetcher()


def _asset(url: str) -> Path:
    """Only the product's own files: never the network, and nothing else on the disk."""
    folder, _, name = unquote(url.removeprefix(_ORIGIN)).partition("/")
    if url.startswith(_ORIGIN) and folder in _FOLDERS:
        for path in _FOLDERS[folder].iterdir():
            if path.name == name and path.suffix in _MEDIA_TYPES:
                return path
    raise ValueError("Only Meterbook's own print files can be used in a PDF.")
