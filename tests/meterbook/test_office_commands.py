"""The main job through the real command."""

import json

from tests.support.office import CASES

OFFICE = CASES / "office"
RUN = ("bill", "--cycle", "3", "--date", "2026-01-20")
EXPORT = ("export", "bills", "--date", "2026-01-20")


def load(meterbook):
    meterbook.run("init", "--rulebook", "mission-valley")
    result = meterbook.json("import", "customers", str(OFFICE / "customers.csv"))
    assert (result["imported"], result["unchanged"], result["rejected"]) == (10, 0, [])
    meterbook.run("import", "reads", str(OFFICE / "reads.csv"))


def test_the_office_commands_give_the_expected_bills(meterbook):
    load(meterbook)
    result = meterbook.json(*RUN)
    assert (result["billed"], result["total"]) == (6, "4926.62")
    assert [held["account"] for held in result["exceptions"]] == ["90006", "90007"]
    assert meterbook.run(*EXPORT).stdout == (OFFICE / "bills.csv").read_text()
    assert meterbook.json(*RUN)["billed"] == 0
    assert meterbook.json("daily", "--through", "2026-01-31")["through"] == "2026-01-31"
    assert meterbook.json("audit") == {"ok": True, "problems": []}
    refusal = meterbook.run("import", "reads", str(OFFICE / "bills.csv"), "--json", status=1)
    assert "meter" in json.loads(refusal.stdout)["error"]
