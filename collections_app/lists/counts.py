from collections.abc import Collection

from django.db.models import Count

from collections_app.lists.models import Listing


def listing_counts(account_ids: Collection[int], year: int) -> dict[int, int]:
    """Stays on the disconnect list that began in that year, leaving out those made in error."""
    rows = Listing.objects.filter(account__in=account_ids, listed_date__year=year, is_void=False)
    return dict(rows.values_list("account").annotate(Count("id")))
