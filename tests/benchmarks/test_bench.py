"""That the benchmark still works. Nothing here depends on how long it takes."""

import json
import subprocess
import sys

import pytest
from django.db import transaction

from billing.runs.operations import start_pass
from billing.runs.planning import plan_account
from core.db import fetch
from tests.benchmarks import counting
from tests.benchmarks.figures import Figure
from tests.support.office import day
from tests.support.processes import CHECKOUT


def _bench(*options):
    command = [sys.executable, "-m", "tests.benchmarks", *options]
    return subprocess.run(command, cwd=CHECKOUT, capture_output=True, text=True)


def test_a_tiny_town_is_multiplied_billed_and_audits_clean():
    result = _bench("--accounts=12", "--months=1", "--only=growth", "--only=audit", "--json")
    assert result.stdout, result.stderr
    report = json.loads(result.stdout)
    values = {figure["name"]: figure["value"] for figure in report["figures"]}
    assert (values["Run at 12: bills"], values["Run at 120: bills"]) == (12, 120)
    assert values["Problems found at 120"] == 0
    assert result.returncode == bool(report["missed"])


def test_it_will_not_keep_its_databases_in_a_folder_that_holds_something_else(tmp_path):
    (tmp_path / "mine.txt").touch()
    result = _bench(f"--keep={tmp_path}")
    assert (result.returncode, "holds something else" in result.stderr) == (1, True)
    assert [path.name for path in tmp_path.iterdir()] == ["mine.txt"]


@pytest.mark.parametrize(
    ("limits", "is_met"),
    [({}, True), ({"at_most": 4}, True), ({"at_most": 0}, False), ({"at_least": 4.01}, False)],
)
def test_a_figure_misses_only_past_its_limit(limits, is_met):
    figure = Figure("Ratio", 4.0, **limits)
    assert (figure.as_json()["is_met"], "MISSED" not in str(figure)) == (is_met, is_met)


def test_optional_steps_are_not_taken_for_growth_but_a_query_for_each_account_is(
    office, monkeypatch
):
    """Account 1 is trued up and account 4 is estimated, so only a large chunk has both."""
    for number in "1234":
        office.customer(number)
        office.read(f"M{number}", "2026-01-16", kwh="900", kw="4")
    office.bill("2026-01-20")
    for number in "234":
        office.read(f"M{number}", "2026-02-16", kwh="1800", kw="4")
    office.bill("2026-02-20")
    for number in "123":
        office.read(f"M{number}", "2026-03-16", kwh="2600", kw="4")

    def counts(chunk_size):
        with transaction.atomic():
            run_pass = start_pass(cycle="3", bill_date=day("2026-03-20"), chunk_size=chunk_size)
            found = counting.most_by_step(list(run_pass.chunks.values_list("id", flat=True)))
            transaction.set_rollback(True)
        return found

    (large, busiest), (small, busiest_small) = counts(4), counts(2)
    assert busiest > busiest_small
    assert counting.growing(large, small) == []

    def planned_with_a_query(*arguments):
        fetch("SELECT 1")
        return plan_account(*arguments)

    monkeypatch.setattr("billing.runs.operations.plan_account", planned_with_a_query)
    [step] = counting.growing(counts(4)[0], counts(2)[0])
    assert step.endswith("4 against 2")


def test_triggers_find_their_setting_so_that_large_transactions_stay_linear(db):
    assert fetch("SELECT current_setting('pgtrigger.ignore', true)") == [("{}",)]
