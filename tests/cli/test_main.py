import json
import subprocess
import sys

import pytest

import ryabko
from ryabko.cli import app


def test_version(cli):
    assert cli("--version").stdout == f"ryabko {ryabko.__version__}\n"


@pytest.mark.parametrize("command", [(), *((command.name,) for command in app.registered_commands)])
def test_help_shows_examples(cli, command):
    done = cli(*command, "--help")
    assert done.exit_code == 0
    assert "Examples:" in done.stdout


def test_help_loads_nothing_heavy():
    script = "import sys, ryabko.cli; print({'numpy', 'numba', 'scipy', 'polars'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "set()"


def test_codes_lists_every_code_and_suite(cli):
    assert [
        code["name"] for code in json.loads(cli("codes", "--json").stdout)["codes"]
    ] == ryabko.codes.names()
    assert "archivers" in cli("codes").stdout


def test_an_unexpected_error_is_no_traceback_and_no_rejection(cli, monkeypatch):
    monkeypatch.setattr("ryabko.battery.suites.load_suite", lambda name: 1 / 0)
    done = cli("suite", "--generator", "python")
    assert done.exit_code == 2
    assert "ZeroDivisionError" in done.stderr
    assert "Traceback" not in done.stderr


def test_every_public_name_exists():
    assert all(getattr(ryabko, name) is not None for name in ryabko.__all__)
