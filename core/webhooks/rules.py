"""Where a webhook may go, how it is signed (Standard Webhooks 1.0), and when it is tried again."""

import hmac
import re
from base64 import b64decode, b64encode
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import timedelta
from ipaddress import IPv4Address, IPv6Address, ip_address, ip_network
from urllib.parse import urlsplit

from core.errors import Refusal

SECRET_PREFIX = "whsec_"
MAX_URL = 500

_RETRY_MINUTES = (1, 5, 30, 2 * 60, 5 * 60, 10 * 60, 14 * 60, 20 * 60, 24 * 60)
_PORTS = {"https": 443, "http": 80}
_LABEL = "[a-z0-9_-]{1,63}"
# The last label starts with a letter: resolvers read 2130706433 and 0x7f.1 as addresses.
_HOST_NAME = re.compile(rf"({_LABEL}\.)*[a-z][a-z0-9-]{{0,62}}")
_HOW_TO_ALLOW = "Whoever runs this server can allow it in METERBOOK_WEBHOOK_NETWORKS."


@dataclass(frozen=True, slots=True)
class Target:
    is_secure: bool
    host: str
    port: int
    path: str


def target_of(url: str, *, networks: Sequence[str]) -> Target:
    """Judges all that can be judged without asking a name server."""
    try:
        parts = urlsplit(url)
        host, port = parts.hostname or "", parts.port
        literal = None if _HOST_NAME.fullmatch(host) else ip_address(host)
        is_valid = parts.scheme in _PORTS and port != 0 and "%" not in host
    except ValueError:
        is_valid = False
    if not (is_valid and len(url) <= MAX_URL and re.fullmatch("[!-~]+", url)):
        raise Refusal("Write a full address, such as https://example.org/meterbook.", field="url")
    if "@" in parts.netloc or parts.fragment:
        raise Refusal("Leave any user, password or # part out of the address.", field="url")
    path = (parts.path or "/") + (f"?{parts.query}" if parts.query else "")
    target = Target(parts.scheme == "https", host, port or _PORTS[parts.scheme], path)
    if not (target.is_secure or networks):
        raise Refusal("The address must begin https://.", field="url")
    if literal or host.rpartition(".")[2] == "localhost":
        check_address(str(literal or "127.0.0.1"), is_secure=target.is_secure, networks=networks)
    return target


def check_address(address: str, *, is_secure: bool, networks: Sequence[str]) -> None:
    """The public internet by https, or one of the installation's own `networks`."""
    if is_within(address, networks):
        return
    if not _is_public(_plain(address)):
        raise Refusal(f"{address} is not on the public internet. {_HOW_TO_ALLOW}", field="url")
    if not is_secure:
        raise Refusal("An address on the public internet must begin https://.", field="url")


def is_within(address: str, networks: Sequence[str]) -> bool:
    return any(_plain(address) in ip_network(network) for network in networks)


def signatures(*, secrets: Iterable[str], message_id: str, timestamp: int, body: bytes) -> str:
    signed = f"{message_id}.{timestamp}.".encode() + body
    keys = (b64decode(secret.removeprefix(SECRET_PREFIX)) for secret in secrets)
    return " ".join(f"v1,{b64encode(hmac.digest(key, signed, 'sha256')).decode()}" for key in keys)


def retry_delay(failures: int) -> timedelta | None:
    """Nothing when it is time to give up."""
    if failures > len(_RETRY_MINUTES):
        return None
    return timedelta(minutes=_RETRY_MINUTES[failures - 1])


def _plain(address: str) -> IPv4Address | IPv6Address:
    parsed = ip_address(address)
    return (isinstance(parsed, IPv6Address) and parsed.ipv4_mapped) or parsed


def _is_public(address: IPv4Address | IPv6Address) -> bool:
    # A tunnel's address stands for an IPv4 address, which may be a private one.
    if isinstance(address, IPv6Address) and (
        address.sixtofour or address.teredo or address.is_site_local
    ):
        return False
    return address.is_global and not (address.is_multicast or address.is_reserved)
