"""Render a bill or letter in a language, whatever language the request is in."""

from collections.abc import Mapping
from contextvars import ContextVar
from datetime import date
from functools import cache
from typing import Any

from django.conf import settings
from django.template import Context, Engine, Library, Origin
from django.template.loader import render_to_string
from django.template.loaders import filesystem
from django.utils import translation
from django.utils.safestring import SafeData, SafeString

from core.languages.codes import ENGLISH
from core.languages.dates import spanish_day
from core.languages.passages import translated_template
from core.languages.phrases import EDITION, Phrasebook

register = Library()
_phrasebook: ContextVar[Phrasebook] = ContextVar("phrasebook")

# Only names and addresses.
_UNTRANSLATED = ("print/_window.html",)


def render_document(
    template: str,
    context: Mapping[str, Any],
    *,
    language: str,
    own_phrases: Mapping[str, str] | None = None,
    edition: int = EDITION,
) -> SafeString:
    """`own_phrases` are the rulebook's translations of its own wording."""
    if language == ENGLISH:
        with translation.override(settings.LANGUAGE_CODE):
            return render_to_string(template, context)
    token = _phrasebook.set(Phrasebook(language, own_phrases, edition=edition))
    try:
        with translation.override(language):
            page = _engine(language).get_template(template)
            return page.render(Context({**context, "is_translated": True}))
    finally:
        _phrasebook.reset(token)


@register.filter
def translated(value: object) -> object:
    if isinstance(value, list | tuple):
        return [translated(item) for item in value]
    if isinstance(value, str) and not isinstance(value, SafeData):
        return _phrasebook.get().translate(value)
    return value


@register.filter(expects_localtime=True)
def full_day(value: date | str | None) -> str:
    if not value:
        return "—"
    return spanish_day(date.fromisoformat(value) if isinstance(value, str) else value, in_full=True)


class TranslatingLoader(filesystem.Loader):
    def __init__(self, engine: Engine, language: str) -> None:
        super().__init__(engine)
        self._language = language

    def get_contents(self, origin: Origin) -> str:
        source = super().get_contents(origin)
        if origin.template_name in _UNTRANSLATED:
            return source
        source = source.replace('lang="en-US"', f'lang="{self._language}"')
        conjunction = translation.gettext("and")
        source = source.replace('join:" and "', f'join:" {conjunction} "')
        return translated_template(source, translation.gettext)


@cache
def _engine(language: str) -> Engine:
    usual = Engine.get_default()
    loader = (f"{__name__}.TranslatingLoader", language)
    return Engine(
        dirs=usual.dirs,
        loaders=[("django.template.loaders.cached.Loader", [loader])],
        libraries=usual.libraries,
        builtins=[*usual.builtins, __name__],
    )
