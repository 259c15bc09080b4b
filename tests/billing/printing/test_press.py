import builtins
from io import BytesIO
from threading import get_ident

import pytest
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image
from pypdf import PdfReader

from core.errors import Refusal
from core.pdf import press
from core.pdf.envelope import window_address
from core.pdf.press import print_pdf


def test_more_sources_than_a_group_are_merged_in_order_with_their_own_page_numbers():
    sources = [f"<p>Letter {n}.</p>" for n in range(23)]
    sources[10] += '<p style="break-before: page">More</p>'
    printed = print_pdf(sources, stylesheet="bill.css", title="Letters")
    texts = [page.extract_text() for page in PdfReader(BytesIO(printed.content)).pages]
    assert printed.page_counts == [1] * 10 + [2] + [1] * 12
    assert "Page 2 of 2" in texts.pop(11)
    assert all(f"Letter {n}." in text and "Page 1 of" in text for n, text in enumerate(texts))
    assert print_pdf(sources, stylesheet="bill.css", title="Letters") == printed


def test_a_file_that_is_not_one_of_the_products_assets_is_left_out(tmp_path):
    Image.new("RGB", (4, 4)).save(tmp_path / "mine.png")
    (tmp_path / "mine.css").write_text("p::after { content: 'restyled' }")
    source = (
        f'<link rel="stylesheet" href="{(tmp_path / "mine.css").as_uri()}">'
        f'<link rel="stylesheet" href="print/{"..%2F" * 12}{tmp_path}/mine.css">'
        f'<p>Hello<img src="{(tmp_path / "mine.png").as_uri()}"></p>'
    )
    [page] = PdfReader(BytesIO(print_pdf([source], stylesheet="paper.css", title="").content)).pages
    assert page.extract_text() == "Hello"
    assert len(page.images) == 0
    [font] = page["/Resources"]["/Font"].values()
    assert "Meterbook" in font["/BaseFont"]


def test_missing_system_libraries_are_named_with_the_command_that_installs_them(monkeypatch):
    real = builtins.__import__

    def without_pango(name, *args, **kwargs):
        if name == "weasyprint":
            raise OSError("cannot load library 'libpango-1.0-0'")
        return real(name, *args, **kwargs)

    monkeypatch.setattr(builtins, "__import__", without_pango)
    with pytest.raises(Refusal, match=r"Pango.*apt-get install"):
        print_pdf(["<p>Hello</p>"], stylesheet="paper.css", title="")


def test_an_ordinary_address_is_left_as_it_is():
    fitted = window_address("Jordan Sample", ["c/o Ann Lee\nPO Box 100", "Pablo MT 59855"])
    assert fitted.points == 10
    assert fitted.lines == ["Jordan Sample", "c/o Ann Lee", "PO Box 100", "Pablo MT 59855"]


@given(*(st.text("Wi 語\n", max_size=size) for size in (200, 200, 90)))
def test_any_address_fits_the_window_and_keeps_its_zip(name, street, city):
    fitted = window_address(name, [street, f"{city} 59855"])
    assert len(fitted.lines) * fitted.points * 1.07 <= 0.875 * 72
    assert fitted.lines[-1].endswith("59855")


_PAGE = """<body data-heading="Account {0}">
<div style="position: absolute; right: 0"><p>{2}</p></div>
<div style="width: 2in"><p>{0}</p><table><tr><td>{0}</td><td class="n">{1}</td></tr></table></div>
<svg class="chart" viewBox="0 0 9 9"><path d="M0 0h{3}v5z"/></svg><p>The <b>end</b></p>"""


def _drawn(sources):
    content = print_pdf(sources, stylesheet="bill.css", title="").content
    return [page.get_contents().get_data() for page in PdfReader(BytesIO(content)).pages]


def test_a_page_that_reuses_a_layout_is_drawn_exactly_as_it_is_alone(monkeypatch):
    from weasyprint import HTML

    alike = [("Ann", "$1.00", "a", 1), ("Bo  &amp; &lt;i&gt;", "$2,000.00", "a", 7)]
    wrapped = [("Ann " * 12, "$3.00", "a", 2), ("Anna " * 9, "$4.00", "a", 3)]
    sized_by_its_text = ("Ann", "$1.00", "much wider", 1)
    sources = [_PAGE.format(*parts) for parts in (*alike, *wrapped, sized_by_its_text, alike[0])]
    alone = [page for source in sources for page in _drawn([source])]
    full, render = [], HTML.render
    monkeypatch.setattr(HTML, "render", lambda *a, **k: full.append(1) or render(*a, **k))
    assert _drawn(sources) == alone
    assert len(set(alone)) == 5
    assert len(full) == 3


def test_each_long_document_keeps_its_own_running_head():
    page = '<body data-heading="Account {}"><p>One</p><p style="break-before: page">Two</p>'
    printed = print_pdf([page.format(1), page.format(2)], stylesheet="bill.css", title="")
    pages = PdfReader(BytesIO(printed.content)).pages
    assert ["Account 2" in page.extract_text() for page in pages] == [False, False, False, True]


def test_font_features_apply_without_weasyprints_leaking_lists():
    weasyprint = press._weasyprint()
    fetcher, fonts, style = press._loaded("bill.css", get_ident(), -1)

    def width(ligatures):
        source = f'<span style="font-variant-ligatures: {ligatures}">{"office " * 9}</span>'
        html = weasyprint.HTML(string=source, url_fetcher=fetcher)
        page = html.render(font_config=fonts, stylesheets=[style]).pages[0]
        return max(box.width for box in page._page_box.descendants() if hasattr(box, "text"))

    assert width("none") != width("normal")
    assert fonts.font_features == {}
