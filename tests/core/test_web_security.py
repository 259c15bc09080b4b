import os
import re
import subprocess
import sys
from pathlib import Path

from meterbook.runtime.home import Secrets
from tests.support.desk import url

ROOT = Path(__file__).parents[2]
INLINE = re.compile(r"<script(?![^>]*\ssrc=)|<style(?![^>]*nonce)|<[^<>]*\s(style|on[a-z]+)=")


def policy(response):
    parts = (part.split() for part in response["Content-Security-Policy"].split(";"))
    return {name: sources for name, *sources in parts}


def test_every_kind_of_answer_allows_only_our_own_scripts(office, client):
    for address in ("/", "/desk/sign-in/", "/nothing", "/api/v1/", "/static/desk/logo.svg"):
        found = policy(client.get(address))
        assert found["script-src"] == found["style-src"] == found["default-src"] == ["'self'"]
        assert found["frame-ancestors"] == found["object-src"] == ["'none'"]


def test_only_card_pages_may_load_stripe(office, client, settings):
    settings.METERBOOK_STRIPE = {
        "secret_key": "sk_test_1",
        "publishable_key": "pk_test_1",
        "webhook_secret": "whsec_1",
    }
    account = office.customer()
    client.force_login(office.staff("manager"))
    for name in ("cards:pay", "cards:enroll"):
        assert "https://js.stripe.com" in policy(client.get(url(name, account.id)))["script-src"]
    assert "stripe" not in client.get(url("payments:take", account.id))["Content-Security-Policy"]


def test_no_web_template_has_inline_code():
    on_paper = ("print", "email")
    pages = [
        path
        for path in (ROOT / "templates").rglob("*.html")
        if not set(path.relative_to(ROOT).parts) & set(on_paper)
    ]
    assert len(pages) > 100
    assert [str(path) for path in pages if INLINE.search(path.read_text())] == []


def test_the_deployment_check_is_clean_behind_tls(tmp_path):
    keys = Secrets.generate()
    variables = {
        "PATH": os.environ["PATH"],
        "METERBOOK_HOME": str(tmp_path),
        "METERBOOK_URL": "https://billing.example.org",
        "METERBOOK_SECRET_KEY": keys.secret_key,
        "METERBOOK_ENCRYPTION_KEY": keys.encryption_key,
    }
    command = [sys.executable, ROOT / "manage.py", "check", "--deploy", "--fail-level", "DEBUG"]
    ran = subprocess.run(command, env=variables, capture_output=True, text=True, check=False)
    assert "no issues (0 silenced)" in ran.stdout, ran.stderr
