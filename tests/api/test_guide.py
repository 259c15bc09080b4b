"""Runs docs/api-guide.md: each shell block, and then the answer printed under it."""

import json
import os
import re
import shlex
import shutil
import subprocess
from pathlib import Path

import pytest
from django.core.management import call_command

from core.db import fetch

GUIDE = Path(__file__).parents[2] / "docs" / "api-guide.md"


def cut_to(shown, answer):
    """The answer, with only the fields that the guide shows."""
    if isinstance(shown, dict):
        return {name: cut_to(inner, answer.get(name, answer)) for name, inner in shown.items()}
    if isinstance(shown, list) and len(shown) == len(answer):
        return list(map(cut_to, shown, answer))
    return answer


@pytest.mark.skipif(not shutil.which("curl"), reason="The guide's examples need curl.")
def test_every_example_gives_the_answer_that_the_guide_shows(live_server, office, capsys):
    restart = "SELECT setval(pg_get_serial_sequence('accounts_account', 'id'), %s, false)"
    fetch(restart, [1])
    office.customer("1042", balance="80")
    fetch(restart, [100])
    office.customer("another", name="Another")
    office.staff("cashier", username="lockbox")

    def run_here(command):
        """The real command would open another database than the test's."""
        call_command(*shlex.split(command[1]))
        return capsys.readouterr().out.strip()

    text = GUIDE.read_text().replace("http://127.0.0.1:8000", live_server.url)
    examples = re.findall(r"```sh\n(.*?)```\n\n```json\n(.*?)```", text, re.S)
    assert len(examples) == text.count("```sh") > 5
    script = "\necho\n".join(commands for commands, _ in examples)
    script = re.sub(r"\$\(meterbook (.*)\)", run_here, script)
    ran = subprocess.run(
        ["sh", "-ec", script],
        env={"PATH": os.environ["PATH"]},
        capture_output=True,
        text=True,
        check=True,
    )
    for (commands, shown), answer in zip(examples, ran.stdout.splitlines(), strict=True):
        assert cut_to(json.loads(shown), json.loads(answer)) == json.loads(shown), commands
