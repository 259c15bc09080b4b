"""The languages that customers may choose, each by its own name."""

ENGLISH = "en"
SPANISH = "es"
LANGUAGES = {ENGLISH: "English", SPANISH: "Español"}
