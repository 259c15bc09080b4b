"""Staff are told when a rule has no source. To a customer that means nothing."""

import re

ASSUMED = "Assumed in the rulebook"

# The second is its phrase in Spanish, which older bills still print.
_WORDINGS = (ASSUMED, "Supuesto en el reglamento")
_EITHER = f"(?:{'|'.join(_WORDINGS)})"
_CITED = re.compile(rf" ?\({_EITHER}\)|[,;] {_EITHER}|{_EITHER}(?:[,;] )?")


def for_customers(text: str) -> str:
    """A citation, or text that has some, with only those that name a document."""
    return _CITED.sub("", text) if any(words in text for words in _WORDINGS) else text
