import json
import os
import signal
import sys

import pytest
from django.core.management import CommandError, load_command_class

from meterbook import __version__, cli


def test_without_a_command_it_lists_the_products_own_and_exits_2(meterbook):
    listing = meterbook.run(status=2).stderr
    assert all(f"  {name} " in listing for name in ("init", "serve", "stop", "upgrade"))
    assert "makemigrations" not in listing
    assert meterbook.run("--help").stdout == listing


def test_a_misspelled_command_gets_a_suggestion_even_in_an_ascii_locale(meterbook):
    ascii_only = {"LC_ALL": "C", "PYTHONIOENCODING": "ascii"}
    assert "Did you mean “serve”?" in meterbook.run("sevre", status=2, env=ascii_only).stderr


def test_it_tells_its_version(meterbook):
    assert meterbook.run("--version").stdout == f"meterbook {__version__}\n"


@pytest.mark.parametrize("arguments", [["init"], ["serve", "--port", "65536"]])
def test_wrong_usage_exits_2(meterbook, arguments):
    assert "usage: meterbook" in meterbook.run(*arguments, status=2).stderr


@pytest.mark.parametrize("count", ["0", "33", "-1", "two"])
def test_a_count_of_processes_is_from_1_to_32(count):
    parser = load_command_class("meterbook", "bill").create_parser("meterbook", "bill")
    with pytest.raises(CommandError, match="from 1 to 32"):
        parser.parse_args(["--cycle", "1", "--date", "2026-01-10", "--processes", count])


@pytest.mark.parametrize("arguments", [["serve", "--port", "0"], ["upgrade"], ["migrate"]])
def test_without_an_installation_it_names_init_and_creates_nothing(meterbook, arguments):
    assert "meterbook init" in meterbook.run(*arguments, status=1).stderr
    assert not meterbook.home.exists()


def test_stopping_nothing_succeeds_and_creates_nothing(meterbook):
    assert meterbook.json("stop") == {"stopped": []}
    assert not meterbook.home.exists()


def test_a_bad_setting_is_refused_as_json_without_showing_its_password(meterbook):
    result = meterbook.run("upgrade", "--json", status=1, env={"DATABASE_URL": "db://u:hunter2@/x"})
    assert "DATABASE_URL" in json.loads(result.stdout)["error"]
    assert "hunter2" not in result.stdout + result.stderr


def test_a_reader_that_has_gone_away_causes_no_complaint(meterbook):
    reading, writing = os.pipe()
    os.close(reading)
    result = meterbook.run("--version", stdout=writing, status=128 + signal.SIGPIPE)
    os.close(writing)
    assert result.stderr == ""


def test_ctrl_c_ends_a_command_with_one_word(meterbook):
    script = "import signal; signal.signal(2, signal.default_int_handler); signal.raise_signal(2)"
    result = meterbook.run("shell", "--no-imports", "--command", script, status=130)
    assert result.stderr == "Interrupted.\n"


@pytest.mark.skipif(sys.platform != "linux", reason="XDG_DATA_HOME is Linux's convention.")
@pytest.mark.parametrize(("chosen", "expected"), [("", "meterbook-demo"), ("mine", "mine")])
def test_the_demo_keeps_out_of_the_real_default_home(monkeypatch, tmp_path, chosen, expected):
    def stop_before_loading_django():
        sys.exit(os.environ["METERBOOK_HOME"])

    monkeypatch.setenv("XDG_DATA_HOME", str(tmp_path))
    monkeypatch.setenv("METERBOOK_HOME", chosen and str(tmp_path / chosen))
    monkeypatch.setenv("DJANGO_SETTINGS_MODULE", "tests.settings")
    monkeypatch.setattr(cli.django, "setup", stop_before_loading_django)
    with pytest.raises(SystemExit) as stopped:
        cli._dispatch(["demo"])
    assert stopped.value.code == str(tmp_path / expected)
