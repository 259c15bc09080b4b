"""Everything that the portal is made of. A topic adds one line to each list that it needs."""

from django.utils.translation import gettext_lazy as _

from portal.access.rules import Reach
from portal.home import panels
from portal.parts import Entry, Panel
from portal.usage import views as usage

# Each has `urlpatterns` and no `app_name`: all their names are in the `portal` namespace.
URL_MODULES: tuple[str, ...] = (
    "portal.signin.urls",
    "portal.bills.urls",
    "portal.paying.urls",
    "portal.usage.urls",
)  # fmt: skip

# The bar at the foot of a phone's screen has room for five.
NAVIGATION = (
    Entry(_("Home"), "portal:home", "home"),
    Entry(_("Bills"), "portal:bills", "bill"),
    Entry(_("Pay"), "portal:pay", "money"),
    Entry(_("Usage"), "portal:usage", "chart"),
    Entry(_("More"), "portal:more", "menu"),
)

# The More page.
SERVICES: tuple[Entry, ...] = (
    Entry(_("Autopay"), "portal:autopay", "refresh", _("Have each bill paid on its due date")),
    Entry(_("Compare rates"), "portal:rates", "money", _("Would another rate have cost you less?")),
)  # fmt: skip

HOME_PANELS: tuple[Panel, ...] = (
    Panel("portal/home/owed.html", panels.owed, Reach.DETAILS),
    Panel("portal/home/latest.html", panels.latest, Reach.DETAILS),
    Panel("portal/home/usage.html", usage.home_panel, Reach.USAGE, side=True),
)  # fmt: skip
