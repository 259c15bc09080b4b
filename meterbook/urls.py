from django.urls import include, path

from accounts.notifications.webhooks import twilio
from billing.cards.views import webhook as card_webhook
from billing.metering.remote.views import service as multispeak
from core.staff.access import public
from meterbook.health import healthz

urlpatterns = [
    path("", include("portal.urls")),
    path("desk/", include("meterbook.desk.urls")),
    path("healthz", public(healthz), name="healthz"),
    path("webhooks/stripe", card_webhook, name="card_webhook"),
    path("webhooks/twilio", twilio, name="twilio_webhook"),
    path("multispeak", multispeak, name="multispeak"),
    path("api/v1/", include("meterbook.api.urls")),
]

handler400 = "portal.errors.bad_request"
handler404 = "portal.errors.not_found"
handler500 = "portal.errors.server_error"
