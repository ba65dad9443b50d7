"""Every name, argument and flag of a release keeps working. The records in tests/stored are never edited."""

import json
import pickle
import pkgutil
from importlib import import_module
from pathlib import Path

import interface
import pytest

import ryabko
from ryabko._moved import MOVED

RECORDS = sorted((Path(__file__).parent / "stored").glob("interface-*.json"))


@pytest.fixture(params=RECORDS, ids=lambda path: path.stem)
def released(request):
    return json.loads(request.param.read_text("utf-8"))


def breaks(old, new):
    """Whether some call that fitted the old parameters would now fail or mean something else."""
    positional = [item for item in old if item.startswith("POSITIONAL")]
    required = [item for item in new if item not in old and "=" not in item and not item.startswith("VAR")]
    return bool(new[: len(positional)] != positional or set(old) - set(new) or required)


def test_the_check_sees_breaks():
    x, y = "POSITIONAL_OR_KEYWORD x", "POSITIONAL_OR_KEYWORD y=1"
    assert not breaks([x], [x, y, "KEYWORD_ONLY z=None"])
    assert breaks([x, y], [x])
    assert breaks([x, y], [x, "POSITIONAL_OR_KEYWORD y=2"])
    assert breaks([x, y], [x, "POSITIONAL_OR_KEYWORD w=0", y])
    assert breaks([x], [x, "KEYWORD_ONLY z"])


def test_names_and_arguments(released):
    found = {path: pkgutil.resolve_name(path) for path in released["names"]}
    changed = [
        path
        for path, old in released["names"].items()
        if old and breaks(old, interface.parameters(found[path]))
    ]
    assert changed == []


def test_codes_and_their_options(released):
    now = {name: interface.parameters(ryabko.codes.registry.factory_of(name)) for name in released["codes"]}
    assert [name for name, old in released["codes"].items() if breaks(old, now[name])] == []


def test_commands_and_flags(released):
    now = interface.flags()
    assert {name: set(flags) - set(now[name]) for name, flags in released["flags"].items()} == {
        name: set() for name in released["flags"]
    }


@pytest.mark.parametrize(("old", "new"), MOVED.items())
def test_moved_modules_keep_their_names(old, new):
    assert import_module(old) is import_module(new)
    assert import_module(new).__name__ == import_module(new).__spec__.name == new


def test_a_pickle_that_names_a_moved_module_loads():
    assert pickle.loads(b"cryabko.result\nResult\n.") is ryabko.Result
