"""Figures are written the American way in every language, so that none can be misread."""

DECIMAL_SEPARATOR = "."
THOUSAND_SEPARATOR = ","
