"""The clause pages name only what exists."""

import re
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
PAGES = ROOT / "docs" / "clauses"
RULEBOOKS = sorted(path.parent.name for path in ROOT.glob("rulebooks/*/utility.yaml"))


def rows(name):
    lines = (PAGES / f"{name}.md").read_text().splitlines()
    cells = [line.strip("| ").split(" | ") for line in lines if line.startswith("| ")]
    return [row for row in cells if row[0] != "Clause"]


def exists(named, rulebook):
    file, _, test = named.partition("::")
    path = ROOT / file if "/" in file else ROOT / "rulebooks" / rulebook / file
    return path.exists() and (not test or f"\ndef {test}(" in path.read_text())


@pytest.mark.parametrize("name", RULEBOOKS)
def test_every_file_and_test_on_a_clause_page_exists(name):
    built = [row for row in rows(name) if "`" in row[2]]
    assert built
    assert [clause for clause, _, _, proof in built if "::test_" not in proof] == []
    named = re.findall(r"`([^`]+)`", str(built))
    assert [each for each in named if not exists(each, name)] == []


@pytest.mark.parametrize("name", RULEBOOKS)
def test_the_index_counts_each_pages_rows(name):
    places = [row[2] for row in rows(name)]
    unneeded, unbuilt = places.count("No software"), places.count("**Not built**")
    (listed,) = (row for row in rows("README") if f"({name}.md)" in row[0])
    assert list(map(int, listed[2:])) == [len(places) - unneeded - unbuilt, unneeded, unbuilt]
