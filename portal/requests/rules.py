"""The kinds of request, and the files that may come with one."""

from enum import StrEnum

MAX_TEXT = 2000
MAX_FILE_MB = 10
MAX_WAITING = 20


class Kind(StrEnum):
    """In the order that staff take them."""

    OUTAGE = "outage"
    MEDICAL = "medical"
    DISPUTE = "dispute"
    ASSISTANCE = "assistance"
    AGREEMENT = "agreement"
    START = "start"
    MOVE = "move"
    STOP = "stop"
    READ = "read"
    LIGHT = "light"
    COMPLAINT = "complaint"
    WORK = "work"


# Nobody is disconnected for non-payment while one of these waits.
STOPS_CUTS = (Kind.MEDICAL, Kind.DISPUTE, Kind.ASSISTANCE)
URGENT = (Kind.OUTAGE, *STOPS_CUTS)

_SIGNATURES = (
    (0, b"%PDF-", "pdf"),
    (0, b"\xff\xd8\xff", "jpg"),
    (0, b"\x89PNG\r\n\x1a\n", "png"),
    *((4, b"ftyp" + brand, "heic") for brand in (b"heic", b"heix", b"mif1")),
)


def file_type(content: bytes) -> str | None:
    """By what it holds, whatever it is called."""
    return next((kind for at, mark, kind in _SIGNATURES if content.startswith(mark, at)), None)
