"""English that code or the rulebook wrote, in the language of the page that is being drawn."""

import re
from datetime import date

from django.utils.translation import get_language

from core.installation import current_rulebook
from core.languages.codes import SPANISH
from core.languages.dates import rewritten_in_spanish
from core.languages.phrases import Phrasebook
from core.languages.rules import own_phrases
from core.rulebook.citations import for_customers

_DAY = re.compile(r"\b[A-Z][a-z]{2} [0-9]{1,2}, [0-9]{4}\b")


def said(text: str) -> str:
    """What has no translation stays as it is, apart from its dates."""
    if get_language() != SPANISH or not text:
        return for_customers(text)
    phrases = Phrasebook(SPANISH, own_phrases(current_rulebook(), SPANISH, date.max))
    text = for_customers(phrases.translate(text))
    return _DAY.sub(lambda day: rewritten_in_spanish(day[0]) or day[0], text)
