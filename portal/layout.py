"""Everything that the portal is made of. A topic adds one line to each list that it needs."""

from typing import Any

from django.utils.translation import gettext_lazy as _

from portal import programs
from portal.access.rules import Reach
from portal.enrolling import prepay
from portal.home import panels
from portal.parts import Entry, Panel
from portal.requests import views as requests
from portal.usage import views as usage

# Each has `urlpatterns` and no `app_name`: all their names are in the `portal` namespace.
URL_MODULES: tuple[str, ...] = (
    "portal.signin.urls",
    "portal.bills.urls",
    "portal.paying.urls",
    "portal.usage.urls",
    "portal.enrolling.urls",
    "portal.requests.urls",
)  # fmt: skip

# The bar at the foot of a phone's screen has room for five.
NAVIGATION = (
    Entry(_("Home"), "portal:home", "home"),
    Entry(_("Bills"), "portal:bills", "bill"),
    Entry(_("Pay"), "portal:pay", "money"),
    Entry(_("Usage"), "portal:usage", "chart"),
    Entry(_("More"), "portal:more", "menu"),
)

# The More page, under its headings.
SERVICES: dict[Any, tuple[Entry, ...]] = {
    _("Get help"): (
        Entry(_("Report an outage or a broken light"), "portal:trouble", "alert"),
        Entry(_("Payment agreement"), "portal:agreement", "clock", _("Take more time to pay"),
              exists=programs.has_agreements),
        Entry(_("Send a medical or assistance document"), "portal:document", "shield"),
        Entry(_("Dispute a bill"), "portal:dispute", "bill"),
        Entry(_("File a complaint"), "portal:complaint", "flag"),
        Entry(_("Your requests"), "portal:requests", "mail", _("See where each one stands")),
    ),
    _("Your bill"): (
        Entry(_("Autopay"), "portal:autopay", "refresh", _("Have each bill paid on its due date")),
        Entry(_("Budget billing"), "portal:budget", "calendar", _("Pay a level amount each month"),
              exists=programs.has_budget_billing),
        Entry(_("Paperless bills"), "portal:paperless", "file", _("Get each bill by email")),
        Entry(_("Green energy"), "portal:green", "bolt", _("Support renewable power"),
              exists=programs.has_green_energy),
        Entry(_("Compare rates"), "portal:rates", "money",
              _("Would another rate have cost you less?")),
    ),
    _("Your service"): (
        Entry(_("Start, stop or move service"), "portal:moving", "home"),
        Entry(_("Send a meter read"), "portal:read", "meter"),
        Entry(_("Construction"), "portal:work", "pin", _("A line extension, an upgrade or solar"),
              exists=programs.has_construction),
    ),
    _("Your details"): (
        Entry(_("Contact details"), "portal:contact", "edit", _("Phone, email and address")),
        Entry(_("Alerts and language"), "portal:alerts", "info", _("By email or text")),
    ),
}  # fmt: skip

HOME_PANELS: tuple[Panel, ...] = (
    Panel("portal/enrolling/prepay.html", prepay.home_panel, Reach.DETAILS),
    Panel("portal/home/owed.html", panels.owed, Reach.DETAILS),
    Panel("portal/home/latest.html", panels.latest, Reach.DETAILS),
    Panel("portal/requests/home.html", requests.home_panel),
    Panel("portal/home/usage.html", usage.home_panel, Reach.USAGE, side=True),
)  # fmt: skip
