from importlib import import_module
from pathlib import Path

import numpy as np
import pytest


@pytest.fixture
def rng():
    return np.random.default_rng(2718)


@pytest.fixture
def script(monkeypatch):
    """Import a module of scripts/, to run a small version of its study."""
    monkeypatch.syspath_prepend(Path(__file__).resolve().parents[2] / "scripts" / "studies")
    return import_module


@pytest.fixture
def assert_size():
    """A rejection rate must lie within 3.5 standard errors of 0.05."""

    def check(rate, count):
        assert rate == pytest.approx(0.05, abs=3.5 * (0.05 * 0.95 / count) ** 0.5)

    return check
