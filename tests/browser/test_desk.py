import io

import pytest
import time_machine
from playwright.sync_api import expect
from pypdf import PdfReader

from billing.runs.operations import start_pass
from billing.runs.tasks import dispatch
from tests.support.axe import each_shown, problems_on
from tests.support.desk import EVENING, account_id, every_page, url
from tests.support.office import CASES, PASSWORD, day

SIZES = {"desktop": {"width": 1360, "height": 860}, "phone": {"width": 360, "height": 740}}

expect.set_options(timeout=30_000)


@pytest.fixture
def site(live_server, office):
    office.staff("manager", username="morgan")
    with time_machine.travel(EVENING):
        yield live_server.url


def sign_in(page, site):
    page.goto(f"{site}/desk/")
    page.get_by_label("Username").fill("morgan")
    page.get_by_label("Password").fill(PASSWORD)
    page.get_by_role("button", name="Sign in").click()
    expect(page.get_by_role("heading", name="Today at the office")).to_be_visible()


def follow(page, name):
    page.get_by_role("link", name=name).first.click()


def press(page, name):
    page.get_by_role("button", name=name).click()


def test_a_clerk_goes_from_upload_to_the_printed_bill(site, office, page):
    sign_in(page, site)
    for kind, rows in (("customers", 10), ("reads", 7)):
        follow(page, "Imports")
        follow(page, f"Import {'meter ' if kind == 'reads' else ''}{kind}")
        page.get_by_label("File").set_input_files(CASES / "office" / f"{kind}.csv")
        press(page, "Upload and preview")
        press(page, f"Import {rows} rows")
        expect(page.locator("h1 .badge")).to_have_text("Imported")

    follow(page, "Go to bill runs")
    press(page, "Preview cycle 3")
    expect(page.get_by_role("link", name="Bill 6 accounts")).to_be_visible()
    follow(page, "Backward Read House")
    follow(page, "Correct the read of Jan 16")
    page.get_by_label("kWh", exact=True).fill("52,900")
    page.get_by_label("What was wrong").fill("A digit was misread")
    press(page, "Save correction")
    expect(page.locator("h1 .badge")).to_have_text("Cleared")

    follow(page, "Back to the run")
    follow(page, "Bill 7 accounts")
    press(page, "Bill 7 accounts")
    expect(page.locator("h1 .badge")).to_have_text("Partly billed")
    follow(page, "Bills 7")
    follow(page, "Sample Residence")
    pdf = page.request.get(site + page.get_by_role("link", name="PDF").get_attribute("href"))
    assert "301.42" in PdfReader(io.BytesIO(pdf.body())).pages[0].extract_text()
    assert office.problems() == []


def test_an_account_is_found_by_keyboard_alone(site, office, page):
    office.load_cases()
    sign_in(page, site)
    page.keyboard.press("/")
    page.keyboard.type("house")
    expect(page.get_by_role("option")).to_have_count(3)
    assert problems_on(page) == []
    for key in ("ArrowUp", "ArrowDown", "ArrowDown", "Enter"):
        page.keyboard.press(key)
    page.wait_for_url(site + url("desk:account", account_id("90008")))
    page.keyboard.press("/")
    page.keyboard.type("cafe ronan\n")
    page.wait_for_url(site + url("desk:account", account_id("00412")))

    page.context.clear_cookies()
    page.get_by_role("combobox").fill("mill")
    expect(page.get_by_role("heading", name="Sign in")).to_be_visible()


def test_a_waiting_run_refreshes_by_itself(site, office, page):
    office.load_cases()
    run_pass = start_pass(cycle="3", bill_date=day("2026-01-20"), is_preview=True)
    sign_in(page, site)
    page.goto(site + url("runs:run", run_pass.run_id))
    expect(page.get_by_text("0 of 8 accounts")).to_be_visible()
    assert problems_on(page) == []
    dispatch(run_pass)
    expect(page.get_by_role("link", name="Bill 6 accounts")).to_be_visible()


def test_a_phone_without_javascript_has_the_menu_search_and_payments(site, office, browser):
    office.load_cases()
    with browser.new_context(java_script_enabled=False, viewport=SIZES["phone"]) as context:
        page = context.new_page()
        sign_in(page, site)
        expect(page.get_by_role("link", name="Rulebook")).to_be_hidden()
        press(page, "Menu")
        page.locator("summary", has_text="Rates").click()
        follow(page, "Rulebook")
        page.get_by_label("Find an account").fill("farm")
        page.keyboard.press("Enter")
        follow(page, "Take a payment")
        page.get_by_label("Amount").fill("$42.10")
        press(page, "Take payment")
        expect(page.locator("h1 .badge")).to_have_text("Paid up")


def test_every_page_passes_axe_and_fits_a_phone(site, office, page):
    pages = every_page(office) | {"missing": "/desk/nowhere/"}
    problems = {}

    def check(name, leaving_out=()):
        if found := problems_on(page, leaving_out):
            problems[name] = found

    page.set_viewport_size(SIZES["phone"])
    page.goto(f"{site}/desk/")
    check("sign-in")
    sign_in(page, site)
    for name in each_shown(page, site, pages):
        # The frame is the same on every page, and is checked with those below.
        check(name, ["#sidebar", ".topbar"])
    page.goto(site + pages["payment"])
    press(page, "Take payment")
    expect(page.get_by_label("Amount")).to_have_accessible_description("This field is required.")
    check("form-error")
    page.set_viewport_size(SIZES["desktop"])
    for name in ("home", "account"):
        page.goto(site + pages[name])
        check(f"{name} on a desktop")
        assert page.locator("#sidebar").evaluate("it => it.scrollHeight <= it.clientHeight")
    assert problems == {}
    page.locator("main h2").first.evaluate("it => it.style.color = '#ccc'")
    assert [found.partition(":")[0] for found in problems_on(page)] == ["color-contrast"]
