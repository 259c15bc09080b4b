"""Damage a sound file, as a slip of the hand, a bad transfer or a careless program might."""

import io
import re
import zipfile

_WORD = re.compile(rb"[\w.+-]+")
_NUMBER = re.compile(rb"(?<![A-Za-z])\d+(?:\.\d+)?")
_VALUE = re.compile(rb'"[^"\n]*"|(?<=: )[^\n,}]+|(?<=>)[^<]+|\d[\d:.TZ+-]*')
_NUMBERS = [
    *("0", "-1", "-0", "1.5", "13", "32", "60", "366", "9999", "0000", "2147483648", "9" * 12),
    *("9" * 19, "9" * 5000, "0." + "0" * 400 + "1", "1e30", "1e400", "1e999999999"),
    *("1e-999999999", "0e999999999", "1e" + "9" * 30, "NaN", "sNaN", "-Infinity", "1_0", "²", "٣"),
]
_VALUES = [
    *("", " ", "null", "true", "[]", "{}", "[[]]", "[null]", '{"a": 1}', '""', '"x"', "x" * 3000),
    *("0001-01-01", "9999-12-31", "2026-02-30", '"0001-01-01"', '"9999-12-31"', "24:00"),
    *("0001-01-01T00:00+23:59", "9999-12-31T23:59-23:59", '"9999-12-31T23:59:59-23:59"'),
    *(r'"\u0000"', r'"\ud800"', r'"\U99999999"', "*a", "&a [*a]", "!!binary x", "&#0;", "&x;"),
    *("..", '"../"', "%s", "{0}", "İ", "\u202e", "\U0001f600", '"1e999999999"'),
]
_MARKS = [bytes([mark]) for mark in b"\0\r\n\t\x1a\x85\xff\xc3\"'<>&,;|:[]{}#-\\"]


def mutated(content, random):
    # Damage to a zip's own bytes seldom gets past its checksums.
    if content.startswith(b"PK") and random.random() < 0.8:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            files = {name: archive.read(name) for name in archive.namelist()}
        name = random.choice([*files, *(name for name in files if "sheet1" in name)])
        return zipped(files | {name: mutated(files[name], random)})
    for _ in range(random.choice([1, 1, 1, 2, 4])):
        content = _once(content, random)
    return content


def zipped(files):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        for name, content in files.items():
            # A fixed date, so that a seed always gives the same bytes.
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)
    return stream.getvalue()


def _once(content, random):
    def replaced(pattern, choices):
        if not (found := list(pattern.finditer(content))):
            return content
        start, end = random.choice(found).span()
        choice = random.choice(choices)
        return (
            content[:start]
            + (choice.encode() if isinstance(choice, str) else choice)
            + content[end:]
        )

    at, lines = random.randrange(len(content) + 1), content.splitlines(keepends=True) or [b""]
    line, other = random.randrange(len(lines)), random.choice(lines)
    match random.randrange(14):
        case 0 | 1 | 2 | 3:
            return replaced(_NUMBER, _NUMBERS)
        case 4 | 5 | 6:
            return replaced(_VALUE, _VALUES)
        case 7:
            return replaced(_WORD, _WORD.findall(content))
        case 8:
            return content[:at] + random.choice(_MARKS) + content[at + random.randrange(2) :]
        case 9:
            return content[:at] + random.randbytes(1) + content[at + 1 :]
        case 10:
            return content[:at] + content[at + random.choice([1, 5, 40, len(content)]) :]
        case 11:
            return b"".join([*lines[:line], *lines[line + 1 :]])
        case 12:
            return b"".join([*lines[:line], other, *lines[line:]])
    encoding = random.choice(["utf-16", "utf-16-be", "utf-32", "cp1252", "utf-8-sig"])
    return content.decode(errors="replace").encode(encoding, "replace")
