"""Staff are told when a rule has no source. To a customer that means nothing."""

import re

ASSUMED = "Assumed in the rulebook"

_CITED = re.compile(rf" ?\({ASSUMED}\)|[,;] {ASSUMED}|{ASSUMED}(?:[,;] )?")


def for_customers(text: str) -> str:
    """A citation, or text that has some, with only those that name a document."""
    return _CITED.sub("", text) if ASSUMED in text else text
