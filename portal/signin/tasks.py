from celery import shared_task
from django.template.loader import render_to_string
from django.urls import reverse
from django.utils import translation
from django.utils.translation import gettext as _

from core import clock
from core.installation import current_rulebook
from core.utility import UTILITY
from portal.mail import deliver
from portal.signin.operations import RESET_TOKENS, with_email


@shared_task(autoretry_for=(OSError,), retry_backoff=30, max_retries=4)
def send_reset_link(email: str, site: str, language: str) -> None:
    """Queued for any address, so that the page takes as long whether or not it is known."""
    if (sign_in := with_email(email)) is None:
        return
    utility = current_rulebook().get(UTILITY, clock.today())
    token = RESET_TOKENS.make_token(sign_in)  # type: ignore[arg-type]
    link = site + reverse("portal:choose_password", args=[sign_in.id, token])
    with translation.override(language):
        body = render_to_string("portal/signin/reset.txt", {"link": link, "utility": utility})
        deliver(sign_in.email, _("Choose a new password"), body)
