"""Store a file, and hand it back."""

from hashlib import sha256
from pathlib import PureWindowsPath
from struct import pack

from django.db import connection
from django.http import HttpResponse
from django.utils.http import content_disposition_header

from core import secrets
from core.db import reserve_ids
from core.models import Document

_COLUMNS = "id, name, media_type, size, sha256, is_encrypted, content"
_COPY = f"COPY core_document ({_COLUMNS}) FROM STDIN BINARY"
_SIGNATURE = b"PGCOPY\n\xff\r\n\0" + bytes(8)
_BLOCK = 1 << 17


def store(
    *,
    name: str,
    content: bytes,
    media_type: str = "application/octet-stream",
    encrypted: bool = False,
) -> Document:
    printable = "".join(filter(str.isprintable, PureWindowsPath(name).name))
    (id,) = reserve_ids(Document, 1)
    small = (
        pack("!q", id),
        (printable[-255:] or "file").encode(),
        media_type.encode(),
        pack("!q", len(content)),
        sha256(content).hexdigest().encode(),
        pack("?", encrypted),
    )
    if encrypted:
        # Latin-1 carries any bytes as text.
        content = secrets.encrypt(content.decode("latin-1"), purpose="document").encode()
    # As a query parameter, a large file would be copied several times over as hexadecimal text.
    with (
        connection.wrap_database_errors,
        connection.cursor() as cursor,
        cursor.copy(_COPY) as copy,
    ):
        # The row is framed by hand, because the driver would first make two copies of it.
        copy.write(_SIGNATURE + pack("!h", len(small) + 1))
        for value in (*small, content):
            copy.write(pack("!i", len(value)))
            for start in range(0, len(value), _BLOCK):
                copy.write(value[start : start + _BLOCK])
        copy.write(pack("!h", -1))
    return Document.objects.get(id=id)


def read(document: Document) -> bytes:
    content = bytes(document.content)
    if not document.is_encrypted:
        return content
    return secrets.decrypt(content.decode(), purpose="document").encode("latin-1")


def file_response(
    *, name: str, content: bytes, media_type: str, inline: bool = False
) -> HttpResponse:
    response = HttpResponse(content, content_type=media_type)
    response["Content-Disposition"] = content_disposition_header(not inline, name) or "attachment"
    return response
