"""From bytes to text, whichever encoding the file was saved in."""

import codecs
import re
from itertools import islice

import charset_normalizer

from core.errors import Refusal
from core.tables.cells import quoted
from core.tables.limits import MAX_ROWS, too_many_rows

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)
# In order of likelihood, which settles ties.
_LATIN_PAGES = {
    "cp1252": "Windows-1252",
    "mac_roman": "Mac Roman",
    "cp850": "MS-DOS 850",
    "cp1250": "Windows-1250",
}
_OTHER_PAGES = ["cp1251", "cp1253", "cp1255", "cp1256", "cp932", "gbk", "cp949", "cp950"]
_USUAL_LETTERS = frozenset("áàâãäåæçéèêëíîïñóôõöøœßúüÿ")
_RARER_LETTERS = frozenset("ìòùûýðþšžąćčďęěłńňőřśşťůűźżăţ")
_WITHIN_WORDS = frozenset("’‘´\u00a0\u00ad–—")
_BESIDE_WORDS = frozenset("“”€£¢°ºª½¼¾®©™§•·…×«»¿¡")
_ACCENTED_WORD = re.compile(rb"[A-Za-z]{0,20}[\x80-\xff][A-Za-z\x80-\xff]{0,40}")
_UTF8_LATIN = re.compile(rb"[\xc2-\xc5][\x80-\xbf]|\xe2[\x80-\x88][\x80-\xbf]|\xef\xbb\xbf")
_HIGH_BYTE = re.compile(rb"[\x80-\xff]")
_OTHER_SCRIPT = re.compile(rb"[\x80-\xff]{3}|(?:[\x81-\x9f][\x40-\x7e]){3}")


def wide_encoding(content: bytes) -> str | None:
    """The UTF-16 or UTF-32 encoding that a mark, or the pattern of zero bytes, shows."""
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    head = content[:2000]
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 and min(even, odd) < len(head) / 20:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def decode(content: bytes, *, name: str) -> tuple[str, list[str]]:
    """The text, and a note if its encoding had to be worked out."""
    if encoding := wide_encoding(content):
        try:
            return content.decode(encoding).lstrip("\ufeff"), []
        except UnicodeDecodeError:
            raise Refusal(
                f"{name} is damaged or cut short: it is not valid {encoding[:6].upper()} text."
            ) from None
    content = content.removeprefix(codecs.BOM_UTF8)
    try:
        return content.decode().lstrip("\ufeff"), []
    except UnicodeDecodeError:
        return _decode_code_page(content, name)


def _decode_code_page(content: bytes, name: str) -> tuple[str, list[str]]:
    # Counted first, since a list of short lines is many times their size.
    if max(content.count(b"\n"), content.count(b"\r") - content.count(b"\r\r\n")) > MAX_ROWS + 1:
        raise too_many_rows(name)
    lines = content.splitlines(keepends=True)
    legacy = list(islice((line for line in lines if not _is_utf8(line)), 500))
    if all(map(_looks_like_utf8, legacy)) and not _OTHER_SCRIPT.search(
        _UTF8_LATIN.sub(b" ", legacy[0])
    ):
        return content.decode("utf-8", "replace"), []
    words = [word for line in legacy for word in _ACCENTED_WORD.findall(line[:2000])]
    words = list(dict.fromkeys(words))[:1000] or _HIGH_BYTE.findall(legacy[0])[:1]
    if 2 * sum(bool(_OTHER_SCRIPT.search(word)) for word in words) > len(words):
        page = _other_script(words, name)
        label, text = f"code page {page}", content.decode(page, "replace")
    else:
        # Statistical detectors misjudge a file with two accents in it, so spelling decides.
        page = min(
            _LATIN_PAGES,
            key=lambda page: sum(_oddness(word.decode(page, "replace")) for word in words),
        )
        label = _LATIN_PAGES[page]
        # A file joined from two sources, or with one stray byte, also has lines in UTF-8.
        text = "".join(
            line.decode("utf-8" if _looks_like_utf8(line) else page, "replace") for line in lines
        )
    example = quoted(words[0].decode(page, "replace"))
    return text, [
        f"The text was read as {label}, which gives {example}. "
        "If that looks wrong, save the file as CSV UTF-8."
    ]


def _other_script(words: list[bytes], name: str) -> str:
    best = charset_normalizer.from_bytes(b" ".join(words), cp_isolation=_OTHER_PAGES).best()
    if best is None or best.coherence < 0.3:
        raise Refusal(
            f"{name} is not a table, or its text encoding cannot be told. "
            "Save it as CSV UTF-8 or as an .xlsx workbook."
        )
    return best.encoding


def _is_utf8(line: bytes) -> bool:
    try:
        line.decode()
    except UnicodeDecodeError:
        return False
    return True


def _looks_like_utf8(line: bytes) -> bool:
    return not line.isascii() and bool(_UTF8_LATIN.search(line))


def _oddness(word: str) -> int:
    """How unlike a name in a Latin alphabet this is."""
    total = 0
    for index, letter in enumerate(word):
        if letter.isascii() or letter in _WITHIN_WORDS:
            # A dash belongs before a capital, not in the middle of a lowercase word.
            total += 2 * (letter in "–—" and index > 0 and word[index + 1 : index + 2].islower())
            continue
        before, after = word[index - 1 : index] if index else "", word[index + 1 : index + 2]
        if letter in _BESIDE_WORDS:
            total += 3 * (after.isalpha() and (before.isalpha() or letter in "£¢½¼¾"))
        elif letter.lower() in _USUAL_LETTERS or letter.lower() in _RARER_LETTERS:
            total += letter.lower() in _RARER_LETTERS
            total += letter.islower() and not before and after.isalpha()
            total += 3 * (letter.isupper() and before.islower())
            total += 3 * (letter.islower() and letter != "ß" and after.isupper())
        else:
            total += 4
    return total
