"""Nothing here opens a socket: addresses are only judged as text."""

from datetime import timedelta
from ipaddress import ip_network

import pytest
from hypothesis import given
from hypothesis import strategies as st

from core.errors import Refusal
from core.webhooks.rules import Target, check_address, retry_delay, signatures, target_of

SPECIAL = [
    *("0.0.0.0/8", "10.0.0.0/8", "100.64.0.0/10", "127.0.0.0/8", "169.254.0.0/16"),
    *("172.16.0.0/12", "192.168.0.0/16", "198.18.0.0/15", "224.0.0.0/4", "240.0.0.0/4"),
]
special_addresses = st.sampled_from(SPECIAL).flatmap(lambda n: st.ip_addresses(network=n))


def test_the_signature_is_that_of_the_standards_own_example():
    assert (
        signatures(
            secrets=["whsec_" + "MfKQ9r8GKYqrTwjUPD8ILPZIo2LaLaSw"],
            message_id="msg_p5jXN8AQM9LWM0D4loKWxJek",
            timestamp=1614265330,
            body=b'{"test": 2432232314}',
        )
        == "v1,g0hM9SsE+OTPJTGt/tmIKtSyZlE3uFJELVlNIOLJ1OE="
    )


@given(special_addresses)
def test_a_special_address_is_refused_however_it_is_wrapped(address):
    tunnel = ip_network("2002::/16")[int(address) << 80]
    for text in (address, f"::ffff:{address}", f"::{address}", f"64:ff9b::{address}", tunnel):
        with pytest.raises(Refusal, match="not on the public internet"):
            check_address(str(text), is_secure=True, networks=[])


@pytest.mark.parametrize(
    "url",
    [
        *("https://[::1]/", "https://[fe80::1]/", "https://[fd00::1]/", "https://[fec0::1]/"),
        *("https://[ff02::1]/", "https://[fe80::1%25eth0]/", "https://10.0.0.1/", "https://[::]"),
        *("https://localhost/", "https://a.LOCALHOST/", "https://2130706433/", "https://0x7f.1/"),
        *("https://127.1/", "https://0177.0.0.1/", "http://example.org/", "ftp://example.org/"),
        *("https://a:b@example.org/", "https://example.org/#a", "https://example.org:0/"),
        *("https://example.org:99999/", "https://example.org/a\r\nb", "https:///a", "https://["),
        *("example.org", "https://é.example/", "https://example.org/" + "a" * 500),
    ],
)
def test_an_address_that_is_private_disguised_or_malformed_is_refused(url):
    with pytest.raises(Refusal) as refused:
        target_of(url, networks=[])
    assert refused.value.field == "url"


def test_the_installation_opens_only_the_networks_that_it_lists():
    ours = ["10.1.0.0/16"]
    assert target_of("http://10.1.2.3:81", networks=ours) == Target(False, "10.1.2.3", 81, "/")
    assert target_of("https://Example.org/a?b=1", networks=[]) == Target(
        True, "example.org", 443, "/a?b=1"
    )
    assert target_of("https://93.184.216.34", networks=[]).host == "93.184.216.34"
    for url in ("https://10.2.0.1/", "http://93.184.216.34/"):
        with pytest.raises(Refusal):
            target_of(url, networks=ours)


def test_a_message_is_tried_ten_times_over_three_days():
    delays = [retry_delay(failures) for failures in range(1, 11)]
    assert delays.pop() is None
    assert sum(delays, timedelta()) == timedelta(hours=75, minutes=36)
