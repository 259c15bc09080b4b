"""Extract the marked text into the gettext catalogs, compile them, and say what is wrong."""

import argparse
import re
import sys
from collections import Counter
from collections.abc import Iterator
from io import BytesIO
from pathlib import Path

from babel.messages import Catalog, mofile, pofile
from babel.messages.extract import DEFAULT_KEYWORDS, extract
from django.utils.translation.template import templatize

ROOT = Path(__file__).resolve().parent.parent
sys.path.insert(0, str(ROOT))

from core.languages.codes import ENGLISH, LANGUAGES  # noqa: E402
from core.languages.passages import is_faithful, passages  # noqa: E402

CATALOGS = ("documents", "portal")

_APPS = ("accounts", "billing", "collections_app", "core", "engineering", "meterbook", "portal")
# The other templates in print/ are for staff.
_CUSTOMER_TEMPLATES = tuple(
    f"templates/print/{start}" for start in ("letters/", "_", "bill.html", "summary.html")
)
_DOCUMENT_SOURCES = (
    *_CUSTOMER_TEMPLATES,
    *("core/languages/", "accounts/notifications/", "billing/notifications/"),
)
_KEYWORDS = {
    **DEFAULT_KEYWORDS,
    **dict.fromkeys(("gettext_lazy", "gettext_noop")),
    **{f"{name}_lazy": DEFAULT_KEYWORDS[name] for name in ("ngettext", "pgettext", "npgettext")},
}
_HEADER = (
    "# Meterbook in {language}. Model-written: an AI model translated this catalog, and no person\n"
    "# has checked it. Change only the msgstr lines, then run scripts/translate."
)
_FIELD = re.compile(r"%%|%(?:\(\w+\))?[sd]|\{\w*\}|</?\w+")

_Id = str | tuple[str, str]


def _catalog_of(path: str) -> str:
    return "documents" if path.startswith(_DOCUMENT_SOURCES) else "portal"


def _marked(path: str) -> Iterator[tuple[_Id, str | None]]:
    source = (ROOT / path).read_text("utf-8")
    if path.startswith(_CUSTOMER_TEMPLATES):
        yield from ((passage, None) for passage in passages(source))
    marks = ("gettext",) if path.endswith(".py") else ("{% trans", "{% blocktrans", '_("', "_('")
    if not any(mark in source for mark in marks):
        return
    if not path.endswith(".py"):
        source = "\n".join(line.strip() for line in templatize(source).splitlines())
    for _, message, _, context in extract("python", BytesIO(source.encode()), _KEYWORDS):
        yield (message if isinstance(message, str) else (message[0], message[1])), context


def _fresh(name: str, language: str) -> Catalog:
    catalog = Catalog(
        locale=language,
        project="Meterbook",
        version=name,
        msgid_bugs_address="None",
        header_comment=_HEADER.format(language=LANGUAGES[language]),
        last_translator="An AI model",
        language_team="None",
        fuzzy=False,
    )
    # Babel would ask for a third form, for whole millions.
    catalog.mime_headers = [("Plural-Forms", "nplurals=2; plural=(n != 1);")]
    files = [file for app in _APPS for file in (ROOT / app).rglob("*.py")]
    files += (file for file in (ROOT / "templates").rglob("*") if file.suffix in {".html", ".txt"})
    for path in sorted(file.relative_to(ROOT).as_posix() for file in files):
        if _catalog_of(path) == name:
            for id, context in _marked(path):
                catalog.add(id, locations=[(path, 0)], context=context)
    return catalog


def po_path(name: str, language: str) -> Path:
    return ROOT / "locale" / name / language / "LC_MESSAGES" / "django.po"


def _stored(name: str, language: str) -> Catalog:
    path = po_path(name, language)
    return pofile.read_po(BytesIO(path.read_bytes())) if path.exists() else Catalog()


def _compiled(catalog: Catalog) -> bytes:
    mofile.write_mo(content := BytesIO(), catalog)
    return content.getvalue()


def update(name: str, language: str) -> None:
    """Translations are kept, and those whose English is gone are dropped."""
    stored, catalog = _stored(name, language), _fresh(name, language)
    catalog.creation_date = catalog.revision_date = stored.creation_date
    for message in catalog:
        if message.id and (old := stored.get(message.id, message.context)):
            message.string, message.user_comments = old.string, old.user_comments
            message.flags |= old.flags & {"fuzzy"}
    path = po_path(name, language)
    path.parent.mkdir(parents=True, exist_ok=True)
    with path.open("wb") as file:
        pofile.write_po(file, catalog, width=100, include_lineno=False)
    path.with_suffix(".mo").write_bytes(_compiled(_stored(name, language)))


def problems(name: str, language: str) -> list[str]:
    stored, fresh = _stored(name, language), _fresh(name, language)
    found = [f"Stale: {m.id!r}" for m in stored if m.id and not fresh.get(m.id, m.context)]
    for wanted in (message for message in fresh if message.id):
        message = stored.get(wanted.id, wanted.context)
        if message is None or message.fuzzy or not all(_forms(message.string)):
            found.append(f"Missing: {wanted.id!r}")
        elif not all(map(_matches, _forms(wanted.id), _forms(message.string))):
            found.append(f"Its blanks or figures differ: {wanted.id!r}")
    compiled = po_path(name, language).with_suffix(".mo")
    if len(stored) and (not compiled.exists() or compiled.read_bytes() != _compiled(stored)):
        found.append("Not compiled: run scripts/translate.")
    return found


def _forms(text: object) -> list[str]:
    return list(text) if isinstance(text, list | tuple) else [str(text or "")]


def _matches(english: str, translation: str) -> bool:
    if "{" in english:
        return is_faithful(english, translation)
    return Counter(_FIELD.findall(english)) == Counter(_FIELD.findall(translation))


def main() -> int:
    parser = argparse.ArgumentParser(prog="scripts/translate", description=__doc__)
    parser.add_argument("catalog", nargs="?", choices=CATALOGS, help="Both, unless given.")
    parser.add_argument("--check", action="store_true", help="Change nothing.")
    options, count = parser.parse_args(), 0
    for name in [options.catalog] if options.catalog else CATALOGS:
        for language in LANGUAGES.keys() - {ENGLISH}:
            if not options.check:
                update(name, language)
            for problem in problems(name, language):
                count += 1
                print(f"{po_path(name, language).relative_to(ROOT)}: {problem}")
    return 1 if count else 0


if __name__ == "__main__":
    sys.exit(main())
