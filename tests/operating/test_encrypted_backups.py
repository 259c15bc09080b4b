import hashlib
import io
import random
from datetime import UTC, datetime
from zipfile import ZipFile

import pytest
from cryptography.cobblestone import Cobblestone128Decryptor

from core.errors import Refusal
from meterbook import environment
from meterbook.backups import archive, encryption, files, restoring
from meterbook.runtime.home import Secrets

KEYS, PHRASE = Secrets.generate(), "café au lait, no sugar"
# Several of the stream's 16 KiB chunks.
ROWS = random.Random(1).randbytes(40_000)
VARIABLE = "METERBOOK_BACKUP_PASSPHRASE"


@pytest.fixture
def quick(monkeypatch):
    monkeypatch.setitem(encryption._SCRYPT, "n", 2)


def write(path, passphrase=PHRASE):
    facts = {"meterbook": "9", "postgresql": 18, "pg_dump": 18, "migrations": []}
    manifest = archive.Manifest(made_at=datetime(2026, 1, 1, tzinfo=UTC), **facts)
    parts = {"manifest": manifest, "keys": KEYS, "dump": lambda output: output.write(ROWS)}
    archive.write(path, **parts, passphrase=passphrase)
    return path


def read(path, passphrase=PHRASE):
    with archive.opened(path, passphrase=passphrase) as backup:
        return backup.keys, backup.database.read()


def test_the_file_is_laid_out_as_the_manual_says(tmp_path):
    whole = write(tmp_path / "file").read_bytes()
    assert (whole[:29], b"secrets.json" in whole) == (b"meterbook-backup encrypted 1\n", False)
    cost = {"n": 2**17, "r": 8, "p": 1, "maxmem": 2**28}
    derived = hashlib.scrypt(PHRASE.encode(), salt=whole[29:45], dklen=32, **cost)
    assert whole[45:61] == derived[16:]
    stream = Cobblestone128Decryptor(derived[:16], whole[:29])
    clear = stream.update(whole[61:]) + stream.finalize()
    assert ZipFile(io.BytesIO(clear)).read("database.dump") == ROWS


def test_plain_and_encrypted_backups_replace_each_other_and_both_open(tmp_path, quick):
    for passphrase in ("", PHRASE, PHRASE, ""):
        assert read(write(tmp_path / "file", passphrase)) == (KEYS, ROWS)
    assert read(write(tmp_path / "file"), PHRASE.replace("é", "e\u0301")) == (KEYS, ROWS)


def test_restoring_names_a_missing_or_wrong_passphrase(tmp_path, quick, monkeypatch):
    path = write(tmp_path / "file")
    for given, why in (("", "is encrypted. Give its passphrase"), ("tea", "not the passphrase")):
        monkeypatch.setenv(VARIABLE, given)
        with pytest.raises(Refusal, match=why):
            restoring.restore_installation(path)


def test_a_file_that_is_cut_changed_or_added_to_is_refused(tmp_path, quick):
    whole = (path := write(tmp_path / "file")).read_bytes()
    places = (61, 100, 117, 117 + 16400, len(whole) - 1)
    changed = [whole[:at] + bytes([whole[at] ^ 1]) + whole[at + 1 :] for at in places]
    for damaged in (*changed, *(whole[:at] for at in (29, 50, *places)), whole + b"x"):
        path.write_bytes(damaged)
        with pytest.raises(Refusal, match="cut short, damaged or altered"):
            read(path)


def test_a_passphrase_that_cannot_be_used_stops_the_backup(tmp_path, monkeypatch):
    file = tmp_path / "phrase"
    monkeypatch.setenv(f"{VARIABLE}_FILE", str(file))
    for content, why in (
        (None, "cannot be read"),
        (b"\n", "one line"),
        (b"one\ntwo", "one line"),
        (PHRASE.encode("utf-16"), "not UTF-8"),
        (b"short", "at least 16"),
    ):
        if content:
            file.write_bytes(content)
        with pytest.raises(Refusal, match=why):
            files.write_backup(tmp_path / "file")
    file.write_bytes(f"{PHRASE}\r\n".encode("utf-8-sig"))
    assert environment.backup_passphrase() == PHRASE
    monkeypatch.setenv(VARIABLE, PHRASE)
    with pytest.raises(Refusal, match="not both"):
        environment.backup_passphrase()
