"""Translate finished English: labels, workings and messages, which are stored as text.

What is not recognized stays in English, and so does anything whose figures would change.
"""

import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache

import yaml

from core import assets
from core.languages.codes import SPANISH
from core.languages.dates import rewritten_in_spanish

_MAX_LENGTH, _MAX_SENTENCES, _MAX_DEPTH = 3000, 40, 12
_FEW_WORDS = 3

# Bills are translated as they print, so a new phrase for old wording would change a stored bill.
# Such phrases go in a new edition's file, which only bills issued from then on use.
EDITION = 2

_FIGURE = re.compile(r"(?:(?<!\w)[-−])?\$?[0-9](?:[0-9,./]*[0-9])?%?")
# {1} stands for any part of one sentence, and {n1} for a figure.
_BLANK = re.compile(r"\{(n?[0-9])\}")
_SENTENCE_END = re.compile(r"(?<=[.!?]) (?=[A-Z])(?![^()]*\))")
_LISTING = re.compile(r"(, (?![0-9]{4}\b)|; | = | × )")
_JOINTS = [
    re.compile(joint, re.DOTALL)
    for joint in (
        r"(.+)(\.)()",
        r"(.+?)( \()((?:[^()]|\([^()]*\))+\))",
        r"([^()]+)(\))()",
        r"(.+?)(: |; | = | × )(.+)",
        r"(.+?)(, (?![0-9]{4}\b))(.+)",
    )
]


def figures(text: str) -> Counter[str]:
    return Counter(_FIGURE.findall(_BLANK.sub(" ", text)))


@dataclass(frozen=True, slots=True)
class _Pattern:
    english: re.Pattern[str]
    # Its longest run of words, which rules most patterns out at a glance.
    anchor: str
    translation: str
    # A few words could be part of any sentence, so its blanks must be recognized too.
    is_short: bool


class Phrasebook:
    """The product's phrases in one language, and a rulebook's, which win."""

    def __init__(
        self, language: str, own: Mapping[str, str] | None = None, *, edition: int = EDITION
    ) -> None:
        self._language, self._own = language, own or {}
        self._exact, self._patterns = _shipped(language, edition)

    def translate(self, text: str) -> str:
        if len(text) > _MAX_LENGTH:
            return text
        translated = self._text(text, 0)
        return translated if figures(translated) == figures(text) else text

    def _text(self, text: str, depth: int) -> str:
        if depth > _MAX_DEPTH or not re.search("[A-Za-z]{2}", text):
            return text
        if (whole := self._phrase(text, depth)) is not None:
            return whole
        if 1 < len(sentences := _SENTENCE_END.split(text)) <= _MAX_SENTENCES:
            return self._sentences(sentences, depth)
        for joint in _JOINTS:
            if found := joint.fullmatch(text):
                return self._text(found[1], depth + 1) + found[2] + self._text(found[3], depth + 1)
        return text

    def _sentences(self, sentences: list[str], depth: int) -> str:
        """A phrase may be several sentences, so the longest run is tried first."""
        done, start = [], 0
        while start < len(sentences):
            for end in range(len(sentences), start + 1, -1):
                if run := self._phrase(" ".join(sentences[start:end]), depth):
                    break
            else:
                run, end = self._text(sentences[start], depth + 1), start + 1
            done.append(run)
            start = end
        return " ".join(done)

    def _phrase(self, text: str, depth: int) -> str | None:
        if self._language == SPANISH and (day := rewritten_in_spanish(text)):
            return day
        recased = text[0].swapcase() + text[1:]
        for known in (self._own, self._exact):
            if text in known:
                return known[text]
            if found := known.get(recased):
                return (found[0].upper() if text[0].isupper() else found[0].lower()) + found[1:]
        for pattern in self._patterns:
            if pattern.anchor in text and (filled := self._filled(pattern, text, depth)):
                return filled
        return None

    def _filled(self, pattern: _Pattern, text: str, depth: int) -> str | None:
        if not (found := pattern.english.fullmatch(text)):
            return None
        parts = {}
        for name, part in found.groupdict().items():
            translated = (self._recognized if pattern.is_short else self._text)(part, depth + 1)
            if translated is None:
                return None
            parts[name] = translated
        return _BLANK.sub(lambda blank: parts[f"_{blank[1]}"], pattern.translation)

    def _recognized(self, text: str, depth: int) -> str | None:
        """Only if it is all phrases, figures and names."""
        if depth > _MAX_DEPTH:
            return None
        items = _LISTING.split(text)
        for n, item in enumerate(items):
            if n % 2 or not item:
                continue
            if phrase := self._phrase(item, depth):
                items[n] = phrase
            elif re.search(r"\b[a-z]{2}|: ", item):
                return None
        return "".join(items)


def shipped_phrases(language: str, edition: int = EDITION) -> dict[str, str]:
    phrases: dict[str, str] = {}
    for name in (language, *(f"{language}-{n}" for n in range(2, edition + 1))):
        path = assets.LOCALE / "phrases" / f"{name}.yaml"
        phrases |= yaml.load(path.read_text("utf-8"), yaml.BaseLoader)
    return phrases


@cache
def _shipped(language: str, edition: int) -> tuple[dict[str, str], list[_Pattern]]:
    phrases = shipped_phrases(language, edition)
    exact = {english: text for english, text in phrases.items() if not _BLANK.search(english)}
    # The wordiest first, since it is the most particular.
    with_blanks = sorted(phrases.keys() - exact.keys(), key=lambda e: (-len(_BLANK.sub("", e)), e))
    return exact, [_pattern(english, phrases[english]) for english in with_blanks]


def _pattern(english: str, translation: str) -> _Pattern:
    pieces = _BLANK.split(english)
    words, expression = pieces[::2], re.escape(pieces[0])
    for before, name, after in zip(words, pieces[1::2], words[1:], strict=False):
        if name.startswith("n"):
            blank = _FIGURE.pattern
        else:
            # A citation in parentheses may have periods of its own.
            blank = ".{1,300}?" if before.endswith("(") else r"(?:(?![.!?] [A-Z]|\.$).){1,300}?"
        expression += f"(?P<_{name}>{blank}){re.escape(after)}"
    is_short = len(re.findall("[A-Za-z]+", " ".join(words))) <= _FEW_WORDS
    return _Pattern(re.compile(expression), max(words, key=len), translation, is_short)
