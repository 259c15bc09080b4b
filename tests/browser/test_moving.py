"""One customer's life, by keys and by mouse. Each month is thirty days of the same use."""

import io
from datetime import UTC, datetime
from decimal import Decimal

import pytest
import time_machine
from playwright.sync_api import expect
from pypdf import PdfReader

from accounts.models import Refund
from tests.support.cooperative import Cooperative
from tests.support.office import PASSWORD, Office, day

LIVES = {
    # $500, less two months of $70.50 and two $10 fees.
    "mission-valley": ({"kWh": "500", "kW": "5"}, "339.00"),
    # $400, less two months of $146.42.
    "maquoketa-valley": (
        {"kWh": "1200", "On-peak kWh": "200", "Off-peak kWh": "1000"},
        "107.16",
    ),
}

NEXT_KEY = """it => it === document.activeElement ? null
    : document.activeElement.matches(".skip-link") ? "Enter" : "Tab" """


class Keys:
    def __init__(self, page):
        self.page = page

    def tab_to(self, target):
        target = target.first
        target.wait_for()
        element = target.element_handle()
        for _ in range(120):
            if not (key := element.evaluate(NEXT_KEY)):
                return
            self.page.keyboard.press(key)
        pytest.fail(f"The Tab key never reaches {target}.")

    def fill(self, box, text):
        self.tab_to(box)
        self.page.keyboard.insert_text(text)

    def activate(self, control):
        # Tabbing comes first, since the skip link's jump would count as the navigation.
        self.tab_to(control)
        with self.page.expect_navigation():
            self.page.keyboard.press("Enter")

    def type(self, label, text):
        main = self.page.locator("main")
        self.fill(main.get_by_label(label, exact=label.endswith(("Wh", "W"))), text)

    def tick(self, label):
        self.tab_to(self.page.get_by_label(label))
        self.page.keyboard.press("Space")

    def go(self, name, role="button"):
        self.activate(self.page.locator("main").get_by_role(role, name=name, exact=True))

    def sign_in(self, site):
        self.page.context.clear_cookies()
        self.page.goto(f"{site}/desk/")
        self.type("Username", "robin")
        self.type("Password", PASSWORD)
        self.go("Sign in")

    def choose_place_and_rate(self, address):
        self.type("Address, meter", address)
        self.go("Find")
        self.tick("Owns the place")
        self.tick("has left without telling")
        for _step in ("location", "rate", "checks"):
            self.go("Save and continue")

    def sign_and_order(self):
        self.go("Write the contract")
        link = self.page.get_by_role("link", name="Print the contract").get_attribute("href")
        pdf = self.page.request.get(self.page.url.split("/desk/")[0] + link).body()
        assert "Ada Lee" in PdfReader(io.BytesIO(pdf)).pages[0].extract_text()
        self.go("Record the signing")
        self.go("Order the connection")

    def complete(self, order, readings):
        self.go(order, "link")
        for label, value in readings.items():
            self.type(label, value)
        self.go("Complete the order")
        expect(self.page.get_by_role("heading", level=1)).to_contain_text("Completed")
        self.go("Ada Lee", "link")


class Mouse(Keys):
    """The same steps, without the many key presses that lead to each control."""

    def fill(self, box, text):
        box.first.fill(text)

    def activate(self, control):
        with self.page.expect_navigation():
            control.first.click()

    def tick(self, label):
        self.page.get_by_label(label).first.check()


def at(date):
    return time_machine.travel(datetime.fromisoformat(f"{date}T17:00").replace(tzinfo=UTC))


@pytest.mark.parametrize("rulebook", LIVES)
def test_a_customer_goes_from_application_through_a_move_to_a_refund(live_server, page, rulebook):
    month, refund = LIVES[rulebook]
    is_cooperative = rulebook == "maquoketa-valley"
    office, keys = (Cooperative(), Mouse(page)) if is_cooperative else (Office(), Keys(page))
    site = live_server.url
    office.staff("representative", username="robin")
    for number, start in (("1", "2026-05-02"), ("2", "2026-06-01")):
        office.customer(number, start_date=start, service_address=f"{number} Elm{number} St")
    for first in ("2026-05-01", "2026-06-01") if is_cooperative else ():
        office.rider(month=day(first))

    with at("2026-05-02"):
        keys.sign_in(site)
        keys.go("Start service", "link")
        keys.type("Name", "Ada Lee")
        keys.type("Mailing address", "PO Box 5")
        keys.go("Continue")
        keys.type("Photo ID seen", "Passport")
        keys.type("Social Security", "000-12-3456")
        keys.go("Save and continue")
        keys.choose_place_and_rate("Elm1")
        if is_cooperative:
            keys.type("estimated bill", "400")
        keys.go("Save and continue")
        keys.go("Take deposit")
        keys.sign_and_order()
        keys.complete("Connect order", {})
        first_account = page.url

    with at("2026-06-01"):
        keys.sign_in(site)
        page.goto(first_account)
        keys.go("Service", "link")
        keys.go("Move or add service", "link")
        keys.go("Continue")
        keys.choose_place_and_rate("Elm2")
        expect(page.get_by_label("Deposit carried over")).to_be_checked()
        keys.go("Save and continue")
        keys.sign_and_order()
        application = page.url
        keys.go("Stop the old service", "link")
        keys.go("Book the stop")
        keys.complete("Disconnect", month)
        expect(page.get_by_role("heading", level=1)).to_contain_text("Closed")
        page.goto(application)
        keys.complete("Connect order", {})
        second_account = page.url

    with at("2026-07-01"):
        keys.sign_in(site)
        page.goto(second_account)
        keys.go("Service", "link")
        keys.go("Stop service", "link")
        keys.type("Forwarding address", "9 Far Rd")
        keys.go("Book the stop")
        keys.complete("Disconnect", month)
        page.goto(f"{site}/desk/accounts/?q=Ada")
        expect(page.locator("main").get_by_text("Closed", exact=True)).to_have_count(2)

    queued = Refund.objects.get()
    assert (queued.amount, queued.account.mailing_address) == (Decimal(refund), "9 Far Rd")
    assert office.problems() == []
