"""Cut a document's template into passages for a catalog, and put their translations back.

A passage is the text of one paragraph, heading or cell, with its template tags as {blanks}:
`Pay {amount} {if}by {due}{else}now{endif}.` So a translator sees whole sentences, and a catalog
can hold no template code.
"""

import re
from collections import Counter
from collections.abc import Callable, Iterator
from itertools import count

from core.languages.phrases import figures

_TAG = re.compile(
    r"\{% blocktranslate.*?\{% endblocktranslate %\}|\{%.*?%\}|\{\{.*?\}\}|\{#.*?#\}", re.DOTALL
)
# While the HTML is cut up, each template tag is a number between these two characters.
_HIDDEN = re.compile("\x02([0-9]+)\x03")
_MARKUP = re.compile(r"(\n|<(?!/?(?:b|strong|em|i|span)>)[^<>]*>)")
_HEADING = re.compile(r'(?<=data-heading=")[^"]*')
_BLANK = re.compile(r"\{(\w+)\}")
_WORD = re.compile("[A-Za-z]{2}")

# Names, addresses and what people typed are never translated, and neither are drawings.
_AS_WRITTEN = re.compile(
    r"(to|customer|utility|signer|person)\.name|^name\b|^body$|^code$|^account\b(?!_)"
    r"|\|(linebreaks|safe|pluralize|yesno)|^forloop|address|place|number|^signer$"
    r"|source|clause|signed_by|employee|authorized_by|asker_name|\.(signer|tester|meter|location|phone|website|remit_to)\b"
)
_JOINING = re.compile(r"(?=\|(?:join|truncatechars)\b)|$")


def passages(source: str) -> list[str]:
    found: list[str] = []

    def note(passage: str) -> str:
        found.append(passage)
        return passage

    translated_template(source, note)
    return found


def is_faithful(passage: str, translation: str) -> bool:
    """The same conditions in the same order, each with its own blanks, and the same figures."""
    return _outline(passage) == _outline(translation)


def translated_template(source: str, lookup: Callable[[str], str]) -> str:
    """Values in the text pass through the `translated` filter."""
    tags: list[str] = []

    def hide(tag: re.Match[str]) -> str:
        tags.append(tag[0])
        return f"\x02{len(tags) - 1}\x03"

    def text(piece: str) -> str:
        return _translated(piece, tags, lookup)

    pieces = _MARKUP.split(_TAG.sub(hide, source))
    joined = "".join(
        _HEADING.sub(lambda heading: text(heading[0]), piece) if n % 2 else text(piece)
        for n, piece in enumerate(pieces)
    )
    return _HIDDEN.sub(lambda hidden: tags[int(hidden[1])], joined)


def _translated(piece: str, tags: list[str], lookup: Callable[[str], str]) -> str:
    parts = _HIDDEN.split(piece)
    words = parts[::2]
    parts[1::2] = (tags[int(number)] for number in parts[1::2])
    kept = [n for n, part in enumerate(parts) if part.strip() and not part.startswith("{%")]
    if not _WORD.search(re.sub(r"&#?\w+;|<[^>]*>", "", " ".join(words))):
        return "".join(_filtered(part) if n % 2 else part for n, part in enumerate(parts))
    first, last = kept[0], kept[-1] + 1
    blanks: dict[str, str] = {}
    named = parts[first:last]
    for n in range(first, last):
        if n % 2:
            named[n - first] = f"{{{_name(parts[n], blanks)}}}"
    whole = "".join(named)
    passage = whole.strip()
    translation = lookup(passage)
    if not is_faithful(passage, translation):
        translation = passage
    conditions = (tag for tag in parts[first:last] if tag.startswith("{%"))
    filled = _BLANK.sub(
        lambda blank: _filtered(blanks.get(blank[1]) or next(conditions)),
        whole.replace(passage, translation),
    )
    return "".join([*map(_filtered, parts[:first]), filled, *map(_filtered, parts[last:])])


def _name(tag: str, blanks: dict[str, str]) -> str:
    if tag.startswith("{%"):
        word = tag.split()[1]
        return word if word in _CONDITIONS else "tag"
    expression = tag.strip("{}# ")
    stem = re.sub(r"\W", "", expression.partition("|")[0].rpartition(".")[2])
    stem = "s" if expression.endswith("|pluralize") else stem
    names: Iterator[str] = (f"{stem}{n if n > 1 else ''}" for n in count(1))
    name = next(n for n in names if n not in _CONDITIONS and blanks.get(n, tag) == tag)
    blanks[name] = tag
    return name


_CONDITIONS = {"if", "elif", "else", "endif", "for", "empty", "endfor", "tag"}


def _filtered(tag: str) -> str:
    if tag.startswith("{% blocktranslate"):
        opening, end, rest = tag.partition("%}")
        return re.sub(r"(?<==)[a-z][^\s\"']*(?=\s)", lambda v: _value(v[0]), opening) + end + rest
    return f"{{{{ {_value(tag[2:-2].strip())} }}}}" if tag.startswith("{{") else tag


def _value(expression: str) -> str:
    if _AS_WRITTEN.search(expression):
        return expression
    if expression.endswith("|day"):
        return f"{expression.removesuffix('|day')}|full_day"
    return _JOINING.sub("|translated", expression, count=1)


def _outline(text: str) -> tuple[object, ...]:
    branches: list[tuple[str, Counter[str]]] = [("", Counter())]
    for name in _BLANK.findall(text):
        if name in _CONDITIONS:
            branches.append((name, Counter()))
        elif not re.fullmatch("s[0-9]?", name):
            branches[-1][1][name] += 1
    bare = _BLANK.sub(" ", text)
    plurals = set(re.findall(r"\{s[0-9]?\}", text))
    return branches, plurals, figures(bare), re.findall(r'[{}"]|<[^>]*>?', bare)
