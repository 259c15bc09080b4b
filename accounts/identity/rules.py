"""What identifies a customer, and what each kind of authorized person may be told."""

import re
import unicodedata
from dataclasses import dataclass
from enum import StrEnum

from core.errors import Refusal
from core.rulebook.schema import Dated, Section, Text


class Disclosure(Dated):
    # Shown to staff beside the list of who may be told.
    reminder: Text


DISCLOSURE = Section("disclosure", Disclosure, noun="disclosure rule", required=False)


class CustomerKind(StrEnum):
    PERSON = "person"
    BUSINESS = "business"
    GOVERNMENT = "government"
    # Of a subdivision's homeowners.
    ASSOCIATION = "association"


class Capacity(StrEnum):
    SIGNER = "signer"
    LANDLORD = "landlord"
    HELPER = "helper"
    USAGE_RELEASE = "usage_release"
    THIRD_PARTY = "third_party"
    SUBPOENA = "subpoena"


@dataclass(frozen=True, slots=True)
class Signer:
    name: str
    title: str = ""


@dataclass(frozen=True, slots=True)
class Scope:
    label: str
    may: str
    # What must be on file first. Empty when nothing is needed.
    evidence: str = ""


SCOPES = {
    Capacity.SIGNER: Scope("Signer", "Anything, and may make payment arrangements"),
    Capacity.LANDLORD: Scope("Landlord named on the account", "Account details"),
    Capacity.HELPER: Scope(
        "Helper of a signer who is unable to ask",
        "Account details",
        "the proof that the signer is unable to ask",
    ),
    Capacity.USAGE_RELEASE: Scope(
        "Written release", "Usage history only", "the customer's written request"
    ),
    Capacity.THIRD_PARTY: Scope(
        "Third party", "Copies of past-due and disconnect notices only", "the customer's request"
    ),
    Capacity.SUBPOENA: Scope("Subpoena", "Only what the subpoena names", "the court and case"),
}


def clean_tax_id(text: str) -> str:
    """Nine digits. The refusal never repeats what was typed."""
    digits = re.sub(r"[\s.\-\u2010-\u2015]", "", text)
    if not re.fullmatch(r"[0-9]{9}", digits) or len(set(digits)) == 1:
        raise Refusal(
            "A tax ID is nine digits: a Social Security, taxpayer or employer number.",
            field="tax_id",
        )
    return digits


def written_tax_id(digits: str, kind: str) -> str:
    if kind == CustomerKind.PERSON:
        return f"{digits[:3]}-{digits[3:5]}-{digits[5:]}"
    return f"{digits[:2]}-{digits[2:]}"


def one_line(text: str, field: str, limit: int = 200) -> str:
    text = " ".join(text.split())
    if len(text) > limit or any(unicodedata.category(c) in ("Cc", "Cs") for c in text):
        raise Refusal(f"Keep this to plain text of up to {limit} characters.", field=field)
    return text


def without_tax_id(text: str, field: str) -> str:
    """Free text is stored in the clear, so the number must not be typed there."""
    if re.search(r"(?<![\w-])([0-9]{3}[- ]?[0-9]{2}[- ]?[0-9]{4}|[0-9]{2}-[0-9]{7})\b", text):
        raise Refusal("Leave the nine-digit number out: this is not encrypted.", field=field)
    return text
