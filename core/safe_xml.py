"""Streaming XML from strangers: no tree in memory, no entities, no network."""

from collections.abc import Iterable, Mapping
from typing import Any

from lxml import etree

from core.errors import Refusal

_MAX_DEPTH = 64
_MAX_TEXT = 1_000_000


class XmlReader:
    """Subclass this and override `opened` and `closed`. Tags arrive as `{namespace}name`."""

    def __init__(self, *, name: str) -> None:
        self.name = name
        self.path: list[str] = []
        # Text arrives in pieces, which would take quadratic time to add up one by one.
        self._pieces: list[str] = []
        self._length = 0
        self._parser = etree.XMLParser(
            target=self,  # type: ignore[arg-type]  # the stubs demand every optional callback
            resolve_entities=False,
            no_network=True,
            load_dtd=False,
        )

    def opened(self, tag: str, attributes: Mapping[str, str]) -> None:
        """An element began. `path` holds its ancestors."""

    def closed(self, tag: str, text: str) -> None:
        """An element ended. `path` holds its ancestors."""

    def read(self, chunks: Iterable[bytes]) -> None:
        for chunk in chunks:
            self.feed(chunk)
        self.feed(None)

    def feed(self, chunk: bytes | None) -> None:
        """Parse some more. None marks the end of the file."""
        try:
            if chunk is None:
                self._parser.close()
            else:
                self._parser.feed(chunk)
        except etree.XMLSyntaxError as error:
            raise Refusal(
                f"{self.name} is damaged or cut short: its XML breaks at line {error.lineno}. "
                "Download or save it again."
            ) from None

    # lxml calls the methods below.

    def start(self, tag: str, attributes: Mapping[str, str]) -> None:
        if len(self.path) >= _MAX_DEPTH:
            raise Refusal(f"{self.name} nests its XML more than {_MAX_DEPTH} levels deep.")
        self._pieces, self._length = [], 0
        self.opened(tag, attributes)
        self.path.append(tag)

    def data(self, text: str) -> None:
        self._pieces.append(text)
        self._length += len(text)
        if self._length > _MAX_TEXT:
            raise Refusal(f"{self.name} holds a value of more than {_MAX_TEXT:,} characters.")

    def end(self, tag: str) -> None:
        self.path.pop()
        self.closed(tag, "".join(self._pieces))
        self._pieces, self._length = [], 0

    def doctype(self, *declaration: Any) -> None:
        raise Refusal(
            f"{self.name} has a DOCTYPE, as a web page does. Meterbook reads only XML without one."
        )

    def close(self) -> None:
        """lxml requires this; results are kept by the subclass."""
