"""Everything that the portal is made of. A topic adds one line to each list that it needs."""

from django.utils.translation import gettext_lazy as _

from portal.parts import Entry, Panel

# Each has `urlpatterns` and no `app_name`: all their names are in the `portal` namespace.
URL_MODULES: tuple[str, ...] = (
    "portal.signin.urls",
)  # fmt: skip

# The bar at the foot of a phone's screen has room for five.
NAVIGATION = (
    Entry(_("Home"), "portal:home", "home"),
    Entry(_("More"), "portal:more", "menu"),
)

# The More page.
SERVICES: tuple[Entry, ...] = (
)  # fmt: skip

HOME_PANELS: tuple[Panel, ...] = (
)  # fmt: skip
