from celery import shared_task
from django.utils import translation
from django.utils.translation import gettext as _

from core import clock
from core.installation import current_rulebook
from core.utility import UTILITY
from portal.mail import deliver

_DIGITS_SHOWN = 4


@shared_task(autoretry_for=(OSError,), retry_backoff=60, max_retries=8)
def tell_old_email(email: str, number: str, language: str) -> None:
    """It gives none of the new details, since the old mailbox may be someone else's by now."""
    utility = current_rulebook().get(UTILITY, clock.today())
    words = {"name": utility.name, "digits": number[-_DIGITS_SHOWN:], "phone": utility.phone}
    with translation.override(language):
        body = _(
            "The contact details of your %(name)s account ending in %(digits)s were changed "
            "online. If you did not do this, call us now at %(phone)s."
        )
        deliver(email, _("Your contact details were changed"), body % words)
