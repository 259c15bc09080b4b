"""The rulebook sections that this version knows and the installation has not adopted."""

import textwrap
from dataclasses import dataclass

from core.installation import current_rulebook, is_installed
from core.rulebook import loading
from meterbook.wiring import RULEBOOK_SECTIONS


@dataclass(frozen=True, slots=True)
class NewSections:
    names: list[str]
    advice: list[str]


def new_sections() -> NewSections:
    if not is_installed():
        return NewSections([], [])
    ours = current_rulebook()
    offered = {section.name for section in RULEBOOK_SECTIONS}
    if ours.name in loading.shipped():
        shipped = loading.load(loading.locate(ours.name), RULEBOOK_SECTIONS)
        offered, source = {record.section for record in shipped.records()}, ours.name
        how = "To adopt them as shipped, look first and then load:"
    else:
        source = "FOLDER"
        how = "To adopt one, add it to your rulebook's folder. Then look first, and load:"
    if not (names := sorted(offered - {record.section for record in ours.records()})):
        return NewSections([], [])
    lacking = f"Your rulebook lacks these sections, so their features are off: {', '.join(names)}."
    load = f"  meterbook rulebook load {source}"
    return NewSections(names, ["", textwrap.fill(lacking, 80), how, f"{load} --dry-run", load])
