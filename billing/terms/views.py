from collections.abc import Iterator
from contextlib import AbstractContextManager
from datetime import date
from typing import Any

from django import forms
from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse

from accounts.customers.views import account_link
from accounts.services.models import Service, ServiceTerms
from billing.corrections.operations import CorrectionResult
from billing.corrections.pages import previewing_page
from billing.mid_month import queries as mid_month
from billing.rating import rules as rating
from billing.rating.charges import Fixtures
from billing.rating.losses import factors_offered
from billing.rating.schema import JURISDICTIONS, RATES, Rate
from billing.runs.rechecks import rechecking
from billing.runs.terms import rating_terms
from billing.terms import operations, queries, voiding
from billing.terms.forms import TermsForm, VoidRateForm
from billing.terms.light_rules import LIGHT_TERMS
from core import clock
from core.installation import current_rulebook
from core.money import grouped
from core.periods import spoken
from core.permissions import Permission
from core.rulebook.book import Rulebook
from core.staff.access import StaffRequest, requires
from core.web.pages import Link, form_page, posted


@requires(Permission.VIEW_ACCOUNTS)
def show(request: StaffRequest, service_id: int) -> HttpResponse:
    service, rulebook = _find(service_id), current_rulebook()
    rows, billed_to = queries.history(service), queries.billed_to(service)
    location = service.point.location
    context = {
        "service": service,
        "location": location,
        "back": account_link(service.account),
        "billed_to": billed_to,
        "next": queries.in_force_on(rows, billed_to),
        "rates": _choices(rulebook, service, rows).items(),
        "rows": [_row(rulebook, row, is_first=row is rows[0]) for row in reversed(rows)],
        "may_void": not rows[-1].rate_void and voiding.rule_for(service, clock.today()),
        "mid_month": (rule := mid_month.rule_for(service, clock.today())),
        "billed_ahead": mid_month.billed_ahead(service) if rule else None,
        "has_taxes": bool(rulebook.codes(JURISDICTIONS)),
        "taxed_by": [rulebook.find(JURISDICTIONS, date.max, c) for c in location.jurisdictions],
    }
    return render(request, "billing/terms/service.html", context)


@requires(Permission.CHANGE_TERMS)
def change(request: StaffRequest, service_id: int) -> HttpResponse:
    service, rulebook = _find(service_id), current_rulebook()
    rows, billed_to = queries.history(service), queries.billed_to(service)
    current = queries.in_force_on(rows, billed_to)
    code = request.GET.get("rate", current.rate)
    if (rate := _choices(rulebook, service, rows).get(code)) is None:
        messages.error(request, "Choose one of the rates that this service can take.")
        return redirect(_link(service).url)
    form = TermsForm(
        posted(request),
        rate=rate,
        terms=rating_terms(current),
        exemptions=rating.exemptions(rulebook),
        initial={"start_date": billed_to, "version": queries.version(rows)},
        light_term=rulebook.find(LIGHT_TERMS, billed_to, current.rate),
        loss_factors=factors_offered(rulebook, code, max(billed_to, rate.effective)),
    )

    def act(data: dict[str, Any]) -> None:
        with _rechecking(request, service):
            done = operations.amend_terms(
                service=service,
                changes=form.changes(),
                start_date=data["start_date"],
                rate=code,
                reason=data["reason"],
                seen_version=data["version"],
                removal_asked=data.get("removal_asked", False),
                today=clock.today(),
                by=request.user,
            )
        if done.is_changed:
            messages.success(request, f"The terms change from {spoken(data['start_date'])}.")
        else:
            messages.info(request, "Those were already the terms, so nothing changed.")
        for warning in done.warnings:
            messages.warning(request, warning)

    return form_page(
        request,
        form,
        title="Change terms" if code == current.rate else f"Change to rate {code}",
        intro=f"{rate.name}. The service is billed up to {spoken(billed_to)}; "
        "from an earlier date, its bills will need correcting.",
        submit="Save terms",
        back=_link(service),
        act=act,
    )


@requires(Permission.CHANGE_TERMS)
def withdraw(request: StaffRequest, terms_id: int) -> HttpResponse:
    row = get_object_or_404(ServiceTerms, id=terms_id)
    service = _find(row.service_id)

    def act(data: dict[str, Any]) -> None:
        with _rechecking(request, service):
            operations.withdraw_change(
                service=service, start_date=row.start_date, today=clock.today(), by=request.user
            )
        messages.success(request, "The change is withdrawn.")

    return form_page(
        request,
        forms.Form(posted(request)),
        title=f"Withdraw the change of {spoken(row.start_date)}",
        intro="The terms before it carry on.",
        submit="Withdraw",
        danger=True,
        back=_link(service),
        act=act,
    )


@requires(Permission.RUN_BILLING)
def void(request: StaffRequest, service_id: int) -> HttpResponse:
    service, today = _find(service_id), clock.today()
    if (rule := voiding.rule_for(service, today)) is None:
        messages.error(request, "The rulebook has no rule for misuse of this service's rate.")
        return redirect(_link(service).url)
    form = VoidRateForm(posted(request), initial={"found_date": today})

    def act(dry_run: bool) -> list[CorrectionResult]:
        return voiding.void_rate(
            service=service, **form.cleaned_data, today=today, dry_run=dry_run, by=request.user
        )

    return previewing_page(
        request,
        form,
        title="Void the rate after misuse",
        intro=f"The use of the last {rule.rebill_months} months is rebilled on the main meter "
        f"({rule.citation}). So is later use, until you restore the rate in its terms.",
        back=_link(service),
        act=act,
        context={"may_change_nothing": True},
    )


def _find(service_id: int) -> Service:
    services = Service.objects.select_related("account__customer", "point__location")
    return get_object_or_404(services, id=service_id)


def _link(service: Service) -> Link:
    return Link(service.point.location.address, reverse("terms:show", args=[service.id]))


def _rechecking(request: StaffRequest, service: Service) -> AbstractContextManager[None]:
    return rechecking(account=service.account, today=clock.today(), by=request.user)


def _choices(rulebook: Rulebook, service: Service, rows: list[ServiceTerms]) -> dict[str, Rate]:
    """The rates on offer that are metered if the service is, and unmetered if it is not."""
    day = max(clock.today(), service.start_date)
    is_metered = any(rate.measures for rate in rulebook.versions(RATES, rows[0].rate))
    rates = {code: rulebook.find(RATES, day, code) for code in rulebook.codes(RATES)}
    return {
        code: rate
        for code, rate in rates.items()
        if rate
        and not (rate.withdrawn or rate.comparison_only)
        and bool(rate.measures) == is_metered
    }


def _row(rulebook: Rulebook, row: ServiceTerms, *, is_first: bool) -> dict[str, Any]:
    rate = rulebook.find(RATES, row.start_date, row.rate)
    is_used = is_first or queries.billed_from(row.service, row.start_date, row.end_date)
    return {
        "terms": row,
        "name": rate.name if rate else row.rate,
        "options": list(_options(rulebook, row, rate)),
        "can_withdraw": not is_used,
    }


def _options(rulebook: Rulebook, row: ServiceTerms, rate: Rate | None) -> Iterator[str]:
    lists = [c.each for c in rate.charges if isinstance(c, Fixtures)] if rate else []
    labels = {code: fixture.label for each in lists for code, fixture in each.items()}
    yield from (f"{count:,} × {labels.get(code, code)}" for code, count in row.fixtures.items())
    if not row.fixtures:
        yield "Three phase" if row.phase == 3 else "Single phase"
    for is_on, words in (
        (row.net_metered, "Net metered"),
        (row.primary_delivery, "Primary delivery"),
        (row.sells_exports, "Sells the energy it sends back"),
        (row.rate_void, "The rate is void: its use is billed on the main meter"),
    ):
        if is_on:
            yield words
    if row.facility_kw:
        yield f"{grouped(row.facility_kw)} kW generator"
    if row.meter_factor:
        yield f"Meter adjustment factor: {grouped(row.meter_factor)}"
    if row.rider_factor:
        yield f"High-voltage loss factor: {grouped(row.rider_factor)}"
    if row.green_blocks:
        yield f"Green energy blocks: {row.green_blocks:,}"
    if row.power_factor_exempt_until:
        yield f"No power factor adjustment before {spoken(row.power_factor_exempt_until)}"
    yield from (f"Contract price, {name}: ${price}" for name, price in row.prices.items())
    names = rating.exemptions(rulebook)
    yield from (f"Exempt: {names.get(code, code)}" for code in row.tax_exemptions)
