"""A service's terms, as they are stored and as rating takes them."""

from collections.abc import Sequence
from datetime import date
from decimal import Decimal

from accounts.services.models import Service, ServiceTerms
from billing.rating.facts import Terms
from core.money import plain


def rating_terms(terms: ServiceTerms, jurisdictions: Sequence[str] = ()) -> Terms:
    return Terms(
        phase=terms.phase,
        net_metered=terms.net_metered,
        primary_delivery=terms.primary_delivery,
        prepay=terms.prepay,
        fixtures=terms.fixtures,
        green_blocks=terms.green_blocks,
        power_factor_exempt_until=terms.power_factor_exempt_until,
        prices={name: Decimal(price) for name, price in terms.prices.items()},
        jurisdictions=jurisdictions,
        tax_exemptions=terms.tax_exemptions,
        sells_exports=terms.sells_exports,
        facility_kw=terms.facility_kw,
        meter_factor=terms.meter_factor,
        rider_factor=terms.rider_factor,
        rate_void=terms.rate_void,
    )


def stored_terms(service: Service, start_date: date, rate: str, terms: Terms) -> ServiceTerms:
    return ServiceTerms(
        service=service,
        start_date=start_date,
        rate=rate,
        phase=terms.phase,
        net_metered=terms.net_metered,
        primary_delivery=terms.primary_delivery,
        prepay=terms.prepay,
        fixtures=dict(terms.fixtures),
        green_blocks=terms.green_blocks,
        power_factor_exempt_until=terms.power_factor_exempt_until,
        prices={name: plain(price) for name, price in terms.prices.items()},
        tax_exemptions=list(terms.tax_exemptions),
        sells_exports=terms.sells_exports,
        facility_kw=terms.facility_kw,
        meter_factor=terms.meter_factor,
        rider_factor=terms.rider_factor,
        rate_void=terms.rate_void,
    )
