"""The rulebook's `translations` section: its own wording in another language."""

from collections.abc import Iterator
from datetime import date
from typing import Self

from pydantic import model_validator

from core.languages.codes import ENGLISH, LANGUAGES
from core.languages.phrases import figures
from core.rulebook.book import Rulebook
from core.rulebook.schema import Dated, Problem, Section, Text


class Translations(Dated):
    # The English exactly as the rulebook has it, to its translation.
    phrases: dict[Text, Text]

    @model_validator(mode="after")
    def _keeps_figures(self) -> Self:
        for english, translation in self.phrases.items():
            if figures(english) != figures(translation):
                raise ValueError(f"the translation of “{english}” must have the same figures")
        return self


def _unknown_languages(rulebook: Rulebook) -> Iterator[Problem]:
    known = sorted(LANGUAGES.keys() - {ENGLISH})
    for code in rulebook.codes(TRANSLATIONS):
        if code not in known:
            effective = rulebook.versions(TRANSLATIONS, code)[0].effective
            yield Problem(code, effective, f"the languages are {', '.join(known)}")


TRANSLATIONS = Section(
    "translations",
    Translations,
    noun="translation",
    keyed=True,
    required=False,
    cross_check=_unknown_languages,
)


def own_phrases(rulebook: Rulebook, language: str, day: date) -> dict[str, str]:
    """Each version adds to those before it."""
    versions = rulebook.versions(TRANSLATIONS, language)
    in_force = [version for version in versions if version.effective <= day] or versions[:1]
    return {english: text for version in in_force for english, text in version.phrases.items()}
