import json
import random
import subprocess
import sys

import pytest

import ryabko
from ryabko.cli import app

HEAVY = ("numba", "scipy", "scipy.special", "scipy.linalg", "polars")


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


def imported_by(*arguments):
    script = f"""
import atexit, sys
from ryabko.cli import main
atexit.register(lambda: print(*(name for name in {HEAVY} if name in sys.modules)))
main()
"""
    done = subprocess.run(
        [sys.executable, "-c", script, *map(str, arguments)], capture_output=True, text=True
    )
    return done.returncode, done.stdout.splitlines()[-1].split()


@pytest.mark.parametrize(
    "arguments",
    [
        "suite",
        "suite absent.bin",
        "suite - --alpha 2",
        "suite - --word 12",
        "suite - --suite huge",
        "suite - --format pdf",
        "suite - --streams 0",
        "suite --generator pyton",
        "entropy",
        "entropy absent.bin",
        "entropy - --bits 99",
        "serial absent.csv",
        "independence absent.csv",
        "gof absent.csv --family normal",
        "monitor absent.csv",
        "nist - --max-bytes much",
        "serial",
    ],
)
def test_usage_errors_load_no_compiler(arguments):
    status, modules = imported_by(*arguments.split())
    assert (status, {"numba", "scipy"} & set(modules)) == (2, set())


def test_a_warm_audit_loads_neither_scipy_nor_numbas_compiler(tmp_path):
    (tmp_path / "noise.bin").write_bytes(random.Random(0).randbytes(4096))
    arguments = ("suite", tmp_path / "noise.bin", "--suite", "quick", "--max-bytes", 1024)
    imported_by(*arguments)
    assert imported_by(*arguments)[1] == ["numba", "scipy"]  # numba reads SciPy's version
