"""YAML read as text, lists and mappings only.

YAML 1.1 would turn `no` into false, `01` into 1 and 0.1 into a float. Here every scalar stays
text, and the schema that knows what a key means converts it.
"""

import codecs
import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import yaml

from core.errors import Refusal

MAX_BYTES = 2_000_000
MAX_DEPTH = 20
MAX_VALUES = 200_000

KeyPath = tuple[str | int, ...]

_NULLS = {"", "~", "null"}
# PostgreSQL can store neither, and YAML's escapes can spell both.
_UNSTORABLE = re.compile("[\x00\ud800-\udfff]")
_MAX_CHARACTERS = 10_000_000
_QUICK_LOADER = getattr(yaml, "CBaseLoader", yaml.BaseLoader)


@dataclass
class Document:
    name: str
    content: Any = None
    lines: dict[KeyPath, int] = field(default_factory=dict)

    def place(self, path: KeyPath) -> str:
        """File, line and key, for the start of an error message."""
        known = next(path[:n] for n in range(len(path), -1, -1) if path[:n] in self.lines)
        where = f"{self.name}, line {self.lines[known]}"
        return f"{where}, {dotted(path)}" if path else where


def dotted(path: KeyPath) -> str:
    return "".join(f"[{p}]" if isinstance(p, int) else f".{p}" for p in path).lstrip(".")


def read(path: Path) -> Document:
    try:
        with path.open("rb") as file:
            return parse(file.read(MAX_BYTES + 1), name=path.name)
    except OSError as error:
        raise Refusal(f"Cannot read {path}: {error.strerror}.") from None


def parse(source: bytes | str, *, name: str) -> Document:
    if len(source) > MAX_BYTES:
        raise Refusal(f"{name} is over the limit of {MAX_BYTES:,} bytes.")
    if isinstance(source, bytes):
        source = _decoded(source)
    document = Document(name, lines={(): 1})
    try:
        _refuse_excess(source, name)
        root = yaml.compose(source, Loader=yaml.BaseLoader)
    except yaml.MarkedYAMLError as error:
        line = f", line {error.problem_mark.line + 1}" if error.problem_mark else ""
        raise Refusal(f"{name}{line}: this is not valid YAML ({error.problem}).") from None
    except yaml.YAMLError:
        raise Refusal(f"{name} is not readable text. Save it as UTF-8.") from None
    except (ValueError, OverflowError):
        raise Refusal(f"{name} is not valid YAML: a \\U code or a version is too large.") from None
    if root is not None:
        document.content = _Flattener(document).plain(root, ())
    return document


def _decoded(source: bytes) -> str:
    utf_16 = source.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        return source.decode("utf-16" if utf_16 else "utf-8-sig")
    except UnicodeDecodeError:
        # What Windows editors save as "ANSI".
        return source.decode("cp1252", errors="replace")


def _refuse_excess(source: str, name: str) -> None:
    # Composing recurses and is slow, so the file is measured first on the flat stream of events.
    try:
        _measure(source, name, _QUICK_LOADER)
    except (yaml.YAMLError, UnicodeError):
        # The loaders differ in what they accept, and the one that composes has the last word.
        _measure(source, name, yaml.BaseLoader)


def _measure(source: str, name: str, loader: Any) -> None:
    depth = nodes = 0
    for event in yaml.parse(source, Loader=loader):
        depth += isinstance(event, yaml.CollectionStartEvent)
        depth -= isinstance(event, yaml.CollectionEndEvent)
        nodes += isinstance(event, yaml.NodeEvent)
        if depth > MAX_DEPTH:
            raise Refusal(f"{name} is nested more than {MAX_DEPTH} levels deep.")
        # Each value may have a key.
        if nodes > 2 * MAX_VALUES:
            raise Refusal(f"{name} has more than {MAX_VALUES:,} values.")


@dataclass
class _Flattener:
    """Aliases can make a small file expand without end, so the limits apply to what it becomes."""

    document: Document
    characters: int = 0

    def plain(self, node: yaml.Node, path: KeyPath) -> Any:
        document = self.document
        document.lines.setdefault(path, node.start_mark.line + 1)
        if len(path) > MAX_DEPTH or len(document.lines) > MAX_VALUES:
            raise Refusal(
                f"{document.name} expands past {MAX_VALUES:,} values or {MAX_DEPTH} levels of "
                "nesting."
            )
        if isinstance(node, yaml.ScalarNode):
            return None if node.style is None and node.value in _NULLS else self._text(node, path)
        if isinstance(node, yaml.SequenceNode):
            return [self.plain(item, (*path, index)) for index, item in enumerate(node.value)]
        mapping = {}
        for key, value in node.value:
            if not isinstance(key, yaml.ScalarNode):
                raise Refusal(f"{document.place(path)}: a key must be plain text.")
            name = self._text(key, path)
            here = (*path, name)
            document.lines[here] = key.start_mark.line + 1
            if name in mapping:
                raise Refusal(f"{document.place(here)}: this key appears twice.")
            mapping[name] = self.plain(value, here)
        return mapping

    def _text(self, node: yaml.ScalarNode, path: KeyPath) -> str:
        text: str = node.value
        self.characters += len(text)
        if self.characters > _MAX_CHARACTERS:
            raise Refusal(f"{self.document.name} expands past {_MAX_CHARACTERS:,} characters.")
        if _UNSTORABLE.search(text):
            # JSON, which is also YAML, spells an emoji as a pair of surrogates.
            text = text.encode("utf-16", "surrogatepass").decode("utf-16", "surrogatepass")
        if _UNSTORABLE.search(text):
            raise Refusal(
                f"{self.document.place(path)}: text cannot hold a NUL character or half of a "
                "surrogate pair."
            )
        return text
