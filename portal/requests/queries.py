from collections.abc import Collection
from datetime import datetime

from django.db.models import Case, QuerySet, When

from collections_app.lists.rules import Reason
from core.db import id_array
from portal.access.models import Access
from portal.requests.models import PortalRequest
from portal.requests.rules import STOPS_CUTS, URGENT

_UNSEEN = "The customer sent a document or a dispute online (request {}). Answer it first."


def waiting() -> QuerySet[PortalRequest]:
    return PortalRequest.objects.filter(status=PortalRequest.Status.WAITING)


def queue() -> QuerySet[PortalRequest]:
    """The urgent kinds in their order, and then the rest, oldest first."""
    rank = Case(*(When(kind=kind, then=n) for n, kind in enumerate(URGENT)), default=len(URGENT))
    return waiting().select_related("account__customer").order_by(rank, "id")


def sent_by(access: Access) -> QuerySet[PortalRequest]:
    """Newest first, and never an earlier holder's."""
    mine = PortalRequest.objects.filter(account=access.account_id, customer=access.customer_id)
    return mine.order_by("-id")


def cut_blockers(account_ids: Collection[int], at: datetime) -> dict[int, list[Reason]]:
    unseen = waiting().filter(account__in=id_array(account_ids), kind__in=STOPS_CUTS)
    return {
        account_id: [Reason("request-waiting", _UNSEEN.format(id))]
        for account_id, id in unseen.order_by("-id").values_list("account", "id")
    }
