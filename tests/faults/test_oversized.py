import json
import os
import subprocess
import sys

from tests.faults.oversized import CASES
from tests.support.processes import CHECKOUT, PATIENCE_SECONDS


def test_oversized_deep_and_over_compressed_files_are_refused_under_a_memory_cap():
    result = subprocess.run(
        [sys.executable, "-m", "tests.faults.oversized"],
        cwd=CHECKOUT,
        env={**os.environ, "DJANGO_SETTINGS_MODULE": "tests.settings"},
        capture_output=True,
        text=True,
        timeout=PATIENCE_SECONDS,
    )
    assert result.returncode == 0, result.stdout + result.stderr
    outcomes = map(json.loads, result.stdout.splitlines())
    wrong = [
        f"{name}, {fault}: {outcome}"
        for (name, fault, outcome), (_, _, cause, _) in zip(outcomes, CASES, strict=True)
        if not (outcome.startswith("Refused") and cause in outcome)
    ]
    assert wrong == []
