"""A split in plain words, in whichever language is active."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from django.utils.dateformat import format as format_date
from django.utils.translation import gettext as _
from django.utils.translation import ngettext

from billing.bills.models import Bill
from billing.explaining.rules import Cause, PriceChange, Served, Split, billed_kwh
from core.languages.pages import said
from core.money import dollars, grouped
from core.templatetags.formats import money, percent, price


@dataclass(frozen=True, slots=True)
class Reason:
    cause: Cause
    title: str
    amount: Decimal
    sentences: list[str]


def headline(split: Split, earlier_month: date) -> str:
    words = {
        "amount": dollars(abs(split.difference)),
        "month": format_date(earlier_month, _("F Y")),
    }
    if not split.difference:
        return _("The same as in %(month)s") % words
    if split.difference > 0:
        return _("%(amount)s more than in %(month)s") % words
    return _("%(amount)s less than in %(month)s") % words


def reasons(split: Split) -> list[Reason]:
    said = {
        Cause.DAYS: (_("Days on the bill"), _days(split)),
        Cause.USE: (_("Electricity used"), _use(split)),
        Cause.PRICE: (_("Prices"), map(_price, split.prices)),
        Cause.DEMAND: (_("Demand"), _demand(split)),
        Cause.ONE_OFF: (_("One-time and other items"), _items(split)),
    }
    return [
        Reason(cause, title, amount, list(dict.fromkeys(sentences)) if amount else [])
        for cause, (title, sentences) in said.items()
        for amount in [split.parts[cause]]
    ]


def notes(earlier: Bill, bill: Bill) -> list[str]:
    found = []
    if any(period.estimated for period in bill.periods.all()):
        found.append(_("Use on this bill was estimated. The next actual read puts that right."))
    elif any(period.estimated for period in earlier.periods.all()):
        found.append(_("Use on the earlier bill was estimated, so the two may not compare well."))
    if any(period.copy["bank"] for each in (earlier, bill) for period in each.periods.all()):
        found.append(_("Use is counted after the energy that you sent back or had banked."))
    if not bill.replaces_id and (carried := bill.previous_balance - bill.payments):
        words = {"amount": dollars(abs(carried))}
        found.append(
            _("Apart from this, the bill carries %(amount)s that was still unpaid.") % words
            if carried > 0
            else _("Apart from this, a credit of %(amount)s came off the bill.") % words
        )
    return found


def _days(split: Split) -> Iterator[str]:
    is_alike = len({(before.days, after.days) for before, after in split.pairs}) == 1
    for before, after in split.pairs:
        if before.days != after.days:
            sentence = ngettext(
                "This bill covers %(now)s day, and that one covered %(earlier)s.",
                "This bill covers %(now)s days, and that one covered %(earlier)s.",
                after.days,
            )
            where = "" if is_alike else _where(split, after)
            yield where + sentence % {"now": after.days, "earlier": before.days}


def _where(split: Split, served: Served) -> str:
    """Only as much of its rate and address as tells it from the other services."""
    names = [after.name.split(", ") for _before, after in split.pairs]
    own = [part for part in served.name.split(", ") if not all(part in name for name in names)]
    return f"{said(', '.join(own) or served.name)}: " if len(names) > 1 else ""


def _use(split: Split) -> Iterator[str]:
    for before, after in split.pairs:
        where = _where(split, after)
        if before.kwh is not None and after.kwh is not None:
            earlier, now = before.kwh / before.days, after.kwh / after.days
            words = {"now": grouped(now, 1), "earlier": grouped(earlier, 1)}
            if words["now"] == words["earlier"]:
                sentence = _("You used about the same, %(now)s kWh a day.")
            elif now > earlier:
                sentence = _("You used %(now)s kWh a day, up from %(earlier)s.")
            else:
                sentence = _("You used %(now)s kWh a day, down from %(earlier)s.")
            yield where + sentence % words
        for label in sorted(_minimums(before) | _minimums(after)):
            yield where + _("“%(charge)s” tops up a bill when use is low.") % {
                "charge": said(label)
            }
        yield from (where + sentence for sentence in _by_tier_or_hour(before, after))
        old, new = _counts(before), _counts(after)
        for label in dict.fromkeys([*new, *old]):
            counts = {"now": grouped(new.get(label, Decimal())), "charge": said(label)}
            counts["earlier"] = grouped(old.get(label, Decimal()))
            if counts["now"] != counts["earlier"]:
                yield where + _("%(charge)s: %(now)s now, and %(earlier)s then.") % counts


def _by_tier_or_hour(before: Served, after: Served) -> Iterator[str]:
    """The same kWh cost more in dearer hours or tiers, or when fewer of them are netted off."""
    old, new = billed_kwh(before), billed_kwh(after)
    is_netted = any(
        its and (served.kwh or 0) - sum(its.values()) > len(its)
        for served, its in ((before, old), (after, new))
    )
    is_mixed = (len(old) > 1 or len(new) > 1) and old.keys() & new.keys()
    for label in dict.fromkeys([*new, *old]) if is_mixed or is_netted else ():
        now, earlier = (grouped(its.get(label, Decimal()), 0) for its in (new, old))
        if now != earlier:
            words = {"charge": said(label), "now": f"{now} kWh", "earlier": f"{earlier} kWh"}
            yield _("%(charge)s: %(now)s now, and %(earlier)s then.") % words


def _minimums(served: Served) -> set[str]:
    return {charge.label for charge in served.charges if charge.kind == "minimum"}


def _counts(served: Served) -> dict[str, Decimal]:
    return {c.label: c.quantity for c in served.charges if c.kind in ("fixture", "green", "export")}


def _price(change: PriceChange) -> str:
    written = percent if change.unit == "$" else price
    words = {
        "charge": said(change.label),
        "earlier": written(change.earlier),
        "now": written(change.now),
    }
    # A word joiner keeps a minus sign on the same line as its figure.
    words = {name: text.replace("−", "−\u2060") for name, text in words.items()}
    if change.earlier is None:
        return _("%(charge)s is new on this bill, at %(now)s.") % words
    if change.now is None:
        return _("%(charge)s is no longer charged.") % words
    if change.unit.startswith("kW"):
        words["unit"] = change.unit
        return _("%(charge)s went from %(earlier)s to %(now)s a %(unit)s.") % words
    return _("%(charge)s went from %(earlier)s to %(now)s.") % words


def _demand(split: Split) -> Iterator[str]:
    for before, after in split.pairs:
        if before.kw is not None and after.kw is not None and before.kw != after.kw:
            words = {"now": grouped(after.kw, 1), "earlier": grouped(before.kw, 1)}
            sentence = _("The most you drew at once was %(now)s kW, against %(earlier)s kW.")
            yield _where(split, after) + sentence % words
        # A ratchet or a poor power factor bills more than was drawn, and can move the other way.
        old, new = _billed_kw(before), _billed_kw(after)
        if any(
            its and served.kw not in its.values() for served, its in ((before, old), (after, new))
        ):
            for label in dict.fromkeys([*new, *old]):
                now, earlier = (f"{grouped(its.get(label, Decimal()), 1)} kW" for its in (new, old))
                words = {"charge": said(label), "now": now, "earlier": earlier}
                sentence = _("%(charge)s: %(now)s now, and %(earlier)s then.") % words
                yield from [_where(split, after) + sentence] if now != earlier else []
    yield _("Demand is charged on your busiest moments, not on your total use.")


def _billed_kw(served: Served) -> dict[str, Decimal]:
    return {charge.label: charge.quantity for charge in served.charges if charge.unit == "kW"}


def _items(split: Split) -> Iterator[str]:
    for sentence, items in (
        (_("%(amount)s on this bill: %(item)s."), split.items_new),
        (_("%(amount)s on the earlier bill: %(item)s."), split.items_gone),
    ):
        totals: dict[str, Decimal] = {}
        for item in items:
            totals[item.label] = totals.get(item.label, Decimal()) + item.amount
        for label, amount in totals.items():
            yield sentence % {"item": said(label).rstrip("."), "amount": money(amount)}
