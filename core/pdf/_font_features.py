"""Apply font features without WeasyPrint's leak.

For text with any font feature, such as our "no ligatures", WeasyPrint 70 makes a Pango attribute
list that it never frees: about 35 kB for each bill. So it is told that there are no features, and
each layout is then given a list that is freed with it.
"""

from functools import cache
from typing import Any

from weasyprint.text import fonts, line_break
from weasyprint.text.ffi import pango

_VARIANTS = ("ligatures", "position", "caps", "numeric", "alternates", "east_asian")
_PROPERTIES = ("font_kerning", *(f"font_variant_{v}" for v in _VARIANTS), "font_feature_settings")


@cache
def stop_leaking() -> None:
    set_up = line_break.Layout.setup

    def set_up_with_features(layout: Any, style: Any) -> None:
        set_up(layout, style)
        if features := fonts.font_features(**{name: style[name] for name in _PROPERTIES}):
            wanted = ",".join(f"{tag} {setting}" for tag, setting in features.items())
            attributes = pango.pango_attr_list_new()
            feature = pango.pango_attr_font_features_new(wanted.encode())
            pango.pango_attr_list_insert(attributes, feature)
            pango.pango_layout_set_attributes(layout.layout, attributes)
            # The layout now holds the only reference.
            pango.pango_attr_list_unref(attributes)

    line_break.Layout.setup = set_up_with_features
    line_break.font_features = lambda *properties: {}
