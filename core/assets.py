"""Where the shipped rulebooks, templates and static files are, in a checkout or a wheel."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent
_ROOT = _PACKAGE / "_bundled" if (_PACKAGE / "_bundled").is_dir() else _PACKAGE.parent

RULEBOOKS = _ROOT / "rulebooks"
LOCALE = _ROOT / "locale"
STATIC = _ROOT / "static"
TEMPLATES = _ROOT / "templates"
