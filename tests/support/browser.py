"""A real browser for tests: the `page` fixture."""

import os
import shutil

import pytest
from django.db import connections

# The headless shell draws no window, and takes a quarter less time.
_PROGRAMS = (
    "chromium-headless-shell",
    "chromium",
    "chromium-browser",
    "google-chrome",
    "google-chrome-stable",
)
_MAC_CHROME = "/Applications/Google Chrome.app/Contents/MacOS/Google Chrome"
_QUIET = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-gpu",
    "--disable-quic",
    "--disable-sync",
    "--no-first-run",
]
_REPORT_BREACHES = """document.addEventListener("securitypolicyviolation", (e) => reportBreach(
    `${e.documentURI} breaks ${e.effectiveDirective}: ${e.blockedURI} at ${e.sourceFile}`))"""


def _chromium():
    chosen = os.environ.get("METERBOOK_CHROMIUM")
    for name in [chosen] if chosen else [*_PROGRAMS, _MAC_CHROME]:
        if path := shutil.which(name):
            return path
    give_up = pytest.fail if chosen or os.environ.get("CI") else pytest.skip
    return give_up("No Chromium was found: install it, or set METERBOOK_CHROMIUM to its path.")


@pytest.fixture(scope="module")
def browser():
    from playwright.sync_api import sync_playwright

    path = _chromium()
    with pytest.MonkeyPatch.context() as patch, sync_playwright() as playwright:
        # Playwright keeps an event loop in this thread, which Django takes for async code.
        patch.setenv("DJANGO_ALLOW_ASYNC_UNSAFE", "1")
        chromium = playwright.chromium.launch(executable_path=path, args=_QUIET)
        yield chromium
        chromium.close()
        connections.close_all()  # Django opened separate ones for the time the loop ran.


@pytest.fixture
def page(browser):
    """A fresh tab. A script error, or a breach of the content security policy, fails the test."""
    context = browser.new_context(viewport={"width": 1280, "height": 900}, locale="en-US")
    context.set_default_timeout(60_000)
    tab = context.new_page()
    errors = []
    tab.on("pageerror", lambda error: errors.append(str(error)))
    context.expose_function("reportBreach", lambda breach: errors.append(breach))
    context.add_init_script(_REPORT_BREACHES)
    yield tab
    context.close()
    assert errors == []
