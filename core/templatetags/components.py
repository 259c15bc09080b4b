"""The shared components. docs/screens.md shows each one in use."""

from collections.abc import Sequence
from functools import lru_cache

from django import template
from django.template.loader import render_to_string
from django.templatetags.static import static
from django.utils.html import format_html

from core.web.charts import BarChart
from core.web.pages import Link

register = template.Library()

_CALLOUT_ICONS = {"success": "check", "warning": "alert", "error": "alert"}


@register.simple_tag
@lru_cache(maxsize=128)
def icon(name: str) -> str:
    return format_html(
        '<svg class="icon" aria-hidden="true"><use href="{}#{}"/></svg>',
        static("desk/icons.svg"),
        name,
    )


@register.simple_tag
def badge(text: str, tone: str = "neutral") -> str:
    return format_html('<span class="badge {}">{}</span>', tone, text)


@register.simple_tag
def tabs(links: Sequence[Link], label: str) -> str:
    return render_to_string("ui/tabs.html", {"links": links, "label": label})


@register.simple_tag
def bar_chart(chart: BarChart) -> str:
    return render_to_string("ui/bar_chart.html", {"chart": chart})


@register.simple_block_tag
def card(content: str, title: str = "", note: str = "", link: str = "", href: str = "") -> str:
    parts = {"content": content, "title": title, "note": note, "link": link, "href": href}
    return render_to_string("ui/card.html", parts)


@register.simple_block_tag
def stat(content: str, label: str, value: str, tone: str = "") -> str:
    parts = {"content": content, "label": label, "value": value, "tone": tone}
    return render_to_string("ui/stat.html", parts)


@register.simple_block_tag
def table(content: str, label: str, stacked: bool = False) -> str:
    # The frame takes focus so that a keyboard can scroll a wide table.
    return format_html(
        '<div class="table{}" role="group" aria-label="{}" tabindex="0"><table>{}</table></div>',
        " stacked" if stacked else "",
        label,
        content,
    )


@register.simple_block_tag
def callout(content: str, tone: str = "info", title: str = "") -> str:
    parts = {"content": content, "tone": tone, "title": title}
    return render_to_string("ui/callout.html", parts | {"icon": _CALLOUT_ICONS.get(tone, "info")})


@register.simple_block_tag
def empty_state(content: str, title: str, icon: str = "check") -> str:
    return render_to_string("ui/empty.html", {"content": content, "title": title, "icon": icon})
