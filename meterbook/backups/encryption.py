"""A backup under a passphrase: a line, a salt, a check, and then a Cobblestone-128 stream."""

import io
import os
import tempfile
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager
from hmac import compare_digest
from pathlib import Path
from typing import IO, Any, cast

from cryptography.cobblestone import Cobblestone128Decryptor, Cobblestone128Encryptor
from cryptography.exceptions import InvalidTag
from cryptography.hazmat.primitives.kdf.scrypt import Scrypt

from core.errors import Refusal

_FIRST_LINE = b"meterbook-backup encrypted 1\n"
# The sizes of the salt, the check and the key.
_SIZE = 16
_SCRYPT = {"n": 2**17, "r": 8, "p": 1}
_BLOCK = 1 << 20


def is_encrypted(file: IO[bytes]) -> bool:
    file.seek(0)
    return file.read(len(_FIRST_LINE)) == _FIRST_LINE


@contextmanager
def encrypting(file: IO[bytes], passphrase: str) -> Iterator[IO[bytes]]:
    """Nothing that is written reaches the disk in the clear."""
    salt = os.urandom(_SIZE)
    key, check = _derive(passphrase, salt)
    file.write(_FIRST_LINE + salt + check)
    encryptor = Cobblestone128Encryptor(key, _FIRST_LINE)
    yield cast("IO[bytes]", _Encrypting(file, encryptor))
    file.write(encryptor.finalize())


@contextmanager
def decrypted(path: Path, file: IO[bytes], passphrase: str) -> Iterator[IO[bytes]]:
    """A nameless temporary file, given only once every byte has proved genuine."""
    if not passphrase:
        raise Refusal(
            f"{path} is encrypted. Give its passphrase in METERBOOK_BACKUP_PASSPHRASE, or name a "
            "file that holds it in METERBOOK_BACKUP_PASSPHRASE_FILE."
        )
    damaged = Refusal(f"{path} is cut short, damaged or altered. Use another copy.")
    file.seek(len(_FIRST_LINE))
    salt, expected = file.read(_SIZE), file.read(_SIZE)
    if len(expected) < _SIZE:
        raise damaged
    key, check = _derive(passphrase, salt)
    if not compare_digest(check, expected):
        raise Refusal(
            f"That is not the passphrase of {path}, and nothing was changed. Give the one that was "
            "set when the backup was made."
        )
    decryptor = Cobblestone128Decryptor(key, _FIRST_LINE)
    with tempfile.TemporaryFile() as clear:
        try:
            while block := file.read(_BLOCK):
                clear.write(decryptor.update(block))
            clear.write(decryptor.finalize())
            clear.flush()
        except InvalidTag:
            raise damaged from None
        except OSError as error:
            raise Refusal(
                f"{path} cannot be decrypted in {tempfile.gettempdir()}: {error.strerror}. Set "
                "TMPDIR to a folder with room for a copy of it."
            ) from None
        yield clear


class _Encrypting(io.RawIOBase):
    def __init__(self, file: IO[bytes], encryptor: Cobblestone128Encryptor) -> None:
        self._file, self._encryptor = file, encryptor

    def write(self, data: Any) -> int:
        self._file.write(self._encryptor.update(data))
        return len(data)


def _derive(passphrase: str, salt: bytes) -> tuple[bytes, bytes]:
    """The key, and a check that tells a wrong passphrase from a damaged file."""
    # An accent may be typed as one character on one machine, and as two on another.
    text = unicodedata.normalize("NFC", passphrase).encode(errors="surrogateescape")
    derived = Scrypt(salt, 2 * _SIZE, **_SCRYPT).derive(text)
    return derived[:_SIZE], derived[_SIZE:]
