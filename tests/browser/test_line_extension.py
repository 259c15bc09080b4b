"""An extension goes from its application to its first bill, and then a neighbor repays part."""

import re

from playwright.sync_api import expect

from accounts.models import Account
from engineering.orders.operations import record_design
from tests.browser.test_moving import Mouse, at
from tests.support.lines import applied, refunds
from tests.support.office import Office, day
from tests.support.work_orders import bring, skip_building

PAPER = {"name": "signed.txt", "mimeType": "text/plain", "buffer": b"Signed"}


class Desk:
    def __init__(self, page):
        self.page, self.main = page, page.locator("main")

    def follow(self, link):
        with self.page.expect_navigation():
            self.main.get_by_role("link", name=link).first.click()

    def step(self, link, button, **boxes):
        self.follow(link)
        self.submit(button, **boxes)

    def submit(self, button, **boxes):
        for name, value in boxes.items():
            box = self.main.locator(f"[name={name}]")
            if box.first.get_attribute("type") in ("radio", "checkbox"):
                self.main.locator(f"[name={name}]{value}").check()
            elif box.evaluate("it => it.tagName") == "SELECT":
                box.select_option(value)
            else:
                box.fill(value)
        with self.page.expect_navigation():
            self.main.get_by_role("button", name=button, exact=True).click()
        assert not self.page.title().startswith("Error"), self.main.inner_text()

    def apply(self, site, name, address):
        self.page.goto(f"{site}/desk/engineering/")
        self.follow("New application")
        given = {"name": name, "mailing_address": address, "address": address}
        self.step("New extension", "Take the application", **given)
        expect(self.main).to_contain_text("The application fee of $200.00 has to be paid.")
        self.pay()

    def pay(self):
        self.step("Take payment", "Take payment", method="[value=check]", reference="101")

    def build(self):
        self.step("Record acceptance", "Record acceptance")
        self.pay()
        while self.main.get_by_text("Needed", exact=True).count():
            self.follow(re.compile(r"^Record ?:"))
            self.main.locator("[name=file]").set_input_files(PAPER)
            self.submit("Record it")
        self.step("Book a crew", "Book it", crew="North")
        self.step("Record that it is built", "Record it")
        self.step("Record the inspection", "Record it", passed="[value=yes]")

    def apply_for_service(self):
        self.step("Apply for service", "Continue")
        self.submit("Save and continue", photo_id="Passport", tax_id="000-12-3456")
        self.submit("Save and continue", cycle="3")
        for button in (*["Save and continue"] * 2, "Take deposit", "Write the contract"):
            self.submit(button)
        self.submit("Record the signing")

    def energize(self, **boxes):
        self.step(re.compile("^Energize$"), "Energize", **boxes)


def test_an_order_goes_from_application_to_first_bill_and_a_neighbors_refund(live_server, page):
    office, desk, site = Office(), Desk(page), live_server.url
    office.staff("manager", username="robin")

    with at("2026-05-16"):
        Mouse(page).sign_in(site)
        desk.apply(site, "Ada Lee", "3000 Ridge Rd")
        desk.step("Record the design", "Save the design", feet="3000")
        desk.step("Make the estimate", "Issue the estimate", label0="Primary line", price0="9000")
        desk.build()
        desk.apply_for_service()
        desk.energize()
        desk.step("Close out", "Close out")

    office.bill("2026-06-20")
    with at("2026-06-22"):
        Mouse(page).sign_in(site)
        page.goto(f"{site}/desk/accounts/{Account.objects.get().id}/bills/")
        # The basic charge alone: no meter is set yet, and the line is no part of the bill.
        expect(desk.main).to_contain_text("$23.50")

        # The neighbor's steps that were taken above are not clicked through again.
        order = applied("Ben Ito", "2026-06-22", address="1200 Ridge Rd")
        record_design(order=order, drop_feet=100, today=day("2026-06-22"))
        page.goto(f"{site}/desk/engineering/orders/{order.id}/")
        expect(desk.main).to_contain_text("Say whether it takes off a line")
        desk.step("Join 3000 Ridge Rd", "Record the tap", feet="1,200")
        wire = {"label0": "Service wire", "price0": "500", "is_service_only0": ""}
        desk.step("Make the estimate", "Issue the estimate", **wire)
        expect(desk.main).to_contain_text("$2,300.00")
        order.refresh_from_db()
        skip_building(bring(order, "prerequisites", "2026-06-22"), "2026-06-22")
        page.reload()
        desk.energize(rate="residential")

        desk.follow("See the line")
        drawing = desk.main.get_by_role("img", name="Ben Ito is at 1,200 feet and bears $1,800.00")
        expect(drawing).to_contain_text("$7,200.00")
        expect(desk.main).to_contain_text("$1,800.00 to Ada Lee")
        desk.follow("Awaiting approval")
        expect(desk.main).to_contain_text("A service joined the line to 3000 Ridge Rd")

    assert refunds() == [("Ada Lee", "1800.00")]
    assert office.problems() == []
