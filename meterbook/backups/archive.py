"""The backup file: a ZIP whose last bytes are the SHA-256 of all that comes before them.

Under a passphrase, the ZIP is encrypted, and that stands in for the checksum.
"""

import hashlib
import os
import tempfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import IO
from zipfile import ZIP_DEFLATED, BadZipFile, ZipFile

from pydantic import BaseModel, TypeAdapter

from core.errors import Refusal
from meterbook.backups import encryption
from meterbook.runtime.home import Secrets

DRAFT_SUFFIX = ".partial"

_FORMAT = 1
_MANIFEST, _KEYS, _DATABASE = "meterbook-backup.json", "secrets.json", "database.dump"
_SEAL = b"meterbook-backup sha256="
_DIGEST_LENGTH = 64
# Where a ZIP gives the name of its first member.
_FIRST_NAME_AT = 30
_BLOCK = 1 << 20
_SECRETS = TypeAdapter(Secrets)


class _Versioned(BaseModel):
    format: int = _FORMAT


class Manifest(_Versioned):
    meterbook: str
    made_at: datetime
    # Major versions: the server's, and that of the pg_dump that read it.
    postgresql: int
    pg_dump: int
    migrations: list[tuple[str, str]]


@dataclass(frozen=True, slots=True)
class Opened:
    manifest: Manifest
    keys: Secrets
    database: IO[bytes]


def write(
    path: Path,
    *,
    manifest: Manifest,
    keys: Secrets,
    dump: Callable[[IO[bytes]], None],
    passphrase: str = "",
) -> None:
    """The file appears whole or not at all, and only its owner can read it."""

    def pack(output: IO[bytes], comment: bytes = b"") -> None:
        with ZipFile(output, "w", ZIP_DEFLATED, compresslevel=1) as members:
            members.comment = comment
            members.writestr(_MANIFEST, manifest.model_dump_json(indent=2))
            members.writestr(_KEYS, _SECRETS.dump_json(keys, indent=2))
            with members.open(_DATABASE, "w", force_zip64=True) as database:
                dump(database)

    try:
        _refuse_to_overwrite(path)
        handle, draft = tempfile.mkstemp(DRAFT_SUFFIX, ".meterbook-", path.parent)
        try:
            with os.fdopen(handle, "w+b") as file:
                if passphrase:
                    with encryption.encrypting(file, passphrase) as output:
                        pack(output)
                else:
                    pack(file, _SEAL + bytes(_DIGEST_LENGTH))
                    file.write(_digest(file))
                file.flush()
                os.fsync(file.fileno())
            Path(draft).replace(path)
        finally:
            Path(draft).unlink(missing_ok=True)
        _sync(path.parent)
    except OSError as error:
        raise Refusal(f"The backup cannot be written to {path}: {error.strerror}.") from None


@contextmanager
def opened(path: Path, *, passphrase: str = "") -> Iterator[Opened]:
    """Refuses a file that is not, byte for byte, what `write` made."""
    if not path.is_file():
        raise Refusal(f"There is no file {path}.")
    with ExitStack() as stack:
        file: IO[bytes] = stack.enter_context(path.open("rb"))
        if encryption.is_encrypted(file):
            file = stack.enter_context(encryption.decrypted(path, file, passphrase))
        else:
            _check_seal(path, file)
        try:
            members = ZipFile(file)
            described = _small(members, _MANIFEST)
            if (found := _Versioned.model_validate_json(described).format) != _FORMAT:
                raise Refusal(
                    f"{path} is in backup format {found}, and this Meterbook reads format "
                    f"{_FORMAT}. Install the version that made it, or a later one."
                )
            manifest = Manifest.model_validate_json(described)
            keys = _SECRETS.validate_json(_small(members, _KEYS))
            database = members.open(_DATABASE)
        except (BadZipFile, KeyError, ValueError, RuntimeError, zlib.error):
            raise Refusal(f"{path} is damaged: it lacks a part that every backup has.") from None
        with members, database:
            yield Opened(manifest, keys, database)


def _refuse_to_overwrite(path: Path) -> None:
    if not path.exists():
        return
    if not path.is_file():
        raise Refusal(f"{path} is not a file. Name a file, such as {path / 'office.backup'}.")
    with path.open("rb") as file:
        if path.stat().st_size and not (_begins_as_backup(file) or encryption.is_encrypted(file)):
            raise Refusal(f"{path} exists and is not a Meterbook backup, so it was left alone.")


def _begins_as_backup(file: IO[bytes]) -> bool:
    file.seek(_FIRST_NAME_AT)
    return file.read(len(_MANIFEST)) == _MANIFEST.encode()


def _check_seal(path: Path, file: IO[bytes]) -> None:
    if not _begins_as_backup(file):
        raise Refusal(f"{path} is not a Meterbook backup. Those are made by `meterbook backup`.")
    file.seek(max(0, file.seek(0, os.SEEK_END) - len(_SEAL) - _DIGEST_LENGTH))
    if file.read(len(_SEAL)) != _SEAL:
        raise Refusal(
            f"{path} is cut short or altered: it does not end with its checksum. Copy it again."
        )
    if file.read() != _digest(file):
        raise Refusal(f"{path} is damaged or altered: its checksum is wrong. Use another copy.")


def _digest(file: IO[bytes]) -> bytes:
    """Of all but the place for the digest, which is where it leaves the file."""
    left, digest = file.seek(0, os.SEEK_END) - _DIGEST_LENGTH, hashlib.sha256()
    file.seek(0)
    while block := file.read(min(left, _BLOCK)):
        digest.update(block)
        left -= len(block)
    return digest.hexdigest().encode()


def _small(members: ZipFile, name: str) -> bytes:
    with members.open(name) as member:
        return member.read(_BLOCK)


def _sync(folder: Path) -> None:
    handle = os.open(folder, os.O_RDONLY)
    try:
        os.fsync(handle)
    finally:
        os.close(handle)
