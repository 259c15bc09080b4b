"""The portal's palette, from the utility's one color. Contrast is as WCAG 2.2 defines it."""

_Color = tuple[int, ...]

_WHITE: _Color = (255, 255, 255)
_BLACK: _Color = (0, 0, 0)
# Above the 4.5 that small text needs, so that soft white type on the accent passes too.
_LEAST_CONTRAST = 5.5


def palette(color: str) -> dict[str, str]:
    """Any color will do: it is darkened until it can be read on its own tint, and under white."""
    given = tuple(bytes.fromhex(color[1:]))
    shades = (_mixed(given, _BLACK, percent) for percent in range(101))
    accent = next(s for s in shades if _contrast(s, _mixed(s, _WHITE, 91)) >= _LEAST_CONTRAST)
    colors = {
        "accent": accent,
        "accent-dark": _mixed(accent, _BLACK, 28),
        "accent-soft": _mixed(accent, _WHITE, 91),
        "accent-line": _mixed(accent, _WHITE, 72),
    }
    return {name: f"#{bytes(parts).hex()}" for name, parts in colors.items()}


def _mixed(color: _Color, other: _Color, percent: int) -> _Color:
    return tuple(a + (b - a) * percent // 100 for a, b in zip(color, other, strict=True))


def _contrast(dark: _Color, light: _Color) -> float:
    return (_luminance(light) + 0.05) / (_luminance(dark) + 0.05)


def _luminance(color: _Color) -> float:
    shares = [part / 255 for part in color]
    red, green, blue = (s / 12.92 if s <= 0.04045 else ((s + 0.055) / 1.055) ** 2.4 for s in shares)
    return float(0.2126 * red + 0.7152 * green + 0.0722 * blue)
