from collections.abc import Mapping
from typing import Any

from django import forms

from core.money import dollars
from core.web.forms import MoneyField, NumberField, text_box
from engineering.estimates.lines import Category
from engineering.estimates.pricing import COSTS, MAX_ITEMS
from engineering.estimates.rules import PriceList
from engineering.orders.forms import PHASES, Trimmed, choice
from engineering.orders.models import WorkOrder
from engineering.orders.rules import KindRule, Method

_SPARE_ROWS = 4
_COLUMNS = ("category", "label", "quantity", "unit", "price", "is_service_only")
_EXISTING = ("existing_construction", "existing_phase", "existing_feet", "existing_age_years")
_EXTRA = "extra-"


class CostsForm(Trimmed):
    """Rows of labor, material and equipment. Each showing adds a few empty ones."""

    overhead_percent = NumberField(
        label="Overhead, in percent", required=False, help_text="Not on costs that are passed on."
    )

    def __init__(self, data: Any, *, rule: KindRule, start: Mapping[str, Any]) -> None:
        items = start.get("items", ())
        initial = {f"{name}{n}": item[name] for n, item in enumerate(items) for name in item}
        super().__init__(data, initial={**start, **initial})
        typed = [n + 1 for n in range(MAX_ITEMS) if data and _is_filled(data, n)]
        self.count = min(max([len(items), *typed]) + _SPARE_ROWS, MAX_ITEMS)
        self.has_advance = Method.COSTS in rule.refundable
        for n in range(self.count):
            self._add_row(n)

    def rows(self) -> list[list[forms.BoundField]]:
        names = _COLUMNS if self.has_advance else _COLUMNS[:-1]
        return [[self[f"{name}{n}"] for name in names] for n in range(self.count)]

    def clean(self) -> dict[str, Any]:
        data, items = self.cleaned_data, []
        for n in range(self.count):
            item = {name: data.pop(f"{name}{n}", None) for name in _COLUMNS}
            if not _is_filled(self.data, n):
                continue
            for name in ("label", "price"):
                if item[name] in (None, "") and f"{name}{n}" not in self.errors:
                    self.add_error(f"{name}{n}", "Fill this in, or empty the row.")
            items.append({name: value for name, value in item.items() if value not in (None, "")})
        return data | {"items": items}

    def _add_row(self, n: int) -> None:
        row: dict[str, forms.Field] = {
            "category": forms.ChoiceField(
                label="Kind", choices=[(each.value, each.label) for each in COSTS]
            ),
            "label": forms.CharField(label="Item", max_length=120, widget=text_box()),
            "quantity": NumberField(label="Quantity"),
            "unit": forms.CharField(label="Unit", max_length=20, widget=text_box()),
            "price": NumberField(label="Price"),
            "is_service_only": forms.BooleanField(label="Service only"),
        }
        row["category"].initial = COSTS[n] if n < 3 else Category.MATERIAL
        for name, field in row.items():
            field.required = False
            field.label = f"{field.label}, row {n + 1}"
            field.widget.attrs["aria-label"] = field.label
            self.fields[f"{name}{n}"] = field


class EstimateForm(CostsForm):
    method = forms.ChoiceField(label="Priced", widget=forms.RadioSelect)
    adverse_per_foot = MoneyField(
        label="Adverse conditions, per foot", required=False, help_text="Such as rock or frost."
    )
    waives_advance = forms.BooleanField(
        label="Waive the advance: the discount would refund all of it", required=False
    )
    is_free = forms.BooleanField(label="There is nothing to charge for this work", required=False)
    existing_construction = choice("Construction now", WorkOrder.Construction, required=False)
    existing_phase = choice("Phase now", PHASES, required=False)
    existing_feet = NumberField(label="Feet now", required=False)
    existing_age_years = NumberField(label="Average age, in years", required=False)
    is_customers_hazard = forms.BooleanField(
        label="For safety: the customer caused the hazard", required=False, initial=True
    )

    def __init__(
        self, data: Any, *, rule: KindRule, prices: PriceList | None, start: Mapping[str, Any]
    ) -> None:
        extras = {_EXTRA + code: count for code, count in start.get("extras", {}).items()}
        super().__init__(data, rule=rule, start={"method": rule.methods[0], **start, **extras})
        methods = rule.methods
        self.offer("method", [(each.value, each.label) for each in methods if len(methods) > 1])
        if not (prices and prices.adverse_conditions and Method.PRICE_LIST in methods):
            self.drop("adverse_per_foot")
        if not (prices and prices.advance_waiver and rule.refundable):
            self.drop("waives_advance")
        if Method.MODIFICATION not in methods:
            self.drop(*_EXISTING)
        if Method.SAFETY not in methods:
            self.drop("is_customers_hazard")
        for code, extra in prices.extras.items() if prices else ():
            cost = f"{dollars(extra.price)} {'each' if extra.unit == 'each' else 'a foot'}"
            self.fields[_EXTRA + code] = NumberField(
                label=extra.label,
                required=False,
                help_text=f"{dollars(extra.base)} and {cost}" if extra.base else cost,
                widget=text_box("third", inputmode="decimal"),
            )

    def general(self) -> list[forms.BoundField]:
        names = ("method", "adverse_per_foot", "waives_advance", "is_customers_hazard", "is_free")
        return [self[name] for name in names if name in self.fields]

    def existing(self) -> list[forms.BoundField]:
        return [self[name] for name in _EXISTING if name in self.fields]

    def extras(self) -> list[forms.BoundField]:
        return [self[name] for name in self.fields if name.startswith(_EXTRA)]

    def shows_extras(self) -> bool:
        return any(field.value() for field in self.extras())

    def clean(self) -> dict[str, Any]:
        data = super().clean()
        counts = {name: data.pop(name) for name in list(data) if name.startswith(_EXTRA)}
        return data | {"extras": {n.removeprefix(_EXTRA): c for n, c in counts.items() if c}}


class AcceptForm(forms.Form):
    name = forms.CharField(label="Accepted by", max_length=200, widget=text_box(autofocus=True))


def _is_filled(data: Any, n: int) -> bool:
    return any(data.get(f"{name}{n}", "").strip() for name in ("label", "quantity", "price"))
