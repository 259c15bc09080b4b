import pytest
import time_machine
from playwright.sync_api import expect

from billing.models import Payment
from tests.browser.test_desk import SIZES
from tests.support import bank, intervals
from tests.support.axe import each_shown, problems_on
from tests.support.budget import household
from tests.support.office import PASSWORD, Office
from tests.support.portal import address, billed_twice, furnish, routes, signed_in, url

# These answer with a file, or only a POST.
NOT_PAGES = {"theme", "bill_pdf", "language", "sign_out"}
# The portal hides nothing at either width, so only these rules can give two answers.
BY_WIDTH = ["color-contrast", "target-size", "scrollable-region-focusable", "link-in-text-block"]


@pytest.fixture
def account(live_server, office):
    with time_machine.travel("2026-02-25 19:00 +0000"):
        bank.set_up()
        yield billed_twice(office)


def register_and_pay(page, site, bill, email, amount):
    page.goto(site)
    page.get_by_role("link", name="Register").click()
    page.get_by_label("Account number").fill("1")
    page.get_by_label("Statement date").fill("2026-02-20")
    page.get_by_label("Amount due").fill(str(bill.amount_due))
    page.get_by_label("Email").fill(email)
    page.get_by_label("Choose a password").fill(PASSWORD)
    page.get_by_role("button", name="Register").click()
    page.get_by_role("link", name="See why").click()
    expect(page.get_by_text("You used 38.7 kWh a day, up from 29.")).to_be_visible()
    page.get_by_role("link", name="Make a payment").click()
    page.get_by_label("Amount").fill(amount)
    page.get_by_label("Name on the bank account").fill("Pat Doe")
    page.get_by_label("Routing number").fill(bank.ROUTING)
    for box in page.get_by_label("Bank account number").all():
        box.fill("55501234")
    page.get_by_role("button", name="Pay now").click()
    expect(page.get_by_text("Your payment is on your account")).to_be_visible()


def enroll_and_leave(page):
    page.get_by_role("link", name="More", exact=True).click()
    page.get_by_role("link", name="Budget billing").click()
    expect(page.get_by_text("Each month you would pay")).to_be_visible()
    page.get_by_role("button", name="Start budget billing").click()
    expect(page.get_by_text("You are on budget billing")).to_be_visible()
    expect(page.get_by_text("Each month you pay")).to_be_visible()
    page.get_by_role("link", name="Leave budget billing").click()
    page.get_by_role("button", name="Leave budget billing").click()
    expect(page.get_by_text("You have left budget billing")).to_be_visible()


def test_a_customer_enrolls_in_budget_billing_with_no_javascript(browser, live_server):
    with time_machine.travel("2026-02-25 19:00 +0000"):
        office = Office("maquoketa-valley", rate="101", cycle="1")
        for size, viewport in SIZES.items():
            account = household(office, size, months=[{"kwh": "900", "amount": "120"}] * 12)
            cookies = signed_in(account).cookies.items()
            with browser.new_context(viewport=viewport, java_script_enabled=False) as context:
                site = {"url": live_server.url}
                context.add_cookies([{"name": n, "value": c.value, **site} for n, c in cookies])
                tab = context.new_page()
                tab.goto(live_server.url)
                enroll_and_leave(tab)
            assert account.budget_plans.get().ending == "left"


def test_a_customer_registers_understands_a_bill_and_pays_with_no_javascript(
    browser, page, live_server, office, account
):
    for amount, (size, viewport) in zip(("25", "26"), SIZES.items(), strict=True):
        with browser.new_context(viewport=viewport, java_script_enabled=False) as context:
            tab, email = context.new_page(), f"{size}@example.org"
            register_and_pay(tab, live_server.url, office.last_bill(), email, amount)
            page.context.add_cookies(context.cookies())
    assert sorted(payment.amount for payment in Payment.objects.all()) == [25, 26]

    bank.enroll(account)
    office.load("intervals", intervals.rows("2026-02-17", "2026-02-19", meter="M1"))
    identifiers, usage = furnish(office, account), url("usage", account)
    pages = [address(name, its, identifiers) for name, its, _ in routes() if name not in NOT_PAGES]
    pages += [f"{usage}?by=day", f"{usage}?by=interval", url("home", 0)]
    problems, sizes = [], list(SIZES)
    for path in each_shown(page, live_server.url, {path: path for path in pages}):
        # Each page starts at the width that the last one ended with.
        problems += [(path, sizes[0], each) for each in problems_on(page)]
        sizes.reverse()
        page.set_viewport_size(SIZES[sizes[0]])
        problems += [(path, sizes[0], each) for each in problems_on(page, rules=BY_WIDTH)]
    assert problems == []
