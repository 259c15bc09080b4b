"""One POST. The name is looked up once, and the connection goes to the address that was checked.

No proxy is used, no redirect is followed, and nothing of the answer is read but its status.
"""

import socket
import ssl
import threading
import time
from collections.abc import Mapping, Sequence
from contextlib import closing, suppress
from functools import cache
from http.client import HTTPConnection, HTTPException, HTTPSConnection

from core.errors import Refusal
from core.webhooks.rules import Target, check_address

_CONNECT_SECONDS = 5
_ANSWER_SECONDS = 15
_ADDRESSES_TRIED = 3


def post(
    target: Target, *, headers: Mapping[str, str], body: bytes, networks: Sequence[str]
) -> int:
    """The answer's status. Without one, a refusal says why."""
    addresses = _resolve(target)
    for address in addresses:
        check_address(address, is_secure=target.is_secure, networks=networks)
    try:
        return _exchange(_connect(target, addresses), target, headers, body)
    except ssl.SSLCertVerificationError as error:
        raise Refusal(f"Its certificate was not accepted: {error.verify_message}") from None
    except TimeoutError:
        raise Refusal("It did not answer in time.") from None
    except ConnectionRefusedError:
        raise Refusal("It refused the connection.") from None
    except (OSError, HTTPException):
        raise Refusal("The connection failed before it answered.") from None


def _resolve(target: Target) -> list[str]:
    try:
        found = socket.getaddrinfo(target.host, target.port, type=socket.SOCK_STREAM)
    except (OSError, UnicodeError):
        raise Refusal(f"The name {target.host} was not found.") from None
    return list(dict.fromkeys(str(each[4][0]) for each in found))


def _connect(target: Target, addresses: Sequence[str]) -> socket.socket:
    *others, last = addresses[:_ADDRESSES_TRIED]
    for address in others:
        with suppress(OSError):
            return socket.create_connection((address, target.port), _CONNECT_SECONDS)
    return socket.create_connection((last, target.port), _CONNECT_SECONDS)


def _exchange(line: socket.socket, target: Target, headers: Mapping[str, str], body: bytes) -> int:
    connection = HTTPConnection(target.host, target.port)
    if target.is_secure:
        connection = HTTPSConnection(target.host, target.port, context=_tls())
        line = _tls().wrap_socket(line, server_hostname=target.host)
    line.settimeout(_ANSWER_SECONDS)
    connection.sock = line
    # The socket's own timeout starts again with each byte, so a slow drip would never end.
    deadline = time.monotonic() + _ANSWER_SECONDS
    watch = threading.Timer(_ANSWER_SECONDS, _hang_up, [line])
    watch.start()
    try:
        with closing(connection):
            connection.request("POST", target.path, body, headers)
            with connection.getresponse() as answer:
                return answer.status
    except (OSError, HTTPException):
        if time.monotonic() >= deadline:
            raise TimeoutError from None
        raise
    finally:
        watch.cancel()


def _hang_up(line: socket.socket) -> None:
    with suppress(OSError):
        line.shutdown(socket.SHUT_RDWR)


@cache
def _tls() -> ssl.SSLContext:
    return ssl.create_default_context()
