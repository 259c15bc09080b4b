import ast
import re
from collections import Counter
from datetime import date
from functools import cache
from pathlib import Path

import pytest
from django.template import Context, Template
from django.utils import translation
from django.utils.html import strip_tags
from hypothesis import given
from hypothesis import strategies as st

from accounts.models import Customer
from accounts.notices.documents import as_html
from accounts.notices.rules import Addressee
from accounts.notifications.preferences import set_language
from billing.models import Bill
from billing.printing.documents import Mailing, _sources
from core.installation import add_versions
from core.languages.documents import _engine
from core.languages.passages import is_faithful, passages, translated_template
from core.languages.phrases import Phrasebook, figures, shipped_phrases
from core.languages.rules import Translations, own_phrases
from core.models import Installation
from core.rulebook import loading
from core.rulebook.book import Record
from meterbook.daily import catch_up
from scripts import catalogs
from tests.support.correspondence import write
from tests.support.office import rulebook_named

ROOT = Path(__file__).parent.parent.parent
PHRASES = shipped_phrases("es")
ENGLISH_WORDS = re.compile(
    r"\b(the|your|you|of|for|is|days?|charges?|bill|due|account|amount|Jan|Dec)\b", re.I
)


def html_of(bill):
    return next(_sources([Mailing([bill.id])]))


def dollars_in(html):
    return Counter(re.findall(r"-?\$[\d,]+\.\d+", html))


@cache
def sources():
    apps = ("accounts", "billing", "collections_app", "core", "engineering", "portal")
    return [path.read_text() for app in apps for path in (ROOT / app).rglob("*.py")]


def test_the_documents_catalog_is_whole_current_and_compiled():
    assert catalogs.problems("documents", "es") == []


def test_the_catalog_check_finds_what_is_missing_stale_or_mismatched(monkeypatch):
    fresh, stored = catalogs.Catalog(), catalogs.Catalog()
    for id in ("New", "Pay %(amount)s", "Pay {amount}"):
        fresh.add(id)
    for id, text in {"Old": "Viejo", "Pay %(amount)s": "Pague", "Pay {amount}": "{monto}"}.items():
        stored.add(id, text)
    monkeypatch.setattr(catalogs, "_fresh", lambda *_: fresh)
    monkeypatch.setattr(catalogs, "_stored", lambda *_: stored)
    kinds = [problem.split()[0] for problem in catalogs.problems("documents", "es")]
    assert kinds == ["Stale:", "Missing:", "Its", "Its", "Not"]


def test_each_phrase_keeps_its_blanks_and_figures():
    for english, spanish in PHRASES.items():
        blanks = [sorted(re.findall(r"\{.*?\}", text)) for text in (english, spanish)]
        assert (blanks[0], figures(english)) == (blanks[1], figures(spanish)), english


def test_no_phrase_is_of_wording_that_the_product_has_dropped():
    """Sentences are pieced together, so it looks for any three words in a row."""
    written = " ".join(re.findall("[a-z]+", re.sub(r'"\s+f?"', "", "\n".join(sources()).lower())))
    for english in PHRASES:
        runs = [re.findall("[a-z]+", run) for run in re.split(r"\{n?\d\}", english.lower())]
        threes = [" ".join(run[n : n + 3]) for run in runs for n in range(len(run) - 2)]
        assert len(threes) < 2 or any(three in written for three in threes), english


def test_every_letters_title_has_a_translation():
    titles = {
        node.args[1].value
        for source in sources()
        if "accounts.notices" in source
        for node in ast.walk(ast.parse(source))
        if isinstance(node, ast.Call)
        and ast.unparse(node.func) in ("Kind", "LetterKind")
        and isinstance(node.args[1], ast.Constant)
    }
    assert len(titles) > 30
    assert titles - PHRASES.keys() == set()


def test_every_letter_compiles_in_spanish():
    with translation.override("es"):
        for path in (ROOT / "templates/print/letters").iterdir():
            source = _engine("es").get_template(f"print/letters/{path.name}").source
            assert source.count("{%") == path.read_text().count("{%")


@pytest.mark.parametrize("name", loading.shipped())
def test_a_shipped_rulebook_translates_its_rates_fees_and_rights_and_nothing_else(name):
    def texts(value, key):
        if isinstance(value, str):
            return {(key, value.strip())}
        pairs = value.items() if isinstance(value, dict) else ((key, item) for item in value or ())
        return {found for inner, item in pairs for found in texts(item, inner)}

    rulebook = rulebook_named(name)
    records = [record for record in rulebook.records() if record.section != "translations"]
    said = {(r.section, *found) for r in records for found in texts(r.values, "")}
    wanted = {
        text
        for section, key, text in said
        if section in ("rates", "fees", "collections", "bill_messages", "tax_kinds")
        and key in ("name", "label", "rights", "everyone", "balance_forward")
    }
    assert wanted <= own_phrases(rulebook, "es", date.max).keys() <= {text for *_, text in said}


@pytest.mark.parametrize(
    ("english", "spanish"),
    [
        ("Energy, first 1,000 kWh", "Energía, primeros 1,000 kWh"),
        ("Dec 16, 2025 to Jan 16, 2026", "16 dic 2025 a 16 ene 2026"),
        ("May 2026", "mayo de 2026"),
        ("2 months × $23.50 = $47.00", "2 meses × $23.50 = $47.00"),
        ("Payment by check 104, made May 5, 2026", "Pago con cheque 104, hecho el 5 may 2026"),
        (
            "Prorated for 1 day of service. Something new. This bill covers 2 months.",
            "Prorrateado por 1 día de servicio. Something new. Esta factura cubre 2 meses.",
        ),
        ("Jan 2026: 800 kWh in 31 days (estimated)", "ene 2026: 800 kWh en 31 días (estimado)"),
        ("12% less daily use than last May", "12% menos al día que en mayo pasado"),
        ("We went to the house and knocked", "We went to the house and knocked"),
        ("Refund: A pole moved to 9 Elm St", "Reembolso: A pole moved to 9 Elm St"),
        ("cash, money order or card", "efectivo, giro postal o tarjeta"),
        (
            "Average of Jan 2026, 4 kW; Apr 2026, 5 kW.",
            "Promedio de ene 2026, 4 kW; abr 2026, 5 kW.",
        ),
        ("Fee: $5.00", "Fee: $5.00"),
    ],
)
def test_stored_english_is_translated_only_where_it_is_recognized(english, spanish):
    assert Phrasebook("es", {"Fee: $5.00": "Cargo: $50.00"}).translate(english) == spanish


@given(
    st.lists(st.sampled_from(sorted(PHRASES)), min_size=1, max_size=3),
    st.sampled_from([" ", ", ", ": "]),
    st.from_regex(r"-?\$?[0-9]{1,4}(\.[0-9]{2})?", fullmatch=True),
)
def test_translating_never_changes_a_figure(phrases, joint, figure):
    english = re.sub(r"\{n?\d\}", figure, joint.join(phrases))
    numbers = [
        sorted(re.findall(r"\d+", t)) for t in (english, Phrasebook("es").translate(english))
    ]
    assert numbers[0] == numbers[1]


@pytest.mark.parametrize("word", ["1 to ", "A and B or ", "a, ", "(", "A. "])
def test_repetitive_text_keeps_its_figures(word):
    text = word * 500 + "the end"
    assert figures(Phrasebook("es").translate(text)) == figures(text)


def test_a_rulebook_translation_that_changes_a_figure_is_refused():
    with pytest.raises(ValueError, match="same figures"):
        Translations(effective=date.min, assumed="A test.", phrases={"30 days": "3 días"})


@pytest.mark.parametrize(
    "wrong",
    [
        "Pague en 5 días{if} antes del {due}{endif}.",
        "Pague {due} en 5 días{if} antes del {amount}{endif}.",
        "Pague {amount} en 15 días{if} antes del {due}{endif}.",
        "Pague {amount} en 5 días{if} antes del {due}{endif}. {% debug %}",
        "Pague <i>{amount} en 5 días{if} antes del {due}{endif}.",
    ],
)
def test_an_unfaithful_translation_leaves_its_passage_in_english(wrong):
    source = "<p>Pay {{ amount }} in 5 days{% if a > b %} by {{ bill.due }}{% endif %}.</p>"
    (passage,) = passages(source)
    assert passage == "Pay {amount} in 5 days{if} by {due}{endif}."
    assert is_faithful(passage, "Pague {amount} en 5 días{if} antes del {due}{endif}.")
    assert "Pague" not in translated_template(source, lambda _: wrong)


def test_spanish_pages_write_spanish_dates_and_american_figures():
    page = Template("{{ d|day }}; {{ d|month }}; {{ 1.5 }}; {{ '-1234.5'|balance }}")
    with translation.override("es"):
        text = page.render(Context({"d": date(2026, 8, 5)}))
    assert text == "5 ago 2026; agosto de 2026; 1.5; $1,234.50 a favor"


def test_spanish_bills_have_the_english_figures_and_reprint_the_same(office):
    office.load_cases()
    Customer.objects.update(language="es")
    catch_up(first_day=date(2026, 1, 1), through=date(2026, 1, 31), today=None)
    bills = list(Bill.objects.all())
    pages = [html_of(bill) for bill in bills]
    assert len(pages) > 3
    for bill, page in zip(bills, pages, strict=True):
        words = re.sub(r"Fuente de los precios.*", "", strip_tags(page))
        assert ENGLISH_WORDS.findall(words) == [], words
        assert "modelo de IA" in words
        assert f"${bill.amount_due:,}" in dollars_in(page)
        assert all(f"${abs(line.amount):,}" in page for line in bill.periods.all()[0].lines.all())
    Customer.objects.update(language="en")
    changed = {"effective": "2026-01-02", "assumed": "A test.", "phrases": {"Residential": "Casa"}}
    add_versions([Record("translations", "es", date(2026, 1, 2), changed)])
    assert [html_of(bill) for bill in bills] == pages


def test_an_english_bill_stays_english_whoever_asks_for_it(office):
    account = office.customer()
    office.read("M1", "2026-01-16", kwh="1000", kw="6")
    office.bill("2026-01-20")
    bill = office.last_bill()
    page = html_of(bill)
    set_language(customer=account.customer, language="es")
    with translation.override("es"):
        assert html_of(bill) == page
    assert "language" not in bill.copy
    assert "Your January 2026 electric bill" in page


def test_a_letter_is_in_its_addressees_language_and_typed_text_is_left_alone(office):
    account = office.customer(name="Cash <b>")
    set_language(customer=account.customer, language="es")
    page = as_html(write(account, text="Energy"))
    for words in (
        "Estimado/a Cash &lt;b&gt;:",
        "<p>Energy</p>",
        "20 de enero de 2026",
        'lang="es"',
    ):
        assert words in page
    with translation.override("es"):
        other = as_html(write(account, key="2", to=Addressee("Agency", ["Box 1"], role="agency")))
    assert ("Dear Agency," in other, "Jan 20, 2026" in other) == (True, True)


def test_a_final_notice_gives_the_rulebooks_rights_in_spanish(office):
    account = office.customer(start_date="2026-04-16")
    set_language(customer=account.customer, language="es")
    office.read("M1", "2026-05-16", kwh="1000", kw="6")
    office.bill("2026-05-20")
    for day in (date(2026, 6, 17), date(2026, 6, 30), date(2026, 7, 15)):
        Installation.objects.update(jobs_through_date=None)
        catch_up(first_day=day, through=day, today=None)
    words = " ".join(strip_tags(notice.body) for notice in account.notices.all())
    assert "No cortamos el servicio de noviembre a marzo" in words
    assert ENGLISH_WORDS.findall(re.sub("La norma que se aplica.*", "", words)) == [], words
