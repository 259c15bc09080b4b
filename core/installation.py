"""This installation's rulebook, as stored in its database."""

from collections.abc import Iterable

from django.db import transaction

from core.db import fetch, take_turn
from core.errors import Refusal
from core.models import Installation, RuleVersion, User
from core.rulebook.book import Record, Rulebook
from core.sharing import shared

_loaded: dict[tuple[int, ...], Rulebook] = {}


def is_installed() -> bool:
    return Installation.objects.exists()


@shared
def current_installation() -> Installation | None:
    return Installation.objects.first()


@transaction.atomic
def install(*, rulebook: Rulebook, is_demo: bool = False) -> Installation:
    take_turn("install")
    if existing := Installation.objects.first():
        raise Refusal(
            f"Meterbook is already set up here, with the {existing.rulebook} rulebook. "
            "Set METERBOOK_HOME to another folder for a second installation."
        )
    add_versions(rulebook.records())
    return Installation.objects.create(rulebook=rulebook.name, is_demo=is_demo)


def add_versions(records: Iterable[Record], *, by: User | None = None) -> list[RuleVersion]:
    return RuleVersion.objects.bulk_create(
        RuleVersion(
            section=record.section,
            key=record.key,
            effective_date=record.effective,
            values=record.values,
            added_by=by,
        )
        for record in records
    )


@shared
def current_rulebook() -> Rulebook:
    """One small query; the rulebook is read again only after a version is added."""
    state = fetch("SELECT count(*), max(id), max(added_at) FROM core_ruleversion")[0]
    if (rulebook := _loaded.get(state)) is None:
        installation = Installation.objects.first()
        if installation is None:
            raise Refusal("Meterbook is not set up yet. Run `meterbook init --rulebook NAME`.")
        rows = RuleVersion.objects.order_by("id").values_list(
            "section", "key", "effective_date", "values"
        )
        rulebook = Rulebook(installation.rulebook, (Record(*row) for row in rows))
        _loaded.clear()
        _loaded[state] = rulebook
    return rulebook
